"""Choosing a recency rule by the precision that it gives (Kassanjee 2014, chapter 6)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hivinc.assay.calibration import Frr
from hivinc.assay.fit import AssayCalibration
from hivinc.assay.options import PanelOptions
from hivinc.assay.panel import read_panel
from hivinc.core.errors import HivincError, require
from hivinc.core.keywords import keywords_from
from hivinc.core.options import parse
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.io.table import TableInput
from hivinc.planning.precision import plan_cell

_DRAWS = 200
_LEAST_FRR = 1e-9  # stands for 0, which could carry no standard error as an RSE


@dataclass(frozen=True)
class _Context:
    """The survey in which a test would be used."""

    incidence: float
    prevalence: float
    n: float
    design_effect: float


@dataclass(frozen=True)
class _Test:
    mdri_days: float
    mdri_se_days: float
    frr: float
    frr_se: float
    cutoff_days: float

    def rse(self, context: _Context) -> float:
        """The relative standard error of incidence. Infinite if false recency swamps the MDRI."""
        least_mdri_days = max(1, self.frr * self.cutoff_days)
        if not least_mdri_days < self.mdri_days <= self.cutoff_days:
            return np.inf
        cell = {
            "incidence": context.incidence,
            "prevalence": context.prevalence,
            "n": context.n,
            "coverage": 1,
            "prevalence_deff": context.design_effect,
            "recency_deff": context.design_effect,
            "mdri_days": self.mdri_days,
            "mdri_rse": self.mdri_se_days / self.mdri_days,
            "frr": self.frr,
            "frr_rse": self.frr_se / self.frr,
            "cutoff_days": self.cutoff_days,
        }
        return float(plan_cell(cell, DAYS_PER_YEAR)["rse"])


def _candidate(data: TableInput, options: PanelOptions, context: _Context) -> dict[str, object]:
    panel = read_panel(data, options)
    rule = str(options.rule)
    warnings = "; ".join(panel.warnings)
    try:
        fitted = AssayCalibration(panel, options, forms=())
    except HivincError as error:
        return {"rule": rule, "rse": np.inf, "note": str(error), "warnings": warnings}
    frr_table = fitted.frr()
    require(
        len(frr_table), f"{panel.name} has no specimen beyond the cut-off, so no FRR. Lower it."
    )
    mdri = fitted.tidy().iloc[0]
    x = frr_table["n_recent"].iloc[0]
    n = frr_table["n_subjects"].iloc[0]
    test = _Test(
        mdri_days=mdri["mdri_days"],
        mdri_se_days=mdri["se"],
        frr=max(x / n, _LEAST_FRR),
        frr_se=Frr(x / n, of=n).se,
        cutoff_days=options.cutoff_days,
    )

    random = np.random.default_rng(options.seed)
    mdri_draws = random.normal(test.mdri_days, test.mdri_se_days, _DRAWS)
    # Jeffreys' posterior, which has a spread even when nobody is falsely recent.
    frr_draws = random.beta(x + 0.5, n - x + 0.5, _DRAWS)
    rse_draws = [
        replace(test, mdri_days=mdri_days, frr=frr).rse(context)
        for mdri_days, frr in zip(mdri_draws, frr_draws, strict=True)
    ]
    tails = [0.5 - options.level / 2, 0.5 + options.level / 2]
    lower, upper = np.quantile(rse_draws, tails, method="nearest")  # a draw may be infinite
    return {
        "rule": rule,
        "mdri_days": test.mdri_days,
        "mdri_se": test.mdri_se_days,
        "frr": x / n,
        "n_recent": x,
        "n_subjects": n,
        "rse": test.rse(context),
        "lower": lower,
        "upper": upper,
        "note": "",
        "warnings": warnings,
    }


@keywords_from(PanelOptions, without={"path", "rule", "by"})
def choose_rule(
    data: TableInput,
    *,
    rules: Sequence[object],
    incidence: float,
    prevalence: float,
    n: float,
    design_effect: float = 1,
    resamples: int = 1000,
    **settings: object,
) -> pd.DataFrame:
    """Compare recency rules by the precision of incidence that each would give in a survey.

    The settings that name the columns and steer the fit are those of `calibrate`. Settle the rule
    before seeing the survey's results.

    Parameters
    ----------
    data : DataFrame, str or Path
        The calibration specimens, one a row, or a file of them.
    rules : sequence
        The candidates, each written as the `rule` of `calibrate`.
    incidence : float
        The survey's expected incidence, per person-year.
    prevalence : float
        Its expected HIV prevalence, as a proportion.
    n : float
        The people whom it will test for HIV.
    design_effect : float, default 1
        Its design effect, for both prevalence and the recent share.
    resamples : int, default 1000
        Bootstrap draws of people, for each rule's MDRI.

    Returns
    -------
    DataFrame
        A row for each rule:

        - `rule`: the rule, as text.
        - `mdri_days`, `mdri_se`: its MDRI and standard error, in days.
        - `frr`, `n_recent`, `n_subjects`: its FRR, as a proportion and as a count of people.
        - `rse`, `lower`, `upper`: the relative standard error of incidence, and its limits, as
          proportions. It is infinite for a rule that cannot be used.
        - `note`, `warnings`: why a fit failed, and doubts about the values.
        - `best`: true for the lowest `rse`.
        - `near_best`: true where `rse` lies within the best rule's interval.

    Notes
    -----
    A looser rule lengthens the MDRI, which gives more cases, but raises the FRR. The two are
    weighed by rse = √(U / n + K) / λ, as in `plan_precision`. Its limits are percentiles over 200
    draws of a normal MDRI, and of an FRR from Beta(x + ½, m − x + ½) for x false-recent people of
    m. That way of making the interval is hivinc's own.

    References
    ----------
    Kassanjee 2014 (PhD thesis): equation 6.4, and section 6.2, which advises an interval and a
    range of near-best rules.

    Examples
    --------
    Invented specimens, one for each person:

    >>> import hivinc, numpy as np, pandas as pd
    >>> t = np.arange(5, 3000, 5)
    >>> panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t))})
    >>> table = hivinc.choose_rule(
    ...     panel,
    ...     subject="id",
    ...     days="t",
    ...     rules=["odn <= 1.5", "odn <= 6"],
    ...     incidence=0.01,
    ...     prevalence=0.15,
    ...     n=20_000,
    ...     resamples=200,
    ... )
    >>> print(table[["rule", "mdri_days", "frr", "best"]].round({"mdri_days": 0, "frr": 3}))
             rule  mdri_days    frr   best
    0  odn <= 1.5      191.0  0.013  False
    1    odn <= 6      342.0  0.018   True
    """
    require(
        not settings.get("by"),
        "choose_rule takes no 'by', since it compares rules on the whole panel. Use 'keep' to "
        "choose a rule for one subgroup.",
    )
    require(rules, "Give at least one rule.")
    require(not isinstance(rules, str), f"'rules' is one text. Give a list: [{rules!r}].")
    context = _Context(incidence=incidence, prevalence=prevalence, n=n, design_effect=design_effect)
    candidates = []
    for rule in rules:
        own_settings = {**settings, "rule": rule, "resamples": resamples}
        options = parse(PanelOptions, own_settings, "The calibration")
        candidates.append(_candidate(data, options, context))
    table = pd.DataFrame(candidates)
    usable = np.isfinite(table["rse"])
    require(usable.any(), f"No rule gives a usable test. {table['note'].iloc[0]}")
    best = table.iloc[int(table["rse"].argmin())]
    near_best = usable & (table["rse"] <= max(best["upper"], best["rse"]))
    return table.assign(best=table.index == best.name, near_best=near_best)
