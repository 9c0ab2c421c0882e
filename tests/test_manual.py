"""The manual stays in step with the code."""

import re

import pytest
import yaml
from shared_data import REPOSITORY
from write_reference import generated

from hivinc.core.flags import RETIRED
from hivinc.core.limits import LIMITS
from hivinc.core.version import __version__
from hivinc.survey.vocabulary import VARIABLES

PAGES = [
    REPOSITORY / "README.md",
    REPOSITORY / "CHANGELOG.md",
    *REPOSITORY.glob("*/README.md"),
    *REPOSITORY.glob("docs/**/*.md"),
]
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]


def test_the_generated_tables_and_schema_are_current():
    assert [path.name for path, text in generated() if path.read_text() != text] == [], "make docs"


def test_every_variable_and_limit_is_described():
    text = (REPOSITORY / "docs/files.md").read_text()
    assert [name for name in VARIABLES if f"`{name}`" not in text] == []
    assert all(
        f"{LIMITS[name]:,}" in text
        for name in ("rows", "columns", "values to read", "files", "domains")
    )


def test_the_citation_names_this_version():
    assert yaml.safe_load((REPOSITORY / "CITATION.cff").read_text())["version"] == __version__


def test_the_changelog_starts_with_this_version():
    text = (REPOSITORY / "CHANGELOG.md").read_text()
    assert re.findall(r"^## (.*)", text, re.MULTILINE)[0] == __version__


def test_retired_flags_are_named_in_the_changelog_and_nowhere_else():
    for page in PAGES:
        named = RETIRED.intersection(re.findall(r"\w+", page.read_text()))
        assert named == (RETIRED if page.name == "CHANGELOG.md" else set()), page


def test_the_readme_links_to_every_page():
    text = PAGES[0].read_text()
    pages = [page.relative_to(REPOSITORY).as_posix() for page in REPOSITORY.glob("docs/**/*.md")]
    of_the_site_alone = {"docs/index.md", "docs/changelog.md"}
    assert {page for page in pages if f"({page})" not in text} == of_the_site_alone


def test_the_written_pages_are_short():
    """Examples count. Generated tables, comments and the bars of a table do not."""
    unwritten = re.compile(r"<!-- make docs:.*?<!-- end -->|<!--.*?-->", re.DOTALL)
    texts = [unwritten.sub("", page.read_text()) for page in REPOSITORY.glob("docs/**/*.md")]
    words = [word for text in texts for word in text.split() if re.search(r"[^\W_]", word)]
    assert len(words) < 35_000


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ], (page, anchor)


@pytest.mark.parametrize(
    "recipe", ["dhs", "many_countries", "new_round", "provinces", "risk_factors"]
)
def test_a_recipe_needs_no_python_and_no_folder_that_it_has_not_made(recipe):
    text = (REPOSITORY / f"docs/recipes/{recipe}.md").read_text(encoding="utf-8")
    before_saving = text.partition("# study/config/config.yaml")[0]
    assert "hivinc init study" in before_saving or "a folder `config`" in before_saving
    assert "\npython " not in text
    assert "](../../" not in text  # the manual also travels without the repository
