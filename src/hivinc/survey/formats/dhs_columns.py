"""The default column map of DHS and AIS files, fitted to what one interview file holds."""

from collections.abc import Iterable
from math import inf

import numpy as np

from hivinc.core.errors import HivincError, message, rows, safe
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.table import Table
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.known import KNOWN, assumption, with_known_facts
from hivinc.survey.reading import Reading, Specs

REQUIRED = {"hiv", "weight", "age", "stratum", "cluster"}
_INCONCLUSIVE = ["4", "5", "6", "7", "9"]
_HIV2_ONLY = "2"
_FIRST_PHASE_WITH_HIV2 = 7
_MONTHS: dict[str, object] = {
    "column": "v826a",
    "completed": True,
    "bands": {95: [24, inf]},
    "missing": [97, 98, 99],
}
_BANDS: dict[str, object] = {
    "column": "v826",
    "bands": {1: [0, 12], 2: [12, 24], 3: [24, inf]},
    "missing": [8, 9],
}
_COLUMNS: dict[str, object] = {
    "weight": "hiv05",
    "interview_weight": "v005",
    "age": "v012",
    "sex": {"column": "aidsex", "male": 1, "female": 2},  # an AIS keeps both sexes in one file
    "stratum": "v022",
    "cluster": "v021",
    "region": "v024",
    "residence": {"column": "v025", "urban": 1, "rural": 2},
    "interview_year": "v007",
    "interview_month": "v006",
    "ever_tested": {"column": "v781", "yes": 1, "no": 0, "missing": [8, 9]},
    "result_received": {"column": "v828", "yes": 1, "no": 0, "missing": [8, 9]},
    "reports_positive": {"column": "v861", "yes": 1, "no": [2, 3, 5], "missing": [4, 8, 9]},
    "reports_art": {"column": "v863", "yes": 1, "no": 0, "missing": [8, 9]},
    "synthetic": "synthetic",
}
_PEEKED = ("v000", "v022", "v023", "v826a", "v863")


def _mens_name(title: str) -> str:
    """Give the men's file's name for a women's column: mv012 for v012, and sm101 for s101."""
    is_standard = title.lower().startswith(("v", "caseid"))
    return f"m{title}" if is_standard else f"{title[:1]}m{title[1:]}"


def names_in(part: str, titles: Iterable[str]) -> list[str]:
    """The names under which an interview file may hold the women's file's columns."""
    titles = list(titles)
    if part != "mr":
        return titles
    return titles + [_mens_name(title) for title in titles]


def _peek(table: Table, part: str) -> dict[str, Column]:
    """Read the columns that decide the default map, leaving out the absent and the empty."""
    titles = {name: table.first_of(names_in(part, [name])) for name in ("v001", *_PEEKED)}
    anchor = next(title for title in table.header if title)  # so that empty ones can be read
    raw = table.read([anchor, *filter(None, titles.values())])
    columns = {name: raw[title] for name, title in titles.items() if title}
    return {name: column for name, column in columns.items() if not column.blank().all()}


def _hiv(phase: int) -> dict[str, object]:
    """Map the HIV result as DHS's reports do.

    Only those not tested are left out, and HIV-2 counts as positive from DHS-7 on.
    """
    positive = ["1", "3"]
    negative = ["0", *_INCONCLUSIVE]
    if phase >= _FIRST_PHASE_WITH_HIV2:
        positive.append(_HIV2_ONLY)
    else:
        negative.append(_HIV2_ONLY)
    unknown = [*_INCONCLUSIVE, "8"]  # for a map that gives its own meanings and omits these
    return {"column": "hiv03", "positive": positive, "negative": negative, "missing": unknown}


def usual_map(phase: int = _FIRST_PHASE_WITH_HIV2) -> dict[str, object]:
    """Return a phase's column map, before it is fitted to what a file holds."""
    return _COLUMNS | {"hiv": _hiv(phase), "months_since_test": _MONTHS}


