from hivinc.results import layout
from hivinc.results.schema import outputs_of
from hivinc.workflow import snakefile as support

# hivinc reads the YAML itself: Snakemake's reader takes `no` for false and hides a repeated key.
PLAN = support.load_plan(workflow.overwrite_configfiles, workflow.config_settings.config)


wildcard_constraints:
    survey="[^/]+",


def earlier(step):
    return lambda wildcards: PLAN.inputs(PLAN.names[wildcards.survey], step)


def outputs(step):
    return [f"results/surveys/{{survey}}/{name}.parquet" for name in outputs_of(step)]


def job(step):
    """The settings that this survey's step uses, and a stamp of them, its files and the library."""
    return lambda wildcards: PLAN.job(PLAN.names[wildcards.survey], step)


def simulation(wildcards):
    return PLAN.job(PLAN.names[wildcards.survey], "ingest")


def size(wildcards):
    if hasattr(wildcards, "survey"):
        return PLAN.input_megabytes(PLAN.names[wildcards.survey])
    return 2 * len(PLAN.names)


def memory(wildcards, attempt):
    return support.megabytes(size(wildcards), attempt)


def minutes(wildcards, attempt):
    return support.minutes(size(wildcards), attempt)


onstart:
    support.withdraw_stale(PLAN)


onerror:
    support.salvage(PLAN)
