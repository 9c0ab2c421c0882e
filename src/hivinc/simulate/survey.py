"""What a survey would record of a simulated population."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from hivinc.assay.lag import lag_curve
from hivinc.core.arrays import Floats, Mask, answers, no
from hivinc.core.units import DAYS_PER_YEAR, SHORT_YEAR
from hivinc.simulate.epidemic import draw_population
from hivinc.simulate.options import Simulation

FRR = 2 / 362
_WEIBULL_SCALE, _WEIBULL_SHAPE = 0.397236, 1.5  # an MDRI of 134.2 days
_CUTOFF_YEARS = 2


def recency_curve(years: Floats, assay: str) -> Floats:
    """The chance that an untreated person tests recent."""
    if assay == "weibull":
        return FRR + (1 - FRR) * np.exp(-((years / _WEIBULL_SCALE) ** _WEIBULL_SHAPE))
    return np.where(years > _CUTOFF_YEARS, FRR, lag_curve(years * SHORT_YEAR))


@dataclass(frozen=True)
class SyntheticSurvey:
    """Synthetic people, whose columns carry the names that a column map uses, and their truth."""

    people: pd.DataFrame
    truth: pd.DataFrame

    @property
    def columns(self) -> dict[str, Any]:
        """The column map of `people`."""
        return {name: name for name in self.people.columns if name != "interview_time"}

    def true_incidence(self, rows: Any = True) -> float:
        """The weighted mean hazard of the sampled negatives, among `rows` if given."""
        chosen = no(self.people["hiv"]) & np.asarray(rows)
        return float(
            np.average(self.truth["hazard"][chosen], weights=self.people["weight"][chosen])
        )


def _laboratory(
    hidden: pd.DataFrame, tested: Mask, options: Simulation, random: np.random.Generator
) -> dict[str, Any]:
    size, missing = len(hidden), options.missing
    since, suppressed = hidden["years_infected"].to_numpy(), hidden["suppressed"].to_numpy()
    infected = ~np.isnan(since)
    positive = tested & infected
    chance = np.full(size, 0.5)
    chance[infected] = recency_curve(since[infected], options.assay)
    dampened = (hidden["ever_treated"] | hidden["elite_controller"]).to_numpy()
    chance = np.where(dampened, np.maximum(chance, 0.5), chance).clip(1e-9, 1 - 1e-9)
    odn = 1.5 * np.exp(0.25 * (logit(random.random(size)) - logit(chance)))  # 1.5 or less if recent
    high = np.ceil(1000 + 10 ** random.normal(4.4, 0.7, size))
    load = np.where(suppressed, np.floor(999 * random.random(size) ** 8), high)
    cd4 = np.where(hidden["on_treatment"], 560, 700 * np.exp(-0.1 * np.nan_to_num(since)))

    def given(share: Any) -> Mask:
        return np.asarray(positive & (random.random(size) >= share))

    if_suppressed = missing.lag if missing.lag_if_suppressed is None else missing.lag_if_suppressed
    has_arv, on_treatment = given(missing.arv), hidden["on_treatment"].to_numpy()
    has_lag = given(np.where(suppressed, if_suppressed, missing.lag))
    return {
        "hiv": answers(positive, tested & ~infected),
        "odn": np.where(has_lag, np.ceil(1000 * np.minimum(odn, 9)) / 1000, np.nan),
        "viral_load": np.where(given(missing.viral_load), load, np.nan),
        "arv": answers(has_arv & on_treatment, has_arv & ~on_treatment),
        "cd4": np.where(positive, np.round(cd4 * random.gamma(8, 1 / 8, size)), np.nan),
    }


def _interview(
    hidden: pd.DataFrame, options: Simulation, random: np.random.Generator
) -> dict[str, Any]:
    since, back = (
        hidden["years_infected"].to_numpy(),
        hidden["years_since_negative_test"].to_numpy(),
    )
    known_for = since - hidden["years_to_diagnosis"].to_numpy()
    reports = (known_for >= 0) & ~hidden["denies"].to_numpy()
    years = np.where(reports, known_for, np.nan_to_num(since) + back) * options.recall
    ever = np.isfinite(years)
    dated = ever & (random.random(len(hidden)) >= options.missing.test_date)
    days = np.where(dated, years * DAYS_PER_YEAR, np.nan)
    found: dict[str, Any] = {
        "reports_positive": reports,
        "reports_art": answers(reports & hidden["on_treatment"], reports & ~hidden["on_treatment"]),
        "ever_tested": ever,
        "interview_time": options.year + random.random(len(hidden)),
    }
    if options.test_bands is None:
        return found | {"days_since_test": days}
    edges = np.array([0, *sorted(options.test_bands), np.inf])
    band = np.digitize(np.nan_to_num(days) / DAYS_PER_YEAR * 12, edges)
    lower, upper = (np.where(dated, edges[band + side], np.nan) for side in (-1, 0))
    return found | {"months_since_test_lower": lower, "months_since_test_upper": upper}


def draw_survey(options: Simulation) -> SyntheticSurvey:
    random = np.random.default_rng(options.seed)
    hidden = draw_population(options, random)
    diagnosed = (hidden["years_to_diagnosis"] <= hidden["years_infected"]).to_numpy()
    if_diagnosed = (
        options.refusal if options.refusal_if_diagnosed is None else options.refusal_if_diagnosed
    )
    tested = random.random(len(hidden)) >= np.where(diagnosed, if_diagnosed, options.refusal)
    ids = "SYN" + pd.Series(np.arange(1, len(hidden) + 1)).astype("str").str.zfill(9)
    public = ["stratum", "cluster", "weight", "region", "residence", "sex"]
    people = hidden[public].assign(
        id=ids,
        age=np.floor(hidden["exact_age"]),
        **_laboratory(hidden, tested, options, random),
        **_interview(hidden, options, random),
        synthetic=True,
    )
    return SyntheticSurvey(people, hidden.drop(columns=public).assign(id=ids))
