"""The library's public objects, and the sections of their help, which is in NumPy's style."""

import inspect
import re
from typing import get_type_hints

import hivinc

_SECTION = re.compile(r"^(\w[\w ]+)\n-{4,}\n", re.MULTILINE)


def sections(documented):
    """Split a docstring into sections by title. The opening text has the title ""."""
    opening, *parts = _SECTION.split(inspect.getdoc(documented))
    return {"": opening, **dict(zip(parts[::2], parts[1::2], strict=True))}


def public_objects():
    """Collect by name the public functions and classes, the records they return, and methods."""
    public = {name: getattr(hivinc, name) for name in hivinc.__all__ if name != "__version__"}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)}
    kinds = [*public.values(), *(get_type_hints(each)["return"] for each in functions.values())]
    found = dict(sorted(functions.items()))
    for kind in sorted(filter(inspect.isclass, kinds), key=lambda kind: kind.__name__):
        if kind.__module__.startswith("hivinc"):
            found[kind.__name__] = kind
            for name, member in vars(kind).items():
                if inspect.isfunction(member) and not name.startswith("_"):
                    found[f"{kind.__name__}.{name}"] = member
    return found
