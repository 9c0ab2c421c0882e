"""The memory and time that a job asks a cluster for. docs/benchmarks.md checks them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hivinc.config.settings import SurveySettings
from hivinc.core.errors import HivincError
from hivinc.core.limits import LIMITS
from hivinc.core.subgroups import AGE_GROUP
from hivinc.design.options import BOOTSTRAP_REPLICATES
from hivinc.io.shape import TableSize, shape_of
from hivinc.io.sources import Source, sources_under
from hivinc.survey.discover import find_copies

_BASE_MEGABYTES = 700  # Python and its libraries
_BASE_MINUTES = 10
# In bytes, as measured with every method, and then given some room.
_A_PERSON = 1_500  # their variables
_A_PERSON_IN_A_DOMAIN = 40
_A_CELL_READ = 16  # as it is parsed, and again in the matrix of weights
_A_FACTOR = 9  # of a built replicate
_A_REPLICATE = 70_000  # its curves
_A_REPLICATE_IN_A_DOMAIN = 12_000
_A_RESAMPLE = 25_000  # of the age curves or of a calibration
_A_SURVEY_GATHERED = 30_000_000
_PEOPLE_IN_A_CLUSTER = 20  # taken on the low side, since the clusters are not known yet
_LEVELS = 12  # of a variable in `by`, unless it is known to have fewer
_MODELLED_DOMAINS = 200  # the most areas, and the cells of covariates that are worked at once
_SIMULATED_COLUMNS = 60  # besides the replicates


class Size(NamedTuple):
    reading: float  # the bytes that it takes to read the survey's files
    estimating: float  # and to hold its replicates, and estimate in each


NO_SIZE = Size(0, 0)


class Resources(NamedTuple):
    megabytes: int
    minutes: int


def _sources(name: str, settings: SurveySettings) -> list[Source]:
    with suppress(HivincError, OSError):  # ingest will say what is wrong
        if not settings.file_format.file_names:
            return [source for path in settings.paths for source in sources_under(path)]
        if isinstance(settings.path, Path):
            return [copies[0] for copies in find_copies(settings.path, settings, name)[1].values()]
    return []


def _shapes(name: str, settings: SurveySettings) -> list[TableSize]:
    if simulation := settings.simulate:
        columns = simulation.strata + _SIMULATED_COLUMNS
        return [TableSize(simulation.people, columns, bytes=12 * simulation.people * columns)]
    return [shape_of(source) for source in _sources(name, settings)]


def _clusters(settings: SurveySettings, people: int) -> int:
    """Guess the number of clusters. In a survey without clusters, each person is one."""
    clustered = settings.file_format.has_clusters or "cluster" in settings.columns
    return people // _PEOPLE_IN_A_CLUSTER if clustered else people


def _built_replicates(settings: SurveySettings, people: int) -> int:
    """Guess how many replicates will be built: 0 where the survey's own are used."""
    options = settings.replicates
    if (settings.file_format.has_replicates or options.prefix) and not options.build:
        return 0
    clusters = _clusters(settings, people)
    if (options.scheme or ("JKn" if clusters < people else "bootstrap")) == "bootstrap":
        return options.count or BOOTSTRAP_REPLICATES
    return min(clusters, math.isqrt(LIMITS["replicate factors"]))


def _resamples(settings: SurveySettings, has_own_replicates: bool) -> int:
    counts = [panel.resamples] if (panel := settings.assay.specimens) else []
    if curves := settings.age_curves:
        builds = {"bootstrap": True, "survey": False, "auto": not has_own_replicates}
        counts += [curves.resamples] if builds[curves.replicates] else []
    return max(counts, default=0)


def _domains(settings: SurveySettings) -> int:
    levels = {"sex": 2, "residence": 2, AGE_GROUP: len(settings.age_ranges())}
    count = sum(math.prod(levels.get(name, _LEVELS) for name in each) for each in settings.by)
    has_own_domains = settings.areas or settings.risk_factors or settings.report_tables
    modelled = _MODELLED_DOMAINS if has_own_domains else 0
    return min(1 + max(count, modelled), LIMITS["domains"])


def size_of(name: str, settings: SurveySettings) -> Size:
    """Guess the bytes that a survey needs. No count goes past the limit at which a job refuses."""
    shapes = _shapes(name, settings)
    people = max((shape.rows for shape in shapes), default=0)
    domains = _domains(settings)
    built = _built_replicates(settings, people)
    replicates = built or max((shape.columns for shape in shapes), default=0)  # most are weights
    resamples = _resamples(settings, has_own_replicates=not built)
    factors = min(_clusters(settings, people) * (built + resamples), LIMITS["replicate factors"])
    read = sum(shape.bytes + _A_CELL_READ * shape.rows * shape.columns for shape in shapes)
    return Size(
        reading=read + _A_PERSON * people,
        estimating=people * (_A_PERSON + _A_PERSON_IN_A_DOMAIN * domains)
        + _A_FACTOR * (factors + (0 if built else people * replicates))
        + _A_REPLICATE * replicates
        + _A_REPLICATE_IN_A_DOMAIN * min(replicates * domains, LIMITS["replicate estimates"])
        + _A_RESAMPLE * resamples,
    )


def request(sizes: Sequence[Size], attempt: int) -> Resources:
    """Give the memory and time for a job that takes these surveys in turn, doubled on a retry."""
    largest = max(max(size) for size in sizes)
    megabytes = _BASE_MEGABYTES + (largest + _A_SURVEY_GATHERED * len(sizes)) / 1e6
    minutes = _BASE_MINUTES + sum(map(sum, sizes)) / 2e8
    return Resources(*(math.ceil(each * 2 ** (attempt - 1)) for each in (megabytes, minutes)))
