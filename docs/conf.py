"""Sphinx's settings for the manual's site, which `make site` builds."""

import re
from pathlib import Path

from hivinc import __version__

project = "hivinc"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"hivinc {release}"
html_show_copyright = False
html_copy_source = False
myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]

default_role = "literal"
autodoc_typehints = "none"  # the help gives each argument's type in words
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

ROOT = Path(__file__).parents[1]
FROM_THE_ROOT = {"index": "README.md", "changelog": "CHANGELOG.md"}


def as_a_site(app, name, source):
    """The pages are written to be read in the repository too, so their links are moved here."""
    text = source[0]
    if name in FROM_THE_ROOT:
        path = ROOT / FROM_THE_ROOT[name]
        app.env.note_dependency(path)
        opening = re.sub(r"\]\((?!http|#)", "](../", path.read_text("utf-8"))
        opening = opening.replace('src="docs/', 'src="')
        text = f"{opening.replace('(../docs/', '(')}\n{text}"
    for page, file in FROM_THE_ROOT.items():
        text = text.replace(f"../{file}", f"{page}.md")
    source[0] = text.replace("```text output", "```text").replace("```snakemake", "```python")


def link_the_manual(app, what, name, documented, options, lines):
    lines[:] = [re.sub(r"docs/([\w/]+)\.md", r":doc:`/\1`", line) for line in lines]


def setup(app):
    app.connect("source-read", as_a_site)
    app.connect("autodoc-process-docstring", link_the_manual)
