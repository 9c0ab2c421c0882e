from hivinc.results.schema import TABLES, survey_tables, tables_of
from hivinc.workflow.plan import RECORDS
from hivinc.workflow.snakefile import StudyWorkflow

STUDY = StudyWorkflow(workflow, rules, config)
SURVEYS = STUDY.surveys_with("ingest")


wildcard_constraints:
    survey="[^/]+",


def user_files(step):
    """The files that a step's settings name. Unless a rule makes one, its content alone counts."""
    return lambda wildcards: [
        local(file.path) if file.made_by_a_rule else local(ancient(file.path))
        for file in STUDY.user_files(wildcards.survey, step)
    ]


def calibration_if_any(wildcards):
    calibrated = wildcards.survey in STUDY.surveys_with("calibrate")
    return [f"results/surveys/{wildcards.survey}/calibration.parquet"] if calibrated else []


def of_other_round(pattern):
    """That file of the survey which `age_curves.trend_from` names, if any."""
    return lambda wildcards: expand(pattern, survey=STUDY.other_round(wildcards.survey))


def tables_made_by(step):
    """The tables that hivinc's results/tables.yaml gives to a step, by name."""
    return {name: f"results/surveys/{{survey}}/{name}.parquet" for name in tables_of(step)}


def tables_of_every_survey():
    return {
        name: expand(
            "results/surveys/{survey}/{name}.parquet",
            survey=STUDY.surveys_with(TABLES[name].step),
            name=name,
        )
        for name in survey_tables()
    }


def records_of_every_survey():
    """For the audit, and to analyse a survey again if it covers other ages than the rest."""
    return {
        name: expand(
            "results/surveys/{survey}/{name}.parquet", survey=STUDY.surveys_with(step), name=name
        )
        for name, step in RECORDS.items()
    }


def command(step):
    """`python scripts/STEP.py JOB`, where the file JOB holds the settings, input and output."""
    return lambda wildcards, input, output: STUDY.survey_command(
        wildcards.survey, step, input, output
    )


def study_command(step):
    return lambda wildcards, input, output, threads: STUDY.study_command(
        step, input, output, threads
    )


def memory(wildcards, attempt):
    return STUDY.request(wildcards.get("survey"), attempt).megabytes


def minutes(wildcards, attempt):
    return STUDY.request(wildcards.get("survey"), attempt).minutes


onstart:
    STUDY.on_start()


onerror:
    STUDY.on_error()
