"""The surveys and the columns that hivinc knows, as tables for docs/known_surveys.md."""

import csv
import math
from pathlib import Path

import hivinc.analysis
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.formats import dhs_columns, phia_columns
from hivinc.survey.known import KNOWN, SURVEYS


def _table(head, rows):
    return ["| " + " | ".join(cells) + " |" for cells in (head, ["---"] * len(head), *rows)]


def _names(names, between=", "):
    return between.join(f"`{name}`" for name in names)


def _codes(spec):
    parts = [f"{', '.join(codes)} = {meaning}" for meaning, codes in spec.codes.items()]
    for code, (start, end) in spec.bands.items():
        months = f"{start:g} months or more" if end == math.inf else f"{start:g} to {end:g} months"
        parts.append(f"{code} = {months}")
    missing = [
        code for code in spec.missing or () if not any(code in c for c in spec.codes.values())
    ]
    parts += [f"{', '.join(missing)} = missing"] if missing else []
    parts += [f"calendar: {spec.calendar}"] if spec.calendar else []
    return "; ".join(parts)


def _columns(specs, required):
    rows = [
        [f"`{name}`", _names(spec.column, " or "), _codes(spec), "yes" if name in required else ""]
        for name, spec in specs.items()
        if name != "synthetic"  # which no real file has
    ]
    return _table(["Variable", "Column", "Codes", "Required"], rows)


def _phia_surveys():
    text = Path(hivinc.analysis.__file__).with_name("published_phia.csv").read_text("utf-8")
    published = [row[0] for row in csv.reader(text.splitlines())]
    rows = [
        [
            f"`{stem}`",
            known.title,
            known.country,
            f"`{known.region}`",
            str(known.replicates or ""),
            str(published.count(stem) or ""),
        ]
        for stem, known in sorted(SURVEYS.items(), key=lambda item: item[1].country)
    ]
    head = ["Stem", "Survey", "Country", "Region column", "Replicates", "Published figures"]
    return _table(head, rows)


def _phia_covariates():
    rows = [
        [
            f"`{column}`",
            spec.title,
            "; ".join(
                [*(f"{code} = {label}" for code, label in spec.labels.items()), _codes(spec)]
            ),
        ]
        for column, spec in phia_columns.USUAL.items()
    ]
    return _table(["Column", "Title", "Codes"], rows)


def _sentence(text):
    return text[0].upper() + text[1:].rstrip(".") + "."


def _fact(fact):
    said = [_sentence(fact[key]) for key in ("says", "note") if key in fact]
    lines = [f"`{name}: {line}`" for name, line in fact.get("suggests", {}).items()]
    return " ".join([*said, *([f"Suggested for `columns`: {', '.join(lines)}."] if lines else [])])


def _facts():
    rows = [[_names(fact["surveys"]), _fact(fact), fact["source"]] for fact in KNOWN["facts"]]
    rows += [["any DHS", _sentence(fact["says"]), fact["source"]] for fact in KNOWN["dhs_codes"]]
    for key in KNOWN["dhs_keys"]:
        merged = (
            f"The HIV file's `{key['results']}` is matched to `{key['interview']}` ({key['note']})."
        )
        rows.append(["any DHS", merged, key["source"]])
    return _table(["Surveys", "What is special", "Source"], rows)


def known_tables():
    dhs = {name: ColumnSpec.model_validate(spec) for name, spec in dhs_columns.usual_map().items()}
    sources = [[code, _sentence(source)] for code, source in KNOWN["sources"].items()]
    return {
        "PHIA surveys": _phia_surveys(),
        "PHIA columns": _columns(phia_columns.default_columns(""), phia_columns.REQUIRED),
        "PHIA covariates": _phia_covariates(),
        "DHS columns": _columns(dhs, dhs_columns.REQUIRED),
        "survey facts": _facts(),
        "survey sources": _table(["Source", "What it is"], sources),
    }
