"""One zip for a co-author who has no access to the data."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import chdir, suppress
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd

from hivinc.config.study import config_digest, load_study
from hivinc.core.errors import require
from hivinc.io.storage import csv_file_text, read_parquet, refuse_to_replace, write_bytes
from hivinc.report.cautions import small_groups_note
from hivinc.report.dictionary import described, dictionary
from hivinc.report.disclosure.shareable import UNAUDITED, Shareable
from hivinc.report.wording import say
from hivinc.results.layout import RESULTS, TABLES_FOLDER, folder_name
from hivinc.results.read import RunTables, read_tables, tables_folder
from hivinc.results.schema import TABLES, UNITS

_TEMPLATES = Path(__file__).with_name("templates") / "export"
_LONGEST_LABEL, _LONGEST_NAME = 80, 32  # in Stata
_OWN_MEMBER = re.compile(
    r"csv/\w+\.csv|stata/\w+\.dta|README\.txt|config\.yaml|provenance\.json|dictionary\.csv|\w+\.(R|do)"
)
_KEY = ["survey", "method", "domain"]
_REPLICATE_LABELS = {
    "survey": "The survey",
    "method": "The estimator",
    "domain": "The subgroup, or all",
    "replicate": "A number drawn at random, the same for every estimate of one survey",
    "estimate": "Incidence per person-year in this replicate; it can be negative",
    "centre": "What the replicates' spread is measured around",
    "multiplier": "The replicate's multiplier in the variance",
}


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def _for_stata(values: pd.Series) -> pd.Series:
    """Convert a column to text or floats, since Stata has no infinity and no booleans."""
    kind = pd.api.types.infer_dtype(values, skipna=True)
    if kind in ("string", "empty"):
        return values.fillna("").astype(object)
    numbers = values.astype("Float64").astype(float)
    return numbers.mask(np.isinf(numbers))


def _stata_names(columns: list[str]) -> list[str]:
    """Make the columns' names legal in Stata. Only a user's grouping variable can need that."""
    names: list[str] = []
    for position, column in enumerate(columns, 1):
        name = re.sub(r"\W", "_", column, flags=re.ASCII)[:_LONGEST_NAME]
        is_free = name == column or name not in (*columns, *names)
        names.append(name if is_free and name[0].isalpha() else f"group_{position}")
    return names


def _stata_file(table: pd.DataFrame, title: str, labels: Mapping[str, str]) -> bytes:
    names = _stata_names(list(table.columns))
    columns = {name: _for_stata(table[own]) for name, own in zip(names, table.columns, strict=True)}
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.InvalidColumnName)  # a word of Stata's gets a _
        pd.DataFrame(columns).to_stata(
            stream,
            write_index=False,
            version=118,
            data_label=_cut(title),
            variable_labels={
                name: _cut(labels[own]) for name, own in zip(names, table.columns, strict=True)
            },
        )
    return stream.getvalue()


def _label(table: str, column: str) -> str:
    unit, meaning = described(table, column)
    meaning = meaning.replace("`", "").rstrip(".")
    if not TABLES[table].column(column) and column != "caution":
        return f"Level of {column}"
    return f"[{UNITS[unit].name}] {meaning}" if unit in ("rate", "share") else meaning


def _shuffled(stored: pd.DataFrame, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Shuffle one survey's replicates. Its estimates share the order, to allow contrasts."""
    order = random.permutation(len(stored["multipliers"].iloc[0]))
    for row in stored.to_dict("records"):
        estimates = row["estimates"][1:][order]
        yield pd.DataFrame(
            {
                **{name: row[name] for name in _KEY},
                "replicate": np.arange(1, len(order) + 1),
                "estimate": np.where(np.isfinite(estimates), estimates, np.nan),
                "centre": row["centre"],
                "multiplier": row["multipliers"][order],
            }
        )


