"""The documents agree with each other, and their findings with their tables."""

import re

import lxml.html
import pytest
from documents import gated, page_content

import hivinc
from hivinc.report.brief.findings import key_findings
from hivinc.report.terminal import study_totals
from hivinc.report.view import View


@pytest.fixture(scope="module")
def results(two_rounds):
    return hivinc.read_results(two_rounds)


def test_an_estimate_has_one_value_in_the_brief_the_annex_and_the_terminal(two_rounds, results):
    shown = {}
    for name in ("brief", "report"):
        pages = map(lxml.html.parse, two_rounds.glob(f"results/{name}*.html"))
        for cell in (cell for page in pages for cell in page.xpath("//*[@data-key]")):
            table, *keys = cell.get("data-key").removesuffix("|incidence").split("|")
            if table == "areas":
                keys = [keys[0], keys[-1]]
            if table != "contrasts":  # of which one shows the ratio, and one the difference
                own = shown.setdefault((table.replace("key_figures", "incidence"), *keys), {})
                figures = tuple(re.findall(r"[\d.]+", cell.text_content()))
                own.setdefault(figures, set()).add(name)
    assert [key for key, values in shown.items() if len(values) > 1] == []
    in_both = {key[0] for key, own in shown.items() if {"brief", "report"} in own.values()}
    assert in_both == {"incidence", "areas", "rate_ratios"}
    for survey, method, figures, *_ in study_totals(results)[0].texts:
        if method != "naive":
            assert (
                tuple(re.findall(r"[\d.]+", figures)) in shown["incidence", survey, method, "all"]
            )


def test_phias_rate_is_printed_only_where_it_is_called_one(two_rounds, results):
    row = results["incidence"].query("survey == 'first' and method == 'phia'").iloc[0]
    rate, risk = f"{100 * row['incidence']:.2f}", f"{100 * row['annual_risk']:.2f}"
    tables, lines = [], []
    for page in two_rounds.glob("results/report*.html"):
        own_tables, own_lines = page_content(page.read_text())
        tables += own_tables
        lines += own_lines
    rows = [row for table in tables for row in table]
    having = [row[0] for row in rows if any(cell.split(" ")[0] == rate for cell in row)]
    assert having == ["The same, per 100 person-years"]
    assert f"{rate}%" not in " ".join(lines)
    assert f"from {risk}% to" in " ".join(lines)


@pytest.mark.parametrize(
    ("plain", "adjusted", "said"),
    [
        (0.9, 0.9, "cannot tell which sex"),
        (0.9, 1.37, "Women's incidence was higher within these surveys"),
        (1.1, 0.9, "It is higher in women"),
        (1.1, 1.37, "It is higher in women"),
    ],
)
def test_the_plain_ratio_leads_and_the_data_cannot_tell_only_if_neither_can(
    results, plain, adjusted, said
):
    contrasts, ratios = results["contrasts"].copy(), results["rate_ratios"].copy()
    figures = ["ratio", "ratio_lower", "ratio_upper", "difference_lower", "difference_upper"]
    contrasts.loc[contrasts["kind"] == "domains", figures] = 1.8, plain, 3, plain - 1, 1
    sex = ratios["covariate"] == "sex"
    ratios.loc[sex, "is_reference"] = ratios["level"][sex] == "male"
    ratios.loc[sex, ["ratio", "lower", "upper"]] = 2, adjusted, 2.91
    changed = {**results, "contrasts": contrasts, "rate_ratios": ratios}
    text = key_findings(View(gated(hivinc.Results(changed, results.provenance))))[1]
    assert said in text
    assert ("cannot tell" in text) == (max(plain, adjusted) < 1)
    assert (
        f"The ratio of women to men is 1.80 ({plain:.2f} to 3.00). Within surveys, all rounds, "
        f"adjusted for residence, the ratio of women to men is 2.00 ({adjusted:.2f} to 2.91)."
    ) in text
