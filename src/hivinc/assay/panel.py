"""A file of calibration specimens, read and classified."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.assay.options import PanelOptions
from hivinc.assay.rules import apply_rule
from hivinc.core.arrays import yes
from hivinc.core.codes import code_key
from hivinc.core.errors import Problems, listing, require
from hivinc.core.table import Table, TableInput

_READING = "reading:"


@dataclass(frozen=True)
class Panel:
    specimens: pd.DataFrame  # subject, days, recent, and group if asked for
    left_out: dict[str, int]
    name: str


def _columns(table: Table, options: PanelOptions) -> pd.DataFrame:
    markers = [*options.rule.columns(), *(options.keep_if.columns() if options.keep_if else ())]
    labels = {"subject": options.subject, "visit": options.visit, "group": options.by}
    raw = table.read([options.days, *markers, *options.keep, *filter(None, labels.values())])
    problems, frame = Problems(), pd.DataFrame()
    for name, title in labels.items():
        if title:
            frame[name] = raw[title].labels()
    for name, title in {"days": options.days, **{_READING + m: m for m in markers}}.items():
        with problems.collect():
            frame[name] = raw[title].numbers(truth=name != "days")
    frame["kept"] = True
    for title, wanted in options.keep.items():
        values = pd.Series(raw[title].labels())
        known = {code_key(level): level for level in values.cat.categories}
        if unknown := [value for value in wanted if code_key(value) not in known]:
            shown = listing(known.values()) if len(known) <= 30 else "too many to list"
            problems.add(
                f"{raw[title].where} has no value '{unknown[0]}'. Its values are: {shown}."
            )
        frame["kept"] &= values.isin([known.get(code_key(value)) for value in wanted])
    problems.raise_any()
    return frame


def _readings(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    names = [str(name) for name in frame if str(name).startswith(_READING)]
    return {name.removeprefix(_READING): frame[name].to_numpy() for name in names}


def read_panel(data: TableInput, options: PanelOptions) -> Panel:
    table = Table(data, [options.subject, options.days], decimal=options.decimal)
    frame = _columns(table, options)
    if options.keep_if:
        frame["kept"] &= yes(apply_rule(options.keep_if, _readings(frame)))
    markers = [_READING + name for name in dict.fromkeys(options.rule.columns())]
    tests = {
        "not_selected": ~frame["kept"],
        "no_subject": frame["subject"].isna(),
        "no_time": ~np.isfinite(frame["days"]),
        "time_not_positive": frame["days"] < 0 if options.day_zero else frame["days"] <= 0,
        "no_reading": frame[markers].isna().any(axis=1),
    }
    left_out, dropped = {"empty_row": table.empty_rows}, np.zeros(len(frame), dtype=bool)
    for reason, test in tests.items():
        left_out[reason] = int((np.asarray(test) & ~dropped).sum())
        dropped |= np.asarray(test)
    frame = frame[~dropped]
    if options.visit:
        require(
            frame["visit"].notna().all(),
            f"{table.name} has rows with no '{options.visit}'. Fill it in.",
        )
        how = dict.fromkeys(markers, "median") | {
            n: "first" for n in ("days", "group") if n in frame
        }
        visits = frame.groupby(["subject", "visit"], observed=True).agg(how).reset_index()
        left_out["repeat_of_a_visit"], frame = len(frame) - len(visits), visits
    left_out = {reason: count for reason, count in left_out.items() if count}
    require(len(frame), f"{table.name}: no specimen is left ({left_out}). Check the columns named.")
    kept = frame[[name for name in ("subject", "days", "group") if name in frame]]
    return Panel(
        kept.assign(recent=yes(apply_rule(options.rule, _readings(frame)))), left_out, table.name
    )
