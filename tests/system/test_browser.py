import os
import re
import shutil

import pytest
from documents import assert_figures_are_the_tables, page_content, word_content

import hivinc

pytestmark = pytest.mark.system
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
RATE = ("incidence", "lower", "upper")
DIFFERENCE = ("difference", "difference_lower", "difference_upper")
OF_POOL = ("country_group", "method", "domain")
SHOWN = {  # by table: the columns in a cell's key, those of its figures, and their scale
    "incidence": (("survey", "method", "domain"), RATE, 100),
    "pooled": (OF_POOL, RATE, 100),
    "areas": (("survey", "method", "area"), RATE, 100),
    "rate_ratios": (("scope", "covariate", "level"), ("ratio", "lower", "upper"), 1),
    "contrasts": (
        ("survey", "method", "domain", "reference_survey", "reference_domain"),
        DIFFERENCE,
        100,
    ),
    "pooled_contrasts": (
        (*OF_POOL, "reference_country_group", "reference_domain"),
        DIFFERENCE,
        100,
    ),
}


def numbers(text):
    """`<0.01` is anything between 0 and 0.01, and so their middle."""
    text = text.replace("−", "-").replace("<0.01", "0.005")
    return [float(part) for part in re.findall(r"-?\d+\.\d+", text)]


def seen(browser, source, folder):
    """The page's pictures and keyed cells, with no other file beside it and every part open."""
    alone = shutil.copy(source, folder / source.name)
    complaints, requests = [], []
    page = browser.new_context(offline=True).new_page()
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(alone.as_uri())
    page.eval_on_selector_all("details", "all => all.forEach(e => e.open = true)")
    pictures = page.eval_on_selector_all(
        "img", "all => all.map(e => [e.dataset.figure, e.naturalWidth, e.height])"
    )
    cells = page.eval_on_selector_all(
        "[data-key]", "all => all.map(e => [e.dataset.key, e.innerText])"
    )
    page.evaluate("window.scrollTo(0, document.body.scrollHeight / 2)")
    tops = page.eval_on_selector_all("nav", "all => all.map(e => e.getBoundingClientRect().top)")
    assert all(0 <= top < 50 for top in tops)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, within the margins
    assert page.evaluate("document.documentElement.scrollWidth - window.innerWidth") <= 0
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert all(width > 300 and height > 150 for _, width, height in pictures)  # 85 mm is 321
    pages = len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))
    return {name for name, *_ in pictures}, cells, pages


def test_the_demos_pages_in_chromium_with_no_network(installed_demo, tmp_path):
    from playwright.sync_api import sync_playwright

    folder = installed_demo("wheel")[0]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET, chromium_sandbox=os.geteuid() != 0
        )
        in_annex, cells = set(), []
        for page in folder.glob("results/report*.html"):
            own_pictures, own_cells, _ = seen(browser, page, tmp_path)
            in_annex |= own_pictures
            cells += own_cells
        in_brief, _, pages = seen(browser, folder / "results/brief.html", tmp_path)
        browser.close()
    assert in_annex | in_brief == {path.stem for path in folder.glob("results/figures/*.png")}
    assert 2 <= pages <= 4

    results, expected = hivinc.read_results(folder), {}
    for name, (keys, figures, scale) in SHOWN.items():
        for row in results[name].to_dict("records"):
            key = "|".join([name, *(row[each] for each in keys)])
            expected[key] = [scale * row[each] for each in figures if row[each] == row[each]]
    for key, text in cells:
        assert numbers(text) == pytest.approx(expected[key], abs=0.00501), key
    assert {key.partition("|")[0] for key, _ in cells} == set(SHOWN)
    leading = r"incidence\|\w+\|(rita3|testing_history)\|"
    assert {key for key, _ in cells} >= {key for key in expected if re.match(leading, key)}


def test_both_forms_of_the_demos_brief_have_the_tables_figures(installed_demo):
    folder = installed_demo("wheel")[0] / "results"
    page = (folder / "brief.html").read_text()
    assert len(assert_figures_are_the_tables(page, hivinc.read_results(folder))) > 60
    assert page_content(page) == word_content(str(folder / "brief.docx"))
