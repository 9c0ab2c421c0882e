"""The MDRI from seroconverters seen once, at their first positive test (Kassanjee 2014, ch. 3)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hivinc.assay.classify import apply_rule
from hivinc.assay.options import Rule
from hivinc.assay.specimens import Missing, SpecimenFile
from hivinc.core.arrays import Floats, Mask, normal_quantile, yes
from hivinc.core.errors import require
from hivinc.core.options import parse
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.io.numbers import DecimalMark
from hivinc.io.table import TableInput

Form = Literal["fixed_gap", "flat_tail", "two_part"]
_EDGE = 1e-9  # keeps a chance off 0 and 1, where its logarithm is infinite


def _argmax(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-7})
    return float(found.x)


class _Fit(NamedTuple):
    mdri_days: float
    lower: float
    upper: float
    tail: float


@dataclass(frozen=True)
class _FlatTailModel:
    """The likelihood of all three forms (equation 3.32). Without `tail`, θ is estimated too."""

    gaps: Floats  # Δ, in days
    recent: Mask
    cutoff_days: float  # T
    tail: float | None  # θ

    def log_likelihood(self, mdri_days: float, tail: float) -> float:
        """The logarithm of equation 3.3, with p(Δ) = (Ω + θ (Δ − T)) / Δ."""
        chance = (mdri_days + tail * (self.gaps - self.cutoff_days)) / self.gaps
        chance = np.clip(chance, _EDGE, 1 - _EDGE)
        return float(np.log(np.where(self.recent, chance, 1 - chance)).sum())

    def best_tail(self, mdri_days: float) -> float:
        if self.tail is not None:
            return self.tail or 0.0
        highest = mdri_days / self.cutoff_days  # the tail cannot lie above the curve's mean
        return _argmax(lambda tail: self.log_likelihood(mdri_days, tail), 0, highest)

    def profile(self, mdri_days: float) -> float:
        return self.log_likelihood(mdri_days, self.best_tail(mdri_days))

    def mdri_range(self) -> tuple[float, float]:
        """The MDRIs that keep every p(Δ) within 0 and 1."""
        if self.tail is None:
            return _EDGE, self.cutoff_days
        tail_days = self.tail * (self.gaps - self.cutoff_days)
        lowest = max(0.0, -tail_days.min())
        highest = min(self.cutoff_days, (self.gaps - tail_days).min())
        return lowest + _EDGE, highest

    def fit(self, level: float) -> _Fit:
        """Estimate the MDRI, with limits where the profile log-likelihood has fallen by z² / 2."""
        from scipy.optimize import brentq

        lowest, highest = self.mdri_range()
        best = _argmax(self.profile, lowest, highest)
        critical = self.profile(best) - float(normal_quantile(level)) ** 2 / 2

        def limit_towards(end: float) -> float:
            if self.profile(end) >= critical:
                return end
            return float(brentq(lambda mdri_days: self.profile(mdri_days) - critical, end, best))

        return _Fit(
            mdri_days=best,
            lower=limit_towards(lowest),
            upper=limit_towards(highest),
            tail=self.best_tail(best),
        )


def _gaps_kept(
    form: str, gap_days: tuple[float, float] | None, tail: float | None, cutoff_days: float
) -> tuple[float, float]:
    """Check that the form has what it needs, and give the shortest and longest gap to keep."""
    if form == "fixed_gap":
        return gap_days or (0.9 * cutoff_days, 1.1 * cutoff_days)
    if form == "two_part":
        return gap_days or (DAYS_PER_YEAR, np.inf)
    require(
        form == "flat_tail", f"There is no form '{form}'. Use flat_tail, fixed_gap or two_part."
    )
    shortest, longest = gap_days or (np.nan, np.nan)
    require(
        tail is not None and shortest <= cutoff_days <= longest,
        "The flat-tail form needs 'tail', and 'gap_days' that hold the cut-off.",
    )
    return shortest, longest


def mdri_from_single_visits(
    data: TableInput,
    *,
    gap: str,
    rule: object,
    form: Form = "flat_tail",
    cutoff_days: float = 730.5,
    gap_days: tuple[float, float] | None = None,
    tail: float | None = None,
    level: float = 0.95,
    missing: Missing = None,
    decimal: DecimalMark | None = None,
) -> pd.DataFrame:
    """Estimate the MDRI from seroconverters seen once, at their first positive test.

    Parameters
    ----------
    data : DataFrame, str or Path
        The seroconverters, one a row, or a file of them.
    gap : str
        The column of days since the last negative test.
    rule : str, list or dict
        What is recent, as in `calibrate`: a condition such as "odn <= 1.5", a list of conditions
        that must all hold, or a column of 1 and 0.
    form : {"flat_tail", "fixed_gap", "two_part"}, default "flat_tail"
        The model; see Notes.
    cutoff_days : float, default 730.5
        The cut-off time T, in days.
    gap_days : (float, float), optional
        The shortest and longest gaps kept, in days. `flat_tail` needs a range that holds T. By
        default `fixed_gap` keeps gaps within 10% of T, and `two_part` those of a year or more.
    tail : float, optional
        θ, the level chance of testing recent at such times since infection, as a proportion.
        `flat_tail` needs it, `two_part` estimates it if it is not given, and `fixed_gap` has none.
    level : float, default 0.95
        The confidence level.
    missing : list or dict, optional
        Codes that mean "unknown": a list for every column of numbers, or a list by column.
    decimal : {"point", "comma"}, optional
        The decimal mark, for a file whose numbers do not show it.

    Returns
    -------
    DataFrame
        One row:

        - `form`: the model.
        - `mdri_days`, `lower`, `upper`: the MDRI and its likelihood-ratio limits, in days.
        - `tail`: θ, as given or estimated.
        - `n_subjects`, `n_recent`: the people used, and the recent among them.
        - `n_left_out`: rows with a gap out of range, or with no result.
        - `warnings`: doubts about the values.

    Notes
    -----
    Infection is taken as equally likely anywhere in the gap Δ, so the method fails where people
    test because they were exposed. The MDRI Ω maximises the Bernoulli likelihood (equation 3.3) of
    p(Δ), the chance of testing recent::

        fixed_gap    p = Ω / T                      equation 3.30
        flat_tail    p = (Ω + θ (Δ − T)) / Δ        equation 3.32
        two_part     p = θ + (1 − θ) ω / Δ          equation 3.8, whose α is θ

    The last is the flat tail again, with Ω = θ T + (1 − θ) ω. The limits are where the
    log-likelihood, maximised over θ if that is estimated, has fallen by z² / 2.

    References
    ----------
    Kassanjee 2014 (PhD thesis), sections 3.1.2 and 3.4.

    Examples
    --------
    Invented donors, who all last tested negative a year ago. 40 of 100 are recent.

    >>> import hivinc, pandas as pd
    >>> donors = pd.DataFrame({"gap": 365, "recent": [1] * 40 + [0] * 60})
    >>> found = hivinc.mdri_from_single_visits(
    ...     donors, gap="gap", rule="recent", form="fixed_gap", cutoff_days=365
    ... )
    >>> print(found[["mdri_days", "lower", "upper"]].round())
       mdri_days  lower  upper
    0      146.0  112.0  182.0
    """
    shortest, longest = _gaps_kept(form, gap_days, tail, cutoff_days)
    require(tail is None or 0 <= tail < 1, f"'tail' is {tail}. Give a proportion.")
    test = parse(Rule, rule, "The rule")
    table = SpecimenFile(data, [gap, *test.columns()], missing, decimal)
    result = apply_rule(test, {name: table.results(name) for name in test.columns()})
    all_gaps = table.days(gap)
    in_range = (all_gaps > 0) & (all_gaps >= shortest) & (all_gaps <= longest)
    kept = in_range & result.notna().to_numpy()
    require(
        kept.any(),
        f"{table.name} has no gap of {shortest:g} to {longest:g} days. Change 'gap_days'.",
    )
    gaps = all_gaps[kept]
    recent = yes(result)[kept]
    if form == "fixed_gap":
        gaps = np.full(len(gaps), cutoff_days)
        tail = 0.0
    require(
        tail is not None or np.ptp(gaps) > 0,
        "With equal gaps the tail cannot be estimated. Give 'tail'.",
    )

    model = _FlatTailModel(gaps=gaps, recent=recent, cutoff_days=cutoff_days, tail=tail)
    row = {
        "form": form,
        **model.fit(level)._asdict(),
        "n_subjects": len(gaps),
        "n_recent": int(recent.sum()),
        "n_left_out": int((~kept).sum()),
        "warnings": "; ".join(table.warnings),
    }
    return pd.DataFrame([row])
