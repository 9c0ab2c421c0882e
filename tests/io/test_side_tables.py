"""Curves, mortality and population, as people save them."""

import numpy as np
import pytest
from helpers import refusal

from hivinc.core.options import CurveSpec
from hivinc.io.curves import load_curve
from hivinc.survey.demography import read_mortality, read_population


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        path = tmp_path / "table.csv"
        path.write_text("\n".join(lines))
        return path

    return save


def population(path, decimal=None):
    found = read_population(path, ["male", "female"], np.array([15.0, 16.0]), decimal)
    return [*found["male"], *found["female"]]


def curve(path):
    return load_curve(CurveSpec(file=path), cutoff_days=10)


def mortality(path):
    return read_mortality(path, column=None, sexes=["female"], ages=(15, 16))


@pytest.mark.parametrize("mark", ".,")
def test_a_population_with_thousands_separators_throughout(mark, saved):
    path = saved("Age;Male;Female", f"15;12{mark}340;131{mark}200", f"16;1{mark}001;9{mark}050")
    assert population(path) == [12340, 1001, 131200, 9050]


def test_a_stated_decimal_mark_holds_for_a_population(saved):
    path = saved("Age;Male;Female", "15;12.340;131.200", "16;1.001;9.050")
    assert population(path, decimal="point") == [12.34, 1.001, 131.2, 9.05]


def test_one_sex_is_not_shrunk_a_thousandfold_against_the_other(saved):
    path = saved("Age;Male;Female", "15;980;1.021", "16;975;1.013")
    assert "set 'age_curves.decimal'" in refusal(path, function=population)
    assert population(path, decimal="comma") == [980, 975, 1021, 1013]


@pytest.mark.parametrize("header", ["untreated,time", "chance,elapsed"])
def test_one_known_name_tells_a_curves_two_columns_apart(header, saved):
    path = saved(header, "1,0", "0.2,10")
    assert curve(path)(np.array([5])) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("read", "lines", "expected"),
    [
        (curve, ["day,chance", "0,1", "10,"], "has missing chances: '' (1 row). Fill them in."),
        (curve, ["day,chance", "0,1", "10,x"], "'x' (1 row). Correct them, or remove their rows."),
        (curve, ["day;chance", "0;1", "1,095;0"], "Write them without thousands separators"),
        (mortality, ["Age,Sex,rate", "15,Femme,0.1"], "'Femme' (1 row). Write female, male or"),
        (mortality, ["Age,rate", "15,0.1", "15,0.2"], "or add a column 'Sex'"),
        (mortality, ["Age,rate", "999,0.1"], "'999' (1 row). Correct them, or remove their rows."),
    ],
)
def test_an_error_advises_only_what_such_a_file_allows(read, lines, expected, saved):
    assert expected in refusal(saved(*lines), function=read)
