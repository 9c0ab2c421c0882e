"""PHIA's usual covariates. The codes are those of its second round's value labels.

A column's levels stay its codes, so that a script can go on naming them. The words are labels.
"""

import re

from hivinc.survey.group_spec import GroupSpec

_FIRST_VERIFIED_YEAR = 2020


def _coded(title: str, *labels: str, first: int = 1) -> GroupSpec:
    by_code = {str(code): label for code, label in enumerate(labels, first)}
    return GroupSpec(title=title, labels=by_code, missing=["99"])


USUAL = {  # by column
    "education": _coded("Education", "No education", "Primary", "Secondary", "More than secondary"),
    "wealthquintile": _coded("Wealth quintile", "Lowest", "Second", "Middle", "Fourth", "Highest"),
    "married": _coded(
        "Marital status",
        "Never married",
        "Married or cohabiting",
        "Divorced or separated",
        "Widowed",
    ),
    "sexpartners12months": _coded("Partners in the year", "None", "One", "Two or more", first=0),
    "part12monum": GroupSpec(title="Partners in the year", missing=["-7", "-8", "-9"]),
    "condomlastsex12months": _coded("Condom at last sex", "Used", "Not used", "No sex in the year"),
    "mcdetail": _coded(
        "Male circumcision",
        "Medical",
        "Non-medical",
        "Uncircumcised",
        "Circumcised, provider unknown",
        "Not known",
    ),
}
# Women are not asked, and `mcdetail` would leave them all out. This takes the place of `sex`.
DERIVED = {
    "circumcision": GroupSpec.model_validate(
        {
            "title": "Sex and circumcision",
            "levels": {
                "uncircumcised men": {"sex": "male", "mcdetail": {"min": 3, "max": 3}},
                "medically circumcised men": {"sex": "male", "mcdetail": {"min": 1, "max": 1}},
                "other circumcised men": [
                    {"sex": "male", "mcdetail": {"min": code, "max": code}} for code in (2, 4)
                ],
                "women": {"sex": "female"},
            },
        }
    )
}


def is_verified_for(stem: str) -> bool:
    """The first round's codes are not on record, and its `education` often has its own."""
    year = re.search(r"20\d\d$", stem)
    return year is not None and int(year[0]) >= _FIRST_VERIFIED_YEAR
