"""What the age curves are fitted to: the people, the companion tables and the recency test.

The curves are drawn in exact age, to which each recorded age is first turned.
"""

from dataclasses import dataclass

import numpy as np

from hivinc.analysis.age.recency_test import AgeTest, age_test
from hivinc.analysis.analysis import Analysis
from hivinc.config.age import AgeCurveOptions, Recording
from hivinc.core.arrays import Floats, Mask
from hivinc.core.conventions import Conventions, conventions_named
from hivinc.core.errors import require
from hivinc.core.splines import spline_weights
from hivinc.survey.demography import read_mortality, read_population

_MOSTLY_WHOLE = 0.75  # ages kept in half years are half whole, and count as exact
_STEP_YEARS = 0.25
_FEWEST_AGES = 4  # a cubic has four coefficients


def usual_recording(ages: Floats) -> Recording:
    """Take ages as completed years if most are whole (imputed ones may not be), else as exact."""
    return "completed" if np.mean(ages % 1 == 0) > _MOSTLY_WHOLE else "exact"


@dataclass(frozen=True)
class Ages:
    """Each person's age. One recorded as x has the exact age

    completed    from x to x + 1, taken as x + ½
    rounded      from x − ½ to x + ½, taken as x
    exact        x
    """

    recorded: Floats
    recording: Recording

    @property
    def shift(self) -> float:
        """The years to add to a whole age, in the survey or a table, to give the exact age."""
        return 0.5 if self.recording == "completed" else 0.0

    @property
    def years(self) -> Floats:
        """The single year of age under which each person is counted."""
        return np.floor(self.recorded + (0.5 if self.recording == "rounded" else 0.0))

    @property
    def exact(self) -> Floats:
        return self.recorded if self.recording == "exact" else self.years + self.shift

    def extremes(self, rows: Mask) -> tuple[float, float]:
        """The least and the greatest `exact` age of these people."""
        exact = self.exact[rows]
        return float(exact.min()), float(exact.max())

    def span(self, rows: Mask) -> tuple[float, float]:
        """The exact ages at which these people's first year of age starts, and their last ends."""
        years = self.years[rows]
        start = -0.5 if self.recording == "rounded" else 0.0
        return float(years.min() + start), float(years.max() + start + 1)


@dataclass(frozen=True, kw_only=True)
class AgeInputs:
    """All that the age curves are fitted to. Mappings are by `male`, `female` and `both`."""

    options: AgeCurveOptions
    ages: Ages
    grid: Floats  # the exact ages at which curves are given
    sexes: dict[str, Mask]  # the people with an HIV result, at every age
    fitted: dict[str, Mask]  # those of them within `fit_ages`
    mortality: dict[str, Floats]  # the excess death rate with HIV, on the grid
    populations: dict[str, Floats]  # people in each year of age; `both` only where sex is unknown
    test: AgeTest


def _by_sex(analysis: Analysis) -> dict[str, Mask]:
    people = analysis.people
    known = analysis.selected & people["hiv"].notna().to_numpy()
    sexes = {}
    if "sex" in people:
        sexes = {sex: known & (people["sex"] == sex).to_numpy() for sex in ("male", "female")}
    return {sex: rows for sex, rows in sexes.items() if rows.any()} | {"both": known}


def fitted_rows(analysis: Analysis, options: AgeCurveOptions) -> dict[str, Mask]:
    require("age" in analysis.people, "'age_curves' needs each person's age. Map 'columns.age'.")
    age = analysis.people["age"]
    first, last = options.fit_ages
    within = age.between(first, last + 1, inclusive="left").to_numpy()
    fitted = {sex: rows & within for sex, rows in _by_sex(analysis).items()}
    for sex, rows in fitted.items():
        require(
            age[rows].nunique() >= _FEWEST_AGES,
            f"{analysis.name} has fewer than four ages from {first} to {last} for the sex '{sex}'. "
            "Widen 'age_curves.fit_ages'.",
        )
    return fitted


def ages_of(
    survey: Analysis, rows: Mask, stated: Recording | None, conventions: Conventions
) -> Ages:
    """Everybody's age, read as the user states, or else as the ages of `rows` suggest."""
    recorded = survey.people["age"].to_numpy()
    usual = "exact" if conventions.ages_taken_as_exact else usual_recording(recorded[rows])
    return Ages(recorded, stated or usual)


def _mortality(
    options: AgeCurveOptions, sexes: list[str], grid: Floats, shift: float
) -> dict[str, Floats]:
    """Interpolate each sex's excess death rates onto the grid, taking age x as x + `shift`."""
    if not options.mortality:
        return dict.fromkeys(sexes, np.full_like(grid, np.nan))
    rates = read_mortality(
        options.mortality, options.mortality_column, sexes, options.fit_ages, options.decimal
    )
    return {
        sex: spline_weights(ages + shift, grid, "natural") @ rate
        for sex, (ages, rate) in rates.items()
    }


def _populations(
    analysis: Analysis, options: AgeCurveOptions, sexes: dict[str, Mask], ages: Ages
) -> dict[str, Floats]:
    first, last = options.fit_ages
    whole_ages = np.arange(first, last + 1.0)
    separate = [sex for sex in sexes if sex != "both"] or ["both"]
    if options.population:
        return read_population(options.population, separate, whole_ages, options.decimal)
    at_age = ages.years == whole_ages[:, None]  # ages x people
    return {sex: at_age @ (analysis.design.weight * sexes[sex]) for sex in separate}


def age_inputs(analysis: Analysis) -> AgeInputs:
    options = analysis.settings.age_curves
    assert options is not None
    test = age_test(analysis)
    require(
        "test_recent" in analysis.classes or options.mortality,
        "'age_curves' needs a recency result, or death rates for the cohort curve. Map "
        "'columns.recent', or give 'age_curves.mortality'.",
    )
    fitted = fitted_rows(analysis, options)
    sexes = _by_sex(analysis)
    conventions = conventions_named(analysis.settings.conventions)
    ages = ages_of(analysis, fitted["both"], options.recorded_ages, conventions)
    first, last = options.fit_ages
    grid = np.arange(first, last + _STEP_YEARS / 2, _STEP_YEARS)
    for sex, weights in options.cohort_weight.items():
        require(
            len(weights) == len(grid) and 0 <= min(weights) <= max(weights) <= 1,
            f"'age_curves.cohort_weight.{sex}' needs {len(grid)} weights from 0 to 1, one "
            "a quarter year.",
        )
    return AgeInputs(
        options=options,
        ages=ages,
        grid=grid,
        sexes=sexes,
        fitted=fitted,
        mortality=_mortality(options, list(sexes), grid, ages.shift),
        populations=_populations(analysis, options, sexes, ages),
        test=test,
    )
