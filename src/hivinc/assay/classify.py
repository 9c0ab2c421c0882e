"""Each person's recency and screening status, and the reason for their class.

The same recency rules are applied to a survey's readings and to a panel of specimens.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from hivinc.assay.options import RecencyOptions, Rule
from hivinc.core.arrays import Mask, answers, either, known, no, yes
from hivinc.core.errors import HivincError, require, rows
from hivinc.io.measurements import Measurements, stored_results

_COMPARE = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
REASONS = (
    "hiv_unknown",
    "hiv_negative",
    "on_treatment",
    "diagnosed",
    "low_cd4",
    "low_viral_load",
    "screening_unknown",
    "no_assay_result",
    "long_term",
    "recent",
)
_REASON_TYPE = pd.CategoricalDtype(list(REASONS))
_FLAGGED = RecencyOptions()  # the thresholds behind a survey's own flags


def _at_least(needed: int, parts: list[pd.Series]) -> pd.Series:
    held = np.sum([yes(part) for part in parts], axis=0)
    could_hold = np.sum([~no(part) for part in parts], axis=0)
    return answers(true=held >= needed, false=could_hold < needed)


def _ones_and_zeros(column: str, results: Measurements) -> pd.Series:
    lower, upper = results
    binary = (lower == upper) & ((lower == 0) | (lower == 1))
    other = ~np.isnan(lower) & ~binary
    require(
        not other.any(),
        f"Column '{column}' holds values other than 1 and 0 in {rows(int(other.sum()))}. "
        f"Correct them, or write the rule as a condition, such as '{column} == 1'.",
    )
    return answers(true=lower == 1, false=lower == 0)


def _condition(results: Measurements, op: str, threshold: float) -> pd.Series:
    """Compare readings with a threshold. A range ("< 40") decides only if all of it agrees."""
    lower, upper = results
    at_lower = _COMPARE[op](lower, threshold)
    at_upper = _COMPARE[op](upper, threshold)
    straddles = (lower < threshold) & (threshold < upper)
    decided = ~np.isnan(lower) & (at_lower == at_upper) & ~straddles
    return answers(true=decided & at_lower, false=decided & ~at_lower)


def apply_condition(condition: Rule, results: Measurements) -> pd.Series:
    """Whether a single condition holds, given the readings of its column."""
    if condition.op is None:
        return _ones_and_zeros(str(condition.column), results)
    return _condition(results, condition.op, condition.value or 0.0)


def combine_conditions(rule: Rule, holds: Callable[[Rule], pd.Series]) -> pd.Series:
    """Evaluate a rule from its conditions: unknown if the unknown ones could tip it either way."""
    if rule.column is not None:
        return holds(rule)
    parts = [combine_conditions(part, holds) for part in rule.all_of or rule.any_of]
    return _at_least(len(parts) if rule.all_of else rule.at_least, parts)


def apply_rule(rule: Rule, readings: Mapping[str, Measurements]) -> pd.Series:
    return combine_conditions(rule, lambda each: apply_condition(each, readings[str(each.column)]))


def _either(first: pd.Series | None, second: pd.Series | None) -> pd.Series | None:
    """The first answer, or the second where the first is unknown."""
    if first is None or second is None:
        return second if first is None else first
    return either(first, second)


def _low_viral(people: pd.DataFrame, options: RecencyOptions) -> pd.Series | None:
    threshold = options.viral_load_min
    flag = people.get("low_viral")
    usual = threshold == _FLAGGED.viral_load_min
    if "viral_load_lower" not in people:
        if not usual:
            raise HivincError(
                f"A viral-load threshold of {threshold:g} needs the viral load itself. Map "
                "'columns.viral_load', or keep 'recency.viral_load_min' at 1000."
            )
        return flag
    lower = people["viral_load_lower"].to_numpy()
    upper = people["viral_load_upper"].to_numpy()
    measured = answers(true=upper < threshold, false=lower >= threshold)
    if flag is None or usual:
        return _either(flag, measured)
    # The flag still settles one side: a load under its threshold is under any higher one.
    higher = threshold > _FLAGGED.viral_load_min
    implied = answers(true=yes(flag) & higher, false=no(flag) & (not higher))
    return measured.fillna(implied)


def assay_result(people: pd.DataFrame, options: RecencyOptions) -> tuple[pd.Series | None, str]:
    """The assay's result, and where it came from."""
    if options.rule:
        readings = {name: stored_results(people, name) for name in options.rule.columns()}
        return apply_rule(options.rule, readings), "rule"
    usual = options.odn_max == _FLAGGED.odn_max and not options.readings
    flags_serve = usual and options.viral_load_min >= _FLAGGED.viral_load_min
    if usual and "recent" in people:
        return people["recent"], "recent"
    if flags_serve and "recent_lag_vl" in people:
        return people["recent_lag_vl"], "flags"
    if "odn" in people:
        odn = people["odn"].to_numpy()
        return answers(true=odn <= options.odn_max, false=odn > options.odn_max), "odn"
    if flags_serve and "recent_lag_vl_arv" in people:
        # RITA screens out everybody with ARVs or a low load, and for the rest this is the assay.
        return people["recent_lag_vl_arv"], "official_flag"
    if any(name in people for name in ("recent", "recent_lag_vl", "recent_lag_vl_arv")):
        raise HivincError(
            "These 'recency' settings need each person's ODn, and the survey has no such column "
            "('lagodnfinal' in PHIA files). Map 'columns.odn', or keep 'odn_max' at 1.5 and "
            "'viral_load_min' at 1000 or more to use the survey's own flags."
        )
    return None, "none"


