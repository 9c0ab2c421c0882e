"""The memory and time that a job asks a cluster for. docs/benchmarks.md checks them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from hivinc.config.settings import SurveySettings
from hivinc.core.errors import HivincError
from hivinc.core.limits import LIMITS
from hivinc.design.options import BOOTSTRAP_REPLICATES
from hivinc.io.shape import Shape, shape_of
from hivinc.io.sources import Source, sources_under
from hivinc.survey.discover import find_copies

_BASE_MEGABYTES = 700  # Python and its libraries
_BASE_MINUTES = 10
# In bytes.
_A_PERSON = 2_000  # their variables, and their place in each domain
_A_CELL_READ = 16  # as it is parsed, and again in the matrix of weights
_A_FACTOR = 10  # of a built replicate
_A_REPLICATE = 250_000  # its totals and curves in every domain
_A_SURVEY_GATHERED = 30_000_000
_PEOPLE_IN_A_CLUSTER = 20  # taken on the low side, since the clusters are not known yet
_SIMULATED_COLUMNS = 60  # besides the replicates


class Size(NamedTuple):
    reading: float  # the bytes that it takes to read the survey, and to hold its own replicates
    building: float  # and to build replicates, and estimate in each


NO_SIZE = Size(0, 0)


class Request(NamedTuple):
    megabytes: int
    minutes: int


def _sources(name: str, settings: SurveySettings) -> list[Source]:
    with suppress(HivincError, OSError):  # ingest will say what is wrong
        if settings.path and settings.layout == "table":
            return sources_under(settings.path)
        if settings.path:
            return [copies[0] for copies in find_copies(settings.path, settings, name)[1].values()]
    return []


def _shapes(name: str, settings: SurveySettings) -> list[Shape]:
    if simulation := settings.simulate:
        columns = simulation.strata + _SIMULATED_COLUMNS
        return [Shape(simulation.people, columns, bytes=12 * simulation.people * columns)]
    return [shape_of(source) for source in _sources(name, settings)]


def _built(settings: SurveySettings, people: int) -> tuple[int, int]:
    """The clusters, and the replicates built for them. Without any, people are clusters."""
    options = settings.replicates
    if (settings.layout == "phia" or options.prefix) and not options.build:
        return 0, 0
    clustered = settings.layout != "table" or "cluster" in settings.columns
    clusters = people // _PEOPLE_IN_A_CLUSTER if clustered else people
    if (options.scheme or ("JKn" if clustered else "bootstrap")) == "bootstrap":
        return clusters, options.count or BOOTSTRAP_REPLICATES
    return clusters, min(clusters, math.isqrt(LIMITS["replicate factors"]))


def size_of(name: str, settings: SurveySettings) -> Size:
    shapes = _shapes(name, settings)
    people = max((shape.rows for shape in shapes), default=0)
    clusters, replicates = _built(settings, people)
    factors = min(clusters * replicates, LIMITS["replicate factors"])
    if not replicates:  # its own, which are most of its widest file
        replicates = max((shape.columns for shape in shapes), default=0)
    read = sum(shape.bytes + _A_CELL_READ * shape.rows * shape.columns for shape in shapes)
    return Size(
        reading=read + _A_PERSON * people,
        building=_A_FACTOR * factors + _A_REPLICATE * replicates + _A_PERSON * people,
    )


def request(sizes: Sequence[Size], attempt: int) -> Request:
    """For a job that takes these surveys in turn. Both double on each retry."""
    largest = max(max(size) for size in sizes)
    megabytes = _BASE_MEGABYTES + (largest + _A_SURVEY_GATHERED * len(sizes)) / 1e6
    minutes = _BASE_MINUTES + sum(map(sum, sizes)) / 2e8
    return Request(*(math.ceil(each * 2 ** (attempt - 1)) for each in (megabytes, minutes)))
