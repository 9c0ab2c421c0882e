"""The library's help, which is in NumPy's style, as Markdown for docs/reference.md."""

import inspect
import re
import textwrap
from typing import get_type_hints

import hivinc

_SECTION = re.compile(r"^(\w[\w ]+)\n-{4,}\n", re.MULTILINE)
_LISTS_OF_NAMES = ("Parameters", "Attributes", "Returns", "Raises", "See Also")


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


def _prose(text):
    """Turn help into Markdown, with formulas and examples fenced and the manual's pages linked."""
    paragraphs, formula_follows = [], False
    for paragraph in text.strip("\n").split("\n\n"):
        formula_follows = formula_follows and paragraph.startswith(" ")
        if paragraph.startswith(">>>"):
            paragraphs.append(f"```pycon\n{paragraph}\n```")
        elif formula_follows:
            paragraphs.append(f"```text\n{textwrap.dedent(paragraph)}\n```")
        else:
            formula_follows = paragraph.endswith("::")
            linked = re.sub(r"docs/([\w/]+\.md)", r"[\1](\1)", paragraph)
            paragraphs.append(re.sub(r"::$", ":", linked))
    return "\n\n".join(paragraphs)


def _entries(text):
    """Turn each `name : type` and its indented description into an item of a list."""
    for head, body in re.findall(r"^(\S.*)\n?((?:(?: .*)?\n)*)", text + "\n", re.MULTILINE):
        name, _, kind = head.partition(" : ")
        description = textwrap.indent(_prose(textwrap.dedent(body)), "  ").lstrip()
        if kind and not description:  # under See Also
            yield f"- `{name}`: {kind}"
        else:
            yield f"- **{name}**" + (f" (`{kind}`)" if kind else "") + f". {description}"


def _heading(name, documented):
    """Give an entry's heading, marking a class so that `estimate` and `Estimate` link apart."""
    return f"class {name}" if inspect.isclass(documented) else name


def _entry(name, documented):
    yield f"{'###' if '.' in name else '##'} {_heading(name, documented)}"
    for title, text in sections(documented).items():
        if title:
            yield f"*{title}*"
        yield "\n".join(_entries(text)) if title in _LISTS_OF_NAMES else _prose(text)


def library_reference():
    documented = public_objects()
    lines = ["| Name | What it does |", "| --- | --- |"]
    for name, each in documented.items():
        if "." not in name:
            summary = re.split(r"(?<=\.)\s", inspect.getdoc(each), maxsplit=1)[0]
            link = _heading(name, each).lower().replace(" ", "-")
            lines.append(f"| [`{name}`](#{link}) | {summary} |")
    for name, each in documented.items():
        for paragraph in _entry(name, each):
            lines += ["", paragraph]
    return lines
