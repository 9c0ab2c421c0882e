"""Write the stubs from which editors and type checkers learn what is made only at run time.

__init__.pyi spells out the keywords and help that `keywords_from` adds to the public functions.
results/rows.pyi gives each class of rows its columns from tables.yaml.
"""

import ast
import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import hivinc
from hivinc.results import rows
from hivinc.results.schema import TABLES, UNITS

ROOT = Path(__file__).parents[1]
STUB = ROOT / "src/hivinc/__init__.pyi"
ROWS_STUB = ROOT / "src/hivinc/results/rows.pyi"
_TYPES = {"number": "float", "integer": "int", "text": "str", "boolean": "bool", "list": "Any"}
_HEAD = [
    "# The public library, for editors. `make docs` writes this file from the code.",
    "from collections.abc import Mapping, Sequence",
    "from pathlib import Path",
    "from typing import Literal",
    "__version__: str",
]


def _ruff(text, *command):
    call = [sys.executable, "-m", "ruff", *command, "--quiet", "--stdin-filename", str(STUB)]
    return subprocess.check_output(call, input=text, cwd=ROOT, encoding="utf-8")


def stub():
    imports, functions = [], []
    for name in sorted(set(hivinc.__all__) - {"__version__"}):
        public = getattr(hivinc, name)
        if "__signature__" not in vars(public):
            imports.append(f"from {public.__module__} import {name} as {name}")
            continue
        # Python 3.13 moved Path to pathlib._local.
        signature = re.sub(r"pathlib\.(_local\.)?", "", str(inspect.signature(public)))
        for module, kind in re.findall(r"([a-z_][\w.]*)\.([A-Z]\w+)", signature):
            imports.append(f"from {module} import {kind}")
            signature = signature.replace(f"{module}.{kind}", kind)
        docstring = textwrap.indent(f'"""{inspect.getdoc(public)}\n"""', " " * 4)
        functions.append(f"def {name}{signature}:\n{docstring}")
    exported = {line.partition(" as ")[0] for line in imports if " as " in line}
    imports = [line for line in imports if line not in exported]
    text = "\n".join([*_HEAD[:-1], *imports, _HEAD[-1], *functions]) + "\n"
    return _ruff(_ruff(text, "check", "--select", "I", "--fix"), "format")


def _typed_columns(kind):
    """Give a class's columns as (name, type). A base class has those that all its tables share."""
    if not hasattr(kind, "table_name"):
        first, *others = map(_typed_columns, kind.__subclasses__())
        return [column for column in first if all(column in other for other in others)]
    spec = TABLES[kind.table_name]
    nullable = {name for name, value in spec.if_absent.items() if value is None}
    return [
        (name, _TYPES[UNITS[column.unit].type] + (" | None" if name in nullable else ""))
        for name, column in spec.columns.items()
        if name.isidentifier()
    ]


def _add_columns(node):
    """Declare in a class's syntax tree the columns that it neither inherits nor types itself."""
    kind = getattr(rows, node.name)
    inherited = _typed_columns(kind.__base__)
    by_hand = {each.target.id for each in node.body if isinstance(each, ast.AnnAssign)}
    for name, annotation in _typed_columns(kind):
        if (name, annotation) not in inherited and name not in by_hand:
            node.body += ast.parse(f"{name}: {annotation} = ...").body
    node.decorator_list = [ast.parse("dataclass(frozen=True, kw_only=True)", mode="eval").body]


def rows_stub():
    """Give rows.py without its functions' bodies and private classes, and with the columns."""
    tree = ast.parse(Path(rows.__file__).read_text("utf-8"))
    tree.body = [node for node in tree.body[1:] if not getattr(node, "name", "").startswith("_")]
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.body = ast.parse("...").body
        elif isinstance(node, ast.ClassDef) and node.name != "Row":
            _add_columns(node)
    head = "# `make docs` writes this file from rows.py and tables.yaml.\n"
    return _ruff(_ruff(head + ast.unparse(tree), "check", "--select", "I,F401", "--fix"), "format")
