"""Which test stands behind each of a survey's recency results."""

from dataclasses import replace

import numpy as np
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
_MANY_SUPPRESSED = 100  # on an assay alone, some of so many would test recent


def _beside_odn(test: RecencyTest, recent: pd.Series, people: pd.DataFrame) -> RecencyTest:
    """Narrow down the threshold of a ready-made recency result from people's ODn readings.

    It is at least the highest recent reading. It is at most the lowest other one, unless screening
    has made low readings long-term too.
    """
    odn = people["odn"].to_numpy() if "odn" in people else np.full(len(people), np.nan)
    known = ~np.isnan(odn)
    if not (known & yes(recent)).any():
        return test
    least = float(odn[known & yes(recent)].max())
    most = float(odn[known & no(recent)].min(initial=np.inf))
    if most < least:
        most = np.inf
    elif least <= RecencyOptions().odn_max < most:
        return LAG
    return replace(test, name=f"{test.name} (ODn up to {least:g})", odn_between=(least, most))


def assay_test(
    people: pd.DataFrame, options: RecencyOptions, recent: pd.Series | None, origin: str
) -> RecencyTest:
    """The test behind an `assay_result`. PHIA's flags come with some screening done."""
    if origin in ("rule", "recent"):
        assert recent is not None
        test = from_rule(str(options.rule)) if origin == "rule" else _OWN_COLUMN
        return test if test.thresholds or test.screens else _beside_odn(test, recent, people)
    if origin == "flags":
        return LAG.screening_out({"suppressed"}, RecencyOptions().viral_load_min)
    return PHIA_ALGORITHM if origin == "official_flag" else lag_test(options.odn_max)


def _screens_shown(classes: pd.DataFrame) -> frozenset[Screen] | None:
    """Whom a ready-made result has screened out, as far as its recent cases show."""
    recent, positive = yes(classes["assay_recent"]), yes(classes["hiv"])
    if (recent & no(classes["official_recent"])).any():
        return frozenset()  # screening would have removed these people
    if not {"low_viral", "treated"} <= set(classes) or not recent.any():
        return None
    suppressed = positive & yes(classes["low_viral"]) & no(classes["assay_recent"])
    return PHIA_ALGORITHM.screens if suppressed.sum() >= _MANY_SUPPRESSED else None


def applied_tests(
    people: pd.DataFrame, classes: pd.DataFrame, options: RecencyOptions
) -> dict[str, RecencyTest]:
    """Identify the test behind each recency result in `classes`, keyed by its column."""
    if "assay_recent" not in classes:
        return {}
    recent, origin = assay_result(people, options)
    assay = assay_test(people, options, recent, origin)
    if assay.screens is None:
        shown = _screens_shown(classes)
        least = PHIA_ALGORITHM.viral_load_min if shown else None
        assay = replace(assay, screens=shown, viral_load_min=least)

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
