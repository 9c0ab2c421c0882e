"""Tables as plain text."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from hivinc.core.subgroups import TOTAL
from hivinc.io.header import printable
from hivinc.report import wording as words
from hivinc.report.cells import model_interval
from hivinc.report.names import area_name, ratio_text
from hivinc.report.wording import label, say
from hivinc.results.rows import (
    AreaRow,
    FlaggedRow,
    FlowRow,
    IncidenceRow,
    IndicatorRow,
    RatioRow,
    SurveyRow,
    WarningRow,
    records,
)

_WHOLE_FROM = 1000  # from here up, a number is whole and its thousands are separated


def text_table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in (head, *rows)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(head))]
    lines = []
    for row in cells:
        padded = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def _value_text(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:,.0f}" if abs(value) >= _WHOLE_FROM else f"{value:.4g}"
    if isinstance(value, int) and value >= _WHOLE_FROM:
        return f"{value:,}"
    return str(value)


def frame_text(frame: pd.DataFrame) -> str:
    """Any small table, to four figures, less its empty columns. One row is laid out downwards."""
    cells = [[_value_text(value) for value in row] for row in frame.to_numpy(dtype=object)]
    used = [i for i in range(frame.shape[1]) if any(row[i] for row in cells)]
    head = [str(frame.columns[i]) for i in used]
    rows = [[row[i] for i in used] for row in cells]
    if len(rows) == 1:
        first, *rest = zip(head, rows[0], strict=True)
        return text_table(first, rest)
    return text_table(head, rows)


def _title(key: str, *, synthetic: bool) -> str:
    return f"{say(key)}. {say('synthetic')}" if synthetic else say(key)


def incidence_text(incidence: pd.DataFrame) -> str:
    rows = records(incidence, IncidenceRow)
    columns = {
        "survey": [row.survey for row in rows],
        "method": [row.method for row in rows],
        "domain": [row.domain for row in rows],
        "incidence (interval)": [
            words.with_interval(row.incidence, row.lower, row.upper) for row in rows
        ],
        "with model error": [model_interval(row) for row in rows],
        "truth": ["" if row.truth is None else words.percent(row.truth) for row in rows],
        "n": [words.number(row.n, 0) for row in rows],
        "recent": [words.number(row.n_recent, 0) for row in rows],
        "history": [row.history_source for row in rows],
        "flags": [row.flags for row in rows],
    }
    if all(row.domain == TOTAL for row in rows):
        del columns["domain"]
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    lines = list(zip(*shown.values(), strict=True))
    title = _title("terminal_title", synthetic=any(row.synthetic for row in rows))
    return f"{title}\n{text_table(list(shown), lines)}"


def indicators_text(indicators: pd.DataFrame, surveys: pd.DataFrame) -> str:
    """For surveys that have no estimate of incidence."""
    rows = records(indicators, IndicatorRow)
    lines = []
    for row in rows:
        estimate = words.with_interval(row.estimate, row.lower, row.upper)
        lines.append([row.survey, row.indicator, row.domain, estimate, words.number(row.n, 0)])
    simulated = {facts.survey for facts in records(surveys, SurveyRow) if facts.synthetic}
    title = _title("terminal_indicators", synthetic=any(row.survey in simulated for row in rows))
    head = ["survey", "indicator", "domain", "estimate (interval)", "n"]
    return f"{title}\n{text_table(head, lines)}"


def _areas_text(rows: list[AreaRow], *, synthetic: bool) -> str:
    head = [
        "area",
        "modelled (interval)",
        "share, %",
        "chance above national, %",
        "direct (interval)",
        "recent",
        "flags",
    ]
    lines = [
        [
            area_name(row),
            words.with_interval(row.incidence, row.lower, row.upper),
            words.percent(row.share, 0),
            words.chance(row.p_above_national),
            words.with_interval(row.direct_incidence, row.direct_lower, row.direct_upper),
            row.n_recent,
            row.flags,
        ]
        for row in rows
    ]
    limits = [f"- {limit}" for limit in words.wording()["area_limits"]]
    return "\n".join(
        [_title("terminal_areas", synthetic=synthetic), text_table(head, lines), *limits]
    )


def _ratios_text(rows: list[RatioRow], *, synthetic: bool) -> str:
    head = ["covariate", "level", "n", "recent", "crude (interval)", "adjusted (interval)", "flags"]
    lines = [
        [
            row.covariate,
            row.label or row.level,
            words.number(row.n, 0),
            row.n_recent,
            ratio_text(row, crude=True),
            ratio_text(row),
            row.flags,
        ]
        for row in rows
    ]
    title = _title("terminal_ratios", synthetic=synthetic)
    return "\n".join([title, text_table(head, lines), say("ratios_note")])


def warning_text(code: str, detail: str) -> str:
    if not detail.endswith("?"):
        detail = detail.rstrip(".") + "."
    return printable(f"{words.capital(words.flag_name(code))}: {detail} {words.flag_advice(code)}")


def _design_lines(facts: SurveyRow, flow: list[FlowRow]) -> list[str]:
    read, *exclusions = flow
    opening = say(
        "terminal_survey",
        survey=printable(facts.survey),
        n=words.number(flow[-1].remaining, 0),
        read=words.number(read.remaining, 0),
        replicates=facts.replicates,
        scheme=facts.scheme,
        origin=label("origin", facts.replicate_origin),
    )
    if not exclusions:
        return [opening]
    steps = [f"{label('step', row.step)} ({row.left_out:,})" for row in exclusions]
    return [opening, say("terminal_left_out", steps="; ".join(steps))]


def _notes(estimates: Sequence[FlaggedRow], warnings: list[WarningRow]) -> list[str]:
    codes = dict.fromkeys(code for row in estimates for code in words.flag_codes(row.flags))
    notes = [f"{code}: {words.flag_name(code)}. {words.flag_advice(code)}" for code in codes]
    return notes + [f"warning: {warning_text(row.code, row.detail)}" for row in warnings]


def survey_summary(tables: Mapping[str, pd.DataFrame]) -> str:
    [facts] = records(tables["surveys"], SurveyRow)
    estimates = records(tables["incidence"], IncidenceRow)
    paragraphs = ["\n".join(_design_lines(facts, records(tables["flow"], FlowRow)))]
    if estimates:
        paragraphs.append(incidence_text(tables["incidence"]))
    else:
        paragraphs.append(indicators_text(tables["indicators"], tables["surveys"]))
    if areas := records(tables.get("areas", pd.DataFrame()), AreaRow):
        paragraphs.append(_areas_text(areas, synthetic=facts.synthetic))
    if ratios := records(tables.get("rate_ratios", pd.DataFrame()), RatioRow):
        paragraphs.append(_ratios_text(ratios, synthetic=facts.synthetic))
    if notes := _notes([*estimates, *areas, *ratios], records(tables["warnings"], WarningRow)):
        paragraphs.append("\n".join(notes))
    return "\n\n".join(paragraphs)