def _months(column: Column | None, reading: Reading) -> dict[str, object]:
    """Choose how to read the months since the last test, from the values in the file.

    Up to DHS-7, 95 is two years or more. Some DHS-8 surveys count on up to 96.
    """
    if column is None:
        return _BANDS
    try:
        months = column.numbers()
    except HivincError:
        months = np.array([])  # the reading proper will say what is wrong
    runs_past_two_years = ((months > 24) & (months < 95)).any()
    if not (runs_past_two_years and (months == 96).any()):
        return _MONTHS
    if "months_since_test" not in reading.source.columns:
        reading.warn(
            Flag.ASSUMED_READING,
            message(
                f"{column.where} runs past 24 months, so 95 is read as 95 months, and 96 "
                f"({rows(int((months == 96).sum()))}) as 96 or more; check the codebook",
                shareable=column.where,
            ),
        )
    return _MONTHS | {"bands": {96: [96, inf]}}


def _stratum(peeked: dict[str, Column], table: Table, part: str, reading: Reading) -> object:
    """Choose the strata: v022 if it varies, else v023 or, without v022, region by residence."""
    varied = {name for name, column in peeked.items() if len(column.labels().categories) > 1}
    usable = "v023" in varied
    has_regions = all(table.first_of(names_in(part, [name])) for name in ("v024", "v025"))
    if "v022" in varied or "stratum" in reading.source.columns:
        return "v022"
    if not usable and ("v022" in peeked or not has_regions):
        return "v022"
    what = "'v023'" if usable else "region by residence"
    reading.warn(
        Flag.ASSUMED_READING,
        safe(
            f"'v022' is absent, empty or constant, so the strata are {what}. Check the "
            "report's appendix on the sample, and state 'columns.stratum'"
        ),
    )
    return "v023" if usable else {"cross": ["v024", "v025"]}


def _known_codes(reading: Reading) -> Specs:
    """The codes on record for columns that only the user's map brings in."""
    found = {}
    for fact in KNOWN["dhs_codes"]:
        own = reading.source.columns.get(fact["variable"])
        if own and fact["column"] in map(name_key, own.column):
            found[fact["variable"]] = ColumnSpec.model_validate(fact["codes"])
            if not own.codes:
                reading.notices.append(assumption(fact["says"], fact["source"]))
    return found


def default_columns(
    table: Table, reading: Reading, *, part: str, results: Table, stem: str
) -> Specs:
    """Fit the usual map to the survey's phase, to what its file holds, and to known facts."""
    peeked = _peek(table, part)
    columns = usual_map(phase=int(stem[-1])) | {
        "stratum": _stratum(peeked, table, part, reading),
        "months_since_test": _months(peeked.get("v826a"), reading),
    }
    if "v863" not in peeked:  # it is asked from DHS-8 on
        del columns["reports_art"]
    defaults = {name: ColumnSpec.model_validate(spec) for name, spec in columns.items()}
    names = [stem]
    if "v000" in peeked:  # the survey's own code for its country and phase
        codes, _ = peeked["v000"].distinct
        names += [code.casefold() for code in codes]

    def has(title: str) -> bool:
        return title in results or bool(table.first_of(names_in(part, [title])))

    defaults, notices = with_known_facts(defaults, names=names, source=reading.source, has=has)
    reading.notices += notices
    return defaults | _known_codes(reading)


def note_unusual_results(column: Column, spec: ColumnSpec, reading: Reading) -> None:
    """Say how many count as negative by DHS's convention, rather than by their result."""
    own = reading.source.columns.get("hiv")
    codes = set(spec.codes.get("negative", ())) & {*_INCONCLUSIVE, _HIV2_ONLY}
    counted = column.holds(codes)
    if counted.any() and not (own and own.codes):
        reading.warn(
            Flag.ASSUMED_READING,
            message(
                f"{column.where} has results that are inconclusive, or HIV-2 alone before DHS-7: "
                f"{column.quote(counted)}. As in DHS's reports, they count as not positive. To "
                "leave them out, list them under 'columns.hiv.missing'",
                shareable=column.where,
            ),
        )
