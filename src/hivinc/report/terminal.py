"""Results as the terminal shows them, and the same as HTML for Jupyter."""

import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from hivinc.core.flags import flag_codes
from hivinc.core.subgroups import TOTAL
from hivinc.io.header import printable
from hivinc.report import wording as words
from hivinc.report.blocks import Grid
from hivinc.report.blocks import text_table as text_table
from hivinc.report.cautions import without_flags
from hivinc.report.cells import model_interval
from hivinc.report.names import area_name, ratio_text
from hivinc.report.pooled_findings import yearly_change
from hivinc.report.reported import as_reported
from hivinc.report.study_warnings import said_once
from hivinc.report.wording import label, say
from hivinc.results.read import RunTables
from hivinc.results.rows import (
    AreaRow,
    FlaggedRow,
    FlowRow,
    IncidenceRow,
    IndicatorRow,
    PooledTrendRow,
    RatioRow,
    SurveyRow,
    WarningRow,
    records,
)

_WHOLE_FROM = 1000  # from here up, a number is whole and its thousands are separated


def for_notebook(paragraphs: Iterable[str | Grid]) -> str:
    from hivinc.report.pages import rendered_html  # so that only a notebook waits for Jinja

    return rendered_html("notebook.html", paragraphs=paragraphs, document=None)


def _value_text(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:,.0f}" if abs(value) >= _WHOLE_FROM else f"{value:.4g}"
    if isinstance(value, int) and value >= _WHOLE_FROM:
        return f"{value:,}"
    return str(value)


def frame_text(frame: pd.DataFrame) -> str:
    """Format a small table to four figures, less its empty columns. One row runs downwards."""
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


def _incidence_grid(incidence: pd.DataFrame) -> Grid:
    rows = records(as_reported("incidence", incidence), IncidenceRow)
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
    return Grid(title, list(shown), lines)


def _indicators_grid(indicators: pd.DataFrame, surveys: pd.DataFrame) -> Grid:
    """Tabulate prevalence and the cascade, for surveys that have no estimate of incidence."""
    rows = records(indicators, IndicatorRow)
    lines = []
    for row in rows:
        figures = row.estimate, row.lower, row.upper
        if row.indicator in words.COUNTS:
            estimate = f"{words.indicator_text(row.indicator, *figures)} people"
        else:
            estimate = words.with_interval(*figures)
        lines.append([row.survey, row.indicator, row.domain, estimate, words.number(row.n, 0)])
    simulated = {facts.survey for facts in records(surveys, SurveyRow) if facts.synthetic}
    title = _title("terminal_indicators", synthetic=any(row.survey in simulated for row in rows))
    head = ["survey", "indicator", "domain", "estimate (interval)", "n"]
    return Grid(title, head, lines)


def _trend_grid(rows: list[PooledTrendRow], *, synthetic: bool) -> Grid:
    lines = [
        [
            f"{row.country_group or 'all'} ({row.country_count})",
            row.method,
            words.ratio_with_interval(row.ratio, row.lower, row.upper),
            yearly_change(row),
        ]
        for row in rows
    ]
    head = ["countries", "method", "later / earlier (interval)", "change a year, %"]
    return Grid(_title("terminal_trend", synthetic=synthetic), head, lines)


def _areas_grid(rows: list[AreaRow], *, synthetic: bool) -> Grid:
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
            str(row.n_recent),
            row.flags,
        ]
        for row in rows
    ]
    limits = [f"- {limit}" for limit in words.wording()["area_limits"]]
    return Grid(_title("terminal_areas", synthetic=synthetic), head, lines, notes=limits)


def _ratios_grid(rows: list[RatioRow], *, synthetic: bool) -> Grid:
    head = ["covariate", "level", "n", "recent", "crude (interval)", "adjusted (interval)", "flags"]
    lines = [
        [
            row.covariate,
            row.label or row.level,
            words.number(row.n, 0),
            str(row.n_recent),
            ratio_text(row, crude=True),
            ratio_text(row),
            row.flags,
        ]
        for row in rows
    ]
    title = _title("terminal_ratios", synthetic=synthetic)
    return Grid(title, head, lines, notes=[say("ratios_note")])


def warning_text(code: str, detail: str) -> str:
    if not detail:
        return words.flag_note(code)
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
    codes = dict.fromkeys(code for row in estimates for code in flag_codes(row.flags))
    notes = [f"{code}: {words.flag_name(code)}. {words.flag_advice(code)}" for code in codes]
    return notes + [f"warning: {warning_text(row.code, row.detail)}" for row in warnings]


def survey_summary(tables: Mapping[str, pd.DataFrame]) -> list[str | Grid]:
    """Summarise one survey in paragraphs: its design, its tables of estimates, and its notes."""
    [facts] = records(tables["surveys"], SurveyRow)
    estimates = records(tables["incidence"], IncidenceRow)
    paragraphs: list[str | Grid] = [
        "\n".join(_design_lines(facts, records(tables["flow"], FlowRow)))
    ]
    if estimates:
        paragraphs.append(_incidence_grid(tables["incidence"]))
    else:
        paragraphs.append(_indicators_grid(tables["indicators"], tables["surveys"]))
    if areas := records(tables.get("areas", pd.DataFrame()), AreaRow):
        paragraphs.append(_areas_grid(areas, synthetic=facts.synthetic))
    if ratios := records(tables.get("rate_ratios", pd.DataFrame()), RatioRow):
        paragraphs.append(_ratios_grid(ratios, synthetic=facts.synthetic))
    if notes := _notes([*estimates, *areas, *ratios], records(tables["warnings"], WarningRow)):
        paragraphs.append("\n".join(notes))
    return paragraphs


def study_totals(results: RunTables) -> list[Grid]:
    """Tabulate each survey's overall incidence or, if it has none, its prevalence and cascade.

    The trend over countries follows, if there is one.
    """
    incidence = without_flags(results["incidence"], acknowledged(results))
    tables = [_incidence_grid(incidence[incidence["domain"] == TOTAL])] if len(incidence) else []
    if "indicators" in results:
        totals = results["indicators"][results["indicators"]["domain"] == TOTAL]
        without_incidence = totals[~totals["survey"].isin(incidence["survey"])]
        if len(without_incidence):
            tables.append(_indicators_grid(without_incidence, results["surveys"]))
    trends = [
        row
        for row in records(results.get("pooled_trend", pd.DataFrame()), PooledTrendRow)
        if (row.domain, row.kind, row.left_out) == (TOTAL, "population", "")
    ]
    if trends:
        tables.append(_trend_grid(trends, synthetic=bool(results["surveys"]["synthetic"].any())))
    return tables


def acknowledged(results: RunTables) -> list[str]:
    """List the codes of the warnings that the analyst has read, and wants to see no more."""
    return list(results.provenance.get("options", {}).get("report", {}).get("acknowledge", ()))


def study_warnings(results: RunTables) -> list[str]:
    """Word each warning that is not acknowledged once, after the surveys that it concerns."""
    rows = records(results.get("warnings", pd.DataFrame()), WarningRow)
    return [
        (f"{', '.join(surveys)}: " if surveys else "") + warning_text(code, detail)
        for surveys, code, detail in said_once((row.survey, row.code, row.detail) for row in rows)
        if code not in acknowledged(results)
    ]


def study_problems(results: RunTables) -> list[str]:
    failed = results["status"].query("state != 'ok'").to_dict("records")
    return [
        f"survey '{row['survey']}': {line}"
        for row in failed
        for line in row["problems"].splitlines()
    ]
