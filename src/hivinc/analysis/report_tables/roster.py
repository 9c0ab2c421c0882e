"""The report's unweighted response rates of households, and of the people on their rosters."""

from collections.abc import Iterator

import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.report_tables.figures import LeftOut, rows_of
from hivinc.analysis.report_tables.groups import ANY_AGE, BOTH, Group, report_groups
from hivinc.core.errors import HivincError
from hivinc.survey.levels import column_tested, passes
from hivinc.survey.roster import DID_NOT_RESPOND, RESPONDED, UNKNOWN, as_table, response_rate

HOUSEHOLD, INTERVIEW = OF_ROSTER = ("household_response", "interview_response")
_ASKED = (RESPONDED, DID_NOT_RESPOND, UNKNOWN)


def _counts(analysis: Analysis, name: str) -> pd.DataFrame | str:
    """The counts that pass the `filter`, or the reason for having none."""
    counts = analysis.survey.households if name == HOUSEHOLD else analysis.survey.roster
    if not counts:
        return "no_roster"
    table = as_table(counts)
    for variable, test in analysis.settings.filter.items():
        needed = column_tested(variable, test)
        if needed not in table:
            return "not_in_roster"
        try:
            table = table[passes(table, variable, test, analysis.survey.names, in_scenario=False)]
        except HivincError:
            return "not_in_roster"
    return table


def _groups(analysis: Analysis, table: pd.DataFrame) -> list[Group]:
    """The report's groups, and places, as far as the counts tell them apart."""
    groups = [
        group
        for group in analysis.once(report_groups)
        if group.characteristic in ("", "residence", "region")
    ]
    if "age" not in table:
        groups = [group._replace(ages=ANY_AGE, band="adults") for group in groups]
    if "sex" not in table:
        groups = [group._replace(sex=BOTH) for group in groups]
    return [group for group in dict.fromkeys(groups) if group.can_be_found_in(table)]


def roster_rows(analysis: Analysis) -> Iterator[pd.DataFrame | LeftOut]:
    for name in OF_ROSTER:
        table = _counts(analysis, name)
        if isinstance(table, str):
            yield LeftOut(name, table)
            continue
        groups = _groups(analysis, table)
        own = [table[group.members(table)] for group in groups]
        n = [each["n"][each["status"].isin(_ASKED)].sum() for each in own]
        rows = rows_of(groups, name, estimate=list(map(response_rate, own)), n=n, weights="none")
        yield rows if len(rows) else LeftOut(name, "nobody")


def roster_denominator(analysis: Analysis, name: str) -> pd.DataFrame:
    """A row for each household or person on whom a rate rests."""
    table = _counts(analysis, name)
    assert isinstance(table, pd.DataFrame)
    asked = table[table["status"].isin(_ASKED)]
    return asked.loc[asked.index.repeat(asked["n"])]
