"""paper.docx and the figures for a journal."""

import io
import re
from itertools import combinations

import docx
import pytest
from documents import gated, word_content
from helpers import SMALL, run_jobs
from matplotlib.collections import PathCollection
from matplotlib.text import Text
from PIL import Image
from planted import leaks, plant, shareable_texts

import hivinc
from hivinc.report.blocks import Cell, Section, paragraph
from hivinc.report.figures.drawing import styled
from hivinc.report.pages import Document
from hivinc.report.paper import lines
from hivinc.report.paper.sections import paper_file, paper_sections
from hivinc.report.publication import Publication
from hivinc.report.view import View
from hivinc.report.word import WideGrid, word_file

WIDTHS = {"forest": 175, "forest_sex": 85, "forest_trend": 175, "trends": 175, "scenarios": 175}
ALL = "All countries together"
COUNTRIES = ["Aland", "Democratic Republic of the Long Name", "Corvenia", "Dunesh"]


def simulated(seed, year, **changes):
    block = SMALL | {"seed": seed, "year": year, "incidence": 0.1 if year == 2016 else 0.04}
    return {"simulate": block | {"population": 1e6, "refusal": 0.1}, **changes}


@pytest.fixture(scope="module")
def results():
    """Four synthetic countries, of which the first has an MDRI of its own."""
    surveys = {
        f"s_{i}_{year}": simulated(10 * i + year, year, country=country)
        for i, country in enumerate(COUNTRIES)
        for year in (2016, 2021)
    }
    surveys["s_0_2016"]["assay"] = {"mdri_days": 150}
    scenarios = {"Longer MDRI": {"assay": {"mdri_days": 160}}}
    grids = {"false_recency": {"assay.frr": [0.001]}}
    settings = {"ages": [15, 49], "by": ["sex"], "methods": ["rita3"], "surveys": surveys}
    sensitivity = {"defaults": False, "scenarios": scenarios, "grids": grids}
    return hivinc.run_study(settings | {"sensitivity": sensitivity})


@pytest.fixture(scope="module")
def run(results):
    return Publication(results)


@pytest.fixture(scope="module")
def figures(run):
    return {name: run.draw(name) for name in WIDTHS}


@pytest.fixture(scope="module")
def paper(run):
    return word_content(io.BytesIO(paper_file(run.annex, paper_sections(run.annex), {})))


def interval(row, names, scale=1):
    return "{:.2f} ({:.2f} to {:.2f})".format(*(scale * row[name] for name in names))


def row_of(results, table, query):
    [row] = results[table].query(query).to_dict("records")
    return row


def beside(figure, name):
    """The texts on the line of a forest plot that starts with a name."""
    texts = figure.axes[0].texts
    [y] = [text.xy[1] for text in texts if " ".join(text.get_text().split()) == name]
    return [text.get_text() for text in texts if text.xy[1] == y]


@pytest.mark.system
@pytest.mark.parametrize("name", WIDTHS)
def test_a_figure_fits_its_column_with_legible_words_that_do_not_collide(figures, name):
    figure = figures[name]
    assert figure.get_figwidth() * 25.4 == pytest.approx(WIDTHS[name])
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.texts)]
    for axis in (each for each in figure.axes if each.get_visible()):
        texts += [*axis.texts, axis.title, axis.xaxis.label]
    with styled():
        figure.draw_without_rendering()
        boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert not any(one.padded(-1).overlaps(other) for one, other in combinations(boxes, 2))
    for text in (each for each in figure.findobj(Text) if each.get_text()):
        assert text.get_fontsize() >= 7
        assert not re.search(r"rita3|\w=\w|\w_\w|\bnan\b", text.get_text()), text.get_text()


