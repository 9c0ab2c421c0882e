"""Write src/hivinc/__init__.pyi, from which editors and type checkers learn the public library.

It spells out the keywords and help that `keywords_from` adds only when a function is loaded.
"""

import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import hivinc

ROOT = Path(__file__).parents[1]
STUB = ROOT / "src/hivinc/__init__.pyi"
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
