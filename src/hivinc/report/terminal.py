"""Tables as plain text."""

from collections.abc import Mapping, Sequence

import pandas as pd

from hivinc.io.header import printable
from hivinc.report import wording as words
from hivinc.report.wording import label, say


def text_table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in (head, *rows)]
    widths = [max(len(row[i]) for row in cells) for i in range(len(head))]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def frame_text(frame: pd.DataFrame) -> str:
    """Any small table, to four figures. One row is laid out downwards."""

    def shown(value: object) -> str:
        if isinstance(value, float):
            return (
                "" if value != value else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
            )
        return f"{value:,}" if type(value) is int and value >= 1000 else str(value)

    rows = [[shown(value) for value in row] for row in frame.to_numpy(dtype=object)]
    used = [i for i in range(frame.shape[1]) if any(row[i] for row in rows)]
    head, rows = [str(frame.columns[i]) for i in used], [[row[i] for i in used] for row in rows]
    if len(rows) == 1:
        first, *rest = zip(head, rows[0], strict=True)
        return text_table(first, rest)
    return text_table(head, rows)


def incidence_text(incidence: pd.DataFrame) -> str:
    records = incidence.to_dict("records")
    columns = {
        "survey": [row["survey"] for row in records],
        "method": [row["method"] for row in records],
        "domain": [row["domain"] for row in records],
        "incidence (interval)": [
            words.with_interval(r["incidence"], r["lower"], r["upper"]) for r in records
        ],
        "truth": [words.percent(row["truth"]) if "truth" in row else "" for row in records],
        "n": [words.number(row["n"], 0) for row in records],
        "recent": [words.number(row["n_recent"], 0) for row in records],
        "history": [row["history_source"] for row in records],
        "flags": [row["flags"] for row in records],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    if incidence["domain"].eq("all").all():
        columns.pop("domain", None)
    title = say("terminal_title") + (
        f". {say('synthetic')}" if incidence["synthetic"].any() else ""
    )
    return f"{title}\n{text_table(list(columns), list(zip(*columns.values(), strict=True)))}"


def indicators_text(indicators: pd.DataFrame, surveys: pd.DataFrame) -> str:
    """For surveys that have no estimate of incidence."""
    rows = [
        [
            *(row["survey"], row["indicator"], row["domain"]),
            words.with_interval(row["estimate"], row["lower"], row["upper"]),
            words.number(row["n"], 0),
        ]
        for row in indicators.to_dict("records")
    ]
    synthetic = surveys["synthetic"][surveys["survey"].isin(indicators["survey"])].any()
    title = say("terminal_indicators") + (f". {say('synthetic')}" if synthetic else "")
    head = ["survey", "indicator", "domain", "estimate (interval)", "n"]
    return f"{title}\n{text_table(head, rows)}"


def warning_text(code: str, detail: str) -> str:
    detail = detail.rstrip(".") + ("" if detail.endswith("?") else ".")
    return printable(f"{words.capital(words.flag_name(code))}: {detail} {words.flag_advice(code)}")


def survey_summary(tables: Mapping[str, pd.DataFrame]) -> str:
    facts, flow = tables["surveys"].iloc[0], tables["flow"]
    lines = [
        say(
            "terminal_survey",
            survey=printable(facts["survey"]),
            n=words.number(flow["remaining"].iloc[-1], 0),
            read=words.number(flow["remaining"].iloc[0], 0),
            replicates=facts["replicates"],
            scheme=facts["scheme"],
            origin=label("origin", facts["replicate_origin"]),
        )
    ]
    if len(flow) > 1:
        steps = (f"{label('step', row.step)} ({row.left_out:,})" for row in flow[1:].itertuples())
        lines.append(say("terminal_left_out", steps="; ".join(steps)))
    if len(tables["incidence"]):
        lines += ["", incidence_text(tables["incidence"])]
    else:
        lines += ["", indicators_text(tables["indicators"], tables["surveys"])]
    codes = dict.fromkeys(
        c for flags in tables["incidence"]["flags"] for c in words.flag_codes(flags)
    )
    notes = [f"{code}: {words.flag_name(code)}. {words.flag_advice(code)}" for code in codes]
    notes += [
        f"warning: {warning_text(r['code'], r['detail'])}"
        for r in tables["warnings"].to_dict("records")
    ]
    return "\n".join([*lines, *([""] if notes else []), *notes])
