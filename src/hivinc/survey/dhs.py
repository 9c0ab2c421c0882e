"""`format: dhs`: the women's (IR) and men's (MR) files, joined to the HIV results (AR)."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.arrays import no
from hivinc.core.codes import natural_order
from hivinc.core.column import Column
from hivinc.core.errors import Problems, require
from hivinc.core.flags import Flag, Notice
from hivinc.core.table import Table
from hivinc.survey.discover import find_parts
from hivinc.survey.mapping import standardise
from hivinc.survey.options import ColumnSpec, Input, Request
from hivinc.survey.survey import Flow, Survey, column_specs, finish, locate, unique_keys

_JOIN = {"hivclust": "v001", "hivnumb": "v002", "hivline": "v003"}
_SEXES = {"ir": "female", "mr": "male"}
_REQUIRED = {"hiv", "weight", "age", "stratum", "cluster"}
_WEIGHT_UNIT = 1e6
_OPEN = float("inf")
_MONTHS = {
    "column": "v826a",
    "completed": True,
    "bands": {"95": [24, _OPEN]},
    "missing": [97, 98, 99],
}
_BANDS = {
    "column": "v826",
    "bands": {"1": [0, 12], "2": [12, 24], "3": [24, _OPEN]},
    "missing": [8, 9],
}
_COLUMNS: dict[str, Any] = {
    "hiv": {"column": "hiv03", "positive": [1, 2, 3], "negative": 0, "missing": [4, 5, 6, 7, 8, 9]},
    "weight": "hiv05",
    "age": "v012",
    "stratum": "v022",
    "cluster": "v021",
    "region": "v024",
    "residence": {"column": "v025", "urban": 1, "rural": 2},
    "interview_year": "v007",
    "interview_month": "v006",
    "ever_tested": {"column": "v781", "yes": 1, "no": 0, "missing": [8, 9]},
    "result_received": {"column": "v828", "yes": 1, "no": 0, "missing": [8, 9]},
    "reports_positive": {"column": "v861", "yes": 1, "no": [2, 3, 5], "missing": [4, 8, 9]},
    "synthetic": "synthetic",
}


def _names(titles: Iterable[str], part: str) -> list[str]:
    """The men's file has mv012 for v012, and sm101 for s101."""
    men = [f"m{t}" if t.lower().startswith("v") else f"{t[:1]}m{t[1:]}" for t in titles]
    return [*titles, *men] if part == "mr" else list(titles)


def _keys(columns: Iterable[Column], file: str) -> pd.Series:
    first, *rest = (column.identifiers() for column in columns)
    return unique_keys(reduce(lambda key, part: key + "/" + part, rest, first), f"{file}'s key")


def _specs(source: Input, request: Request, table: Table, part: str) -> dict[str, ColumnSpec]:
    exact = [title for title in _names(["v826a"], part) if title in table]
    monthly = exact and not table.read([*exact, table.header[0]])[exact[0]].blank().all()
    defaults = {**_COLUMNS, "months_since_test": _MONTHS if monthly else _BANDS}
    specs = column_specs(
        source, request, {name: ColumnSpec.model_validate(spec) for name, spec in defaults.items()}
    )
    return {n: s.model_copy(update={"column": _names(s.column, part)}) for n, s in specs.items()}


def _read_sex(
    table: Table, part: str, results: Table, source: Input, request: Request
) -> tuple[pd.DataFrame, int]:
    """The people of one interview file who have an HIV row, and how many have none."""
    specs = _specs(source, request, table, part)
    optional = {*_COLUMNS, "months_since_test"} - _REQUIRED - set(source.columns)
    problems = Problems()
    found = locate(specs, [table, results], optional, problems)
    problems.raise_any()
    join: Mapping[str, str] = source.join or _JOIN
    keys = {
        results: list(join),
        table: [table.first_of(_names([t], part)) or t for t in join.values()],
    }
    raw = {
        each: each.read([*names, *(title for holder, title in found.values() if holder is each)])
        for each, names in keys.items()
    }
    ids = {each: _keys((raw[each][n] for n in names), each.name) for each, names in keys.items()}
    in_results = pd.Index(ids[results]).get_indexer(pd.Index(ids[table]))
    link = {table: np.flatnonzero(in_results >= 0), results: in_results[in_results >= 0]}
    require(
        len(link[table]),
        f"No row of {table.name} matches {results.name}. Check that they are of one survey.",
    )
    people = standardise({n: raw[t][title].take(link[t]) for n, (t, title) in found.items()}, specs)
    people["id"] = ids[table].take(link[table]).to_numpy()
    people["sex"] = pd.Categorical([_SEXES[part]] * len(people), list(_SEXES.values()))
    return people, int((in_results < 0).sum())


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    people = pd.concat(frames, ignore_index=True)
    for name in people:
        parts = [frame[name] for frame in frames if name in frame]
        if parts[0].dtype == "category" and people[name].dtype != "category":
            labels = {label for part in parts for label in part.cat.categories}
            people[name] = pd.Categorical(people[name], sorted(labels, key=natural_order))
    return people


def read_dhs(path: Path, source: Input, request: Request, name: str) -> Survey:
    stem, parts = find_parts(path, source, name)
    require("ar" in parts, f"{path} has no HIV results (AR) file for {stem}. Download it too.")
    sexes = [part for part in _SEXES if part in parts]
    require(sexes, f"{path} has no women's (IR) or men's (MR) file for {stem}. Download them too.")
    join = source.join or _JOIN
    results = Table(parts["ar"], list(join), decimal=source.decimal)
    problems, frames, untested = Problems(), [], 0
    for part in sexes:
        with problems.collect():
            table = Table(parts[part], _names(join.values(), part), decimal=source.decimal)
            frame, count = _read_sex(table, part, results, source, request)
            frames.append(frame)
            untested += count
    problems.raise_any()
    people = _stacked(frames)
    files = " and ".join(parts[part].name for part in sexes)
    unique_keys(people["id"], f"The key of {files}")
    if "weight" not in source.columns:
        people["weight"] /= _WEIGHT_UNIT
    for skipped in ("ever_tested", "result_received"):  # these people are not asked their result
        if skipped in people and "reports_positive" in people:
            unasked = no(people[skipped]) & people["reports_positive"].isna()
            people.loc[unasked, "reports_positive"] = False
    unlinked = len(results.read(join)[next(iter(join))]) - len(people)
    flow = Flow(np.ones(len(people), dtype=bool))
    flow.steps += [("no_biomarker_row", untested), ("no_interview_row", unlinked)]
    flow.keep(people["hiv"].notna().to_numpy(), "no_hiv_result")
    flow.keep(people["weight"].to_numpy() > 0, "no_weight")
    kept = flow.positions(files)
    survey = finish(people.take(kept), [], kept, source, request, files)
    if len(sexes) == 1:
        detail = f"only the {_SEXES[sexes[0]]} interview file was found; 'all' is that sex alone"
        survey.notices.append(Notice(Flag.UNEXPECTED_FILES, detail))
    return replace(survey, left_out=flow.steps, sources=list(parts.values()), stem=stem)
