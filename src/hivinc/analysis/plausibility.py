"""Signs, in a survey as a whole, that a code, a unit or a link has been misread."""

from collections.abc import Iterator

from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import no, yes
from hivinc.core.units import DAYS_PER_MONTH, DAYS_PER_YEAR
from hivinc.survey.calendars import has_calendar_step
from hivinc.survey.known import SURVEYS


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