def _treated(people: pd.DataFrame) -> pd.Series | None:
    """Whether each person is on treatment: as given, else by their ARV result, else as they say."""
    if "treated" in people:
        return people["treated"]
    treated = _either(people.get("arv"), people.get("reports_art"))
    if treated is not None and "reports_positive" in people:
        denies = no(people["reports_positive"])
        return treated.fillna(answers(true=np.zeros_like(denies), false=denies))
    return treated


def _undiagnosed(people: pd.DataFrame, treated: pd.Series | None) -> pd.Series | None:
    if "undiagnosed" in people or "reports_positive" not in people:
        return people.get("undiagnosed")
    denies = ~people["reports_positive"]
    return denies if treated is None else denies & ~treated


def _official_recent(
    people: pd.DataFrame,
    options: RecencyOptions,
    origin: str,
    recent: pd.Series | None,
    low_viral: pd.Series | None,
    arv: pd.Series | None,
) -> pd.Series | None:
    """Recent on the assay, with a high viral load and no ARVs: the survey's flag if it serves."""
    if "recent_lag_vl_arv" in people and origin in ("flags", "official_flag"):
        flag = people["recent_lag_vl_arv"]
        if options.viral_load_min > _FLAGGED.viral_load_min and low_viral is not None:
            return flag & ~low_viral
        return flag
    if recent is None:
        return None
    for screen in (low_viral, arv):
        if screen is not None:
            recent = recent & ~screen
    return recent


def _fill_missing(
    result: pd.Series | None, positive: Mask, count_as: str, screens: Sequence[pd.Series | None]
) -> pd.Series | None:
    """Count positives without a result as `recent` or `long_term`, unless a screen removes them."""
    if result is None or count_as == "at_random":
        return result
    fill = answers(
        true=positive & (count_as == "recent"), false=positive & (count_as == "long_term")
    )
    for screen in screens:
        if screen is not None:
            fill = fill & ~yes(screen)
    return _either(result, fill)


def ruled_out(people: pd.DataFrame, classes: pd.DataFrame) -> Mask:
    """Mark the people who are known to fail a screen of the official class: ARVs or a low load."""
    arv = _without_empty_results(people).get("arv", classes.get("treated"))
    failed = np.zeros(len(people), dtype=bool)
    for screen in (arv, classes.get("low_viral")):
        if screen is not None:
            failed |= yes(screen)
    return failed


