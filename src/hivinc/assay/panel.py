"""A file of calibration specimens, read and classified."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hivinc.assay.classify import apply_rule
from hivinc.assay.options import PanelOptions, Rule
from hivinc.assay.recency_test import VIRAL_LOAD
from hivinc.assay.specimens import SpecimenFile
from hivinc.core.arrays import Mask, yes
from hivinc.core.errors import Problems, listing, require
from hivinc.io.codes import code_key
from hivinc.io.measurements import marker_columns, stored_results
from hivinc.io.table import TableInput

_MOST_VALUES_LISTED = 30


@dataclass(frozen=True)
class Panel:
    specimens: pd.DataFrame  # subject, days, recent, and group if asked for
    left_out: dict[str, int]
    name: str
    warnings: list[str]
    unused_viral_load: str = ""  # such a column of the file, if the rule has none


def _selected(file: SpecimenFile, options: PanelOptions, problems: Problems) -> Mask:
    """The rows that `keep` asks for."""
    kept = np.ones(len(file.columns[options.days]), dtype=bool)
    for title, wanted in options.keep.items():
        values = pd.Series(file.labels(title))
        known = {code_key(level): level for level in values.cat.categories}
        unknown = [value for value in wanted if code_key(value) not in known]
        if unknown:
            few = len(known) <= _MOST_VALUES_LISTED
            shown = listing(known.values()) if few else "too many to list"
            where = file.columns[title].where
            problems.add(f"{where} has no value '{unknown[0]}'. Its values are: {shown}.")
        wanted_levels = [known.get(code_key(value)) for value in wanted]
        kept &= values.isin(wanted_levels).to_numpy()
    return kept


def _read_columns(data: TableInput, options: PanelOptions) -> tuple[SpecimenFile, pd.DataFrame]:
    markers = list(options.rule.columns())
    if options.keep_if:
        markers += options.keep_if.columns()
    roles = {"subject": options.subject, "visit": options.visit, "group": options.by}
    labels = {role: title for role, title in roles.items() if title}
    names = [options.days, *markers, *options.keep, *labels.values()]
    file = SpecimenFile(data, names, options.missing, options.decimal)

    problems = Problems()
    frame = pd.DataFrame({role: file.labels(title) for role, title in labels.items()})
    kept = _selected(file, options, problems)
    frame["kept"] = kept
    with problems.collect():
        frame["days"] = file.days(options.days, kept)
    for marker in markers:
        lower_column, upper_column = marker_columns(marker)
        with problems.collect():
            frame[lower_column], frame[upper_column] = file.results(marker, kept)
    problems.raise_any()
    return file, frame


def _holds(rule: Rule, frame: pd.DataFrame) -> pd.Series:
    return apply_rule(rule, {name: stored_results(frame, name) for name in rule.columns()})


def _reading_columns(rule: Rule) -> list[str]:
    """The lower and upper ends of each reading that the rule tests."""
    return [end for marker in dict.fromkeys(rule.columns()) for end in marker_columns(marker)]


def _usable_rows(frame: pd.DataFrame, options: PanelOptions) -> tuple[Mask, dict[str, int]]:
    """The rows that stay, and the count of the rest by the first reason that applies."""
    selected = frame["kept"]
    if options.keep_if:
        selected = selected & yes(_holds(options.keep_if, frame))
    too_early = frame["days"] < 0 if options.day_zero else frame["days"] <= 0
    unread = frame[_reading_columns(options.rule)].isna().any(axis=1)
    undecided = _holds(options.rule, frame).isna().to_numpy()  # "< 40" against a limit of 20
    reasons = {
        "not_selected": ~selected,
        "no_subject": frame["subject"].isna(),
        "no_time": ~np.isfinite(frame["days"]),
        "time_not_positive": too_early,
        "no_reading": unread | undecided,
    }
    usable = np.ones(len(frame), dtype=bool)
    left_out = {}
    for reason, applies in reasons.items():
        removed = usable & np.asarray(applies)
        left_out[reason] = int(removed.sum())
        usable &= ~removed
    return usable, left_out


def _one_row_a_visit(frame: pd.DataFrame, rule: Rule) -> pd.DataFrame:
    medians = dict.fromkeys(_reading_columns(rule), "median")
    firsts = {name: "first" for name in ("days", "group") if name in frame}
    return frame.groupby(["subject", "visit"], observed=True).agg(medians | firsts).reset_index()


def _unused_viral_load(file: SpecimenFile, options: PanelOptions) -> str:
    """Name the file's viral-load column if the rule tests none, or else give "".

    `keep_if` does not serve: it drops a specimen that the rule would count as not recent.
    """
    if any(VIRAL_LOAD.search(name.casefold()) for name in options.rule.columns()):
        return ""
    return next((name for name in file.header if VIRAL_LOAD.search(name.casefold())), "")


def _is_at(data: TableInput, path: Path) -> bool:
    return isinstance(data, str | Path) and Path(data).resolve() == path.resolve()


def read_panel(data: TableInput, options: PanelOptions) -> Panel:
    require(
        options.path is None or _is_at(data, options.path),
        "The specimens are given twice: as the first argument, and as 'path'. Remove 'path'.",
    )
    file, frame = _read_columns(data, options)
    usable, removed = _usable_rows(frame, options)
    counts = {"empty_row": file.empty_rows, **removed}
    frame = frame[usable]
    if options.visit:
        require(
            frame["visit"].notna().all(),
            f"{file.name} has rows with no '{options.visit}'. Fill it in.",
        )
        visits = _one_row_a_visit(frame, options.rule)
        counts["repeat_of_a_visit"] = len(frame) - len(visits)
        frame = visits
    left_out = {reason: count for reason, count in counts.items() if count}
    require(len(frame), f"{file.name}: no specimen is left ({left_out}). Check the columns named.")
    columns = [name for name in ("subject", "days", "group") if name in frame]
    specimens = frame[columns].assign(recent=yes(_holds(options.rule, frame)))
    return Panel(specimens, left_out, file.name, file.warnings, _unused_viral_load(file, options))
