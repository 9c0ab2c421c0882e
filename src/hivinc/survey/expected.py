"""What changes when a column that PHIA or DHS files usually have is not there."""

from collections.abc import Iterator

from hivinc.core.errors import safe
from hivinc.core.flags import Flag, Notice
from hivinc.survey.reading import Reading, nearest_column, own_name

_NO_HISTORY = "RITA and testing history cannot be used"
_IN_ONE_FILE = "it is unknown for that file's people"
_WITHOUT = {
    "stratum": "replicate weights are built, or checked, as if there were no strata",
    "cluster": "the replicate weights cannot be checked against the clusters",
    "recent_lag_vl": "RITA takes recency from the ODn or the official flag, if it can",
    "recent_lag_vl_arv": "the official flag is rebuilt from the assay, viral load and ARVs",
    "odn": "recency rests on the survey's flags, if it has any",
    "viral_load": "suppression rests on the survey's flag, if it has one",
    "low_viral": "suppression is taken from the viral load, if there is one",
    "arv": (
        "treatment and diagnosis rest on self-reports alone, which as a rule raises incidence "
        "and lowers the share who are aware"
    ),
    "reports_art": "only people with detected ARVs count as treated",
    "reports_positive": (
        "testing history cannot be used, and awareness needs another column ('undiagnosed')"
    ),
    "result_received": "people who never got their result count as of unknown awareness",
    "ever_tested": _NO_HISTORY,
    "months_since_test": _NO_HISTORY,
    "test_year": _NO_HISTORY,
    "test_month": "each last test is dated by its year alone",
    "interview_year": "the survey's year, and the age of a dated test, may be unknown",
    "interview_month": "the survey's year is less exact, and the age of a dated test unknown",
}
# A column is not missed where the map gets the same from another, or where nothing needs it.
_INSTEAD = {
    "arv": {"treated"},
    "reports_art": {"treated"},
    "recent_lag_vl": {"recent"},
    "interview_year": {"interview_date"},
    "interview_month": {"interview_date"},
}
# These add little to the survey's own flags, so they are missed only if they seem renamed.
_BEHIND_FLAGS = {
    "odn": {"recent", "recent_lag_vl", "recent_lag_vl_arv"},
    "viral_load": {"low_viral"},
}
_ONLY_WITH = {"result_received": "reports_positive", "test_month": "test_year"}


def _is_missed(name: str, read: set[str]) -> bool:
    """Whether a variable's absence changes anything, given the variables that were `read`."""
    has_no_use = name in _ONLY_WITH and _ONLY_WITH[name] not in read
    has_stand_in = bool(_INSTEAD.get(name, set()) & read)
    return name in _WITHOUT and not has_no_use and not has_stand_in


def _effect_of_absence(name: str, read: set[str], reading: Reading) -> str | None:
    """What follows, and what to do. None if nothing does."""
    if reading.needs.is_optional(name):
        variable = own_name(name)
        if variable not in (*reading.needs.covariates.labels, *reading.needs.covariates.markers):
            return None
        effect = _IN_ONE_FILE if name in read else "the survey has no rate ratios"
        return f"{effect}. Name its column under 'groups.{variable}'"
    if not _is_missed(name, read):
        return None
    effect = _IN_ONE_FILE if name in read else _WITHOUT[name]
    return (
        f"{effect}. Name its column under 'columns.{name}', or leave that key empty to accept this"
    )


def absence_notices(reading: Reading) -> Iterator[Notice]:
    """For each expected column that is absent, or that is there but holds nothing."""
    read = set(reading.decoded) | reading.unread
    for absent in reading.absent:
        name = absent.variable
        effect = _effect_of_absence(name, read, reading)
        if effect is None:
            continue
        nearest = nearest_column(absent.title, absent.tables, absent.taken)
        if _BEHIND_FLAGS.get(name, set()) & read and not nearest:
            continue
        files = " or ".join(table.name for table in absent.tables)
        hint = f"the nearest is '{nearest}'" if nearest else "none is like it"
        detail = f"there is no column '{absent.title}' in {files} ({hint}), so {effect}"
        yield Notice(Flag.COLUMN_ABSENT, safe(detail))
    for name, parts in reading.decoded.items():
        if name not in _WITHOUT:
            continue
        empty = [part.column for part in parts if part.column.blank().all()]
        for column in empty:
            effect = _WITHOUT[name] if len(empty) == len(parts) else _IN_ONE_FILE
            yield Notice(Flag.COLUMN_ABSENT, safe(f"{column.where} is empty, so {effect}"))
