"""A file of calibration specimens, read and classified."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.assay.options import PanelOptions, Rule
from hivinc.assay.rules import apply_rule
from hivinc.assay.specimens import SpecimenFile
from hivinc.core.arrays import Mask, yes
from hivinc.core.errors import Problems, listing, require
from hivinc.io.codes import code_key
from hivinc.io.gate import marker_columns, stored_results
from hivinc.io.table import TableInput


@dataclass(frozen=True)
class Panel:
    specimens: pd.DataFrame  # subject, days, recent, and group if asked for
    left_out: dict[str, int]
    name: str
    warnings: list[str]


def _selected(file: SpecimenFile, options: PanelOptions, problems: Problems) -> Mask:
    """The rows that `keep` asks for."""
    kept = np.ones(len(file.columns[options.days]), dtype=bool)
    for title, wanted in options.keep.items():
        values = pd.Series(file.labels(title))
        known = {code_key(level): level for level in values.cat.categories}
        if unknown := [value for value in wanted if code_key(value) not in known]:
            shown = listing(known.values()) if len(known) <= 30 else "too many to list"
            where = file.columns[title].where
            problems.add(f"{where} has no value '{unknown[0]}'. Its values are: {shown}.")
        kept &= values.isin([known.get(code_key(value)) for value in wanted]).to_numpy()
    return kept


def _columns(data: TableInput, options: PanelOptions) -> tuple[SpecimenFile, pd.DataFrame]:
    markers = [*options.rule.columns(), *(options.keep_if.columns() if options.keep_if else ())]
    labels = {"subject": options.subject, "visit": options.visit, "group": options.by}
    names = [options.days, *markers, *options.keep, *filter(None, labels.values())]
    file = SpecimenFile(data, names, options.missing, options.decimal)
    problems = Problems()
    frame = pd.DataFrame({name: file.labels(title) for name, title in labels.items() if title})
    frame["kept"] = kept = _selected(file, options, problems)
    with problems.collect():
        frame["days"] = file.days(options.days, kept)
    for marker in markers:
        with problems.collect():
            for end, values in zip(marker_columns(marker), file.results(marker, kept), strict=True):
                frame[end] = values
    problems.raise_any()
    return file, frame


def _holds(rule: Rule, frame: pd.DataFrame) -> pd.Series:
    return apply_rule(rule, {name: stored_results(frame, name) for name in rule.columns()})


def read_panel(data: TableInput, options: PanelOptions) -> Panel:
    file, frame = _columns(data, options)
    if options.keep_if:
        frame["kept"] &= yes(_holds(options.keep_if, frame))
    markers = [
        end for name in dict.fromkeys(options.rule.columns()) for end in marker_columns(name)
    ]
    undecided = _holds(options.rule, frame).isna().to_numpy()  # "< 40" against a limit of 20
    tests = {
        "not_selected": ~frame["kept"],
        "no_subject": frame["subject"].isna(),
        "no_time": ~np.isfinite(frame["days"]),
        "time_not_positive": frame["days"] < 0 if options.day_zero else frame["days"] <= 0,
        "no_reading": frame[markers].isna().any(axis=1) | undecided,
    }
    left_out, dropped = {"empty_row": file.empty_rows}, np.zeros(len(frame), dtype=bool)
    for reason, test in tests.items():
        left_out[reason] = int((np.asarray(test) & ~dropped).sum())
        dropped |= np.asarray(test)
    frame = frame[~dropped]
    if options.visit:
        require(
            frame["visit"].notna().all(),
            f"{file.name} has rows with no '{options.visit}'. Fill it in.",
        )
        how = dict.fromkeys(markers, "median") | {
            n: "first" for n in ("days", "group") if n in frame
        }
        visits = frame.groupby(["subject", "visit"], observed=True).agg(how).reset_index()
        left_out["repeat_of_a_visit"], frame = len(frame) - len(visits), visits
    left_out = {reason: count for reason, count in left_out.items() if count}
    require(len(frame), f"{file.name}: no specimen is left ({left_out}). Check the columns named.")
    kept = frame[[name for name in ("subject", "days", "group") if name in frame]]
    specimens = kept.assign(recent=yes(_holds(options.rule, frame)))
    return Panel(specimens, left_out, file.name, file.warnings)
