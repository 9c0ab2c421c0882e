"""Every warning about one survey as a whole.

Among them are the signs that a code, a unit or a link has been misread.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import PEOPLE_PER_WEIGHT, Analysis
from hivinc.analysis.crosscheck import gap_notices
from hivinc.analysis.published_check import published_notices
from hivinc.analysis.rows import survey_table
from hivinc.analysis.sensitivity import scenario_notices, unused_settings
from hivinc.analysis.steps import run_step, steps_of
from hivinc.core.arrays import no, yes
from hivinc.core.errors import HivincError, Message, message, safe, shareable_part
from hivinc.core.flags import Flag, Notice
from hivinc.core.setting_steps import MODELLING
from hivinc.core.units import DAYS_PER_MONTH, DAYS_PER_YEAR
from hivinc.design.supplied import replicate_faults, to_blame
from hivinc.estimators.registry import METHODS, method
from hivinc.survey.calendars import has_calendar_step
from hivinc.survey.known import SURVEYS
from hivinc.survey.levels import column_tested

_MUCH = 0.1  # a share of missing values that is worth a warning
_MANY_UNDATED = 1.5 * _MUCH
_FEWEST_TESTED = 30


def _implausible(analysis: Analysis) -> Iterator[str]:
    people, calibration = analysis.people, analysis.calibration
    stated = [each for each in (calibration, analysis.context.official) if not each.is_published]
    for days in {each.mdri_days for each in stated}:
        if not 40 <= days <= 550:
            yield f"an MDRI of {days:g} days; it is usually 100 to 400, and is given in days"
    if calibration.frr > 0.05 and not calibration.frr_is_preset:
        yield f"an FRR of {calibration.frr:.1%}; it is given as a proportion, not in percent"
    if calibration.cutoff_days < 180:
        yield f"a cut-off of {calibration.cutoff_days:g} days; it is usually 365 or 730"
    positive = yes(people["hiv"])
    if positive.sum() > 1.5 * no(people["hiv"]).sum():
        yield "over 60% of people are HIV-positive; check that the codes are not swapped"
    recent = analysis.classes.get("test_recent")
    if recent is not None and (yes(recent) & positive).sum() > max(10, 0.4 * positive.sum()):
        yield "over 40% of positives are recent; check that the codes are not swapped"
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
    if "days_since_test" not in read and len(times) >= 100 and (times < 120).mean() > 0.9:
        yield "nearly all last tests are within 120 days; check the unit of the times"


def _implausible_pairs(analysis: Analysis) -> Iterator[str]:
    people = analysis.people
    if "reports_positive" in people:
        reported = yes(people["reports_positive"]) & people["hiv"].notna().to_numpy()
        negative = int((reported & no(people["hiv"])).sum())
        if negative >= 20 and negative > 0.4 * reported.sum():
            yield (
                f"{negative:,} of the {reported.sum():,} people who report being positive tested "
                "negative; check that each result is joined to the right person"
            )
    if "odn" in people and "recent_lag_vl" in people:
        flagged = yes(people["recent_lag_vl"])
        high = int((people["odn"][flagged] > 1.5).sum())
        if high >= 3 and high > 0.05 * flagged.sum():
            yield f"{high:,} people are flagged recent although their ODn is over 1.5"


def implausible_values(analysis: Analysis) -> list[str]:
    kinds = (_implausible, _implausible_times, _implausible_pairs)
    return sorted(detail for kind in kinds for detail in kind(analysis))


def _undated_tests(analysis: Analysis) -> Iterator[Notice]:
    """Warn of undated tests, by sex too: a skip in the questionnaire may touch only women."""
    people = analysis.people[analysis.total.rows]
    if not {"ever_tested", "test_days"} <= set(people) or people["test_days"].isna().all():
        return
    if analysis.blocks_used().isdisjoint({"history", "testing_history"}):
        return
    tested = people[yes(people["ever_tested"])]
    groups = {"people": tested}
    if "sex" in people:
        groups |= {
            "women": tested[tested["sex"] == "female"],
            "men": tested[tested["sex"] == "male"],
        }
    high = []
    for name, rows in groups.items():
        undated = rows["test_days"].isna().mean()
        if len(rows) >= _FEWEST_TESTED and undated > _MANY_UNDATED:
            high.append(f"{undated:.0%} of {name}")
    if len(high) == len(groups):  # the sexes add nothing
        high = high[:1]
    if high:
        detail = f"the time of the last test is unknown for {', '.join(high)} who tested"
        yield Notice(Flag.VALUES_SET_ASIDE, safe(detail))


def _unknown_in_selection(analysis: Analysis) -> Iterator[Notice]:
    """Warn if `ages` or `filter` leaves out many people only because they lack a value."""
    settings, people = analysis.settings, analysis.people
    columns = {"age": "age"} if settings.ages else {}
    for name, test in settings.filter.items():
        columns[name] = column_tested(name, test)
    for name, column in columns.items():
        if (share := people[column].isna().mean()) > _MUCH:
            detail = (
                f"{share:.0%} of people have no '{name}', so 'ages' or 'filter' leaves them out"
            )
            yield Notice(Flag.VALUES_SET_ASIDE, safe(detail))


def _counted(count: int, what: str) -> Message:
    return message(f"{count:,} {what}", shareable=f"some {what}")


def _from_quality(quality: pd.DataFrame) -> Iterator[Notice]:
    for row in quality.to_dict("records"):
        item, count, section = row["item"], row["people"], row["section"]
        if section == "in_no_subgroup" and count:
            rest = f"no '{item}', and so no place in its subgroups"
            who = "1 person has" if count == 1 else f"{count:,} people have"
            detail = message(f"{who} {rest}", shareable=f"some people have {rest}")
            yield Notice(Flag.VALUES_SET_ASIDE, detail)
        elif item in ("after_interview", "before_birth", "no_interview_date"):
            detail = _counted(
                count, f"test dates ({item.replace('_', ' ')}) are treated as missing"
            )
            yield Notice(Flag.VALUES_SET_ASIDE, detail)
        elif item == "longer_than_age" and row["value"] > _MUCH:
            detail = _counted(count, "times since testing exceed the person's age")
            yield Notice(Flag.IMPLAUSIBLE_VALUE, detail)


def _needs(analysis: Analysis, name: str) -> str:
    return f"{name} needs {' and '.join(analysis.lacks(name))}"


def _dropped_methods(analysis: Analysis) -> Iterator[Notice]:
    settings = analysis.settings
    usual = analysis.usual_methods
    if not analysis.methods:
        possible = [name for name in METHODS if not analysis.lacks(name)]
        wanted = dict.fromkeys([*usual, *analysis.other_methods])
        if possible:
            why = f"'methods' is empty, though {', '.join(possible)} could be used"
        else:
            nearest: dict[str, str] = {}  # of each kind, the method that lacks least
            for name in sorted(wanted, key=lambda name: len(analysis.lacks(name))):
                nearest.setdefault(method(name).kind, name)
            why = "; ".join(_needs(analysis, name) for name in nearest.values())
        yield Notice(Flag.NO_METHOD, safe(why))
    elif settings.methods is None:
        for name in usual:
            if name not in analysis.methods:
                yield Notice(Flag.METHOD_DROPPED, safe(_needs(analysis, name)))


def _design_notices(analysis: Analysis) -> Iterator[Notice]:
    for fault in replicate_faults(analysis.design, analysis.people):  # only if they were declared
        yield Notice(Flag.CROSSCHECK_GAP, fault)
    if analysis.design.scheme.origin == "rebuilt":
        blamed = to_blame(analysis.survey.replicates, analysis.survey.replicate_names)
        detail = (
            "the survey's replicate weights are incomplete, or not of their scheme, so others were "
            f"built from its strata and clusters{blamed}"
        )
        yield Notice(Flag.VALUES_SET_ASIDE, safe(detail))
    weights = analysis.people["weight"].to_numpy()[analysis.total.rows]
    least, most = PEOPLE_PER_WEIGHT
    if np.isnan(analysis.people_per_weight) and weights.mean() >= least:
        hint = "; DHS weights have six implied decimals" if weights.mean() > most else ""
        detail = f"the {len(weights):,} weights average {weights.mean():,.0f}{hint}"
        yield Notice(Flag.RELATIVE_WEIGHTS, safe(detail))


def _calibration_notices(analysis: Analysis) -> Iterator[Notice]:
    with suppress(HivincError):  # the incidence table raises it, and `check` lists these beside it
        for name, found in analysis.estimates.items():
            if found.unmet:
                is_biomarker = method(name).kind == "biomarker"
                code = Flag.NO_CALIBRATION if is_biomarker else Flag.NO_PTRUTH
                yield Notice(code, message(f"for {name}, {found.unmet}", shareable=f"for {name}"))
    if fitted := analysis.fitted_assay:
        for detail in fitted["provenance"]["warnings"]:
            yield Notice(Flag.POSSIBLE_CODE, detail)


def notices(analysis: Analysis) -> list[Notice]:
    implausible = implausible_values(analysis)
    return [
        *analysis.survey.notices,
        *_dropped_methods(analysis),
        *_design_notices(analysis),
        *_calibration_notices(analysis),
        *(Notice(Flag.IMPLAUSIBLE_VALUE, detail) for detail in implausible),
        *_from_quality(analysis.table("quality")),
        *_undated_tests(analysis),
        *_unknown_in_selection(analysis),
        *(Notice(Flag.SETTING_UNUSED, safe(detail)) for detail in unused_settings(analysis)),
        *published_notices(analysis.table("published_check")),
    ]


def work_out_models(analysis: Analysis) -> None:
    """Build the tables of areas, rate ratios and UNAIDS files, where they are wanted."""
    for step in steps_of(analysis.settings):
        if step in MODELLING:
            run_step(analysis, step)


def later_notices(tables: Mapping[str, pd.DataFrame]) -> list[Notice]:
    """Give the warnings that come of a survey's slower tables, as far as these hold them."""
    found: list[Notice] = []
    if "crosscheck" in tables:
        found += gap_notices(tables["crosscheck"])
    if len(tables.get("sensitivity", ())):
        found += scenario_notices(tables["sensitivity"])
    if len(fits := tables.get("age_fits", pd.DataFrame())):
        differences = filter(None, fits["mismatch"])
        found += [
            Notice(Flag.NO_CALIBRATION, f"for the age curves, {each}") for each in differences
        ]
    if len(curves := tables.get("age_curves", pd.DataFrame())) and (
        curves["flags"].str.contains(Flag.NO_TREND).any()
    ):
        found.append(Notice(Flag.NO_TREND, safe("there is no cohort curve, and no combined one")))
    for row in tables["unaids_files"].to_dict("records") if "unaids_files" in tables else []:
        if not row["rows"]:
            what = f"'unaids' leaves out {row['file']}"
            reason = message(f"{what}. {row['note'].rstrip('.')}", shareable=what)
            found.append(Notice(Flag.SETTING_UNUSED, reason))
    for name in ("area_warnings", "risk_warnings"):
        rows = tables[name].to_dict("records") if name in tables else []
        found += [
            Notice(Flag(row["code"]), message(row["detail"], shareable=row["shareable"]))
            for row in rows
        ]
    return list(dict.fromkeys(found))


def notice_rows(analysis: Analysis, found: list[Notice]) -> pd.DataFrame:
    rows = [(code.value, detail, shareable_part(detail)) for code, detail in found]
    columns = ["code", "detail", "shareable"]
    return survey_table(analysis, pd.DataFrame(rows, columns=columns, dtype="str"))


def warnings_table(analysis: Analysis) -> pd.DataFrame:
    return notice_rows(analysis, notices(analysis))
