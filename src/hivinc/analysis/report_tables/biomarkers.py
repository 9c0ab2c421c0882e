"""The report's proportions among people with an HIV result: prevalence, both cascades and CD4."""

from hivinc.core.arrays import answers, yes
from hivinc.estimators.base import Context, has
from hivinc.estimators.indicators import (
    OF_CARE,
    Indicator,
    indicators,
    proportion,
    reported_cascade,
    treatment_basis,
)

REPORTED = "_reported"  # ends the name of each step of the self-reported cascade
CD4_UNDER = {"cd4_under_200": 200, "cd4_under_350": 350}
_ADJUSTING = ("arv", "treated", "undiagnosed", "cascade_aware")  # besides the viral load


def _with_reasons(steps: dict[str, Indicator]) -> dict[str, Indicator | str]:
    """A cascade's steps, with the reason for which it stops, if it does."""
    needs = {
        "aware": "no_self_report",
        "treated_of_aware": "no_treatment_question",
        "suppressed_of_treated": "no_viral_load",
    }
    reason = next((why for step, why in needs.items() if step not in steps), "")
    return {name: steps.get(name, reason) for name in OF_CARE}


def biomarker_shares(context: Context) -> dict[str, Indicator | str]:
    """Each proportion, or the reason why the survey cannot give it."""
    usual, people = indicators(context), context.people
    found: dict[str, Indicator | str] = {
        "prevalence": usual["prevalence"],
        "suppressed": usual.get("suppressed", "no_viral_load"),
    }
    has_evidence = "suppressed" in usual or any(has(people, name) for name in _ADJUSTING)
    is_adjusted = has_evidence and treatment_basis(context) != "self_report"
    found |= _with_reasons(usual) if is_adjusted else dict.fromkeys(OF_CARE, "no_arv_test")
    reported = _with_reasons(reported_cascade(context))
    found |= {name + REPORTED: each for name, each in reported.items()}
    for name, limit in CD4_UNDER.items():
        found[name] = "no_cd4"
        if has(people, "cd4"):
            cells = people["cd4"].to_numpy()
            under = answers(true=cells < limit, false=cells >= limit)
            found[name] = proportion(context.sample, yes(context.classes["hiv"]), under)
    return found
