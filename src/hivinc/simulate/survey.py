"""What a survey would record of a simulated population.

The laboratory values are invented to look plausible. A seed's survey depends on the order of the
draws.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logit

from hivinc.assay.lag import lag_curve
from hivinc.core.arrays import Floats, Mask, answers, no
from hivinc.core.errors import require
from hivinc.core.units import DAYS_PER_YEAR, SHORT_YEAR
from hivinc.simulate.epidemic import TRAIT, draw_population
from hivinc.simulate.options import Simulation
from hivinc.survey.vocabulary import VARIABLES

Columns: TypeAlias = dict[str, Floats | pd.Series]

FRR = 2 / 362
ODN_THRESHOLD = 1.5
SUPPRESSED_BELOW = 1000  # copies per mL
_WEIBULL_SCALE, _WEIBULL_SHAPE = 0.397236, 1.5  # an MDRI of 134.2 days
_CUTOFF_YEARS = 2
_CHANCE_IF_DAMPENED = 0.5  # the least chance of testing recent after treatment, or elite control
_LOG_ODN_SCALE = 0.25
_HIGHEST_ODN = 8.5  # a pile at 9 would look like a code for no result
_LOG10_LOAD_MEAN, _LOG10_LOAD_SD = 4.4, 0.7
_CD4_AT_INFECTION, _CD4_ON_TREATMENT = 700, 560
_CD4_YEARLY_FALL = 0.1
_CD4_SHAPE = 8  # of the gamma noise around those means


def recency_curve(years: Floats, assay: str) -> Floats:
    """The chance that an untreated person tests recent."""
    if assay == "weibull":
        return FRR + (1 - FRR) * np.exp(-((years / _WEIBULL_SCALE) ** _WEIBULL_SHAPE))
    return np.where(years > _CUTOFF_YEARS, FRR, lag_curve(years * SHORT_YEAR))


@dataclass(frozen=True)
class SyntheticSurvey:
    """A simulated survey, and the truth behind it.

    Attributes
    ----------
    people : DataFrame
        What the survey records, a row for each person. Columns carry the names of a column map:

        - `id`, `stratum`, `cluster`, `weight`, `region`, `residence`, `sex`, and `age` in years.
        - `hiv`, `odn`, `viral_load` (copies per mL), `arv` and `cd4` (cells per µL).
        - `reports_positive`, `reports_art`, `ever_tested` and `days_since_test`; with `test_bands`,
          `months_since_test_lower` and `months_since_test_upper` in place of the last.
        - `interview_time`, in calendar years, and `synthetic`, which is always true.
        - Each of the `traits`, as true or false.
    truth : DataFrame
        What no survey could know, for the same rows:

        - `id`, and `exact_age` in years.
        - `risk`, the cluster's multiplier, and `hazard`, the person's incidence per year.
        - `years_infected`, and `years_to_diagnosis` from infection; both NaN for a negative.
        - `years_since_negative_test`, back from infection or, for a negative, from the survey.
        - `ever_treated`, `on_treatment`, `elite_controller`, `suppressed` and `denies`.

    Examples
    --------
    >>> import hivinc
    >>> survey = hivinc.simulate_survey(strata=10, cluster_size=50)
    >>> len(survey.people), len(survey.truth)
    (1000, 1000)
    """

    people: pd.DataFrame
    truth: pd.DataFrame

    @property
    def columns(self) -> dict[str, str]:
        """Give the column map of `people`, for `estimate`.

        Returns
        -------
        dict of str to str
            Each variable's column.

        Examples
        --------
        >>> import hivinc
        >>> hivinc.simulate_survey(strata=10).columns["hiv"]
        'hiv'
        """
        return {name: name for name in self.people.columns if name in VARIABLES}

    @property
    def regions(self) -> pd.DataFrame:
        """Give each region's truth.

        Returns
        -------
        DataFrame
            `region`, its HIV-negative population in `negatives`, and its true `incidence` per
            person-year.

        Examples
        --------
        >>> import hivinc
        >>> regions = [{"present_factor": 1}, {"present_factor": 2}]
        >>> survey = hivinc.simulate_survey(strata=10, cluster_sd=0, regions=regions)
        >>> survey.regions["incidence"].round(3).tolist()
        [0.008, 0.016]
        """
        negatives = self.people["weight"] * no(self.people["hiv"])
        parts = {"negatives": negatives, "incidence": negatives * self.truth["hazard"]}
        totals = pd.DataFrame(parts).groupby(self.people["region"]).sum()
        return totals.assign(incidence=totals["incidence"] / totals["negatives"]).reset_index()

    def true_incidence(self, rows: ArrayLike = True) -> float:
        """Give the incidence that the estimators aim at.

        Parameters
        ----------
        rows : array of bool, optional
            Marks the people of a domain, in the order of `people`. Everybody by default.

        Returns
        -------
        float
            Infections per person-year.

        Notes
        -----
        It is Σ w h / Σ w over the people who tested HIV-negative, for weight w and hazard h. It is
        a little under the `incidence` setting, because risky clusters hold fewer negatives.

        Examples
        --------
        A simulated survey whose clusters are all alike, and whose men have half the risk:

        >>> import hivinc
        >>> men = {"sex": "male", "incidence_factor": 0.5}
        >>> survey = hivinc.simulate_survey(strata=10, incidence=0.01, cluster_sd=0, groups=[men])
        >>> round(survey.true_incidence(survey.people["sex"] == "male"), 4)
        0.005
        """
        negative = no(self.people["hiv"]) & np.asarray(rows)
        hazard = self.truth["hazard"][negative]
        return float(np.average(hazard, weights=self.people["weight"][negative]))


def _draw_odn(hidden: pd.DataFrame, assay: str, random: np.random.Generator) -> Floats:
    """Draw log-logistic ODn readings, each recent with the person's own chance."""
    years_infected = hidden["years_infected"].to_numpy()
    infected = ~np.isnan(years_infected)
    chance = np.full(len(hidden), 0.5)  # a negative person's value is never shown
    chance[infected] = recency_curve(years_infected[infected], assay)
    dampened = (hidden["ever_treated"] | hidden["elite_controller"]).to_numpy()
    chance = np.where(dampened, np.maximum(chance, _CHANCE_IF_DAMPENED), chance)
    chance = chance.clip(1e-9, 1 - 1e-9)
    logistic = logit(random.random(len(hidden))) - logit(chance)
    odn = np.minimum(ODN_THRESHOLD * np.exp(_LOG_ODN_SCALE * logistic), _HIGHEST_ODN)
    return np.asarray(np.ceil(1000 * odn) / 1000)  # rounded up, so that nobody becomes recent


