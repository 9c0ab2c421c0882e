"""What a run's documents are made from: its shareable tables, and the figures drawn of them."""

from contextlib import AbstractContextManager, nullcontext
from copy import copy
from typing import Literal

from matplotlib.figure import Figure

from hivinc.report.brief.figures import brief_figures
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.figures.catalog import PlannedFigure, figure_list
from hivinc.report.figures.drawing import lay_out, styled
from hivinc.report.view import View
from hivinc.report.wording import speaking
from hivinc.results.read import RunTables

_For = Literal["annex", "brief"]


class Publication:
    """A run's views and planned figures: the annex's in English, the brief's in its language."""

    def __init__(self, run: RunTables) -> None:
        self.shared = Shareable(run)
        self.annex = View(self.shared)
        self.brief = copy(self.annex)  # the same tables, taken before any name is put in words
        self.figures: dict[str, tuple[_For, PlannedFigure]] = {
            name: ("annex", planned) for name, planned in figure_list(self.annex).items()
        }
        with self.words("brief"):
            self.figures |= {
                name: ("brief", each) for name, each in brief_figures(self.brief).items()
            }

    def words(self, document: _For) -> AbstractContextManager[None]:
        options = self.shared.options
        return speaking(options.language, options.wording) if document == "brief" else nullcontext()

    def shows_something(self, name: str) -> bool:
        document, planned = self.figures[name]
        with styled(), self.words(document):
            return planned.draw() is not None

    def draw(self, name: str) -> Figure | None:
        document, planned = self.figures[name]
        with styled(), self.words(document):
            figure = planned.draw()
            return None if figure is None else lay_out(figure, synthetic=planned.synthetic)