@pytest.mark.system
def test_the_forests_print_the_stored_figures(results, figures):
    row = row_of(results, "pooled", "domain == 'all'")
    printed = interval(row, ["incidence", "lower", "upper"], 100)
    expected = [ALL, f"{row['n']:,}", str(row["n_recent"]), printed]
    assert beside(figures["forest"], ALL) == expected
    [diamond] = figures["forest"].axes[0].patches
    assert diamond.get_xy()[:3, 0] == pytest.approx(
        [100 * row[name] for name in ("lower", "incidence", "upper")]
    )

    ratio = ["ratio", "ratio_lower", "ratio_upper"]
    row = row_of(results, "contrasts", "kind == 'domains' and survey == 's_0_2021'")
    assert (row["domain"], row["reference_domain"]) == ("sex=female", "sex=male")
    assert beside(figures["forest_sex"], "Aland 2021")[-1] == interval(row, ratio)

    whole = "domain == 'all' and left_out == '' and kind == "
    row = row_of(results, "pooled_trend", whole + "'population'")
    shown = beside(figures["forest_trend"], ALL)
    assert shown[-1] == interval(row, ["ratio", "lower", "upper"])
    q = row_of(results, "pooled_trend", whole + "'typical'")["q"]
    assert f"Q = {q:.1f}, df = 3" in " ".join(figures["forest_trend"].get_supxlabel().split())


@pytest.mark.system
def test_the_forests_give_the_heterogeneity_between_countries(results, figures):
    latest = results["incidence"].query("domain == 'all' and survey.str.endswith('2021')")
    weights = latest["se"] ** -2
    mean = (weights * latest["incidence"]).sum() / weights.sum()
    textbook = (weights * (latest["incidence"] - mean) ** 2).sum()
    stored = results["heterogeneity"].set_index("quantity")["q"]
    assert textbook / 3 < stored["incidence"] < 3 * textbook  # its variances are at the common rate
    for name, quantity in {"forest": "incidence", "forest_sex": "sex_ratio"}.items():
        note = " ".join(figures[name].get_supxlabel().split())
        assert f"between countries: Q = {stored[quantity]:.1f}, df = 3" in note


@pytest.mark.system
def test_the_trends_panels_have_one_scale(figures):
    assert len(figures["trends"].axes) == 4
    assert len({axis.get_ylim() for axis in figures["trends"].axes}) == 1


@pytest.mark.system
def test_the_figure_of_scenarios_has_each_stored_estimate(results, figures):
    panels = zip(("incidence", "sex_ratio", "trend"), figures["scenarios"].axes, strict=True)
    for quantity, axis in panels:
        stored = results["pooled_sensitivity"].query(f"quantity == '{quantity}'")["estimate"]
        marks = [each for each in axis.collections if isinstance(each, PathCollection)]
        drawn = [x for each in marks for x, _ in each.get_offsets()]
        scale = 100 if quantity == "incidence" else 1
        assert len(stored) == 3
        assert sorted(drawn) == pytest.approx(sorted(scale * stored))


@pytest.mark.system
def test_the_participants_add_up(results, paper):
    over, head, *body = paper[0][0]
    assert over[-1] == "Analysed"
    assert len(body) == 8
    for line, survey in zip(body, results["surveys"]["survey"], strict=True):
        counts = (int(text.replace(",", "")) for text in line[2:])
        n = dict(zip(head[2:], counts, strict=True))
        left_out = n["No HIV result"] + n["Outside the ages or restriction"]
        assert n["In the survey files"] - left_out == n["All"] == n["Women"] + n["Men"]
        row = row_of(results, "incidence", f"survey == '{survey}' and domain == 'all'")
        stored = row["n"], row["n_positive"], row["n_recent"]
        assert (n["All"], n["With HIV"], n["Recent infections"]) == stored


@pytest.mark.system
def test_a_table_and_its_figure_agree(paper, figures):
    [line] = [line for line in paper[0][1] if line[0] == ALL]
    assert line[1] == beside(figures["forest"], ALL)[-1]
    assert line[-1] == beside(figures["forest_sex"], ALL)[-1]


