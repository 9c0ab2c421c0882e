"""From a survey and its companion tables to fitted age curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.age.curves import Curves, OtherRound
from hivinc.age.fit import AgeFit, fit_by_age
from hivinc.analysis.analysis import Analysis
from hivinc.assay.calibration import Calibration, official_calibration
from hivinc.config.age import AgeCurveOptions
from hivinc.core.arrays import Floats, Mask, divide, no, yes
from hivinc.core.conventions import conventions_named
from hivinc.core.errors import require
from hivinc.core.splines import spline_weights
from hivinc.core.units import DAYS_PER_YEAR
from hivinc.design.build import build_design
from hivinc.design.design import Design
from hivinc.design.options import ReplicateOptions
from hivinc.inference.agreement import two_sided_p
from hivinc.planning.inputs import Assay
from hivinc.survey.demography import read_mortality, read_population

_STEP_YEARS = 0.25


@dataclass(frozen=True)
class AgeInputs:
    grid: Floats
    sexes: dict[str, Mask]  # the people with an HIV result, at every age
    fitted: Mask
    mortality: dict[str, Floats]
    populations: dict[str, Floats]
    test: Calibration

    @property
    def assay(self) -> Assay:
        test, mdri = self.test, self.test.mdri_days / DAYS_PER_YEAR
        return Assay(
            mdri=np.array([mdri]),
            mdri_se=np.array([mdri * test.error.mdri_rse]),
            frr=np.array([test.frr]),
            frr_se=np.array([test.error.frr.se]),
            cutoff=np.array([test.cutoff_days / DAYS_PER_YEAR]),
            shared=(),
        )


def _rows(analysis: Analysis, options: AgeCurveOptions) -> tuple[dict[str, Mask], Mask]:
    people, (first, last) = analysis.people, options.fit_ages
    require("age" in people, "'age_curves' needs each person's age. Map 'columns.age'.")
    known = analysis.selected & people["hiv"].notna().to_numpy()
    fitted = people["age"].between(first, last + 1, inclusive="left").to_numpy()
    sexes = {
        sex: known & (people["sex"] == sex).to_numpy()
        for sex in ("male", "female")
        if "sex" in people
    }
    sexes = {sex: rows for sex, rows in sexes.items() if rows.any()} | {"both": known}
    for sex, rows in sexes.items():
        require(
            people["age"][rows & fitted].nunique() >= 4,
            f"{analysis.name} has fewer than four ages from {first} to {last} for the sex '{sex}'. "
            "Widen 'age_curves.fit_ages'.",
        )
    return sexes, fitted


def age_inputs(analysis: Analysis, options: AgeCurveOptions) -> AgeInputs:
    require(
        not analysis.lacks("kassanjee"),
        "'age_curves' needs a recency result. Map 'columns.recent'.",
    )
    sexes, fitted = _rows(analysis, options)
    first, last = options.fit_ages
    grid, whole = (
        np.arange(first, last + _STEP_YEARS / 2, _STEP_YEARS),
        np.arange(first, last + 1.0),
    )
    for sex, weights in options.cohort_weight.items():
        require(
            len(weights) == len(grid) and 0 <= min(weights) <= max(weights) <= 1,
            f"'age_curves.cohort_weight.{sex}' needs {len(grid)} weights from 0 to 1, one "
            "a quarter year.",
        )
    mortality = dict.fromkeys(sexes, np.nan * grid)
    if options.mortality:
        rates = read_mortality(
            options.mortality,
            options.mortality_column,
            list(sexes),
            options.fit_ages,
            options.decimal,
        )
        mortality = {
            sex: spline_weights(ages, grid, "natural") @ rate for sex, (ages, rate) in rates.items()
        }
    separate = [sex for sex in sexes if sex != "both"] or ["both"]
    year, weight = np.floor(analysis.people["age"].to_numpy()), analysis.design.weight
    populations = {sex: (year == whole[:, None]) @ (weight * sexes[sex]) for sex in separate}
    if options.population:
        populations = read_population(options.population, separate, whole, options.decimal)
    test = analysis.calibration
    if test.is_default and not analysis.lacks("phia"):  # the test is PHIA's own algorithm
        test = official_calibration(analysis.settings.phia_mdri_days, analysis.in_uganda)
    return AgeInputs(grid, sexes, fitted, mortality, populations, test)


def _design(analysis: Analysis, options: AgeCurveOptions, every_cluster: bool) -> Design:
    supplied = analysis.design.scheme.origin == "supplied"
    if options.replicates == "survey" or (options.replicates == "auto" and supplied):
        return analysis.design
    bootstrap = ReplicateOptions(
        scheme="bootstrap",
        count=options.resamples,
        centre="replicate_mean",
        single_cluster=analysis.settings.replicates.single_cluster,
    )
    return build_design(
        analysis.people,
        bootstrap,
        analysis.settings.seed,
        rescaled=not every_cluster,
        empty_clusters=analysis.survey.empty_clusters,
    )


def _fit(
    analysis: Analysis,
    design: Design,
    rows: Mask,
    grid: Floats,
    result: pd.Series,
    options: AgeCurveOptions,
) -> AgeFit:
    age, positive = analysis.people["age"].to_numpy(), yes(analysis.people["hiv"])
    return fit_by_age(
        design,
        age=age,
        rows=rows,
        positive=positive,
        recent=yes(result),
        long_term=no(result),
        grid=grid,
        prevalence_degree=options.prevalence_degree,
        recency_degree=options.recency_degree,
    )


def _other_round(
    analysis: Analysis, other: Analysis, options: AgeCurveOptions, sex: str, grid: Floats
) -> OtherRound:
    years = analysis.year - other.year
    require(
        abs(years) >= 0.5,
        f"{analysis.name} and {other.name} need dates at least half a year apart. Set each 'year'.",
    )
    sexes, fitted = _rows(other, options)
    require(sex in sexes, f"{other.name} has nobody of the sex '{sex}'. Map its 'columns.sex'.")
    unknown = other.people["hiv"].where(np.zeros(len(fitted), dtype=bool))
    log_prevalence = np.log(
        _fit(other, other.design, sexes[sex] & fitted, grid, unknown, options).prevalence(grid)
    )
    return OtherRound(log_prevalence[:, :1], other.design.scheme.deviations(log_prevalence), years)


def fits_poorly(analysis: Analysis, rows: Mask, grid: Floats, options: AgeCurveOptions) -> bool:
    """Whether one more degree in either curve is significant at 1%."""
    degrees = ("prevalence_degree", "recency_degree")
    looser = options.model_copy(update={name: getattr(options, name) + 1 for name in degrees})
    fit = _fit(analysis, analysis.design, rows, grid, analysis.classes["test_recent"], looser)
    added = np.array([fit.prevalence_coefficients[:, -1], fit.recency_coefficients[:, -1]])
    z = divide(added[:, 0], analysis.design.scheme.standard_error(added))
    return bool((two_sided_p(z) < 0.01).any())


def fit_curves(
    analysis: Analysis, other: Analysis | None, inputs: AgeInputs, options: AgeCurveOptions
) -> dict[str, Curves]:
    """Each sex's curves, and the pooled ones, all on the same replicates."""
    conventions, grid = conventions_named(analysis.settings.conventions), inputs.grid
    design = _design(analysis, options, conventions.resample_every_cluster)
    fixed = {str(sex): np.array(weights) for sex, weights in options.cohort_weight.items()}
    return {
        sex: Curves(
            grid,
            _fit(
                analysis,
                design,
                rows & inputs.fitted,
                grid,
                analysis.classes["test_recent"],
                options,
            ),
            design.scheme,
            inputs.assay,
            inputs.mortality[sex],
            conventions.correlation_of_prevalences,
            options.gamma,
            _other_round(analysis, other, options, sex, grid) if other else None,
            fixed.get(sex),
        )
        for sex, rows in inputs.sexes.items()
    }
