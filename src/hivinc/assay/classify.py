"""Each person's recency and screening status, and the reason for their class."""

from typing import Any

import numpy as np
import pandas as pd

from hivinc.assay.options import RecencyOptions
from hivinc.assay.rules import apply_rule
from hivinc.core.arrays import Mask, answers, no, yes
from hivinc.core.errors import HivincError
from hivinc.io.gate import stored_results

REASONS = (
    *("hiv_unknown", "hiv_negative", "on_treatment", "diagnosed", "low_cd4", "low_viral_load"),
    *("screening_unknown", "no_assay_result", "long_term", "recent"),
)
_REASON_TYPE = pd.CategoricalDtype(list(REASONS))
_FLAGGED = RecencyOptions()  # the thresholds behind a survey's own flags


def _either(first: pd.Series | None, second: pd.Series | None) -> pd.Series | None:
    """The first answer, or the second where the first is unknown."""
    if first is None or second is None:
        return second if first is None else first
    unknown = first.isna().to_numpy()
    return answers(yes(first) | unknown & yes(second), no(first) | unknown & no(second))


def _low_viral(people: pd.DataFrame, options: RecencyOptions) -> pd.Series | None:
    threshold, flag = options.viral_load_min, people.get("low_viral")
    usual = threshold == _FLAGGED.viral_load_min
    if "viral_load_lower" not in people:
        if not usual:
            raise HivincError(
                f"A viral-load threshold of {threshold:g} needs the viral load itself. Map "
                "'columns.viral_load', or keep 'recency.viral_load_min' at 1000."
            )
        return flag
    lower, upper = people["viral_load_lower"].to_numpy(), people["viral_load_upper"].to_numpy()
    measured = answers(upper < threshold, lower >= threshold)
    if flag is None or usual:
        return _either(flag, measured)
    higher = threshold > _FLAGGED.viral_load_min  # the flag still settles one side
    return measured.fillna(answers(yes(flag) & higher, no(flag) & (not higher)))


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
        return answers(odn <= options.odn_max, odn > options.odn_max), "odn"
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
    """ARVs detected, or else what the person says."""
    if "treated" in people:
        return people["treated"]
    treated = _either(people.get("arv"), people.get("reports_art"))
    if treated is not None and "reports_positive" in people:
        denies = no(people["reports_positive"])
        return treated.fillna(answers(np.zeros_like(denies), denies))
    return treated


def _undiagnosed(people: pd.DataFrame, treated: pd.Series | None) -> pd.Series | None:
    if "undiagnosed" in people or "reports_positive" not in people:
        return people.get("undiagnosed")
    return (
        ~people["reports_positive"] if treated is None else ~people["reports_positive"] & ~treated
    )


def _reasons(hiv: pd.Series, screens: dict[str, pd.Series], recent: pd.Series) -> Any:
    """The first reason that applies. Each screen is true for the people whom it removes."""
    tests: dict[str, Mask] = {"hiv_unknown": hiv.isna().to_numpy(), "hiv_negative": no(hiv)}
    tests |= {reason: yes(screen) for reason, screen in screens.items()}
    tests["screening_unknown"] = ~np.logical_and.reduce([no(s) for s in screens.values()])
    tests |= {"long_term": no(recent), "recent": yes(recent)}
    codes = np.full(len(hiv), REASONS.index("no_assay_result"), dtype=np.int8)
    for reason, holds in reversed(tests.items()):
        codes += holds * (REASONS.index(reason) - codes)
    return pd.Categorical.from_codes(codes, dtype=_REASON_TYPE, validate=False)


def classify(people: pd.DataFrame, options: RecencyOptions) -> pd.DataFrame:
    """The columns that the survey's variables allow, of:

    - `assay_recent`, `low_viral`, `treated`, `undiagnosed`: the inputs, in one form;
    - `rita3_eligible`, `rita2_eligible`: passes the screen on diagnosis or treatment, and on CD4;
    - `rita3`, `rita2`: the reason for the person's class;
    - `official_recent`: recent on the assay, with a high viral load and no ARVs;
    - `test_recent`: the test that Kassanjee's estimator takes to be calibrated.
    """
    hiv = people["hiv"]
    recent, origin = assay_result(people, options)
    low_viral, treated = _low_viral(people, options), _treated(people)
    undiagnosed = _undiagnosed(people, treated)
    official = None
    if "recent_lag_vl_arv" in people and origin in ("flags", "official_flag"):
        official = people["recent_lag_vl_arv"]
        if options.viral_load_min > _FLAGGED.viral_load_min and low_viral is not None:
            official = official & ~low_viral
    elif recent is not None:
        official = recent
        for screen in (low_viral, people.get("arv", treated)):
            official = official if screen is None else official & ~screen
    if options.missing != "at_random":
        fill = answers(*(yes(hiv) & (options.missing == word) for word in ("recent", "long_term")))
        recent = _either(recent, fill) if recent is not None else None
        for screen in (low_viral, people.get("arv", treated)):
            fill = fill if screen is None else fill & ~yes(screen)
        official = _either(official, fill) if official is not None else None
    found: dict[str, object] = {
        "assay_recent": recent,
        "low_viral": low_viral,
        "treated": treated,
        "undiagnosed": undiagnosed,
        "official_recent": official,
        "test_recent": recent if origin in ("recent", "rule") else official,
    }
    screens = {"low_viral_load": low_viral} if low_viral is not None else {}
    healthy = np.ones(len(people), dtype=bool)
    if options.cd4_min is not None:
        if "cd4" not in people:
            raise HivincError("'recency.cd4_min' needs a CD4 count. Map 'columns.cd4'.")
        healthy = ~(people["cd4"].to_numpy() < options.cd4_min)
        screens = {"low_cd4": answers(~healthy, healthy), **screens}
    if recent is not None and low_viral is not None:
        if treated is not None:
            found["rita2_eligible"] = ~treated & healthy
            found["rita2"] = _reasons(hiv, {"on_treatment": treated, **screens}, recent)
        if undiagnosed is not None:
            first = (
                {} if treated is None else {"on_treatment": answers(yes(treated), ~yes(treated))}
            )
            found["rita3_eligible"] = undiagnosed & healthy
            found["rita3"] = _reasons(hiv, {**first, "diagnosed": ~undiagnosed, **screens}, recent)
    return pd.DataFrame({"hiv": hiv} | {k: v for k, v in found.items() if v is not None})