@pytest.mark.system
def test_the_methods_are_those_of_the_run(paper):
    text = " ".join(paper[1])
    for part in (
        "8 household surveys in 4 countries (2016–2021)",
        "people aged 15-49",
        "20 replicates of the paired jackknife",
        "of 150.0 days",
        "days (Aland 2016).",
        "Paule–Mandel",
        "Longer MDRI",
        f"hivinc {hivinc.__version__}",
        "doi:10.48550/arXiv.2204.00048",
    ):
        assert part in text
    assert "Gurley" not in text


@pytest.mark.system
def test_women_over_men_is_found_where_women_are_the_reference(results, run):
    rows = results["contrasts"].query("kind == 'domains'")
    turned = rows.assign(
        domain=rows["reference_domain"],
        reference_domain=rows["domain"],
        ratio=1 / rows["ratio"],
        ratio_lower=1 / rows["ratio_upper"],
        ratio_upper=1 / rows["ratio_lower"],
    )
    other = Publication(hivinc.Results(dict(results) | {"contrasts": turned}, results.provenance))
    one, two = (lines.sex_ratio(each.annex, "s_0_2016", "rita3") for each in (run, other))
    assert (two.ratio, two.ratio_lower) == pytest.approx((one.ratio, one.ratio_lower))


@pytest.mark.parametrize("least", [1000, 5000])
@pytest.mark.system
def test_the_paper_hides_what_the_audit_hides(results, least):
    view = View(gated(results, suppress_under=least))
    sections = paper_sections(view)
    assert bool(sections) == (least < results["incidence"]["n"].max())
    if sections:
        assert results["incidence"].query("domain != 'all'")["n"].max() < least
        tables, _ = word_content(io.BytesIO(paper_file(view, sections, {})))
        for _, head, *body in tables[:2]:
            assert {line[head.index("Women")] for line in body[:8]} == {"hidden"}


@pytest.mark.system
def test_neither_the_paper_nor_its_figures_name_a_planted_person(tmp_path):
    marked = plant(tmp_path, seed=2, with_paper=True)
    run_jobs(tmp_path / "study", report=True)
    texts = shareable_texts(tmp_path / "study")
    for name in ("paper.docx", "figures/forest.svg", "figures/forest_sex.svg"):
        assert "Large 2021" in texts[f"results/{name}"]
        assert "Large 2018" not in texts[f"results/{name}"]
    assert "Longer MDRI" in texts["results/figures/scenarios.svg"]
    assert leaks(tmp_path / "study", marked) == set()


def test_a_run_writes_the_paper_and_three_kinds_of_file(two_rounds):
    folder = two_rounds / "results"
    paper = docx.Document(folder / "paper.docx")
    pdfs = {path.stem for path in folder.glob("figures/*.pdf")}
    assert pdfs == {"forest", "forest_sex", "trends"}
    assert len(paper.inline_shapes) == len(pdfs)
    for name in pdfs:
        with Image.open(folder / f"figures/{name}.png") as image:
            assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
            assert image.width * 25.4 / 300 == pytest.approx(WIDTHS[name], abs=0.1)
        assert b"/Type3" not in (folder / f"figures/{name}.pdf").read_bytes()
        assert (folder / f"figures/{name}.svg").exists()


def test_a_wide_table_gets_two_rows_of_headings_and_a_page_on_its_side():
    head = ["Group", *["Estimate"] * 12]
    body = [["All", *[Cell("12,345.67", ["thin"])] * 12]]
    grid = WideGrid("Wide.", head, body, over=["", *["Women"] * 6, *["Men"] * 6])
    sections = [Section("Tables", [paragraph("Before."), grid, paragraph("After.")])]
    document = Document(sections, {}, lambda code: f"Note on {code}.")
    around = dict.fromkeys(["title", "subtitle", "banner", "footer"], "")
    file = docx.Document(io.BytesIO(word_file(document, **around, plain=True)))
    assert [each.page_width > each.page_height for each in file.sections] == [False, True, False]
    upper = file.tables[0].rows[0]
    assert [cell.grid_span for cell in upper._tr.tc_lst] == [1, 6, 6]
    assert "a Note on thin." in [each.text for each in file.paragraphs]
