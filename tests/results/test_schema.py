"""A table's specification is all that adding one takes, and a departure from it is loud."""

from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest
from helpers import run_jobs, small_study

from hivinc.analysis import derived
from hivinc.analysis.rows import domain_table
from hivinc.analysis.steps import STEPS as SURVEY_STEPS
from hivinc.compare.audit.declared import Declared
from hivinc.config.settings import SurveySettings
from hivinc.core.setting_steps import ReadBy
from hivinc.results import schema
from hivinc.results.conform import SpecificationError, conforming
from hivinc.results.schema import TABLES, UNITS, ColumnMeaning, function_named
from hivinc.workflow.freshness import STUDY_STEPS

STEPS = (*SURVEY_STEPS, *STUDY_STEPS)

ANOTHER = replace(
    TABLES["epp"],
    name="per_thousand",
    sheet="always",
    holds="Incidence in every 1,000 people.",
    built_by="hivinc.analysis.derived:per_thousand",
    columns=TABLES["epp"].columns | {"cases": ColumnMeaning("number", "Infections a year.")},
)


def per_thousand(analysis):
    blocks = [
        {"method": name, "cases": 1000 * found.incidence[:, 0]}
        for name, found in analysis.estimates.items()
    ]
    return domain_table(analysis, blocks)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A study with one table added, and a count of each builder's calls."""
    folder, calls = tmp_path_factory.mktemp("schema"), Counter()
    surveys = {
        "a": {"country": "A", "simulation": {"year": 2016}, "age_curves": True},
        "b": {"country": "A", "areas": True, "risk_factors": {"covariates": "sex"}},
        "c": {"country": "C", "combine": True, "unaids": True, "report_tables": True},
    }
    small_study(
        folder,
        surveys,
        by=["sex"],
        methods=["rita3", "naive", "phia", "testing_history"],
        contrasts={"standardise": True, "countries": True},
        study="fellows2022",
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(TABLES, ANOTHER.name, ANOTHER)
        patch.setattr(derived, "per_thousand", per_thousand, raising=False)
        for spec in TABLES.values():

            def counted(source, name=spec.name, build=function_named(spec.built_by)):  # noqa: B008
                calls[name, getattr(source, "name", "the study")] += 1
                return build(source)

            patch.setattr(spec.built_by.replace(":", "."), counted)
        return folder / "results", run_jobs(folder, report=True), calls


@pytest.mark.system
def test_one_entry_adds_a_table_everywhere(run):
    folder, results, _ = run
    incidence = results["incidence"]
    sheets = pd.read_excel(folder / "tables.xlsx", None, engine="calamine")
    for table in (
        results["per_thousand"],
        pd.read_csv(folder / "tables/per_thousand.csv"),
        sheets["per_thousand"],
    ):
        shown = incidence["n"] >= 25
        assert table["cases"][shown].tolist() == pytest.approx(
            (1000 * incidence["incidence_untruncated"][shown]).tolist(), nan_ok=True
        )
        assert table["flags"].fillna("")[shown].tolist() == incidence["flags"][shown].tolist()
    assert ANOTHER.holds in set(sheets["About"]["holds"])
    assert "Infections a year." in set(sheets["Dictionary"]["meaning"])


@pytest.mark.system
def test_each_table_is_built_once(run):
    *_, calls = run
    assert set(calls.values()) == {1}
    assert {name for name, _ in calls} == {*TABLES, ANOTHER.name}


@pytest.mark.system
def test_the_keys_tell_the_rows_apart(run):
    _, results, _ = run
    for name in set(results) & set(TABLES):
        assert not results[name].duplicated(list(TABLES[name].keys)).any(), name


@pytest.mark.parametrize("spec", TABLES.values(), ids=list(TABLES))
def test_a_specification_names_only_what_exists(spec):
    assert spec.step in STEPS
    assert set(spec.keys) <= set(spec.columns)
    assert {column.unit for column in spec.columns.values()} <= set(UNITS)
    assert set(spec.needs) <= set(TABLES)
    assert callable(function_named(spec.completed_by or spec.built_by))
    assert spec.rests_on is None or (spec.gathered and hasattr(Declared, spec.rests_on))
    # The groups' rows in `response` only count who was tested, and tell nothing of HIV.
    is_of_hiv = spec.name not in ("domains", "response")
    assert not is_of_hiv or spec.rests_on not in ("nobody", "total") or "n" not in spec.columns
    if is_of_hiv and {"domain", "area", "level", "sex"} & set(spec.keys):
        assert spec.rests_on not in ("nobody", "total", "positives"), "its rows are of subgroups"
    if spec.flags_from:
        source = TABLES[spec.flags_from]
        assert {"flags", *source.keys} <= set(spec.columns)
        assert STEPS.index(source.step) <= STEPS.index(spec.step)


def test_the_settings_name_only_steps_that_exist():
    fields = SurveySettings.model_fields.values()
    marks = [mark for field in fields for mark in field.metadata if isinstance(mark, ReadBy)]
    named = {step for mark in marks for step in (*mark.steps, *mark.parts)}
    assert named - set(STEPS) == {"trend"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(extra=1.0), "'extra' is not described"),
        (lambda table: table.drop(columns="step"), "lacks the key 'step'"),
        (lambda table: table.assign(left_out=0.5), "'left_out' holds floating values"),
    ],
)
@pytest.mark.system
def test_a_table_that_departs_from_its_specification_is_refused(change, message, run):
    _, results, _ = run
    with pytest.raises(SpecificationError, match=message):
        conforming(TABLES["flow"], change(results["flow"]))


@pytest.mark.parametrize("words", [["count"], ["count", ""], ["cuont", "People."]])
def test_a_column_needs_a_unit_and_a_meaning(words):
    with pytest.raises(TypeError, match=r"'flow\.extra' needs"):
        schema._spec("flow", {"columns": {"extra": words}}, {})
