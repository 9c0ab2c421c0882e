"""From files in a layout of their own to the right figures, with no YAML typed by hand."""

import os
import subprocess
import sys

import numpy as np
import own_layouts
import pandas as pd
import pytest
from helpers import cli, run_jobs
from own_layouts import standard
from shared_data import shared

import hivinc
from hivinc.cli.initialise import initialise
from hivinc.config.study import load_study
from hivinc.survey.draft.questions import Asker
from hivinc.survey.draft.words import Evidence, evidence_of_words


def init_in_a_terminal(study, files, answers):
    """Run `init` in a pseudo-terminal. Each answer goes with words that its question must hold."""
    ours, theirs = pytest.importorskip("pty").openpty()
    words = [sys.executable, "-m", "hivinc", "init", str(study), "--from", str(files)]
    with subprocess.Popen(words, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            for expected, answer in [*answers, ("Wrote", None)]:
                shown = b""
                while not shown.endswith(b"\n> ") and b"hivinc run" not in shown:
                    shown += os.read(ours, 65536)
                assert expected in " ".join(shown.decode().split()), shown.decode()
                if answer is not None:
                    os.write(ours, f"{answer}\n".encode())
            assert process.wait() == 0
        finally:
            process.kill()
            os.close(ours)


def described(kind, covers, language):
    return [
        ("Which country", "Aldora"),
        ("which year", "2020"),
        ("What kind", kind),
        ("Whom does it cover", covers),
        ("language", language),
    ]


def assert_right(incidence):
    people = standard()
    right = hivinc.estimate(people, columns={name: name for name in people}, by=["sex"]).tidy()
    assert list(incidence["method"]) == list(right["method"]) == ["rita3"] * 3
    figures = ["incidence", "lower", "upper"]
    np.testing.assert_allclose(incidence[figures], right[figures], rtol=1e-6)


SESSIONS = {
    "french_stata": (
        described("house", "adultes de la région du Nord", "fr"),
        ["d’une enquête auprès des ménages", "adultes de la région du Nord"],
    ),
    "portuguese_spss_and_laboratory": (
        described("key", "pessoas que injectam drogas", "pt"),
        ["um inquérito a uma população-chave", "não descrevem a população geral"],
    ),
    "bare_csv": (
        [
            ("What does 1 (", "1"),
            ("Type one of these", "neg"),
            ("What does 2 (", "pos"),
            ("Gender: 1 (", "male"),
            ("What does 2 (", "female"),
            ("survey weight", "expansion"),
            ("optical density", "avidity"),
            ("viral load", "pcr"),
            ("found in the blood", "drugs"),
            ("What does 1 (", "yes"),
            ("What does 2 (", "no"),
            *described("facility", "outpatients <b>", "en"),
        ],
        ["a survey at health facilities", "People covered (Aldora 2020): outpatients &lt;b&gt;."],
    ),
}


@pytest.mark.system
@pytest.mark.parametrize("layout", SESSIONS)
def test_a_terminal_session_ends_in_a_right_brief(layout, tmp_path):
    answers, sentences = SESSIONS[layout]
    (files := tmp_path / "files").mkdir()
    getattr(own_layouts, layout)(files)
    init_in_a_terminal(tmp_path, files, answers)
    run_jobs(tmp_path, report=True)
    assert_right(pd.read_csv(tmp_path / "results/tables/incidence.csv"))
    brief = (tmp_path / "results/brief.html").read_text(encoding="utf-8")
    assert [sentence for sentence in sentences if sentence not in brief] == []
    assert "household" not in brief


def test_without_a_terminal_every_doubt_stops_the_study(tmp_path):
    own_layouts.bare_csv(tmp_path)
    assert "TO_FILL_IN" in cli("init", tmp_path, "--from", tmp_path).out
    refused = cli("check", tmp_path)
    assert refused.code == 2
    for name in ("hiv", "sex", "weight", "odn", "viral_load", "arv"):
        assert f"columns.{name}" in refused.err


def test_labels_settle_everything_without_a_terminal(tmp_path):
    own_layouts.french_stata(tmp_path)
    assert cli("init", tmp_path, "--from", tmp_path).code == 0
    columns = load_study(tmp_path).surveys["enquete"].columns
    assert columns["hiv"].codes == {"positive": ["2"], "negative": ["1"]}
    assert [columns[name].column for name in ("weight", "viral_load", "arv")] == [
        ["w2"],
        ["l3"],
        ["l4"],
    ]


@pytest.mark.system
def test_nhanes_becomes_two_surveys_of_two_files(tmp_path):
    codes = [("LBDHI", "pos"), ("does 2", "neg"), ("does 3", "missing")]
    each = [*codes, ("RIAGENDR", "male"), ("does 2", "female")]
    answers = [
        answer
        for year in ("2008", "2010")
        for answer in (*each, ("country", "USA"), ("year", year), ("kind", "house"), ("Whom", ""))
    ]
    init_in_a_terminal(tmp_path, shared("data/nhanes"), [*answers, ("language", "")])
    run_jobs(tmp_path)
    rows = pd.read_csv(tmp_path / "results/tables/indicators.csv")
    totals = rows.query("indicator == 'prevalence' and domain == 'all'")
    np.testing.assert_allclose(totals["estimate"], [0.0030333961, 0.0039794509], rtol=1e-7)


class Scripted(Asker):
    """Answers the questions that hold these words, and leaves the rest open."""

    def __init__(self, answers):
        self.answers = answers

    def text(self, question, pattern=None):
        return next((answer for words, answer in self.answers.items() if words in question), None)

    choose = text


def test_replicates_another_assay_a_logarithm_and_a_pile_are_written_as_answered(tmp_path):
    p = standard()
    people = p[["hiv", "weight", "arv"]].assign(
        age=p["age"].mask(p.index % 20 == 0, 99),
        recency=(p["odn"] <= 1.5).map({True: "Recent", False: "Long-term"}).where(p["hiv"]),
        log10_vl=np.log10(p["viral_load"].clip(lower=1)),
        **{
            f"repwt{i}": 1.0 + (p["stratum"] == i) * (3 - 2 * (p["cluster"] % 10))
            for i in range(1, 13)
        },
    )
    people.to_csv(tmp_path / "s.csv", index=False)
    answers = {"does 99": "number", "How were": "JK2", "Which test": "other", "standard error": "5"}
    answers |= {"(MDRI)": "161", "(FRR)": "0,4", "cut-off": "730"}
    initialise(tmp_path, tmp_path, None, False, Scripted(answers))
    found = load_study(tmp_path).surveys["s"]
    assert (found.replicates.prefix, found.replicates.factors) == ("repwt", True)
    assert (found.assay.mdri_days, found.assay.frr, found.assay.mdri_rse) == (161, 0.004, 0.05)
    assert (found.columns["viral_load"].unit, found.columns["age"].real) == ("log10", ["99"])
    checked = cli("check", tmp_path)
    assert checked.code == 0, checked.err


@pytest.mark.parametrize(
    ("variable", "label"),
    [
        ("months_since_test", "Há quanto tempo fez o último teste"),
        ("months_since_test", "Temps écoulé, dernier test"),
        ("reports_positive", "Se déclare séropositif"),
    ],
)
def test_labels_as_questionnaires_word_them_are_noticed(variable, label):
    assert evidence_of_words(variable, "p32", label) > Evidence.NONE
