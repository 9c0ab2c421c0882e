import base64
import re

import docx
import pytest
from documents import assert_figures_are_the_tables, brief, page_content, word_content
from helpers import SMALL, cli, run_jobs, small_study, write_config

import hivinc
from hivinc.core.flags import Flag
from hivinc.language.files import language_file, load_words, placeholders
from hivinc.report.brief.numbers import CAUTION_OF
from hivinc.workflow.configuration import study_from_files


@pytest.fixture(scope="module")
def results(two_rounds):
    return hivinc.read_results(two_rounds)


def test_both_forms_have_the_same_content_and_the_tables_figures(two_rounds, results):
    page = (two_rounds / "results/brief.html").read_text()
    keys = assert_figures_are_the_tables(page, results)
    tables, lines = page_content(page)
    assert (tables, lines) == word_content(str(two_rounds / "results/brief.docx"))
    assert sum("(" in cell for table in tables for row in table for cell in row) == len(keys)
    assert [len(table) - 1 for table in tables] == [10, 4, 4, 2]
    assert tables[0][0] == ["", "Women", "Men", "Everyone"]
    assert "key_figures|first|phia|sex=female, age_group=15-24|incidence" in keys
    word = docx.Document(two_rounds / "results/brief.docx")
    assert word.paragraphs[0].text == "HIV in <Aland> & beyond"
    assert "<h1>HIV in &lt;Aland&gt; &amp; beyond</h1>" in page
    assert len(word.inline_shapes) == page.count("<img") == 3


@pytest.mark.parametrize(("method", "columns"), [("phia", "annual_risk_"), ("rita3", "")])
def test_the_findings_give_the_headline_methods_own_figure(results, method, columns):
    total = results["incidence"].query("method == @method and domain == 'all'").set_index("survey")
    rate = total[columns.rstrip("_") or "incidence"]
    lower, upper = (total[columns + end]["second"] for end in ("lower", "upper"))
    text = " ".join(page_content(brief(results, method=method)[0])[1])
    assert f"of {rate['second']:.2%} a year (95% interval: {lower:.2%} to {upper:.2%})" in text
    assert f"fell between 2016 and 2021, from {rate['first']:.2%} to {rate['second']:.2%}" in text
    assert ("For the areas and the risk factors, the method is different" in text) == (
        method != "phia"
    )


def test_the_brief_has_no_note_to_the_analyst(two_rounds):
    text = " ".join(page_content((two_rounds / "results/brief.html").read_text())[1])
    assert not re.search(r"\w_\w|MDRI|FRR|[Ww]arning|config|column|\w\.[a-z]{3}", text)
    assert "a blood test that tells recent infections from old ones" in text
    assert "the calibration of the blood test" in text


@pytest.mark.parametrize("language", ["fr", "pt"])
def test_a_translation_has_the_same_figures_in_its_own_marks_and_no_english(results, language):
    page, word = brief(results, language=language, title="Aland", draw=True)
    assert len(assert_figures_are_the_tables(page, results, decimal=",")) > 30
    tables, lines = page_content(page)
    assert (tables, lines) == word_content(word)
    pictures = [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)', page)]
    labels = [text for each in pictures for text in re.findall(r"<text[^>]*>([^<]*)", each)]
    assert len(labels) > 30
    text = " ".join([*lines, *labels, *(cell for each in tables for row in each for cell in row)])
    assert not re.search(r"\d\.\d", text)
    assert not re.search(r"\b(the|of|and|year|women|men|ages|areas|everyone)\b", text, re.I)
    assert f'<html lang="{language}">' in page
    assert "model-translated" in page
    assert "model-translated" in docx.Document(word).sections[0].footer.paragraphs[0].text


def flat(words, place=()):
    if not isinstance(words, dict):
        return {place: words}
    return {k: v for key, each in words.items() for k, v in flat(each, (*place, key)).items()}


@pytest.mark.parametrize("language", ["fr", "pt"])
def test_a_language_has_every_text_with_the_same_placeholders(language):
    english, other = (flat(load_words(language_file(each))) for each in ("en", language))
    other = {key: text for key, text in other.items() if key[:2] != ("labels", "names")}
    assert set(other) == set(english)
    for key, text in other.items():
        assert placeholders(text) == placeholders(english[key]), key


def test_every_flag_of_an_estimate_has_a_readers_caution():
    flags = list(Flag)
    by_age = {Flag.POOR_FIT}
    assert set(flags[: flags.index(Flag.IMPLAUSIBLE_VALUE)]) - by_age <= set(CAUTION_OF)
    assert set(CAUTION_OF.values()) == set(load_words(language_file("en"))["labels"]["caution"])


def report_options(folder, monkeypatch, report):
    write_config(folder, {"report": report, "surveys": {"s": {"path": "s"}}})
    monkeypatch.chdir(folder)
    return study_from_files([], {}).options.report


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_users_file_overrides_any_wording(results, tmp_path, monkeypatch, encoding):
    own = "text:\r\n  findings: Résumé <b>\r\n  translation:\r\nlabels:\r\n  names: {Aland: Ålande}"
    (tmp_path / "words.yaml").write_bytes(own.encode(encoding))
    wording = report_options(tmp_path, monkeypatch, {"wording": "words.yaml"}).wording
    page, word = brief(results, language="fr", wording=wording)
    lines = word_content(word)[1]
    assert lines[0] == page_content(page)[1][0] == "Résumé <b>"
    assert "Ålande 2021" in " ".join(lines)
    assert "model-translated" not in page


