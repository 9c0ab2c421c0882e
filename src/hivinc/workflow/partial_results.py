"""After a job has failed, bring the surveys that did finish to the tables and the report."""

import subprocess

from hivinc.core.errors import listing, message, safe, shareable_part
from hivinc.results.schema import TABLES, survey_tables
from hivinc.workflow.before_run import withdraw
from hivinc.workflow.freshness import STUDY_STEPS, JobName, freshness
from hivinc.workflow.job_paths import JobPaths
from hivinc.workflow.jobs import Failure, Files, Job, Task, job_command
from hivinc.workflow.named_files import named_paths
from hivinc.workflow.plan import RECORDS, Plan, without_trend
from hivinc.workflow.running import BAD_INPUT, OTHER_FAULT, full_log, logged_lines

_STOPPED = safe(
    "This step was stopped before it ended: run the same command again. If it stops again, it may "
    "have run out of memory."
)


def _logged_failure(job: JobName, places: JobPaths) -> Failure | None:
    log = places.log(job.step, job.survey)
    for kind in (BAD_INPUT, OTHER_FAULT):
        if shareable := logged_lines(log, kind):
            return Failure(
                state="failed" if kind == BAD_INPUT else "unfinished",
                step=job.step,
                problems=logged_lines(full_log(log), kind) or shareable,
                shareable=shareable,
            )
    return None


def _failure(jobs: list[JobName], places: JobPaths, if_unlogged: str = _STOPPED) -> Failure:
    """Find why a survey failed, in all its logs: a cluster also undoes its earlier steps."""
    logged = (failure for job in jobs if (failure := _logged_failure(job, places)))
    said = shareable_part(if_unlogged)
    unlogged = Failure(state="unfinished", step=jobs[0].step, problems=if_unlogged, shareable=said)
    return next(logged, unlogged)


def _why_unlogged(plan: Plan, job: JobName) -> str:
    """Explain a failure without a log. A user's own rule, such as a download, may have failed."""
    paths = named_paths(plan.settings(job.survey), job.step)
    if absent := [path for path in paths if not path.exists()]:
        fault = "was not made. Mend the rule that makes it, and run again."
        names = listing(path.name for path in absent)
        return message(f"{listing(absent)} {fault}", shareable=f"{names} {fault}")
    return _STOPPED


def _failures(plan: Plan, places: JobPaths, stale: list[JobName]) -> dict[str, Failure]:
    failures = {}
    for name in plan.study.surveys:
        own = [job for job in stale if job.survey == name]
        other = plan.other_round(name)
        needed = [job for job in stale if job in (("ingest", other), ("weights", other))]
        if other and needed and all(job.step == "age_curves" for job in own):
            state = _failure(needed, places)["state"]
            why = without_trend(other)
            failures[name] = Failure(state=state, step="age_curves", problems=why, shareable=why)
        elif own:
            failures[name] = _failure(own, places, _why_unlogged(plan, own[0]))
    return failures


def _succeeds(task: Task, input: Files, output: Files, plan: Plan, places: JobPaths) -> bool:
    """Run a rule's script in a process of its own, and tell whether it succeeded."""
    job = Job(
        **task, input=input, output=output, threads=2, for_group=bool(plan.study.options.unix_group)
    )
    return not subprocess.run([*job_command(job), str(places.log(job.step))]).returncode


def _crosschecked(plan: Plan, places: JobPaths, names: list[str]) -> bool:
    read = ("people", "supplied_weights", "design")
    input = {file: [places.survey_file(name, file) for name in names] for file in read}
    checks = [places.survey_file(name, "crosscheck") for name in names]
    output = {**places.outputs("crosscheck"), "crosscheck": checks}
    return _succeeds(plan.crosscheck_task(names), input, output, plan, places)


def _tables_of(plan: Plan, places: JobPaths, names: list[str]) -> Files:
    steps = {table: TABLES[table].step for table in survey_tables()} | RECORDS
    return {
        file: [places.survey_file(name, file) for name in names if plan.has_step(name, step)]
        for file, step in steps.items()
    }


def publish_partial_results(plan: Plan, places: JobPaths) -> None:
    """Run the study's last jobs on what finished. Snakemake starts no job that lacks an input."""
    stale = freshness(plan, places).stale
    failures = _failures(plan, places, stale)
    unchecked = JobName("crosscheck") in stale
    if not (failures or unchecked) or not all(map(places.has, STUDY_STEPS)):
        return
    withdraw(places, tables_too=True)
    finished = [name for name in plan.study.surveys if name not in failures]
    gathered = _tables_of(plan, places, finished)
    if finished and unchecked and not _crosschecked(plan, places, finished):
        gathered = {**gathered, "crosscheck": []}  # no estimate depends on it
    tables = places.outputs("tables")
    if _succeeds(plan.tables_task(failures), gathered, tables, plan, places):
        input = {"provenance": tables["provenance"]}
        _succeeds(plan.study_task("publish"), input, places.outputs("publish"), plan, places)
    else:
        withdraw(places, tables_too=True)
