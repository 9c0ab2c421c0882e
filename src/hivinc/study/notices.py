"""Every warning about one survey as a whole."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hivinc.core.arrays import no, yes
from hivinc.core.flags import Flag, Notice
from hivinc.core.units import DAYS_PER_MONTH, DAYS_PER_YEAR
from hivinc.design.audit import replicate_faults
from hivinc.estimators.registry import METHODS, method
from hivinc.study.analysis import FALLBACK_METHODS, PEOPLE_PER_WEIGHT, PHIA_METHODS, Analysis
from hivinc.study.published_check import published_check_table, published_notices
from hivinc.study.quality import quality_table
from hivinc.study.rows import survey_table
from hivinc.study.settings import MethodSettings
from hivinc.survey.calendars import has_calendar_step
from hivinc.survey.known import SURVEYS

_MUCH = 0.1


def _implausible(analysis: Analysis) -> Iterator[str]:
    people, calibration = analysis.people, analysis.calibration
    for days in {calibration.mdri_days, analysis.context.official.mdri_days}:
        if not 40 <= days <= 550:
            yield f"an MDRI of {days:g} days; it is usually 100 to 400, and is given in days"
    if calibration.frr > 0.05:
        yield f"an FRR of {calibration.frr:.1%}; it is given as a proportion, not in percent"
    if calibration.cutoff_days < 180:
        yield f"a cut-off of {calibration.cutoff_days:g} days; it is usually 365 or 730"
    positive = yes(people["hiv"])
    if positive.sum() > 1.5 * no(people["hiv"]).sum():
        yield "over 60% of people are HIV-positive; check that the codes are not swapped"
    recent = analysis.classes.get("test_recent")
    if recent is not None and (yes(recent) & positive).sum() > max(10, 0.4 * positive.sum()):
        yield "over 40% of positives are recent; check that the codes are not swapped"
    if "viral_load_upper" in people:
        loads = people["viral_load_upper"].dropna()
        if 0 < loads.max() < 10:
            yield "no viral load is over 10; give copies per mL, not their logarithm"
        elif len(loads) >= 20 and loads.max() < 1000:
            yield "no viral load reaches 1,000; check its unit, and 'decimal'"
    if people["weight"].max() > 100 * people["weight"].median():
        yield "the largest weight is over 100 times the median"


def _implausible_times(analysis: Analysis) -> Iterator[str]:
    people, stem = analysis.people, analysis.survey.stem or ""
    if stem in SURVEYS and not analysis.synthetic and abs(analysis.year - int(stem[-4:]) - 1) > 3:
        yield f"the year is {analysis.year:.0f} in {stem}; check 'columns.interview_year'"
    if "test_days" not in people:
        return
    times = people["test_days"].dropna().to_numpy()
    read = {row["variable"] for row in analysis.survey.variables if row["column"]}
    dated = not read & {"months_since_test", "days_since_test", "months_since_test_lower"}
    if dated and has_calendar_step(times / DAYS_PER_MONTH):
        yield (
            "last tests bunch just over 7 years before the interview, as Ethiopian dates do when "
            "read as Gregorian; check the calendar, and state it as 'columns.test_year.calendar'"
        )
    elif len(times) >= 100 and (times <= DAYS_PER_YEAR).mean() < 0.02:
        yield "hardly anybody tested in the year before; check the calendar and the unit"
    if len(times) >= 100 and (times < 120).mean() > 0.9:
        yield "nearly all last tests are within 120 days; check whether the times are in months"


def _undated_tests(analysis: Analysis) -> Iterator[Notice]:
    """Looked for in each sex too, since a skip in the questionnaire may touch only women."""
    people = analysis.people[analysis.domains[0].rows]
    if not {"ever_tested", "test_days"} <= set(people) or people["test_days"].isna().all():
        return
    tested = people[yes(people["ever_tested"])]
    groups = {"people": tested}
    if "sex" in people:
        groups |= {
            "women": tested[tested["sex"] == "female"],
            "men": tested[tested["sex"] == "male"],
        }
    shares = {
        name: rows["test_days"].isna().mean() for name, rows in groups.items() if len(rows) >= 30
    }
    if high := [f"{share:.0%} of {name}" for name, share in shares.items() if share > 1.5 * _MUCH]:
        yield Notice(
            Flag.MUCH_MISSING, f"the time of the last test, for {', '.join(high)} who tested"
        )


def _from_quality(quality: pd.DataFrame) -> Iterator[Notice]:
    for row in quality.to_dict("records"):
        item, count, section = row["item"], row["people"], row["section"]
        if section == "missing_among_positives" and item != "cd4" and row["value"] > _MUCH:
            yield Notice(Flag.MUCH_MISSING, f"'{item}' for {row['value']:.0%} of positives")
        elif section == "in_no_subgroup" and count:
            detail = f"{count:,} people have no '{item}', and count only in the total"
            yield Notice(Flag.VALUES_SET_ASIDE, detail)
        elif item in ("after_interview", "before_birth", "no_interview_date"):
            detail = f"{count:,} test dates ({item.replace('_', ' ')}) are treated as missing"
            yield Notice(Flag.VALUES_SET_ASIDE, detail)
        elif item == "longer_than_age" and row["value"] > _MUCH:
            detail = f"{count:,} times since testing exceed the person's age"
            yield Notice(Flag.IMPLAUSIBLE_VALUE, detail)


def _needs(analysis: Analysis, name: str) -> str:
    return f"{name} needs {' and '.join(analysis.lacks(name))}"


def _dropped_methods(analysis: Analysis) -> Iterator[Notice]:
    settings = analysis.settings
    usual = PHIA_METHODS if settings.layout == "phia" else ()
    if not analysis.methods:
        possible = [name for name in METHODS if not analysis.lacks(name)]
        wanted = dict.fromkeys([*usual, *FALLBACK_METHODS])
        why = "; ".join(_needs(analysis, name) for name in wanted if name not in possible)
        why = f"'methods' is empty, though {', '.join(possible)} could be used" if possible else why
        yield Notice(Flag.NO_METHOD, why)
    elif settings.methods is None:
        for name in usual:
            if name not in analysis.methods:
                yield Notice(Flag.METHOD_DROPPED, _needs(analysis, name))


def _unused_settings(analysis: Analysis) -> Iterator[str]:
    settings, defaults = analysis.settings, MethodSettings()
    used = {key.partition(".")[0] for name in analysis.methods for key in method(name).uses}
    used |= {"assay"} if settings.age_curves else set()
    for key in ("assay", "phia_mdri_days", "history", "treatment_delay", "testing_history"):
        if used and key not in used and getattr(settings, key) != getattr(defaults, key):
            yield f"'{key}': no method that is run ({', '.join(analysis.methods)}) uses it"
    recency = settings.recency
    if recency.rule and (recency.readings or recency.odn_max != defaults.recency.odn_max):
        yield "'recency.odn_max' and 'recency.readings': the rule stands in their place"
    if settings.combine and ("testing_history" not in analysis.methods or not analysis.methods[1:]):
        yield "'combine' needs testing_history and a biomarker method among the 'methods'"
    own, scheme = settings.replicates, analysis.design.scheme
    if own.count and scheme.origin != "supplied" and scheme.name != "bootstrap":
        yield f"'replicates.count': the clusters fix the number of {scheme.name} replicates"
    if own.prefix and own.build:
        yield "'replicates.prefix': with 'build', the survey's own replicates are not read"
    if own.rho is not None and own.coefficients is not None:
        yield "'replicates.rho': the 'coefficients' stand in its place"
    curves = settings.age_curves
    if curves and curves.mortality_column and not curves.mortality:
        yield "'age_curves.mortality_column': there is no 'mortality' file"


def _design_notices(analysis: Analysis) -> Iterator[Notice]:
    for fault in replicate_faults(analysis.design, analysis.people):
        yield Notice(Flag.DESIGN_MISMATCH, fault)
    weights = analysis.people["weight"].to_numpy()[analysis.domains[0].rows]
    if np.isnan(analysis.people_per_weight) and weights.mean() >= PEOPLE_PER_WEIGHT[0]:
        hint = (
            "; DHS weights have six implied decimals"
            if weights.mean() > PEOPLE_PER_WEIGHT[1]
            else ""
        )
        detail = f"the {len(weights):,} weights average {weights.mean():,.0f}{hint}"
        yield Notice(Flag.RELATIVE_WEIGHTS, detail)


def _calibration_notices(analysis: Analysis) -> Iterator[Notice]:
    fitted = analysis.fitted_assay or {}
    for detail in fitted.get("provenance", {}).get("warnings", ()):
        yield Notice(Flag.POSSIBLE_CODE, detail)


def notices(analysis: Analysis) -> list[Notice]:
    implausible = sorted([*_implausible(analysis), *_implausible_times(analysis)])
    return [
        *analysis.survey.notices,
        *_dropped_methods(analysis),
        *_design_notices(analysis),
        *_calibration_notices(analysis),
        *(Notice(Flag.IMPLAUSIBLE_VALUE, detail) for detail in implausible),
        *_from_quality(quality_table(analysis)),
        *_undated_tests(analysis),
        *(Notice(Flag.SETTING_UNUSED, detail) for detail in _unused_settings(analysis)),
        *published_notices(published_check_table(analysis)),
    ]


def warnings_table(analysis: Analysis) -> pd.DataFrame:
    found = notices(analysis)
    columns = {"code": [notice.code.value for notice in found], "detail": [n.detail for n in found]}
    return survey_table(analysis, pd.DataFrame(columns, dtype="str"))