def test_the_printed_wording_is_accepted_whole(tmp_path, monkeypatch):
    assert cli("wording", "pt", "--to", tmp_path / "words.yaml").code == 0
    assert "exists already" in cli("wording", "--to", tmp_path / "words.yaml").err
    wording = report_options(tmp_path, monkeypatch, {"wording": "words.yaml"}).wording
    assert wording["text"]["findings"] == load_words(language_file("pt"))["text"]["findings"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("text: {findngs: A}", "no key 'text.findngs'. Did you mean 'findings'?"),
        ('text: {infections: "{number}"}', "has {number}, which hivinc cannot fill in"),
        ('text: {infections: "{count.real}"}', "has {count.real}, which hivinc cannot fill in"),
        ('text: {infections: "{count"}', "a brace without its partner"),
        ("text: A", "'text' should be a block"),
    ],
)
def test_a_fault_in_the_wording_is_named(tmp_path, monkeypatch, words, said):
    (tmp_path / "words.yaml").write_text(words)
    with pytest.raises(hivinc.HivincError, match=rf"words\.yaml.*{re.escape(said)}"):
        report_options(tmp_path, monkeypatch, {"wording": "words.yaml"})


def test_several_countries_lead_with_one_table_and_the_pool(tmp_path):
    surveys = {name: {"country": name} for name in ("Aland", "Bland", "Cland")}
    report = {"groups": ["women", {"residence": "rurl"}], "method": "rita2"}
    report["wording"] = {"labels": {"names": {"Sotuh": "Sud", "ALAND": "Ålande"}}}
    settings = {"methods": ["rita3"], "by": ["sex"], "sensitivity": False, "report": report}
    results = run_jobs(small_study(tmp_path, surveys, **settings))
    page, word = brief(results)
    keys = assert_figures_are_the_tables(page, results)
    assert "pooled||rita3|all|new_infections" in keys
    for name in ("plhiv", "treated", "treated_and_suppressed"):
        assert f"pooled_indicators|||all|{name}" in keys
    tables, lines = page_content(page)
    assert (tables, lines) == word_content(word)
    assert [row[0] for row in tables[0][1:]][-2:] == ["Cland", "All countries together"]
    assert lines[1].startswith("In 3 countries together")
    assert not any("land" in line for line in lines)
    warnings = " ".join(results["warnings"]["detail"])
    assert "{residence: rurl}, which is no group of this survey. Its levels of" in warnings
    assert "renames Sotuh, but nothing" in warnings
    checked = cli("check", tmp_path).out
    assert ("{residence: rurl}" in checked, "'report.method' is rita2" in checked) == (True, True)
    assert tables[0][1][0] == "Ålande"
    assert "'report.method' is rita2, which is not among" in warnings


def test_a_survey_without_weights_or_incidence_claims_neither(tmp_path):
    hivinc.simulate_survey(strata=10).people.to_csv(tmp_path / "s.csv", index=False)
    columns = {name: name for name in ("hiv", "sex", "stratum", "cluster")}
    columns |= dict.fromkeys(["weight", "viral_load", "arv"])
    block = {"path": "s.csv", "format": "table", "columns": columns}
    results = run_jobs(write_config(tmp_path, {"surveys": {"s": block}}))
    page = brief(results)[0]
    assert "<h1>HIV prevalence estimates</h1>" in page
    assert "No survey weights were used" in page
    assert "weighted to" not in page
    assert "come from a survey in which" in page
    assert [row[0] for row in page_content(page)[0][0]] == ["", "HIV prevalence, %"]


def test_a_group_without_a_case_is_not_given_an_incidence_of_0(results):
    figures = results["key_figures"].copy()
    men = figures["domain"].eq("sex=male") & figures["indicator"].eq("incidence")
    figures.loc[men, ["estimate", "lower", "upper", "flags"]] = 0, 0, 0.0123, "no_recent_cases"
    changed = hivinc.Results({**results, "key_figures": figures}, results.provenance)
    text = " ".join(page_content(brief(changed)[0])[1])
    assert "Men – too few recent infections were found to measure incidence" in text
    assert "unlikely to be above 1.23% a year" in text
    assert "No recent infection was found" in text
    assert "0.00% (" not in text


def test_phias_own_figure_does_not_lead_where_the_main_method_gives_none(tmp_path):
    study = small_study(tmp_path, {"a": {}}, assay="lag-cephia", sensitivity=False)
    text = " ".join(page_content(brief(run_jobs(study))[0])[1])
    assert "The survey gives no estimate of new infections" in text


def test_the_brief_describes_only_the_methods_of_its_own_figures():
    survey = hivinc.simulate_survey(**SMALL)
    shared = {"country": "Aldora", "columns": survey.columns, "sensitivity": False}
    study = {
        "surveys": {
            "first": shared | {"year": 2016, "methods": ["rita3", "phia"]},
            "second": shared | {"year": 2021, "methods": ["phia"]},
        }
    }
    is_low = survey.people["viral_load"] < 1000  # so that the treated are just the suppressed
    people = survey.people.assign(arv=is_low, reports_art=is_low)
    people["viral_load"] = is_low.map({True: 100, False: 50_000})
    results = hivinc.run_study(study, {"first": survey.people[::2], "second": people})
    text, _ = brief(results)
    assert "PHIA" in text
    assert "RITA3" not in text
    assert "are on treatment and have a suppressed viral load" in text
    assert not re.search(r"with HIV, [\d.]+% have a suppressed", text)  # the same figure again
