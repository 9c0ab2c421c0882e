"""The manual's examples: finding them on a page, and following them as a reader would.

A page's fenced blocks are taken in order, in one folder. That is empty at first, unless the page
has the line `<!-- starts from: the practice study -->`: then it is as the tutorial leaves it.

    sh           is run, and must succeed
    python       is run; the blocks of a page share their variables
    yaml         is run as a study's settings, on synthetic stand-ins for the files that it names
    text output  is what the block before it prints; `…` stands for anything left out
    text         is a formula or a file tree
    {name}       is an instruction to the site's generator

A `yaml`, `snakemake` or `python` block whose first line is a comment that holds only a path is
saved at that path instead, for the commands after it. These comments may stand above a block:

    <!-- exit status: 2 -->                              its last command must fail in that way
    <!-- supply: data/kzn2013/survey.csv as a/b.csv -->  a file that the reader downloads or copies
    <!-- replace: old with new in a/b.csv -->            an edit that the reader makes in Notepad
    <!-- run by: tests/system/test_slurm.py -->          that test runs it, and checks its output
    <!-- quoted from: study/results/brief.html -->       the output is in that file, and not printed
"""

import contextlib
import io
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import lxml.html
import pandas as pd
from shared_data import REPOSITORY, shared
from stand_ins import write_stand_ins

import hivinc

PAGES = ["README.md"] + [
    page.relative_to(REPOSITORY).as_posix() for page in sorted(REPOSITORY.glob("docs/**/*.md"))
]
_BLOCK = re.compile(
    r"(?P<comments>(?:^ *<!--[^\n]*-->\n+)*)^ *```(?P<kind>[^\n]*)\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)
_PATH_COMMENT = re.compile(r"# ([\w./-]*(?:\.[a-z]+|Snakefile))\n")


@dataclass(frozen=True)
class Block:
    """A fenced block. `place` is its page and line, and `comments` are those just above it."""

    place: str
    kind: str
    text: str
    comments: str

    def marks(self, name):
        return re.findall(rf"<!-- {name}: (.*?) -->", self.comments)

    @property
    def path(self):
        """Where the reader is to save it, or None."""
        found = _PATH_COMMENT.match(self.text)
        return found[1] if found and self.kind in ("yaml", "snakemake", "python") else None

    @property
    def runs(self):
        return self.kind in ("sh", "python") and not self.path


def blocks(page):
    """The blocks of a page, which is named by its path in the repository."""
    source = (REPOSITORY / page).read_text(encoding="utf-8")
    found = []
    for match in _BLOCK.finditer(source):
        line = source.count("\n", 0, match.start("kind")) + 1
        text = textwrap.dedent(match["text"])
        found.append(Block(f"{page}:{line}", match["kind"].strip(), text, match["comments"]))
    return found


def needs_practice_study(page):
    return "<!-- starts from: the practice study -->" in (REPOSITORY / page).read_text("utf-8")


def left_to(test_file, page):
    """The commands that a page leaves to a test file: a list of lines for each block."""
    name = Path(test_file).resolve().relative_to(REPOSITORY.resolve()).as_posix()
    return [block.text.splitlines() for block in blocks(page) if name in block.marks("run by")]


def shell(line, folder, python=sys.executable, **variables):
    """Type a line in a terminal in which the environment of `python` is active."""
    environment = os.environ | variables
    environment["PATH"] = f"{Path(python).parent}{os.pathsep}{environment['PATH']}"
    return subprocess.run(
        ["bash", "-c", line],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def assert_shown(block, printed):
    """Each line of the block is part of a printed line, in order. The widths of gaps may differ."""
    remaining = (" ".join(line.split()) for line in printed.splitlines())
    for line in block.text.splitlines():
        parts = [re.escape(" ".join(part.split())) for part in line.split("…")]
        if any(parts):
            pattern = re.compile(".*".join(parts))
            found = any(pattern.search(each) for each in remaining)
            assert found, f"{block.place} shows\n{line}\nbut what was printed is\n{printed}"


def follow(page, folder):
    """Do all that a page says, in a folder."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, _start_python, [folder]) as python:
        _follow_blocks(page, folder, python)


def _follow_blocks(page, folder, python):
    printed = None
    for block in blocks(page):
        _supply_downloads(block, folder)
        _make_edits(block, folder)
        if block.marks("run by"):
            printed = None
        elif block.path:
            (folder / block.path).parent.mkdir(parents=True, exist_ok=True)
            (folder / block.path).write_text(block.text, encoding="utf-8")
        elif block.kind == "sh":
            printed = _run_commands(block, folder)
        elif block.kind == "python":
            printed = python.submit(_run_python, block).result()
        elif block.kind == "yaml":
            _run_settings(block, folder)
        elif block.marks("quoted from"):
            assert_shown(block, _text_of(folder / block.marks("quoted from")[0]))
        elif block.kind == "text output" and printed is not None:
            assert_shown(block, printed)


def _run_settings(block, folder):
    """In a copy of the folder, so that the page's later commands do not meet the stand-ins."""
    with tempfile.TemporaryDirectory() as scratch:
        study = shutil.copytree(folder, Path(scratch, "study"))
        (study / "config").mkdir(exist_ok=True)
        (study / "config/config.yaml").write_text(block.text, encoding="utf-8")
        write_stand_ins(study)
        results = hivinc.run_study(study)
    assert set(results["incidence"].dropna(subset="incidence")["survey"]) == set(
        results["status"]["survey"]
    ), block.place
    if "warnings" in results:
        assert "setting_unused" not in set(results["warnings"]["code"]), results.summary()


def _supply_downloads(block, folder):
    for mark in block.marks("supply"):
        source, name = mark.split(" as ")
        original = shared(source) if source.startswith("data/") else REPOSITORY / source
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".feather"):  # published in that format, but kept here as CSV
            pd.read_csv(original).to_feather(folder / name)
        else:
            shutil.copyfile(original, folder / name)


def _make_edits(block, folder):
    for mark in block.marks("replace"):
        old, new, name = re.fullmatch(r"(.+) with (.+) in (.+)", mark).groups()
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text, f"{block.place}: {mark}"
        (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")


def _text_of(path):
    """A file's text. A web page has a line for each heading, paragraph, list item and table row."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".html":
        return text
    spaced = re.sub(r"<(td|th|sup)\b", r" \g<0>", text.replace("\n", " "))
    lines = lxml.html.fromstring(spaced).xpath("//h2 | //h3 | //p | //li | //tr")
    return "\n".join(line.text_content() for line in lines)


def _run_commands(block, folder):
    lines = block.text.strip().splitlines()
    [last_status] = block.marks("exit status") or [0]
    statuses = [0] * (len(lines) - 1) + [int(last_status)]
    printed = ""
    for line, status in zip(lines, statuses, strict=True):
        ran = shell(line, folder)
        assert ran.returncode == status, f"{block.place}: {line}\n{ran.stdout}"
        printed += ran.stdout
    return printed


def _start_python(folder):
    """A page's Python has a process of its own, since an example may change hivinc's registries."""
    os.chdir(folder)
    sys.modules["__main__"] = ModuleType("__main__")


def _run_python(block):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(block.text, block.place, "exec"), vars(sys.modules["__main__"]))
    return printed.getvalue()
