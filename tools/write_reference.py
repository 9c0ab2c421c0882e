"""Write the reference tables in the docs, the schema and the editors' stubs from the code."""

import json
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from write_known import known_tables
from write_stub import ROWS_STUB, STUB, rows_stub, stub

from hivinc.config.settings import DERIVED, Settings, SurveySettings
from hivinc.config.study import StudyFile, StudyOptions
from hivinc.report.wording import wording
from hivinc.results.schema import TABLES, gathered_tables
from hivinc.simulate.options import Simulation
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.group_spec import GroupSpec

ROOT = Path(__file__).parents[1]
DESCRIBED_ELSEWHERE = ("simulate", "scenarios", "rule", "keep_if", "levels")


def _inside(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _inside(inner)


def _key_rows(model, names, prefix=""):
    for name in names:
        field = model.model_fields[name]
        parts = list(_inside(field.annotation))
        choices = [c for part in parts if get_origin(part) is Literal for c in get_args(part)]
        about = field.description + (
            f" One of: {', '.join(f'`{c}`' for c in choices)}." if choices else ""
        )
        default = field.get_default(call_default_factory=True)
        shown = "required" if field.is_required() else ""
        if isinstance(default, str | int | float | tuple | list) and default != []:
            text = (
                f"{default:.6g}"
                if isinstance(default, float)
                else json.dumps(default).replace('"', "")
            )
            shown = f"`{text}`"
        yield f"| `{prefix}{name}` | {shown} | {about} |"
        blocks = [p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)]
        for block in blocks[:1] if name not in DESCRIBED_ELSEWHERE else ():
            step = {dict: ".NAME.", list: "[]."}
            outer = next((step[get_origin(p)] for p in parts if get_origin(p) in step), ".")
            inherited = ColumnSpec.model_fields if block is GroupSpec else ()
            own = [key for key in block.model_fields if key not in inherited]
            yield from _key_rows(block, own, prefix + name + outer)


def _keys(model, without=None):
    left_out = {*DERIVED, *(without.model_fields if without else ())}
    names = [name for name in model.model_fields if name not in left_out]
    return ["| Key | Default | Meaning |", "| --- | --- | --- |", *_key_rows(model, names)]


def tables():
    words = wording()
    flags = [
        f"| `{code}` | {name[0].upper()}{name[1:]}. {advice} |"
        for code, (name, advice) in words["flags"].items()
    ]
    return {
        "analysis keys": _keys(Settings),
        "survey keys": _keys(SurveySettings, Settings),
        "study keys": _keys(StudyOptions),
        "simulator keys": _keys(Simulation),
        "tables": [
            "| Table | Holds |",
            "| --- | --- |",
            *(f"| `{name}` | {TABLES[name].holds} |" for name in gathered_tables()),
        ],
        "flags": ["| Flag | Meaning |", "| --- | --- |", *flags],
        **known_tables(),
    }


def generated():
    """Yield each generated file's path and what it should hold."""
    filled = tables()
    block = re.compile(r"(<!-- make docs: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
    for path in sorted((ROOT / "docs").glob("*.md")):
        yield (
            path,
            block.sub(
                lambda m: m[1] + "\n".join(filled[m[2]]) + "\n" + m[3], path.read_text("utf-8")
            ),
        )
    schema = json.dumps(StudyFile.model_json_schema(), separators=(",", ":"), ensure_ascii=False)
    yield ROOT / "workflow/schemas/config.schema.json", schema + "\n"
    yield STUB, stub()
    yield ROWS_STUB, rows_stub()


if __name__ == "__main__":
    for path, text in generated():
        path.write_text(text, "utf-8")
