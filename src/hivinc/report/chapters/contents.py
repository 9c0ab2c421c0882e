"""Which tables each chapter has, in order."""

from typing import Literal, NamedTuple

Rows = Literal["ages", "broad_ages", "characteristics"]


class Planned(NamedTuple):
    """A table of one indicator, or of several in panels under the title `name`."""

    name: str
    rows: Rows
    panels: tuple[str, ...] = ()
    layout: Literal["by_sex", "counts", "errors", "households"] = "by_sex"

    @property
    def indicators(self) -> tuple[str, ...]:
        return self.panels or (self.name,)


def _with_characteristics(name: str, ages: Rows = "broad_ages") -> list[Planned]:
    return [Planned(name, ages), Planned(name, "characteristics")]


_ALGORITHMS = ("lag_vl_arv", "lag_vl")  # the one to publish comes first
_CONDITIONAL = ("aware", "treated_of_aware", "suppressed_of_treated")
_OVERALL = ("aware", "treated", "treated_and_suppressed")
_COUNTS = (
    "count_negative",
    "count_positive",
    *(f"count_{what}_{each}" for each in _ALGORITHMS for what in ("tested", "recent")),
)
CONDITIONAL_REPORTED = tuple(f"{step}_reported" for step in _CONDITIONAL)
OVERALL_REPORTED = tuple(f"{step}_reported" for step in _OVERALL)
ADJUSTED = (*_CONDITIONAL, *_OVERALL[1:])

CHAPTERS: dict[str, list[Planned]] = {
    "response": [
        Planned("household_response", "characteristics", layout="households"),
        *_with_characteristics("interview_response"),
        *_with_characteristics("blood_response"),
    ],
    "incidence": [
        *(Planned(f"incidence_{each}", "broad_ages") for each in _ALGORITHMS),
        *(Planned(f"new_infections_{each}", "broad_ages") for each in _ALGORITHMS),
        Planned("counts", "broad_ages", _COUNTS, "counts"),
    ],
    "prevalence": [*_with_characteristics("prevalence", "ages"), *_with_characteristics("plhiv")],
    "testing": [*_with_characteristics("ever_tested"), *_with_characteristics("tested_12_months")],
    "suppression": _with_characteristics("suppressed", "ages"),
    "cascade": [
        Planned("conditional", "broad_ages", _CONDITIONAL),
        Planned("overall", "broad_ages", _OVERALL),
        Planned("conditional_reported", "broad_ages", CONDITIONAL_REPORTED),
        Planned("overall_reported", "broad_ages", OVERALL_REPORTED),
        *(Planned(step, "characteristics") for step in (*_CONDITIONAL, "treated")),
    ],
    "cd4": [*_with_characteristics("cd4_under_200"), *_with_characteristics("cd4_under_350")],
    "errors": [
        *(Planned(f"incidence_{each}", "broad_ages", layout="errors") for each in _ALGORITHMS),
        *(Planned(name, "ages", layout="errors") for name in ("prevalence", "suppressed")),
        *(Planned(name, "broad_ages", layout="errors") for name in ("plhiv", *ADJUSTED)),
    ],
}
