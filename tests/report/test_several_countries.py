"""What the documents say of several countries with two rounds each."""

import re

import pytest
from documents import assert_figures_are_the_tables, brief, gated, page_content, word_content
from helpers import run_jobs, small_study

import hivinc
from hivinc.report.annex.page import annex_page, annex_sections
from hivinc.report.annex.pooled_trend import left_out_table, pooled_trend_table
from hivinc.report.annex.response import response_table, tipping_table
from hivinc.report.annex.scenarios import scenarios_table
from hivinc.report.brief.findings import key_findings
from hivinc.report.paper.sections import paper_sections
from hivinc.report.scenario_names import scenario_name
from hivinc.report.terminal import study_totals
from hivinc.report.view import View

pytestmark = pytest.mark.system
WHOLE = "country_group == '' and domain == 'all' and method == 'phia'"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    surveys = {
        f"{country}{year}": {"country": country, "simulation": {"year": year, "incidence": rate}}
        for country in ("Aland", "Bland", "Cland", "Dland")
        for year, rate in ((2016, 0.08), (2021, 0.03))
    }
    surveys["once"] = {"country": "Eland"}
    settings = {
        "methods": ["phia"],
        "by": ["sex"],
        "country_groups": {"North": ["Aland", "Bland"]},
    }
    return run_jobs(small_study(tmp_path_factory.mktemp("countries"), surveys, **settings))


def view_of(results, **tables):
    return View(gated(hivinc.Results({**results, **tables}, results.provenance)))


def test_the_pooled_trend_leads_as_one_finding(results):
    rows = results["pooled_trend"].query(WHOLE)
    whole, typical = rows.query("left_out == ''").sort_values("kind").itertuples()
    omitted = rows.query("left_out != '' and kind == 'population'")["ratio"]
    first, second, third, *rest = key_findings(view_of(results))
    assert first.startswith(f"In 4 countries together, incidence fell by {1 - whole.ratio:.0%} ")
    assert f"{whole.ratio:.2f} ({whole.lower:.2f} to {whole.upper:.2f})" in first
    assert f"a change of −{-whole.change_per_year:.1%} (" in first
    assert "two surveys that can be compared: Eland." in first
    assert f"{typical.ratio:.2f} ({typical.lower:.2f} to {typical.upper:.2f})" in second
    assert f"runs from {omitted.min():.2f} to {omitted.max():.2f}" in second
    assert {"Women", "Men", "North"} == set(re.findall(r"(\w+): \d", third))
    assert "rose or fell" not in " ".join(rest)
    assert f"{whole.ratio:.2f} (" in str(study_totals(results)[-1])


@pytest.mark.parametrize(("language", "decimal"), [("en", "."), ("fr", ","), ("pt", ",")])
def test_the_brief_has_the_tables_figures_and_no_blank_cell(results, language, decimal):
    page, word = brief(results, language=language)
    keys = assert_figures_are_the_tables(page, results, decimal)
    assert {"pooled_indicators|||all|aware", "pooled_trend|North|phia|all|population|"} < set(keys)
    tables, lines = page_content(page)
    assert (tables, lines) == word_content(word)
    assert all(re.match(r"\d", cell) for row in tables[0][-2:] for cell in row[1:])
    assert language == "en" or not re.search(r"\b(the|of|and|year)\b|\d\.\d", " ".join(lines))


def test_a_pooled_figure_has_one_value_in_every_table(results):
    view = view_of(results)
    [whole, *_], [main, *_] = pooled_trend_table(view).texts, scenarios_table(view).texts
    assert (main[0], main[-2], main[-1]) == ("Main analysis", whole[4], "Fell")
    pooled = results["pooled"].query(WHOLE).iloc[0]
    assert main[1].startswith(f"{100 * pooled['annual_risk']:.2f} (")
    north = results["pooled"].query("country_group == 'North' and domain == 'all'").iloc[0]
    [later] = [row[3] for row in pooled_trend_table(view).texts if row[:2] == ["North", "Everyone"]]
    assert later == f"{100 * north['annual_risk']:.2f}"
    assert [row[1] for row in left_out_table(view).texts[:4]] == [f"{c}land" for c in "ABCD"]
    page = annex_page(view, annex_sections(view), {}).decode()
    assert main in [row for table in page_content(page)[0] for row in table]


def test_a_scenario_that_changes_a_finding_is_counted_and_bold(results):
    table = results["pooled_sensitivity"].copy()
    trend = table.query("quantity == 'trend' and country_group == ''")
    table.loc[trend.index, "finding"] = "lower"
    table.loc[trend.index[-1], "finding"] = "unclear"
    view = view_of(results, pooled_sensitivity=table)
    assert f"holds under {len(trend) - 2} of the {len(trend) - 1} other" in key_findings(view)[0]
    grid = scenarios_table(view)
    bold = {grid.texts[i][0]: grid.texts[i][-1] for i in grid.bold_rows}
    assert bold[scenario_name(trend["scenario"].iloc[-1])] == "Cannot tell"


@pytest.mark.parametrize(("kappa", "cell"), [(2.17, "2.2"), (9, "9.0"), (None, "none up to 20")])
def test_non_response_reaches_the_brief_only_if_it_could_undo_a_finding(results, kappa, cell):
    tipping = results["tipping_points"].assign(kappa_limit=float(kappa or "nan"))
    view = view_of(results, tipping_points=tipping)
    assert (f"not tested had {cell} times" in key_findings(view)[0]) == (kappa == 2.17)
    assert ("in both rounds alike" in key_findings(view)[0]) == (kappa == 2.17)
    assert "in both rounds and both sexes" in scenarios_table(view).notes[0]
    assert ["The later round", cell] in [row[2:4] for row in tipping_table(view).texts]
    stored = results["response"].query("sex == 'all' and age_group == 'all'")
    assert [row[2] for row in response_table(view).texts] == [f"{n:,}" for n in stored["tested"]]


def test_a_limit_near_1_agrees_with_its_verdict_and_a_dash_is_explained(results):
    trend = results["pooled_trend"].assign(upper=0.9996, not_included="Eland")
    scenarios = results["pooled_sensitivity"].copy()
    scenarios.loc[scenarios["scenario"] != "main", ["estimate", "lower", "upper"]] = float("nan")
    view = view_of(results, pooled_trend=trend, pooled_sensitivity=scenarios)
    assert "to 0.9996)" in key_findings(view)[0]
    assert "North, without Eland: " in key_findings(view)[2]
    assert pooled_trend_table(view).texts[0][4].endswith("0.9996)")
    assert paper_sections(view)[-1].blocks[0].notes[-1].startswith("A dash")