def _draw_viral_load(suppressed: Mask, random: np.random.Generator) -> Floats:
    size = len(suppressed)
    high = np.ceil(SUPPRESSED_BELOW + 10 ** random.normal(_LOG10_LOAD_MEAN, _LOG10_LOAD_SD, size))
    low = np.floor((SUPPRESSED_BELOW - 1) * random.random(size) ** 8)  # mostly near 0
    return np.where(suppressed, low, high)


def _draw_cd4(hidden: pd.DataFrame, random: np.random.Generator) -> Floats:
    years_infected = np.nan_to_num(hidden["years_infected"].to_numpy())
    untreated = _CD4_AT_INFECTION * np.exp(-_CD4_YEARLY_FALL * years_infected)
    mean = np.where(hidden["on_treatment"], _CD4_ON_TREATMENT, untreated)
    return np.asarray(np.round(mean * random.gamma(_CD4_SHAPE, 1 / _CD4_SHAPE, len(hidden))))


def _laboratory(
    hidden: pd.DataFrame, tested: Mask, options: Simulation, random: np.random.Generator
) -> Columns:
    infected = hidden["years_infected"].notna().to_numpy()
    suppressed = hidden["suppressed"].to_numpy()
    on_treatment = hidden["on_treatment"].to_numpy()
    positive = tested & infected
    odn = _draw_odn(hidden, options.assay, random)
    viral_load = _draw_viral_load(suppressed, random)

    def has_result(chance_missing: Floats | float) -> Mask:
        return np.asarray(positive & (random.random(len(hidden)) >= chance_missing))

    missing = options.missing
    lag_missing = np.full(len(hidden), missing.lag, dtype=float)
    if missing.lag_if_suppressed is not None:
        lag_missing[suppressed] = missing.lag_if_suppressed
    has_arv = has_result(missing.arv)
    has_lag = has_result(lag_missing)
    has_viral_load = has_result(missing.viral_load)
    # From a stream of its own, so that losing specimens changes no other draw.
    kept = np.random.default_rng([options.seed, 3]).random(len(hidden)) >= missing.specimen
    has_lag, has_viral_load, has_arv = has_lag & kept, has_viral_load & kept, has_arv & kept
    if missing.skipped:
        has_viral_load &= has_lag & (odn <= ODN_THRESHOLD)
    if missing.skipped == "viral_load_and_arv":
        has_arv &= has_viral_load & ~suppressed
    return {
        "hiv": answers(true=positive, false=tested & ~infected),
        "odn": np.where(has_lag, odn, np.nan),
        "viral_load": np.where(has_viral_load, viral_load, np.nan),
        "arv": answers(true=has_arv & on_treatment, false=has_arv & ~on_treatment),
        "cd4": np.where(positive, _draw_cd4(hidden, random), np.nan),
    }


