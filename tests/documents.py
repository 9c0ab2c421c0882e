"""Reading the brief as its readers see it, and holding its figures against the stored tables."""

import io
import math
import re
from collections import defaultdict

import docx
import lxml.html
import pandas as pd
import pytest

import hivinc
from hivinc.report.brief.figures import brief_figures
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.figures.drawing import rendered, styled
from hivinc.report.publish import brief_files
from hivinc.report.view import View
from hivinc.report.wording import speaking

_KEYS = {  # by table: the column shown, its scale, and the columns in a cell's key
    "contrasts": ("ratio", 1, ("survey", "method", "domain", "reference_survey")),
    "rate_ratios": ("ratio", 1, ("scope", "covariate", "level")),
    "pooled_trend": ("ratio", 1, ("country_group", "method", "domain", "kind", "left_out")),
    "areas": ("incidence", 100, ("survey", "area")),
}


def gated(results, **report):
    """What may be shared of stored results, under other settings of `report`."""
    options = results.provenance["options"]
    provenance = results.provenance | {"options": options | {"report": options["report"] | report}}
    return Shareable(hivinc.Results(dict(results), provenance))


def brief(results, *, draw=False, **report):
    """The page and the Word file under other settings of `report`."""
    shared = gated(results, **report)
    with speaking(shared.options.language, shared.options.wording), styled():
        view = View(shared)
        figures = {name: each.draw() for name, each in brief_figures(view).items() if draw}
        drawn = {name: rendered(each, for_journal=False) for name, each in figures.items() if each}
        page, word = brief_files(view, defaultdict(dict, drawn))
    return page.decode(), io.BytesIO(word)


def _plain(text):
    return " ".join(text.split())


def annex_text(results_folder):
    """The annex, and then each survey's own page."""
    return "".join(path.read_text() for path in sorted(results_folder.glob("report*.html")))


def page_content(source):
    """Each table as rows of texts, and every other line. Footnote letters are left out."""
    root = lxml.html.fromstring(source)
    for mark in root.xpath("//sup"):
        mark.drop_tree()
    tables = [
        [[_plain(cell.text_content()) for cell in row] for row in table.iter("tr")]
        for table in root.iter("table")
    ]
    lines = root.xpath(
        "//main//*[self::h2 or self::p or self::li or self::caption or self::figcaption]"
    )
    return tables, [_plain(line.text_content()) for line in lines]


def word_content(stream):
    """As `page_content`."""

    def text(paragraph):
        return _plain("".join(run.text for run in paragraph.runs if not run.font.superscript))

    file = docx.Document(stream)
    tables = [
        [[text(cell.paragraphs[0]) for cell in row.cells] for row in table.rows]
        for table in file.tables
        if len(table.columns) > 1  # which the banner is not
    ]
    lines = [text(each) for each in file.paragraphs if "title" not in each.style.name.lower()]
    return tables, list(filter(None, lines))


def _stored(results, key):
    """The estimate and limits that a cell's key names, their scale, and the decimals shown."""
    table, *values = key.split("|")

    def figures(name, column, **equal):
        rows = results[name]
        [row] = rows[(rows[list(equal)] == pd.Series(equal)).all(axis=1)].to_dict("records")
        prefix = f"{column}_" if f"{column}_lower" in row else ""
        return [row[column], row[f"{prefix}lower"], row[f"{prefix}upper"]]

    if table in _KEYS:
        column, scale, names = _KEYS[table]
        stored = figures(table, column, **dict(zip(names, values, strict=True)))
        if table == "areas" and set(results[table]["method"]) == {"phia"}:
            stored = [1 - math.exp(-rate) for rate in stored]
        return stored, scale, 2
    place, method, domain, indicator = values
    unit = (1, "3g") if indicator == "plhiv" else (100, 1)
    if table == "pooled_indicators":
        about = {"country_group": place, "domain": domain, "indicator": indicator}
        return figures(table, "estimate", **about), *unit
    about = {"country_group" if table == "pooled" else "survey": place, "domain": domain}
    if indicator == "incidence":
        rate = "annual_risk" if method == "phia" else "incidence"
        return (
            figures(table.replace("key_figures", indicator), rate, **about, method=method),
            100,
            2,
        )
    if table == "pooled":
        return figures(table, indicator, **about, method=method), 1, None
    if indicator == "new_infections":
        return (
            figures("components", "estimate", **about, method=method, component=indicator),
            1,
            None,
        )
    return figures("indicators", "estimate", **about, indicator=indicator), *unit


def assert_figures_are_the_tables(source, results, decimal="."):
    """Returns the keys. Rates are held against `incidence` and the like, not `key_figures`."""
    cells = lxml.html.fromstring(source).xpath("//*[@data-key]")
    for cell in cells:
        key, text = cell.get("data-key"), cell.text_content()
        stored, scale, digits = _stored(results, key)
        stored = [scale * value for value in stored if math.isfinite(value)]
        digits_only = re.sub(r"[,\xa0]" if decimal == "." else "\xa0", "", text)
        shown = [float(each) for each in re.findall(r"[\d.]+", digits_only.replace(decimal, "."))]
        if digits in (None, "3g"):
            assert shown == [round(float(f"{value:.{digits or '2g'}}")) for value in stored], key
        else:
            assert shown == pytest.approx(
                stored, abs=10**-digits * (1 if "<" in text else 0.501)
            ), key
    return [cell.get("data-key") for cell in cells]
