"""The shapes that prevalence and recency may take with exact age a.

Coefficients are replicates x terms, and curves are ages x replicates. Equation numbers are those of
Grebe 2018.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval, polyvander
from scipy.special import expit, exprel

from hivinc.config.age import FormsName
from hivinc.core.arrays import Floats, divide
from hivinc.core.glm import LARGEST_LOG_HAZARD, fit_binomial, inverse_link

_ADULT_FROM = 15  # infections start to build up at about this age


class AgeTotals(NamedTuple):
    """Weighted totals of people: distinct ages x replicates."""

    negative: Floats
    recent: Floats
    long_term: Floats
    untested: Floats  # positive, without a recency result

    @property
    def tested(self) -> Floats:
        return self.recent + self.long_term

    @property
    def positive(self) -> Floats:
        return self.tested + self.untested

    @property
    def everyone(self) -> Floats:
        return self.negative + self.recent + self.long_term + self.untested


def _polynomial(x: Floats, coefficients: Floats) -> Floats:
    return np.asarray(polyval(x, coefficients.T).T)


def _derivative(x: Floats, coefficients: Floats) -> Floats:
    return np.asarray(polyval(x, polyder(coefficients.T)).T)


def _exp(exponent: Floats) -> Floats:
    return np.asarray(np.exp(np.minimum(exponent, LARGEST_LOG_HAZARD)))


@dataclass(frozen=True, kw_only=True)
class PolynomialForms:
    """The paper's forms, for prevalence p and the share R of positives who test recent.

        logit p = b₀ + b₁ a + b₂ a² + ...        (equations 4 and 5)
        log(−log R) = c₀ + c₁ log a + ...        (equation 8)

    Equation 8 has its complementary log-log link put on being *not* recent, which reproduces the
    paper's results. Equation 9 as printed has a log link instead.
    """

    name: ClassVar[FormsName] = "polynomial"
    prevalence_degree: int = 3
    recency_degree: int = 1

    def fit_prevalence(self, ages: Floats, totals: AgeTotals) -> Floats:
        powers = polyvander(ages, self.prevalence_degree)
        return fit_binomial(powers, totals.positive, trials=totals.everyone, link="logit")

    def fit_recency(self, ages: Floats, totals: AgeTotals) -> Floats:
        powers = polyvander(np.log(ages), self.recency_degree)
        return fit_binomial(powers, totals.long_term, trials=totals.tested, link="cloglog")

    def prevalence(self, ages: Floats, b: Floats) -> Floats:
        return np.asarray(expit(_polynomial(ages, b)))

    def log_odds_slope(self, ages: Floats, b: Floats) -> Floats:
        """d logit p / da."""
        return _derivative(ages, b)

    def recency(self, ages: Floats, b: Floats, c: Floats) -> Floats:
        return np.asarray(np.exp(-_exp(_polynomial(np.log(ages), c))))


def _tested_share(ages: Floats, totals: AgeTotals) -> Floats:
    """t: the share of positives with a recency result, in the single year of each of `ages`.

    A year without a positive takes the share of all ages. `ages` are in rising order.
    """
    _, starts, year = np.unique(np.floor(ages), return_index=True, return_inverse=True)
    tested = np.add.reduceat(totals.tested, starts)
    positive = np.add.reduceat(totals.positive, starts)
    overall = divide(tested.sum(axis=0), positive.sum(axis=0), otherwise=0.0)
    return divide(tested, positive, otherwise=overall)[year]


@dataclass(frozen=True, kw_only=True)
class LogAgeForms:
    """Our own forms, which can follow prevalence that rises from nearly nothing at 15.

        log H = b₀ + b₁ x + b₂ x² + ...,  where H = −log(1 − p) and x = log(a − a₀)
        log Q = c₀ + c₁ log a + c₂ (log a)² + ...

    H is the cumulative hazard of a cohort in which nobody dies, and Q is the number of recent
    people for each negative one. Q is nearly proportional to incidence, so it bends far less with
    age than the share of positives who are recent, R = Q (1 − p) / p.

    Outside the ages `fitted`, each curve keeps its value at the nearer end. Even half a year
    beyond them, a cubic in x can swing wildly if few of the youngest are positive.
    """

    name: ClassVar[FormsName] = "log_age"
    fitted: tuple[float, float]  # the least and the greatest exact age of the people fitted
    prevalence_degree: int = 3
    recency_degree: int = 2

    @property
    def origin(self) -> float:
        """a₀: 14, or a year under the youngest whole age if children are fitted too.

        It does not follow a later start, because infections built up before that start too.
        """
        return min(float(np.floor(self.fitted[0])), _ADULT_FROM) - 1.0

    def _years_on(self, ages: Floats) -> Floats:
        """Years since the origin, a − a₀, with a held within the ages fitted."""
        return np.clip(ages, *self.fitted) - self.origin

    def fit_prevalence(self, ages: Floats, totals: AgeTotals) -> Floats:
        powers = polyvander(np.log(self._years_on(ages)), self.prevalence_degree)
        return fit_binomial(powers, totals.positive, trials=totals.everyone, link="cloglog")

    def fit_recency(self, ages: Floats, totals: AgeTotals) -> Floats:
        """A logistic regression of recent against negative people, whose odds are Q.

        Only a share t of the recent are seen where recency results are missing, so the negatives'
        weights are multiplied by t too. That takes results as missing at random within each year
        of age.
        """
        powers = polyvander(np.log(ages), self.recency_degree)
        negative = totals.negative * _tested_share(ages, totals)
        return fit_binomial(powers, totals.recent, trials=totals.recent + negative, link="logit")

    def _log_hazard(self, ages: Floats, b: Floats) -> Floats:
        """The log of the cumulative hazard H at each age."""
        return _polynomial(np.log(self._years_on(ages)), b)

    def prevalence(self, ages: Floats, b: Floats) -> Floats:
        return inverse_link(self._log_hazard(ages, b), "cloglog")

    def log_odds_slope(self, ages: Floats, b: Floats) -> Floats:
        """d logit p / da = H′ / p = (H / p) (b₁ + 2 b₂ x + ...) / (a − a₀)."""
        years = self._years_on(ages)
        hazard = _exp(self._log_hazard(ages, b))
        log_hazard_slope = _derivative(np.log(years), b) / years[:, None]
        return np.asarray(log_hazard_slope / exprel(-hazard))  # exprel(−H) = p / H

    def recency(self, ages: Floats, b: Floats, c: Floats) -> Floats:
        """R = Q (1 − p) / p, cut at 1: the fits can cross where hardly anybody is positive."""
        p = self.prevalence(ages, b)
        per_negative = _exp(_polynomial(np.log(np.clip(ages, *self.fitted)), c))
        recent = per_negative * (1 - p)
        return divide(np.minimum(recent, p), p, otherwise=1.0)


Forms = PolynomialForms | LogAgeForms
