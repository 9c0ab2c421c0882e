"""What a job is told: plain values, which Snakemake compares between runs and sends to a node."""

from typing import Any, NotRequired, TypedDict

from hivinc.config.settings import SurveySettings
from hivinc.core.options import parse
from hivinc.core.read_by import Reader, read_by, restricted

Json = dict[str, Any]  # settings as pydantic writes them out


class Job(TypedDict):
    """One step of one survey."""

    survey: str
    step: Reader
    settings: Json  # those that the user set and the step reads
    stamp: str
    request: NotRequired[Json]  # for ingest: what the analysis needs from the files
    simulation: NotRequired[Json]  # for ingest, where the workflow simulates the survey
    other: NotRequired[Json]  # for age_curves: the settings of the round that `trend_from` names


class SummaryJob(TypedDict):
    """The step that gathers the surveys."""

    options: Json
    stamps: dict[str, dict[str, str]]  # by survey, then by step
    settings: dict[str, Json]  # by survey, in full, for the provenance
    stamp: str


def packed(settings: SurveySettings, step: Reader) -> Json:
    """The settings that a step reads, for its job."""
    selection = read_by(SurveySettings, step)
    return settings.model_dump(mode="json", exclude_unset=True, include=selection)


def unpacked(values: Json, step: Reader) -> SurveySettings:
    """The reverse. Reading a setting that the step has not declared raises."""
    return restricted(parse(SurveySettings, values, "The settings"), read_by(SurveySettings, step))
