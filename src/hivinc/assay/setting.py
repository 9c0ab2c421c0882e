"""The MDRI and FRR of a setting, step by step, without a survey."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat

from hivinc.assay.calibration import Frr
from hivinc.assay.cephia import Area
from hivinc.assay.chain import Chain
from hivinc.assay.options import AssayOptions
from hivinc.assay.presets import ASSAYS, USUAL_HIV_TEST
from hivinc.core.arrays import Floats, normal_quantile
from hivinc.core.errors import require
from hivinc.core.options import Options, parse
from hivinc.core.units import DAYS_PER_YEAR

_USUAL_SHAPE = 2.5
_WHERE = "The setting"


class _Numbers(Options):
    threshold: PositiveFloat | None = None
    viral_load_min: NonNegativeFloat | None = None
    median_years: float | None = Field(None, gt=0, le=50)
    shape: float | None = Field(None, ge=0.1, le=20)
    quartile_years: PositiveFloat | None = None
    treated: float | None = Field(None, ge=0, le=1)
    level: float = Field(gt=0.5, lt=1)


class _Step(NamedTuple):
    step: str
    estimate: float
    se: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    note: str = ""


def _weibull(median_years: float, given: _Numbers) -> tuple[float, float]:
    """The shape k, and the scale θ in days."""
    shape = given.shape or _USUAL_SHAPE
    if given.quartile_years:
        require(not given.shape, "Give 'shape' or 'quartile_years', not both.")
        require(
            given.quartile_years < median_years,
            f"'quartile_years' ({given.quartile_years:g}) is the first quartile, so it must be "
            f"under 'median_years' ({median_years:g}).",
        )
        shape = math.log(math.log(2) / math.log(4 / 3))
        shape /= math.log(median_years / given.quartile_years)
    return shape, median_years * DAYS_PER_YEAR / math.log(2) ** (1 / shape)


def _mdri_step(step: str, area: Area, level: float, note: str) -> _Step:
    margin = float(normal_quantile(level)) * area.se
    return _Step(step, area.value, area.se, max(area.value - margin, 0), area.value + margin, note)


def _frr_step(step: str, frr: Frr, level: float, note: str) -> _Step:
    lower, upper = frr.limits(level)
    return _Step(step, frr.value, frr.se, float(lower), min(float(upper), 1), note)


def _untreated_steps(chain: Chain, level: float) -> list[_Step]:
    steps = []
    for subtype, area in chain.by_subtype().items():
        people = chain.curves[subtype].count("people")
        note = f"{chain.shares[subtype]:.0%} of infections; fitted to {people:g} people"
        steps.append(_mdri_step(f"mdri_{subtype}", area, level, note))
    recent, visits, people = map(chain.long_term.count, ("recent", "visits", "people"))
    counted = f"for RITA: {recent:g} of {visits:g} untreated visits, by {people:g} people"
    delayed = f"for RITA: from day {chain.delay_days:g}, when the HIV test turns positive"
    return [
        *steps,
        _mdri_step("mdri_subtypes", chain.mixed(), level, chain.rule),
        _mdri_step("mdri_untreated", chain.untreated_mdri(), level, delayed),
        _frr_step("frr_count", Frr(recent / visits, of=people), level, counted),
    ]


def _care_steps(chain: Chain, given: _Numbers) -> list[_Step]:
    if given.median_years is None or given.treated is None:
        require(
            all(
                each is None
                for each in (given.median_years, given.treated, given.shape, given.quartile_years)
            ),
            "To adjust for diagnosis and treatment, give both 'median_years' and 'treated'.",
        )
        return []
    shape, scale = _weibull(given.median_years, given)

    def unscreened(days: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(-((days / scale) ** shape)))

    level, frr = given.level, chain.untreated_frr(unscreened)
    rse = frr.se / frr.value
    final = Frr((1 - given.treated) * frr.value, rse=rse)
    levelled = chain.levelled_frr(unscreened)
    used = Frr((1 - given.treated) * levelled.value, rse=levelled.se / levelled.value)
    recent, visits = map(chain.late.count, ("recent", "visits"))
    tail = f"for kassanjee: level after 4 years, at {recent:g} of {visits:g} late visits"
    return [
        _Step("weibull_shape", shape),
        _Step("weibull_scale_days", scale),
        _mdri_step("mdri_diagnosis", chain.mixed(unscreened), level, "the mix, cut short by care"),
        _mdri_step("mdri_final", chain.mdri(unscreened), level, "for kassanjee: less the delay"),
        _frr_step("frr_untreated", Frr(frr.value, rse=rse), level, "from the fitted curve"),
        _frr_step("frr_final", final, level, f"the tool's: {given.treated:.0%} are treated"),
        _frr_step("frr_levelled", used, level, tail),
    ]


def calibrate_for_setting(
    assay: str = "sedia",
    *,
    threshold: float | None = None,
    viral_load_min: float | None = 1000,
    subtypes: Mapping[str, float] | None = None,
    hiv_test: str | float = USUAL_HIV_TEST,
    cutoff_days: float = 730.5,
    median_years: float | None = None,
    shape: float | None = None,
    quartile_years: float | None = None,
    treated: float | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Work out an assay's MDRI and FRR for a setting, step by step.

    Parameters
    ----------
    assay : {"sedia", "maxim", "biorad", "bed", "asante"}, default "sedia"
        The recency assay.
    threshold : float, optional
        The highest reading that is recent. By default the assay's usual one.
    viral_load_min : float or None, default 1000
        The lowest viral load that is recent, from 75 to 1,000 copies per mL; 0 or None for any.
    subtypes : mapping of str to float, optional
        The shares of A1, B, C and D among new infections. By default the whole panel is pooled.
    hiv_test : str or float, default "rapid_antibody"
        The slowest test that a positive must pass, or its delay in days.
    cutoff_days : {365.25, 548, 730.5}, default 730.5
        The cut-off time T.
    median_years : float, optional
        The median time from infection until care screens a person out: to diagnosis if the rule
        excludes the diagnosed, else to treatment if it excludes ARVs, else to suppression.
    shape : float, optional
        The Weibull shape of that time; 2.5 if not given.
    quartile_years : float, optional
        Its first quartile, in place of `shape`.
    treated : float, optional
        The share of positives who are treated, as a proportion. It goes with `median_years`.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    DataFrame
        A row for each `step`, with its `estimate`, `se`, `lower`, `upper` and `note`. MDRIs are in
        days, and FRRs are proportions. RITA takes `mdri_untreated` and `frr_count`, the panel's raw
        count. With `median_years` and `treated`, the steps go on to `mdri_final` and
        `frr_levelled`, which are for Kassanjee's estimator.

    Notes
    -----
    Subtype s has the share a_s and the recency curve P_s, and P is the curve of specimens of any
    duration. S is the Weibull survival curve, w the HIV test's delay and c the share treated::

        mdri_subtypes = Σ a_s ∫₀ᵀ P_s dt         mdri_untreated = the same, from w to T + w
        mdri_diagnosis = Σ a_s ∫₀ᵀ P_s S dt      mdri_final = mdri_diagnosis − w
        frr_untreated = ∫ P S dt / ∫ S dt, from T to 5,000 days
        frr_final = (1 − c) frr_untreated

    That P falls to 0 in long infections, which the panel does not bear out. `frr_levelled` is
    `frr_final` with P level after four years, at the share that is recent among the visits of that
    time and those with a CD4 count under 200.

    Treated people are taken never to test recent, so the rule must hold a viral load or ARVs. The
    errors come from the curves' covariance by person, with a_s, S, w and c fixed.

    References
    ----------
    Grebe 2025, doi:10.5281/zenodo.17074544, for the steps. The curves are hivinc's own fits to the
    CEPHIA panel (Grebe and others 2021, doi:10.5281/zenodo.4900634).

    Examples
    --------
    >>> import hivinc
    >>> steps = hivinc.calibrate_for_setting(
    ...     "sedia", subtypes={"C": 1}, hiv_test="geenius", median_years=2, treated=0.9
    ... )
    >>> print(f"{steps.set_index('step').loc['mdri_final', 'estimate']:.1f} days")
    126.6 days
    """
    named = {"preset": assay, "subtypes": subtypes, "hiv_test": hiv_test}
    options = parse(AssayOptions, named | {"cutoff_days": cutoff_days}, _WHERE)
    require(options.preset in ASSAYS, f"'{assay}' has no curves. Choose from {', '.join(ASSAYS)}.")
    numbers = {
        "threshold": threshold,
        "viral_load_min": viral_load_min,
        "median_years": median_years,
        "shape": shape,
        "quartile_years": quartile_years,
        "treated": treated,
        "level": level,
    }
    given = parse(_Numbers, numbers, _WHERE)
    chain = Chain.of(options, given.threshold, given.viral_load_min or 0)
    return pd.DataFrame([*_untreated_steps(chain, given.level), *_care_steps(chain, given)])
