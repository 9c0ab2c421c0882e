import re

import lxml.html
import openpyxl
import pandas as pd
import pytest
from documents import gated, page_content

import hivinc
from hivinc.report.annex.page import annex_page, annex_sections
from hivinc.report.blocks import Grid, Section
from hivinc.report.view import View
from hivinc.report.wording import flag_note
from hivinc.results.own_files import OwnFiles


@pytest.fixture(scope="module")
def results(two_rounds):
    return hivinc.read_results(two_rounds)


@pytest.fixture(scope="module")
def page(two_rounds):
    return (two_rounds / "results/report.html").read_text()


def annex(results, **report):
    view = View(gated(results, **report))
    return annex_page(view, annex_sections(view), {}).decode()


def test_tables_and_figures_are_numbered_and_the_contents_lead_to_each_section(page):
    for kind, tag in (("Table", "<table"), ("Figure", "<img")):
        numbers = re.findall(rf"<strong>{kind} (\d+)\.", page)
        assert numbers == [str(i + 1) for i in range(page.count(tag))] != []
    root = lxml.html.fromstring(page)
    sections = [(f"#{each.get('id')}", each.findtext(".//h2")) for each in root.iter("section")]
    assert [(link.get("href"), link.text) for link in root.xpath("//nav/a")] == sections


def test_an_abbreviation_is_spelt_out_where_it_first_stands_and_is_in_the_glossary(page):
    text = " ".join(page_content(page)[1])
    terms = re.findall(r"<dt>(.*?)</dt>", page)
    for term in ("RITA", "MDRI", "FRR", "PHIA"):
        assert text[text.index(term) - 1] == "(", term
    assert {"RITA3", "MDRI", "FRR", "PHIA", "JK2"} <= set(terms)
    assert "Synthetic cohort" not in terms


def test_a_footnote_has_one_letter_throughout(page):
    notes = set(re.findall(r'class="note"><sup>(\w)</sup> ([^<]+)', page))
    assert 1 < len(notes) == len(dict(notes)) == len({note for _, note in notes})


def test_comparators_are_shown_only_on_request(results, page):
    assert "naive" in set(results["incidence"]["method"])
    assert "|naive|" not in page
    assert "|naive|" in annex(results, papers=True)


def test_an_acknowledged_flag_appears_once(results, page):
    note = flag_note("few_recent_cases")
    assert page.count(note) > 3
    assert annex(results, acknowledge=["few_recent_cases"]).count(note) == 1


def test_the_summary_has_every_requested_comparison_whatever_it_shows(results, page):
    [table] = [each for each in page_content(page)[0][:3] if each[0][:2] == ["Group A", "Group B"]]
    row = results["contrasts"].query(
        "kind == 'domains' and survey == 'second' and method == 'phia' and domain == 'sex=female'"
    )
    ratio, lower, upper = row[["ratio", "ratio_lower", "ratio_upper"]].iloc[0]
    assert lower < 1 < upper
    assert ["Men", "Women", f"{ratio:.2f} ({lower:.2f} to {upper:.2f})"] in table


def test_the_workbook_opens_on_tables_in_phias_layout(two_rounds, results):
    book = openpyxl.load_workbook(two_rounds / "results/tables.xlsx")  # which reads every style
    assert book.active.title == "Table 1 Incidence"
    assert book.sheetnames[3:6] == ["Table 4 95-95-95", "About", "Dictionary"]
    figures = {
        "Table 1 Incidence": results["incidence"].query("method == 'phia'")[
            ["survey", "domain", "annual_risk", "annual_risk_lower", "annual_risk_upper", "n"]
        ],
        "Table 2 Prevalence": results["indicators"].query("indicator == 'prevalence'")[
            ["survey", "domain", "estimate", "lower", "upper", "n"]
        ],
    }
    for name, table in figures.items():
        stored = table.set_index(["survey", "domain"]) * [100, 100, 100, 1]
        totals = [row[1:13] for row in book[name].values if row and row[0] == "Total"]
        for survey, shown in zip(("first", "second"), totals, strict=True):
            expected = stored.loc[survey].loc[["sex=male", "sex=female", "all"]]
            assert shown == pytest.approx(expected.to_numpy(float).ravel().tolist())
    assert "levels" not in pd.ExcelFile(two_rounds / "results/tables.xlsx", "calamine").sheet_names


def test_the_workbook_has_no_working_table_and_no_papers_layout(two_rounds, results):
    sheets = set(pd.ExcelFile(two_rounds / "results/tables.xlsx", "calamine").sheet_names)
    assert {"incidence", "contrasts", "indicators", "areas", "rate_ratios"} <= sheets
    assert {"components", "curves", "fellows_table1"} <= set(results) - sheets


def test_each_survey_has_a_page_that_is_linked_both_ways_and_listed_as_ours(two_rounds, page):
    folder = two_rounds / "results"
    links = lxml.html.fromstring(page).xpath("//main//a")
    assert [link.text for link in links] == ["Aland 2016", "Aland 2021"]
    assert "Who was analysed" not in page
    for link, survey in zip(links, ("first", "second"), strict=True):
        own = (folder / link.get("href")).read_text()
        assert lxml.html.fromstring(own).xpath("//main//a/@href") == ["report.html"]
        assert set(re.findall(r'data-key="incidence\|(\w+)', own)) == {survey}
        assert "Who was analysed" in own
        assert "Synthetic data" in own
        assert link.get("href") in OwnFiles(folder).names()


def test_a_section_needs_only_its_line_in_the_list(results, monkeypatch):
    added = [
        lambda view: Section("Added", [Grid("Its ODn.", ["survey"], [["first"]])]),
        lambda view: Section("Empty", [Grid("No rows.", ["survey"], [])]),
        lambda view: None,
    ]
    monkeypatch.setattr("hivinc.report.annex.page.SECTIONS", added)
    root = lxml.html.fromstring(annex(results))
    assert root.xpath("//nav/a/text()") == ["Added", "Glossary", "Provenance"]
    assert root.xpath("//dt/text()") == ["ODn"]