def _replicates(shared: Shareable, surveys_folder: Path) -> pd.DataFrame:
    """Gather the replicates of each shown estimate with an SE. Their new order is never stored."""
    shown = shared["incidence"].dropna(subset="se")
    require(len(shown), "The study has no estimate of incidence, and so no replicates to export.")
    parts: list[pd.DataFrame] = []
    for survey, rows in shown.groupby("survey", sort=False):
        path = surveys_folder / folder_name(str(survey)) / "replicates.parquet"
        stored = rows[[*_KEY, "incidence_untruncated"]].merge(read_parquet(path), "left", _KEY)
        full = [each[0] if isinstance(each, np.ndarray) else np.nan for each in stored["estimates"]]
        require(
            np.array_equal(full, stored["incidence_untruncated"]),
            f"{path} is not that of the tables. Run the study again, and then export it.",
        )
        parts += _shuffled(stored, np.random.default_rng())
    return pd.concat(parts, ignore_index=True)


def _texts(shared: Shareable, *, replicates: bool) -> dict[str, str]:
    run = shared.provenance
    synthetic = shared.get("surveys", pd.DataFrame(columns=["survey", "synthetic"]))
    names = ", ".join(synthetic["survey"][synthetic["synthetic"].astype(bool)])
    readme = jinja2.Template(
        (_TEMPLATES / "README.txt").read_text("utf-8"), trim_blocks=True
    ).render(
        title=shared.options.title,
        made_by=say("made_by", version=run["hivinc_version"]),
        banner=names and say("synthetic_banner", surveys=names),
        small_groups=small_groups_note(shared.options),
        tables={name: TABLES[name].holds for name in shared},
        replicates=replicates,
    )
    scripts = ["standard_errors.R", "standard_errors.do"] if replicates else []
    return {
        "README.txt": readme + "\n",
        "config.yaml": shared.configuration,
        "provenance.json": json.dumps(run, indent=1, ensure_ascii=False),
        "dictionary.csv": csv_file_text(dictionary(shared, first_column="table")),
        **{name: (_TEMPLATES / name).read_text("utf-8") for name in scripts},
    }


def _is_an_export(content: bytes) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = set(archive.namelist())
        is_as_written = all(map(_OWN_MEMBER.fullmatch, names))
        return is_as_written and {"provenance.json", "dictionary.csv", "csv/status.csv"} <= names
    return False


def _refuse_if_outdated(folder: Path, results: RunTables) -> None:
    """Refuse results that were not audited, or that are older than the settings.

    A run may have had settings from the command line too, so different settings count only if the
    file itself has changed.
    """
    run = results.provenance
    require(
        run["hivinc_version"] not in UNAUDITED,
        f"These results are from hivinc {run['hivinc_version']}, which did not check all that "
        "could be worked out from them. Run the study again first.",
    )
    tables = tables_folder(folder).resolve()
    study = tables.parent.parent
    if tables != study / TABLES_FOLDER or config_digest(study) in ("", run.get("config_file")):
        return
    with chdir(study):
        now = load_study(Path())
    settings = {name: each.model_dump(mode="json") for name, each in now.surveys.items()}
    require(
        (now.options.model_dump(mode="json"), settings) == (run["options"], run["settings"]),
        "These results are older than the settings. Run the study again, and then export it.",
    )


def export(folder: Path, target: Path, *, replicates: bool = False) -> Shareable:
    """Zip the shareable results of the study in `folder`, and return what was written."""
    require(target.suffix.lower() == ".zip", f"Name the export {target} with .zip at its end.")
    refuse_to_replace(target, _is_an_export)
    results = read_tables(folder)
    _refuse_if_outdated(folder, results)
    shared = Shareable(results)
    files = {name: text.encode() for name, text in _texts(shared, replicates=replicates).items()}
    tables = {
        name: (
            table,
            TABLES[name].holds,
            {column: _label(name, column) for column in table.columns},
        )
        for name, table in shared.items()
    }
    if replicates:
        places = (folder / RESULTS / "surveys", folder / "surveys", folder.parent / "surveys")
        table = _replicates(shared, next(filter(Path.is_dir, places), places[0]))
        tables["replicates"] = table, "Replicate estimates, in a random order", _REPLICATE_LABELS
    for name, (table, title, labels) in tables.items():
        files[f"csv/{name}.csv"] = csv_file_text(table).encode()
        if len(table):
            files[f"stata/{name}.dta"] = _stata_file(table, title, labels)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    write_bytes(stream.getvalue(), target)
    return shared
