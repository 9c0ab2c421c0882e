"""All surveys' results gathered into results/tables/, with every survey's state."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from hivinc.analysis.crosscheck import gap_notice
from hivinc.analysis.incidence import CONTRACT_COLUMNS
from hivinc.compare import pooling
from hivinc.compare.estimates import EstimateStore
from hivinc.compare.pairs import contrasts_table
from hivinc.compare.rounds import country_rounds, with_earlier_rounds
from hivinc.config.study import StudyOptions
from hivinc.core.errors import HivincError
from hivinc.core.flags import Flag
from hivinc.core.version import VERSION
from hivinc.io.storage import (
    FORMAT_VERSION,
    csv_text,
    read_facts,
    read_parquet,
    write_parquet,
    write_text,
)
from hivinc.papers import published
from hivinc.papers import tables as papers
from hivinc.papers.catalog import PAPERS
from hivinc.results import layout
from hivinc.workflow.stamps import STEPS, UNPUBLISHED, library_hash, survey_folder

Tables = dict[str, pd.DataFrame]
_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "samplics", "snakemake", "matplotlib")
_UNFINISHED = (
    "This step was stopped or could not write its files. See results/logs/, then run again."
)


def _outcome(name: str, stamps: Mapping[str, str]) -> tuple[dict[str, str], Tables]:
    """A survey's state, and its tables if every step finished under the current settings."""
    tables: Tables = {}
    for step, stamp in stamps.items():
        for output in STEPS[step].outputs:
            path = survey_folder(name) / f"{output}.parquet"
            try:
                facts = read_facts(path)
            except HivincError:
                facts = {}
            if facts.get("stamp") != stamp:
                return {"state": "unfinished", "step": step, "problems": _UNFINISHED}, {}
            if "problems" in facts:
                return {
                    "state": "failed",
                    "step": step,
                    "problems": "\n".join(facts["problems"]),
                }, {}
            if output not in UNPUBLISHED:
                tables[output] = read_parquet(path)
    return {"state": "ok", "step": "", "problems": ""}, tables


def _stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
    parts = [part for part in parts if not part.empty]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _tidied(tables: Tables) -> pd.DataFrame:
    """The incidence table with its grouping columns together, and the truth where it is known."""
    table = tables["incidence"]
    head = list(CONTRACT_COLUMNS[:4])
    groupings = [name for name in table if name not in CONTRACT_COLUMNS]
    table = table[[*head, *groupings, *CONTRACT_COLUMNS[4:]]]
    if "truth" in tables:
        table = table.merge(tables["truth"], "left", ["survey", "country", "domain"])
    return table


def _later_warnings(tables: Tables) -> list[pd.DataFrame]:
    checks, scenarios = tables["crosscheck"], tables.get("sensitivity")
    found = []
    if len(gaps := checks[checks["flags"] != ""]):
        details = [gap_notice(row).detail for row in gaps.itertuples()]
        found.append(gaps.assign(code=Flag.CROSSCHECK_GAP.value, detail=details))
    if scenarios is not None and len(failed := scenarios[scenarios["note"] != ""]):
        detail = failed["scenario"] + ": " + failed["note"]
        found.append(failed.assign(code=Flag.SCENARIO_NOT_POSSIBLE.value, detail=detail))
    return [rows[["survey", "country", "code", "detail"]].drop_duplicates() for rows in found]


def _compared(tables: Tables, store: EstimateStore, options: StudyOptions) -> Tables:
    """The tables that set incidence estimates side by side."""
    if options.contrasts.standardise:
        store.mixes |= pooling.standardised_mixes(store, options.contrasts)
    of_papers = papers.fellows_tables(tables) | papers.gurley_tables(tables)
    return of_papers | {
        "contrasts": contrasts_table(store, options.contrasts),
        "pooled": pooling.pooled_table(store, options.contrasts),
        "standardised": pooling.standardised_table(store),
        "concordance": papers.concordance_table(tables, store),
        "subgroup_differences": papers.subgroup_differences_table(store),
        "published_comparison": published.comparison_table(tables | of_papers, options),
    }


def across_surveys(tables: Tables, options: StudyOptions) -> Tables:
    facts = tables["surveys"].to_dict("records")
    rounds = country_rounds({row["survey"]: (row["country"], row["year"]) for row in facts})
    variables, changes = with_earlier_rounds(tables["variables"], rounds.values())
    warnings = [tables.get("warnings", pd.DataFrame()), changes, *_later_warnings(tables)]
    tables = tables | {"variables": variables}
    if "incidence" in tables:
        tables["incidence"] = _tidied(tables)
        store = EstimateStore(tables)
        tables |= _compared(tables, store, options)
        warnings.append(pd.DataFrame(store.warnings))
    return tables | {"warnings": _stacked(warnings)}


def _provenance(job: Mapping[str, Any], options: StudyOptions) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "hivinc_version": VERSION,
        "library_hash": library_hash(),
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        "options": job["options"],
        "how_to_get_surveys": PAPERS[options.study].how_to_get if options.study else "",
        "settings": job["settings"],
    }


def gather(job: Mapping[str, Any], complete: bool = True) -> list[str]:
    """Write the tables of the surveys that finished, and return the others' problems."""
    options = StudyOptions.model_validate(job["options"])
    outcomes = {name: _outcome(name, stamps) for name, stamps in job["stamps"].items()}
    names = dict.fromkeys(table for _, own in outcomes.values() for table in own)
    tables = {n: _stacked([own[n] for _, own in outcomes.values() if n in own]) for n in names}
    tables = {name: table for name, table in tables.items() if not table.empty}
    if tables:
        tables = across_surveys(tables, options)
    tables["study_surveys"] = published.study_surveys_table(tables, options)
    tables["status"] = pd.DataFrame(
        {"survey": name, **state} for name, (state, _) in outcomes.items()
    )
    tables.setdefault("incidence", pd.DataFrame(columns=list(CONTRACT_COLUMNS)))
    layout.withdraw_results()
    facts = {"stamp": job["stamp"], "settings": job["settings"], "options": job["options"]}
    listed = (*layout.SURVEY_TABLES, *layout.STUDY_TABLES)
    written = [n for n in listed if n in tables and (n == "incidence" or not tables[n].empty)]
    for name in written:
        write_parquet(tables[name], Path(layout.TABLES_FOLDER, f"{name}.parquet"), facts)
        write_text(csv_text(tables[name]), Path(layout.TABLES_FOLDER, f"{name}.csv"))
    provenance = _provenance(job, options) | {"tables": written}
    write_text(json.dumps(provenance, indent=1, ensure_ascii=False), layout.PROVENANCE)
    problems = [
        f"error: survey '{name}': {line}"
        for name, (state, _) in outcomes.items()
        for line in state["problems"].splitlines()
    ]
    write_text("".join(f"{line}\n" for line in problems), layout.PROBLEMS)
    if complete:
        write_text(job["stamp"], layout.COMPLETE)
    return problems
