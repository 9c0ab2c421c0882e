"""A study's results as they may be shared. docs/sharing.md says what that hides, and what not."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PureWindowsPath
from typing import TypeVar

import numpy as np
import pandas as pd
import yaml

from hivinc.compare.audit.declared import (
    OF_RECENCY_RESULTS,
    PASSED,
    READING,
    TESTED,
    Declared,
    Need,
    People,
)
from hivinc.config.report import ReportOptions
from hivinc.core.errors import require
from hivinc.core.flags import SMALL_GROUP
from hivinc.report.disclosure.names import HiddenNames
from hivinc.report.wording import say
from hivinc.results.read import Provenance, RunTables
from hivinc.results.rows import AreaRow, ReportRow, SurveyRow, records, subgroups
from hivinc.results.schema import TABLES

_OF_ONE_PERSON = ("smallest", "largest")  # among the weights in `quality`
_TELL_SIZE = ("n", "design_effect")  # the columns that give a denominator
UNAUDITED = ("0.1.0", "0.2.0")
_KEYS = ["survey", "kind", "label", "ages", "among"]
_NAMING = {  # the columns that say whom a row is about: a variable, its level, and the rest
    "areas": ("variable", "area", "survey", "title", "label"),
    "report_tables": (
        *("characteristic", "level", "survey", "title", "label"),
        *("topic", "indicator", "ages", "sex"),
    ),
}
Named = TypeVar("Named", AreaRow, ReportRow)


def _blanked(table: pd.DataFrame, rows: pd.Series, columns: Iterable[str]) -> pd.DataFrame:
    def blank(name: str) -> pd.Series:
        values = table[name]
        if values.dtype.kind in "iu":
            values = values.astype("Int64")
        if values.dtype.kind in "iuf":
            return values.mask(rows)
        return values.mask(rows, say("suppressed") if name.endswith("values") else "")

    return table.assign(**{name: blank(name) for name in columns if name in table})


def _verdicts(results: RunTables) -> dict[tuple[str, ...], tuple[int, str]]:
    audit = results.get("disclosure", pd.DataFrame(columns=[*_KEYS, "n", "verdict"]))
    keys = zip(*(audit[name].tolist() for name in _KEYS), strict=True)
    return dict(zip(keys, zip(audit["n"], audit["verdict"], strict=True), strict=True))


class _Gate:
    def __init__(self, results: RunTables, options: ReportOptions) -> None:
        self.results, self.options = results, options
        self.declared, self._verdicts = Declared(results), _verdicts(results)
        self.hidden: dict[str, pd.DataFrame] = {}  # the rows that each table or column has lost
        self.named: dict[str, pd.DataFrame] = {}
        total = People("domain")
        self.hidden_surveys = [
            survey for survey in self.declared.surveys if not self._passes([Need(survey, total)])
        ]
        self._subgroups = subgroups(results.get("domains", pd.DataFrame()))
        small = {
            (survey, *level)
            for (survey, kind, label, ages, among), (n, _) in self._verdicts.items()
            if (kind, ages, among) == ("domain", "", TESTED) and 0 < n < options.suppress_under
            if len(self._subgroups[label]) == 1
            for level in self._subgroups[label].items()
        }
        levels = results.get("levels", pd.DataFrame())
        self.names = HiddenNames(levels, small, results.provenance, options.suppress_under)

    def _finding(self, need: Need) -> tuple[int, str]:
        """Look up the audit's count and verdict for a set of people. One not examined is hidden.

        Results from before 0.3.0 had no audit. They can be drawn, less rows with a small `n`, but
        not exported.
        """
        if self.results.provenance["hivinc_version"] in UNAUDITED:
            return max(self.options.mark_under, self.options.suppress_under), "shown"
        return self._verdicts.get((need.survey, *need.people, need.among), (1, "small"))

    def _passes(self, needs: list[Need]) -> bool:
        """Whether a row that rests on these sets may be shown. An empty part hides no sum."""
        least = self.options.suppress_under
        for need in needs:
            n, verdict = self._finding(need)
            if n and (verdict not in PASSED or (need.is_denominator and n < least)):
                return False
        return not least or self._people(needs) > 0

    def _is_uncounted(self, needs: list[Need]) -> bool:
        return any(each.is_denominator and self._finding(each)[1] == "uncounted" for each in needs)

    def _people(self, needs: list[Need]) -> float:
        """Count the people in the narrowest denominator, for a row that has no `n` of its own."""
        sizes: dict[str, int] = {}
        for need in set(needs):
            if need.is_denominator:
                sizes[need.among] = sizes.get(need.among, 0) + self._finding(need)[0]
        return min(sizes.values(), default=np.inf)

    def _may_be_named(self, name: str, people: np.ndarray) -> np.ndarray:
        """Mark the rows about a level that many people have, which is thus nobody's name."""
        table, (variable, level, *_) = self.results[name], _NAMING[name]
        levels = zip(table["survey"], table[variable], table[level], strict=True)
        is_secret = np.array([each in self.names.levels for each in levels])
        return np.asarray((people >= self.options.suppress_under) & ~is_secret)

    def _needs(self, name: str) -> tuple[list[list[Need]], np.ndarray]:
        """List each different set of needs once, and give each row's place among them."""
        declared, places = self.declared.rows(name)
        numbers: dict[tuple[Need, ...], int] = {}
        numbered = [numbers.setdefault(tuple(needs), len(numbers)) for needs in declared]
        return list(map(list, numbers)), np.array(numbered)[places]

    def _rows(self, name: str) -> pd.DataFrame:
        """Keep the rows that the audit passed, with a `caution` on those of a small group."""
        table = self.results[name]
        distinct, places = self._needs(name)
        hidden = ~np.array([self._passes(needs) for needs in distinct])[places]
        if "n" in table or (
            "domain" in TABLES[name].keys and "survey" in table and name != "domains"
        ):
            people = (
                table["n"] if "n" in table else np.array([*map(self._people, distinct)])[places]
            )
            hidden |= np.asarray(pd.Series(people).lt(self.options.suppress_under).fillna(False))
            small = pd.Series(people).lt(self.options.mark_under).fillna(False)
            table = table.assign(caution=np.where(small, SMALL_GROUP, ""))
        uncounted = np.array([self._is_uncounted(needs) for needs in distinct])[places]
        if name == "report_tables":
            hidden |= uncounted & table["indicator"].str.startswith(OF_RECENCY_RESULTS).to_numpy()
        if uncounted.any():
            table = _blanked(table, pd.Series(uncounted, table.index), _TELL_SIZE)
        for columns, needs in self.declared.columns(name):
            failed = pd.Series([not self._passes(each) for each in needs], table.index)
            table = _blanked(table, failed, columns)
            self.hidden[f"{name}.{columns[0]}"] = table[failed]
        if name in _NAMING:
            named = self._may_be_named(name, np.array([*map(self._people, distinct)])[places])
            self.named[name] = table[~hidden | named].filter(_NAMING[name])
        self.hidden[name] = table[hidden]
        return table[~hidden].reset_index(drop=True)

    def _texts(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Replace each remark by its shareable part, if any, and each local path by its name."""
        changed: dict[str, object] = {}
        for column in table.columns.intersection(list(TABLES[name].columns)):
            unit = TABLES[name].columns[column].unit
            if unit == "remark":
                changed[column] = table.get("shareable", "")
            elif unit == "file":
                changed[column] = table[column].map(self.names.without_paths)
        table = table.assign(**changed).drop(columns="shareable", errors="ignore")  # type: ignore[arg-type]
        return table.drop_duplicates() if name == "warnings" else table

    def _names_few(self, surveys: pd.Series, variables: pd.Series) -> pd.Series:
        pairs = zip(surveys, variables, strict=True)
        return pd.Series(
            [pair in self.names.variables for pair in pairs], surveys.index, dtype=bool
        )

    def _variables(self, table: pd.DataFrame) -> pd.DataFrame:
        """Blank a variable's description if few people have it, or have one of its levels."""
        variables = table["variable"].str.replace(r" \(\w+\)$", "", regex=True)
        for prefix in ("", "earlier_") if "earlier_survey" in table else ("",):
            rows = self._names_few(table[f"{prefix}survey"], variables)
            rows |= table[f"{prefix}survey"].isin(self.hidden_surveys)
            rows |= (
                table[f"{prefix}known"].between(1, self.options.suppress_under - 1).fillna(False)
            )
            table = _blanked(table, rows, [prefix + name for name in READING])
            for name in table.columns.intersection([f"{prefix}values", f"{prefix}missing_codes"]):
                quotes_few = table[name].fillna("").map(self.names.are_counted_in).astype(bool)
                table = _blanked(table, quotes_few, [name])
        return table

    def _named_domains(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the domains whose names are a few people's. Other hidden groups stay named."""
        levels = zip(table["survey"], table["variable"], table["level"], strict=True)
        secret = pd.Series([each in self.names.levels for each in levels], table.index, dtype=bool)
        unnamed = secret.groupby([table["survey"], table["domain"]]).transform("any")
        self.hidden["domains"] = table[unnamed]
        return table[~unnamed]

    def _particulars(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Remove from a table the names and values that could be a few people's."""
        match name:
            case "variables":
                return self._variables(table)
            case "domains":
                return self._named_domains(table)
            case "surveys":
                return table.assign(filter=table["filter"].map(self.names.filter))
            case "quality":
                of_one = (table["section"] == "weights") & table["item"].isin(_OF_ONE_PERSON)
                return table[~of_one]
            case "area_shapes":
                shown = self.table("areas")
                areas = set(zip(shown["survey"], shown["area"], strict=True))
                pairs = zip(table["survey"], table["area"], strict=True)
                return table.assign(area=[pair[1] if pair in areas else "" for pair in pairs])
        return table

    def table(self, name: str) -> pd.DataFrame:
        if self.results[name].empty:
            return self.results[name]
        return self._particulars(name, self._texts(name, self._rows(name))).reset_index(drop=True)

    def hidden_variables(self) -> Iterator[tuple[str, Iterable[str]]]:
        """Yield the survey and variables of each hidden subgroup, area or level with people."""
        for (survey, kind, label, ages, among), (n, verdict) in self._verdicts.items():
            if n and verdict != "shown" and (ages, among) == ("", TESTED):
                if kind == "domain":
                    yield survey, self._subgroups[label]
                elif kind == "area":
                    yield survey, [self.results.provenance["settings"][survey]["areas"]["by"]]
                elif kind == "level":
                    yield survey, filter(None, json.loads(label)[:1])

    def provenance(self, tables: list[str]) -> Provenance:
        """Give the run's record without local paths or the names of hidden levels.

        For a survey without results, nothing tells which levels are small, so none is named.
        """
        run = self.results.provenance
        facts = records(self.results.get("surveys", pd.DataFrame()), SurveyRow)
        finished = {row.survey for row in facts} - set(self.hidden_surveys)
        unnamed: dict[str, object] = {
            "groups": {},
            "filter": {},
            "sensitivity": {},
            "risk_factors": None,
        }
        settings = {
            survey: self.names.settings(own if survey in finished else own | unnamed)
            for survey, own in run["settings"].items()
        }
        options = self.names.settings(run["options"])
        side_files = {
            survey: {PureWindowsPath(path).name: checksum for path, checksum in files.items()}
            for survey, files in run.get("side_files", {}).items()
        }
        shown = run | {"settings": settings, "options": options, "side_files": side_files}
        return shown | {"tables": tables}


def _without_blanks(value: object) -> object:
    if not isinstance(value, Mapping):
        return value
    return {key: _without_blanks(item) for key, item in value.items() if item not in (None, {})}


class Shareable(RunTables):
    """The tables as they may be shared. The documents and the export are made from this alone."""

    def __init__(self, results: RunTables) -> None:
        require(
            "surveys" not in results or "key_figures" in results,
            f"These results are from hivinc {results.provenance['hivinc_version']}, which did not "
            "record all that it takes to hide small groups. Run the study again first.",
        )
        self.options = ReportOptions.model_validate(results.provenance["options"]["report"])
        gate = _Gate(results, self.options)
        declared = [name for name in results if name in TABLES and TABLES[name].rests_on]
        passed = {name: gate.table(name) for name in declared}
        tables = {
            name: table
            for name, table in passed.items()
            if len(table) or TABLES[name].kept_if_empty
        }
        super().__init__(tables, gate.provenance(list(tables)))
        self.hidden_surveys = gate.hidden_surveys
        self._hidden, self._named = gate.hidden, gate.named
        self._hidden_keys: dict[tuple[str, ...], set[tuple[object, ...]]] = {}
        # By survey, the variables of which some groups are not shown.
        self.partly_hidden: dict[str, set[str]] = {}
        for survey, variables in gate.hidden_variables():
            if survey not in self.hidden_surveys:
                self.partly_hidden.setdefault(survey, set()).update(variables)

    def hides(self, name: str, /, **equal: object) -> bool:
        """Whether a row with these values is hidden in a table, or in a `table.column`."""
        key = (name, *equal)
        if key not in self._hidden_keys:
            rows = self._hidden.get(name, pd.DataFrame())
            columns = (rows[column].tolist() for column in equal) if len(rows) else ()
            self._hidden_keys[key] = set(zip(*columns, strict=True))
        return tuple(equal.values()) in self._hidden_keys[key]

    def named(self, kind: type[Named], survey: str) -> list[Named]:
        """List a survey's rows that are shown, or are hidden but of many people, with no figure."""
        rows = self._named.get(kind.table_name, pd.DataFrame(columns=["survey"]))
        return records(rows[rows["survey"] == survey], kind)

    @property
    def configuration(self) -> str:
        """The settings as YAML, with the defaults filled in."""
        settings = {**self.provenance["options"], "surveys": self.provenance["settings"]}
        return yaml.safe_dump(_without_blanks(settings), sort_keys=False, allow_unicode=True)
