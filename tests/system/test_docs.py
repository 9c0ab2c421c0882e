"""Every command and example in the manual is run. tests/manual.py states the convention."""

import re
import shutil

import pytest
from manual import PAGES, blocks, follow, needs_practice_study
from shared_data import REPOSITORY

pytestmark = [
    pytest.mark.system,
    pytest.mark.parametrize("page", PAGES, ids=lambda page: page.removeprefix("docs/")),
]
KINDS = ("sh", "python", "yaml", "snakemake", "text output", "text")
TUTORIAL = "docs/tutorial.md"
COMMAND = re.compile(
    r"^[ $>]*(hivinc|pip|python3?|py|pytest|snakemake|make|conda|micromamba|git|uv) [\w.-]",
    re.MULTILINE,
)
QUOTED = re.compile(r'"[^"$%`\n]*"')
NOT_ON_WINDOWS = re.compile(r"['\\&|;*$%`#<(){}]|^(cp|cat|mv|rm|ls|export|source) ", re.MULTILINE)


@pytest.fixture(scope="session")
def practice_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("practice")
    follow(TUTORIAL, folder)
    return folder


def test_examples_run(page, tmp_path, request):
    if page == TUTORIAL:
        assert (request.getfixturevalue("practice_study") / "study/results/brief.html").exists()
        return
    if needs_practice_study(page):
        shutil.copytree(request.getfixturevalue("practice_study"), tmp_path, dirs_exist_ok=True)
    follow(page, tmp_path)


def test_no_block_goes_untested(page):
    found = blocks(page)
    for i, block in enumerate(found):
        assert block.kind in KINDS or block.kind.startswith("{"), (
            f"{block.place} is of an unknown kind"
        )
        if block.kind == "text":
            assert not COMMAND.search(block.text), f"{block.place} holds a command"
        if block.kind == "text output":
            assert any(each.runs for each in found[:i]), f"{block.place} is the output of nothing"
        if block.kind == "snakemake":
            assert block.path, f"{block.place} does not say where it is saved"
        if block.path:
            assert any(each.runs for each in found[i:]), f"{block.place} is saved and never used"


def test_a_test_that_is_named_takes_its_commands_from_here(page):
    for block in blocks(page):
        for name in block.marks("run by"):
            assert f'left_to(__file__, "{page}")' in (REPOSITORY / name).read_text(), block.place


def test_commands_suit_the_shells_of_windows(page):
    for block in blocks(page):
        if block.kind == "sh":
            assert not NOT_ON_WINDOWS.search(QUOTED.sub("", block.text)), block.place
