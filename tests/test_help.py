"""Each public name's help is complete, in NumPy style, and its examples give what they show."""

import doctest
import inspect
import re

import pytest
from public_help import public_objects, sections
from shared_data import REPOSITORY

import hivinc
from hivinc.config.settings import SurveySettings

DOCUMENTED = public_objects()
FUNCTIONS = {name: each for name, each in DOCUMENTED.items() if inspect.isfunction(each)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_visible_typed_and_described(name):
    signature = inspect.signature(FUNCTIONS[name])
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    assert [each for each in parameters if each.kind == each.VAR_KEYWORD] == []
    assert [each for each in parameters if each.annotation is each.empty] == []
    found = sections(FUNCTIONS[name])
    described = re.findall(r"^(\w+) : .+\n    \S", found.get("Parameters", ""), re.MULTILINE)
    assert sorted(described) == sorted(each.name for each in parameters)
    assert "Returns" in found or signature.return_annotation is None


def test_the_reference_lists_the_records_that_functions_return():
    listed = re.findall(r"autoclass:: .*\.(\w+)", (REPOSITORY / "docs/reference.md").read_text())
    assert set(listed) == {name.split(".")[0] for name in DOCUMENTED} - set(hivinc.__all__)


def test_estimate_shows_every_key_of_a_survey():
    shown = set(inspect.signature(hivinc.estimate).parameters)
    assert shown ^ set(SurveySettings.model_fields) == {
        "data",
        "name",
        "path",
        "simulate",
        "also_run",
    }


@pytest.mark.parametrize(
    "name",
    [  # the example of `read_results` runs the workflow
        pytest.param(name, marks=[pytest.mark.system] * (name == "read_results"))
        for name in DOCUMENTED
    ],
)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = sections(DOCUMENTED[name])["Examples"]
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    printed = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(examples, out=printed.append)
    assert not outcome.failed, "".join(printed)
    assert any(example.want for example in examples.examples)
