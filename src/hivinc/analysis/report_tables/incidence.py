"""Incidence as PHIA's programs give it, by both algorithms, with its counts and new infections."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.report_tables.figures import LeftOut, phia_freedom, rows_of
from hivinc.analysis.report_tables.groups import Group, in_groups, report_groups
from hivinc.assay.classify import assay_result, classify, ruled_out
from hivinc.core.arrays import Floats, Limits, annual_risk, divide, no, t_quantile, yes
from hivinc.core.flags import Flag
from hivinc.estimators.base import has
from hivinc.estimators.biomarker import Shares, screened_shares
from hivinc.estimators.phia import scaled_counts
from hivinc.estimators.registry import OFFICIAL

ALGORITHMS = ("lag_vl", "lag_vl_arv")
_OF_ALGORITHM = ("incidence", "new_infections", "count_tested", "count_recent")
_OF_BOTH = ("count_negative", "count_positive")
IN_CARE = "cases_in_care"  # such figures are stored, to check a published report, but not printed
_SHOWS_ARVS = ("arv", "treated", "reports_art", "recent_lag_vl_arv")
# Of an algorithm's cases, by weight. Above it the figure is over half as high again as it should
# be, where the two algorithms of PHIA's own surveys differ by 10 to 20%.
_MOST_IN_CARE = 1 / 3
_FEWEST_IN_CARE = 5  # people; fewer may have been treated soon after infection


def _is_lag(analysis: Analysis) -> bool:
    """Whether PHIA's MDRI fits the survey's test, as it does if no other is described."""
    settings = analysis.settings
    is_flagged = any(has(analysis.people, f"recent_{each}") for each in ALGORITHMS)
    is_usual = not analysis.has_own_assay or settings.assay.preset in ("lag", "sedia", "maxim")
    return not settings.recency.rule and (is_flagged or is_usual)


def recent_by(analysis: Analysis, algorithm: str) -> pd.Series | str:
    """Who is recent by one of PHIA's algorithms, or the reason why that cannot be told."""
    people, classes, options = analysis.people, analysis.classes, analysis.settings.recency
    if "official_recent" not in classes:
        return "no_recency_test"
    if not _is_lag(analysis):
        return "other_assay"
    if not has(people, f"recent_{algorithm}"):
        if algorithm == "lag_vl" and assay_result(people, options)[1] == "official_flag":
            return "no_recency_test"
        if "low_viral" not in classes and not has(people, "recent_lag_vl"):
            return "no_viral_load"
        if algorithm == "lag_vl_arv" and not (has(people, "arv") or has(people, "treated")):
            return "no_arv_test"
    if algorithm == "lag_vl_arv":
        return classes["official_recent"]
    without_arvs = people.drop(columns=list(_SHOWS_ARVS), errors="ignore")
    if "recent_lag_vl" in people:  # so that this flag is taken as it stands, as the other is
        without_arvs = without_arvs.assign(recent_lag_vl_arv=people["recent_lag_vl"])
    return classify(without_arvs, options)["official_recent"]


def _counts_many_in_care(analysis: Analysis, recent: pd.Series) -> bool:
    """Whether the survey's other results refute the FRR of 0 that PHIA's formula takes."""
    if analysis.conventions.calibration_as_given:
        return False
    classes, weight = analysis.classes, analysis.design.weight
    cases = analysis.selected & yes(classes["hiv"]) & yes(recent)
    in_care = cases & (ruled_out(analysis.people, classes) | no(classes["official_recent"]))
    is_many = weight[in_care].sum() > _MOST_IN_CARE * weight[cases].sum()
    return bool(is_many and in_care.sum() >= _FEWEST_IN_CARE)


def _relative_limits(part: Analysis, shares: Shares, rate: Floats, upper: Floats) -> Limits:
    """PHIA's limits of new infections, for each HIV-negative person.

    They are risk × (1 ± √(a² + b²)), cut at 0. Here a is t SE / prevalence, and b is the relative
    distance to the risk's uncut lower limit. Without a recent case: 0 and upper risk × (1 + a).
    """
    t = t_quantile(part.settings.level, phia_freedom(part))
    se = np.sqrt(part.variance(shares.prevalence))
    a = divide(t * se, shares.prevalence[:, 0], otherwise=0.0)
    risk = annual_risk(rate)
    margin = np.hypot(a, divide(risk - annual_risk(2 * rate - upper), risk))
    return Limits(
        np.where(rate == 0, 0.0, risk * np.maximum(1 - margin, 0)),
        np.where(rate == 0, annual_risk(upper) * (1 + a), risk * (1 + margin)),
    )


def _by_algorithm(
    analysis: Analysis, groups: list[Group], algorithm: str, recent: pd.Series
) -> Iterator[pd.DataFrame | LeftOut]:
    part = in_groups(analysis, groups, f"by {algorithm}")
    part.classes, part.methods = analysis.classes.assign(official_recent=recent), [OFFICIAL]
    table = {str(name): values.to_numpy() for name, values in part.table("incidence").items()}
    shares = screened_shares(part.context, part.classes["official_recent"])
    counts, design_effect = scaled_counts(part.context, shares)
    found, none_seen = part.estimates[OFFICIAL], table["n_recent"] == 0
    about = {name: table[name] for name in ("n", "n_recent", "flags")} | {"interval": "phia"}
    yield rows_of(
        groups,
        f"incidence_{algorithm}",
        estimate=table["annual_risk"],
        se=np.where(none_seen, np.nan, np.sqrt(part.variance(annual_risk(found.incidence)))),
        lower=table["annual_risk_lower"],
        upper=table["annual_risk_upper"],
        design_effect=np.fmax(design_effect, 1),  # as the limits take it
        **about,
    )
    if np.isfinite(part.people_per_weight):
        negatives = shares.negatives[:, 0] * part.people_per_weight
        limits = _relative_limits(part, shares, table["incidence"], table["upper"])
        yield rows_of(
            groups,
            f"new_infections_{algorithm}",
            estimate=negatives * table["annual_risk"],
            lower=negatives * limits.lower,
            upper=negatives * limits.upper,
            **about,
        )
    else:
        yield LeftOut(f"new_infections_{algorithm}", "relative_weights")
    for name, values in counts._asdict().items():
        suffix = f"_{algorithm}" * (f"count_{name}" in _OF_ALGORITHM)
        yield rows_of(groups, f"count_{name}{suffix}", estimate=values, n=table["n"])


def incidence_rows(analysis: Analysis) -> Iterator[pd.DataFrame | LeftOut]:
    """Yield each algorithm's rows. Both give the same numbers of negatives and of positives."""
    groups = [
        group
        for group in analysis.once(report_groups)
        if group.band != "five_year" and not group.characteristic
    ]
    for algorithm in ALGORITHMS:
        recent = recent_by(analysis, algorithm)
        own = [f"{name}_{algorithm}" for name in _OF_ALGORITHM]
        if isinstance(recent, str):
            yield from (LeftOut(each, recent) for each in (*own, *_OF_BOTH))
            continue
        refuted = own if _counts_many_in_care(analysis, recent) else []
        yield from (LeftOut(each, IN_CARE) for each in refuted)
        for rows in _by_algorithm(analysis, groups, algorithm, recent):
            if isinstance(rows, pd.DataFrame) and rows["indicator"].isin(refuted).any():
                rows["flags"] = Flag.NO_CALIBRATION.value
            yield rows
