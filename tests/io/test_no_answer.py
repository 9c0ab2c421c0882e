"""Which value labels mean that there is no answer."""

import pytest

from hivinc.io.codes import means_no_answer, without_own_code

NO_ANSWERS = (
    "don't know; Don’t Know; DK; dk/missing; (8) DON'T KNOW; (-9) REFUSED; 99 - Missing; N/A; "
    "Refused to answer; inconsistent; Not applicable; Ne sait pas; NSP; Refusé; Incohérent; "
    "Non déclaré; Manquant; Não sabe; Nao sabe/Não respondeu; Recusou-se; Não aplicável; Em falta"
)
ANSWERS = (
    "95+; 95 or more; none; No; No education; Não; Nampula; Nairobi; Ndola; Nsanje; Blantyre; "
    "at first union; Circumcised, provider unknown; Not detected; (4) Kampala; 1-2; Refugee; "
    "Na escola; Does not know her status; Not tested"
)


@pytest.mark.parametrize("label", NO_ANSWERS.split("; "))
def test_no_answer(label):
    assert means_no_answer(label)


@pytest.mark.parametrize("label", ANSWERS.split("; "))
def test_answer(label):
    assert not means_no_answer(label)


def test_a_label_loses_only_its_own_code():
    assert without_own_code("(4) Kampala", "4") == "Kampala"
    assert without_own_code("(2016) round", "4") == "(2016) round"
