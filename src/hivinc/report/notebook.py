"""What the terminal shows, as HTML for Jupyter."""

from collections.abc import Iterable

from hivinc.report.blocks import Grid


def for_notebook(paragraphs: Iterable[str | Grid]) -> str:
    from hivinc.report.pages import rendered_html  # so that only a notebook waits for Jinja

    return rendered_html("notebook.html", paragraphs=paragraphs, document=None)