def low_cd4(people: pd.DataFrame, options: RecencyOptions) -> Mask:
    """Mark the people whose CD4 count is known to be under `cd4_min`."""
    if options.cd4_min is None:
        return np.zeros(len(people), dtype=bool)
    if "cd4" not in people:
        raise HivincError("'recency.cd4_min' needs a CD4 count. Map 'columns.cd4'.")
    return np.asarray(people["cd4"].to_numpy() < options.cd4_min)


def _reasons(hiv: pd.Series, screens: dict[str, pd.Series], recent: pd.Series) -> pd.Categorical:
    """Give each person the first class that applies. A screen is true for those it removes."""
    passes_every_screen = np.logical_and.reduce([no(screen) for screen in screens.values()])
    applies: dict[str, Mask] = {
        "hiv_unknown": hiv.isna().to_numpy(),
        "hiv_negative": no(hiv),
        **{reason: yes(screen) for reason, screen in screens.items()},
        "screening_unknown": ~passes_every_screen,
        "long_term": no(recent),
        "recent": yes(recent),
    }
    codes = np.select(
        condlist=list(applies.values()),
        choicelist=[np.int8(REASONS.index(reason)) for reason in applies],
        default=np.int8(REASONS.index("no_assay_result")),
    )
    return pd.Categorical.from_codes(codes, dtype=_REASON_TYPE, validate=False)


def _without_empty_results(people: pd.DataFrame) -> pd.DataFrame:
    """Drop laboratory columns that are blank for every positive: that test was never done."""
    positive = yes(people["hiv"])
    screens = [["low_viral"], ["viral_load_lower", "viral_load_upper"], ["treated"], ["arv"]]
    empty = [
        name
        for names in screens
        if positive.any()
        and names[0] in people
        and not any(known(people[each])[positive].any() for each in names)
        for name in names
    ]
    return people.drop(columns=empty) if empty else people


def classify(people: pd.DataFrame, options: RecencyOptions) -> pd.DataFrame:
    """Classify each person's recency and screening, in those columns that the survey allows:

    - `assay_recent`, `low_viral`, `treated`, `undiagnosed`: the inputs, in one form;
    - `rita3_eligible`, `rita2_eligible`: passes the screen on diagnosis or treatment, and on CD4;
    - `rita3`, `rita2`: the reason for the person's class;
    - `official_recent`: recent on the assay, with a high viral load and no ARVs;
    - `test_recent`: the test that Kassanjee's estimator takes to be calibrated.
    """
    hiv = people["hiv"]
    people = _without_empty_results(people)
    recent, origin = assay_result(people, options)
    low_viral = _low_viral(people, options)
    treated = _treated(people)
    undiagnosed = _undiagnosed(people, treated)
    arv = people.get("arv", treated)
    official = _official_recent(
        people, options, origin, recent=recent, low_viral=low_viral, arv=arv
    )
    recent = _fill_missing(recent, yes(hiv), options.missing, screens=[])
    official = _fill_missing(official, yes(hiv), options.missing, screens=[low_viral, arv])
    columns: dict[str, object] = {
        "hiv": hiv,
        "assay_recent": recent,
        "low_viral": low_viral,
        "treated": treated,
        "undiagnosed": undiagnosed,
        "official_recent": official,
        "test_recent": recent if origin in ("recent", "rule") else official,
    }

    few_cells = low_cd4(people, options)
    if recent is not None and low_viral is not None:
        laboratory = {
            "low_cd4": answers(true=few_cells, false=~few_cells),
            "low_viral_load": low_viral,
        }
        if treated is not None:
            columns["rita2_eligible"] = ~treated & ~few_cells
            columns["rita2"] = _reasons(hiv, {"on_treatment": treated, **laboratory}, recent)
        if undiagnosed is not None:
            screens = {"diagnosed": ~undiagnosed, **laboratory}
            if treated is not None:  # names the reason only: unknown treatment removes nobody
                known_treated = answers(true=yes(treated), false=~yes(treated))
                screens = {"on_treatment": known_treated, **screens}
            columns["rita3_eligible"] = undiagnosed & ~few_cells
            columns["rita3"] = _reasons(hiv, screens, recent)
    return pd.DataFrame({name: column for name, column in columns.items() if column is not None})
