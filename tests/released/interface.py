"""What outside scripts can rely on, besides the library's names: flags, keys, rules and files.

`python tests/released/interface.py` prints this release's, to be stored beside its other files.
"""

import json
import re
import sys
from pathlib import Path

import typer.main

from hivinc.cli.main import app


def flags(command=None, path="hivinc"):
    """Each command's flags, and its arguments by position."""
    command = command or typer.main.get_command(app)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    found = [f"{path} <argument {i + 1}>" for i in range(len(arguments))]
    for option in command.params:
        if option not in arguments:
            found += [f"{path} {flag}" for flag in (*option.opts, *option.secondary_opts)]
    for name, inner in getattr(command, "commands", {}).items():
        found += [f"{path} {name}", *flags(inner, f"{path} {name}")]
    return found


def keys(node, definitions, path="", inside=()):
    """Every key of the configuration's schema as a dotted path, and each of its named choices."""
    if reference := node.get("$ref"):
        name = reference.rpartition("/")[2]
        return [] if name in inside else keys(definitions[name], definitions, path, (*inside, name))
    found = [f"{path}={choice}" for choice in node.get("enum", ())]
    for name, inner in node.get("properties", {}).items():
        key = f"{path}.{name}".lstrip(".")
        found += [key, *keys(inner, definitions, key, inside)]
    for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
        if isinstance(inner, dict):
            found += keys(inner, definitions, path, inside)
    return found


def interface(checkout):
    schema = json.loads((checkout / "workflow/schemas/config.schema.json").read_text("utf-8"))
    files = [checkout / "workflow/Snakefile", *checkout.glob("workflow/**/*.smk")]
    rules = re.findall(r"^rule (\w+):", "\n".join(f.read_text("utf-8") for f in files), re.M)
    return {"flags": flags(), "keys": keys(schema, schema["$defs"]), "rules": sorted(rules)}


if __name__ == "__main__":
    json.dump(interface(Path()), sys.stdout, indent=0)
