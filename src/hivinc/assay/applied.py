"""Which test stands behind each of a survey's recency results."""

from dataclasses import replace

import pandas as pd

from hivinc.assay.classify import assay_result
from hivinc.assay.options import RecencyOptions
from hivinc.assay.recency_test import (
    LAG,
    PHIA_ALGORITHM,
    RecencyTest,
    Screen,
    from_rule,
    lag_test,
)
from hivinc.core.arrays import no, yes

_OWN_COLUMN = RecencyTest("the column 'recent'", thresholds=None, screens=None)


def _is_lag(people: pd.DataFrame) -> bool:
    """Whether `recent` is an ODn of at most 1.5, for everybody who has both."""
    if "odn" not in people:
        return False
    odn, recent = people["odn"].to_numpy(), people["recent"]
    low, high = odn <= RecencyOptions().odn_max, odn > RecencyOptions().odn_max
    return bool((low & yes(recent)).any() and not (low & no(recent) | high & yes(recent)).any())


def assay_test(people: pd.DataFrame, options: RecencyOptions) -> RecencyTest:
    """The test behind `assay_recent`. PHIA's flags come with some screening done."""
    origin = assay_result(people, options)[1]
    if origin == "rule":
        return from_rule(str(options.rule))
    if origin == "recent":
        return LAG if _is_lag(people) else _OWN_COLUMN
    if origin == "flags":
        return LAG.screening_out({"suppressed"}, RecencyOptions().viral_load_min)
    return PHIA_ALGORITHM if origin == "official_flag" else lag_test(options.odn_max)


def applied_tests(
    people: pd.DataFrame, classes: pd.DataFrame, options: RecencyOptions
) -> dict[str, RecencyTest]:
    """By the name of the result among the `classes`."""
    if "assay_recent" not in classes:
        return {}
    origin = assay_result(people, options)[1]
    assay = assay_test(people, options)
    if (
        assay.screens is None
        and (yes(classes["assay_recent"]) & no(classes["official_recent"])).any()
    ):
        assay = replace(assay, screens=frozenset())  # screening would have removed these people

    screens: set[Screen] = set()
    if "low_viral" in classes:
        screens.add("suppressed")
    if "treated" in classes or (origin == "flags" and "recent_lag_vl_arv" in people):
        screens.add("treated")
    official = assay.screening_out(screens, options.viral_load_min)
    return {
        "assay_recent": assay,
        "official_recent": official,
        "test_recent": assay if origin in ("recent", "rule") else official,
    }