def _in_bands(days: Floats, cuts_months: list[float]) -> Columns:
    edges = np.array([0, *sorted(cuts_months), np.inf])
    dated = ~np.isnan(days)
    upper_edge = np.digitize(np.nan_to_num(days) / DAYS_PER_YEAR * 12, edges)
    return {
        "months_since_test_lower": np.where(dated, edges[upper_edge - 1], np.nan),
        "months_since_test_upper": np.where(dated, edges[upper_edge], np.nan),
    }


def _interview(hidden: pd.DataFrame, options: Simulation, random: np.random.Generator) -> Columns:
    """Draw interview answers. The test date is of a reported diagnosis, else the last negative."""
    size = len(hidden)
    years_infected = hidden["years_infected"].to_numpy()
    on_treatment = hidden["on_treatment"].to_numpy()
    since_diagnosis = years_infected - hidden["years_to_diagnosis"].to_numpy()
    since_negative = np.nan_to_num(years_infected) + hidden["years_since_negative_test"].to_numpy()
    reports_positive = (since_diagnosis >= 0) & ~hidden["denies"].to_numpy()

    reported_years = np.where(reports_positive, since_diagnosis, since_negative) * options.recall
    ever_tested = np.isfinite(reported_years)
    dated = ever_tested & (random.random(size) >= options.missing.test_date)
    days = np.where(dated, reported_years * DAYS_PER_YEAR, np.nan)
    columns: Columns = {
        "reports_positive": reports_positive,
        "reports_art": answers(
            true=reports_positive & on_treatment, false=reports_positive & ~on_treatment
        ),
        "ever_tested": ever_tested,
        "interview_time": options.year + random.random(size),
    }
    if options.test_bands is None:
        return columns | {"days_since_test": days}
    return columns | _in_bands(days, options.test_bands)


def draw_survey(options: Simulation) -> SyntheticSurvey:
    random = np.random.default_rng(options.seed)
    size = options.people
    # Where refusers have their own incidence, they must be known before anybody is infected.
    willingness = np.random.default_rng([options.seed, 4]).random(size)
    hidden = draw_population(options, willingness < options.refusal, random)
    if options.refuser_incidence == 1:
        willingness = random.random(size)
    chance_of_refusal = np.full(size, options.refusal, dtype=float)
    if options.refusal_if_diagnosed is not None:
        diagnosed = (hidden["years_to_diagnosis"] <= hidden["years_infected"]).to_numpy()
        chance_of_refusal[diagnosed] = options.refusal_if_diagnosed
    tested = willingness >= chance_of_refusal

    ids = "SYN" + pd.Series(np.arange(1, size + 1)).astype("str").str.zfill(9)
    recorded = ["stratum", "cluster", "weight", "region", "residence", "sex"]
    people = hidden[recorded].assign(
        id=ids,
        age=np.floor(hidden["exact_age"]),
        **_laboratory(hidden, tested, options, random),
        **_interview(hidden, options, random),
        synthetic=True,
    )
    for name in options.traits:
        require(
            name not in people and name not in VARIABLES,
            f"The trait '{name}' has the name of another column. Rename it.",
        )
        people[name] = hidden.pop(TRAIT + name)
    return SyntheticSurvey(people=people, truth=hidden.drop(columns=recorded).assign(id=ids))
