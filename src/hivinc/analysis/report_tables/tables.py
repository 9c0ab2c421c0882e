"""The long table of a report's figures, and the list of what the files cannot support."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.report_tables.biomarkers import biomarker_shares
from hivinc.analysis.report_tables.figures import LeftOut, plhiv_rows, share_rows
from hivinc.analysis.report_tables.groups import characteristics, in_groups, report_groups
from hivinc.analysis.report_tables.incidence import IN_CARE, incidence_rows
from hivinc.analysis.report_tables.interviews import response_rows, testing_rows
from hivinc.analysis.report_tables.roster import roster_rows
from hivinc.analysis.rows import survey_table
from hivinc.config.settings import TOPICS
from hivinc.estimators.indicators import PLHIV
from hivinc.results.schema import TABLES

_COLUMNS = [name for name in TABLES["report_tables"].columns if name not in ("survey", "country")]


def _parts(analysis: Analysis) -> Iterator[pd.DataFrame | LeftOut]:
    groups = analysis.once(report_groups)
    part = in_groups(analysis, groups, "for the report")
    yield from incidence_rows(analysis)
    has_people = np.isfinite(part.people_per_weight)
    yield plhiv_rows(part, groups) if has_people else LeftOut(PLHIV, "relative_weights")
    for name, found in biomarker_shares(part.plain_context).items():
        if isinstance(found, str):
            yield LeftOut(name, found)
        else:
            rows = share_rows(part, groups, name, found)
            yield rows if len(rows) else LeftOut(name, "nobody")
    yield from testing_rows(analysis, part)
    yield from roster_rows(analysis)
    yield from response_rows(analysis)


def _worked_out(analysis: Analysis) -> list[pd.DataFrame | LeftOut]:
    return list(_parts(analysis))


def report_table(analysis: Analysis) -> pd.DataFrame:
    parts = [each for each in analysis.once(_worked_out) if isinstance(each, pd.DataFrame)]
    table = pd.concat(parts, ignore_index=True).reindex(columns=_COLUMNS)
    table = table.drop_duplicates(["indicator", "ages", "sex", "characteristic", "level"])
    topics = characteristics(analysis)
    names = {name: analysis.naming(name) for name in ("", *topics)}
    levels = list(zip(table["characteristic"], table["level"], strict=True))
    table = table.assign(
        topic=[topics.get(name, "") for name, _ in levels],
        title=[names[name]["title"] for name, _ in levels],
        label=[names[name]["labels"].get(level, "") for name, level in levels],
    )
    return survey_table(analysis, table.astype({"n_recent": "Int64"}).reset_index(drop=True))


def omissions_table(analysis: Analysis) -> pd.DataFrame:
    given = set(analysis.table("report_tables")["indicator"])
    reasons = dict(each for each in analysis.once(_worked_out) if isinstance(each, LeftOut))
    rows = [
        (name, "", reason)
        for name, reason in reasons.items()
        if name not in given or reason == IN_CARE
    ]
    present = set(characteristics(analysis).values())
    rows += [("", topic, "no_column") for topic in TOPICS if topic not in present]
    columns = ["indicator", "characteristic", "reason"]
    return survey_table(analysis, pd.DataFrame(rows, columns=columns))
