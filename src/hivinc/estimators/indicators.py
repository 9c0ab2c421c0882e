"""Prevalence, the 95-95-95 cascade and viraemia, to hold against a survey's published report.

Each is a weighted proportion among the people whose answer is known:

    prevalence              positive, of those with an HIV result
    suppressed              virally suppressed, of positives
    aware                   diagnosed, of positives
    treated_of_aware        on treatment, of the diagnosed
    suppressed_of_treated   virally suppressed, of the diagnosed who are on treatment
    treated                 aware × treated_of_aware, the coverage of treatment
    treated_and_suppressed  treated × suppressed_of_treated
    viraemia                prevalence × (1 − suppressed)

People who deny their diagnosis are found by their ARVs. Without that test, a suppressed viral load
finds nearly the same people. Where a laboratory measured the load only in people who are recent on
the assay, the loads say nothing of the others, and no figure rests on them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, divide, known, no, share_of, yes
from hivinc.core.flags import FEW_CASES
from hivinc.design.sample import Sample
from hivinc.estimators.answers import is_skipped, positives_answers
from hivinc.estimators.base import BASES, Basis, Context, has
from hivinc.survey.vocabulary import CASCADE_FLAGS, REPORTED_FLAGS

CASCADE = ("aware", "treated_of_aware", "suppressed_of_treated")
OVERALL = ("treated", "treated_and_suppressed")  # the later steps, as shares of all positives
OF_CARE = (*CASCADE, *OVERALL)  # these depend on what shows that somebody is treated
PLHIV = "plhiv"  # people living with HIV, the one indicator that is a number and not a share
# Whom each indicator is a share of: the population, times these shares. Pooling weights by that.
SHARE_OF: dict[str, tuple[str, ...]] = {
    "prevalence": (),
    "viraemia": (),
    **dict.fromkeys(("suppressed", *OVERALL), ("prevalence",)),
    **{step: ("prevalence", *CASCADE[:place]) for place, step in enumerate(CASCADE)},
}
_UNEVEN = 0.2  # a gap between two classes of people, in the share who have a result
_MANY_UNTESTED = 0.05  # of the positives, for ARVs


class Indicator(NamedTuple):
    share: Floats  # domains x replicates
    base: Mask  # the people in its denominator


class _Split(NamedTuple):
    """A denominator's people, by whether the indicator holds."""

    holds: Mask
    fails: Mask


def _split(among: Mask, answer: pd.Series) -> _Split:
    return _Split(holds=among & yes(answer), fails=among & no(answer))


def proportion(sample: Sample, among: Mask, answer: pd.Series) -> Indicator:
    """The share for whom the answer is yes, of those `among` whom it is known."""
    split = _split(among, answer)
    weight = sample.sums(split._asdict())
    return Indicator(share_of(weight["holds"], weight["fails"]), split.holds | split.fails)


def _assay_recent(context: Context) -> Mask:
    recent = positives_answers(context)
    rows = np.zeros(len(context.people), dtype=bool)
    if "recent" in recent.given:
        rows[recent.people] = yes(recent.given["recent"])
    elif "assay_recent" in context.classes:
        rows = yes(context.classes["assay_recent"])
    return rows


def has_viral_loads(context: Context) -> bool:
    """Whether viral loads were sought for all positives, and not only for the recent."""
    if "low_viral" not in context.classes:
        return False
    others = yes(context.classes["hiv"]) & ~_assay_recent(context)
    skipped = is_skipped(context.classes["low_viral"], others)
    return context.conventions.unknown_results_dropped or not skipped


def _has_own_cascade(people: pd.DataFrame) -> bool:
    return all(has(people, name) for name in CASCADE_FLAGS)


def treatment_basis(context: Context) -> Basis:
    """Choose the best evidence of treatment that covers all positives, up to `best_basis`."""
    people, positive = context.people, yes(context.classes["hiv"])
    ready_made = "undiagnosed" in people and "reports_positive" not in people
    needing = positive & ~_assay_recent(context)  # those whom only a test could show to be aware
    if "reports_positive" in people and (needing & no(people["reports_positive"])).any():
        needing = needing & no(people["reports_positive"])
    tested = any(
        has(people, name) and known(people[name])[needing].sum() >= needing.sum() / 2
        for name in ("treated", "arv")
    )
    tested = tested or _has_own_cascade(people)
    if ready_made or context.conventions.unknown_results_dropped:
        return "arv"  # which takes the classes as they stand
    own: Basis = "arv" if tested else "viral_load" if has_viral_loads(context) else "self_report"
    basis = max(own, context.best_basis, key=BASES.index)
    return "self_report" if basis == "viral_load" and not has_viral_loads(context) else basis


def _despite_untested(
    context: Context, aware: pd.Series, treated: pd.Series | None
) -> tuple[pd.Series, pd.Series | None]:
    """Correct who is aware and who is treated, where many positives have no ARV result.

    Those of them who deny a diagnosis would count as unaware. A suppressed load then stands in for
    that result. People with neither are left out, unless their own word decided that they were not
    tested.
    """
    people, positive = context.people, yes(context.classes["hiv"])
    if not has(people, "arv") or context.conventions.unknown_results_dropped:
        return aware, treated
    untested = positive & ~known(people["arv"])
    if untested.sum() <= _MANY_UNTESTED * positive.sum():
        return aware, treated
    if has_viral_loads(context):
        suppressed = untested & yes(context.classes["low_viral"])
        aware, treated = aware | suppressed, None if treated is None else treated | suppressed
        untested = untested & ~known(context.classes["low_viral"])
    said = people.get("reports_positive", aware)
    of_reporting, of_denying = (
        float(divide((untested & side).sum(), (positive & side).sum()))
        for side in (yes(said), no(said))
    )
    return aware if abs(of_reporting - of_denying) > _UNEVEN else aware.mask(untested), treated


def _own_word(people: pd.DataFrame, aware: pd.Series) -> tuple[pd.Series, pd.Series | None]:
    """Who says that they are aware, as anybody who reports treatment does, and who treated."""
    if "reports_art" not in people:
        return aware, None
    aware = aware | yes(people["reports_art"])
    return aware, people["reports_art"] & ~no(aware)


def _care(context: Context) -> tuple[pd.Series | None, pd.Series | None]:
    """Who is aware of their infection, and who is on treatment."""
    people, classes, basis = context.people, context.classes, treatment_basis(context)
    if "undiagnosed" not in classes:
        return None, None
    says_treated = people.get("reports_art")
    if basis == "arv":
        aware, treated = ~classes["undiagnosed"], classes.get("treated")
        if treated is not None and says_treated is not None:
            treated = treated | yes(says_treated)
            if "treated" not in people and no(says_treated).any():
                # Finding no ARVs does not show that somebody is untreated: they must say so too.
                treated = treated.mask(yes(aware) & no(treated) & ~known(says_treated))
        return _despite_untested(context, aware, treated)
    aware, says_treated = _own_word(people, people.get("reports_positive", ~classes["undiagnosed"]))
    if basis == "self_report":
        return aware, says_treated
    low_viral = classes["low_viral"]
    treated = None if says_treated is None else (says_treated | low_viral).mask(~known(low_viral))
    return (aware | low_viral).mask(~known(low_viral)), treated


def _own_cascade(context: Context, complete: str, *flags: str) -> dict[str, _Split]:
    """Split people at each step by the survey's own flags, such as PHIA's `tri90aware`."""
    people = context.people
    among = yes(context.classes["hiv"])
    if has(people, complete):
        among = among & yes(people[complete])
    steps = {}
    for step, flag in zip(CASCADE, flags, strict=True):
        steps[step] = _split(among, people[flag])
        among = steps[step].holds
    return steps


def _cascade(context: Context, low_viral: pd.Series | None) -> dict[str, _Split]:
    """Split people at each step of the cascade, by the best evidence that the survey has."""
    if _has_own_cascade(context.people) and treatment_basis(context) == "arv":
        return _own_cascade(context, "cascade_complete", *CASCADE_FLAGS)
    aware, treated = _care(context)
    return {} if aware is None else _rebuilt(context, aware, treated, low_viral)


def _rebuilt(
    context: Context, aware: pd.Series, treated: pd.Series | None, low_viral: pd.Series | None
) -> dict[str, _Split]:
    """Split people at each step, counting only complete records, as PHIA does."""
    complete = yes(context.classes["hiv"]) & known(aware)
    if treated is not None:
        complete &= no(aware) | known(treated)
        if low_viral is not None:
            # If many lack a load, to leave out only the treated would lower the first two steps.
            many = (~known(low_viral))[complete].sum() > _MANY_UNTESTED * complete.sum()
            everybody = many and not context.conventions.unknown_results_dropped
            complete &= known(low_viral) | (~yes(treated) & (not everybody))

    steps = {"aware": _split(complete, aware)}
    if treated is not None:
        steps["treated_of_aware"] = _split(steps["aware"].holds, treated)
        if low_viral is not None:
            steps["suppressed_of_treated"] = _split(steps["treated_of_aware"].holds, low_viral)
    return steps


def _classes_of_load(context: Context) -> list[Mask]:
    """The positives by their result on the assay, if that decided who got a viral load."""
    people, classes = context.people, context.classes
    test = context.tests.get("assay_recent")
    if context.conventions.unknown_results_dropped or test is None:
        return []
    if not test.screens:
        recent, long_term = yes(classes["assay_recent"]), no(classes["assay_recent"])
    elif "odn" in people:  # the ready-made result is no class, since it needs a load itself
        odn, threshold = people["odn"].to_numpy(), context.settings.recency.odn_max
        recent, long_term = odn <= threshold, odn > threshold
    else:
        return []
    parts = [yes(classes["hiv"]) & rows for rows in (recent, long_term, ~recent & ~long_term)]
    of_recent, of_long_term, _ = (
        float(divide(known(classes["low_viral"])[part].sum(), part.sum())) for part in parts
    )
    return parts if abs(of_recent - of_long_term) > _UNEVEN and recent.sum() >= FEW_CASES else []


def _share(context: Context, split: _Split, classes: list[Mask]) -> Floats:
    """Work out an indicator. In each of any `classes`, people with a viral load stand for all."""
    if not classes:
        weight = context.sample.sums({"holds": split.holds, "fails": split.fails})
        return share_of(weight["holds"], weight["fails"])
    measured = known(context.classes["low_viral"])
    holds, fails = np.zeros((2, len(context.sample), context.sample.design.width))
    for rows in classes:
        masks = {"all": rows, "measured": rows & measured}
        weight = context.sample.sums(
            masks | {"holds": rows & split.holds, "fails": rows & split.fails}
        )
        factor = divide(weight["all"], weight["measured"], otherwise=0.0)
        holds, fails = holds + factor * weight["holds"], fails + factor * weight["fails"]
    return share_of(holds, fails)


def _shares(
    context: Context, splits: dict[str, _Split], low_viral: pd.Series | None
) -> dict[str, Indicator]:
    uneven = [] if low_viral is None else _classes_of_load(context)
    found = {}
    for name, split in splits.items():
        base = split.holds | split.fails
        needs_load = low_viral is not None and bool(known(low_viral)[base].all())
        found[name] = Indicator(_share(context, split, uneven if needs_load else []), base)
    return found


def _overall(steps: dict[str, Indicator]) -> dict[str, Indicator]:
    """Multiply the cascade's steps, so that each is a share of all who have a complete record."""
    found: dict[str, Indicator] = {}
    for name, earlier, step in zip(OVERALL, ("aware", *OVERALL), CASCADE[1:], strict=False):
        if step in steps:
            so_far, base = (steps | found)[earlier]
            found[name] = Indicator(np.where(so_far == 0, 0.0, so_far * steps[step].share), base)
    return found


def indicators(context: Context) -> dict[str, Indicator]:
    """Each indicator that the survey's variables allow."""
    classes = context.classes
    positive = yes(classes["hiv"])
    low_viral = classes["low_viral"] if has_viral_loads(context) else None
    splits = {"prevalence": _Split(holds=positive, fails=no(classes["hiv"]))}
    if low_viral is not None:
        splits["suppressed"] = _split(positive, low_viral)
    splits |= _cascade(context, None if context.best_basis == "self_report" else low_viral)

    found = _shares(context, splits, low_viral)
    if "suppressed" in found:
        prevalence = found["prevalence"]
        unsuppressed = np.where(prevalence.share == 0, 0.0, 1 - found["suppressed"].share)
        found["viraemia"] = Indicator(prevalence.share * unsuppressed, base=prevalence.base)
    return found | _overall(found)


def reported_cascade(context: Context) -> dict[str, Indicator]:
    """The cascade by people's own word, whatever ARVs were found: as far as the survey allows."""
    people = context.people
    low_viral = context.classes["low_viral"] if has_viral_loads(context) else None
    splits = {}
    if all(has(people, name) for name in REPORTED_FLAGS[1:]):
        splits = _own_cascade(context, *REPORTED_FLAGS)
    elif has(people, "reports_positive"):
        aware, treated = _own_word(people, people["reports_positive"])
        splits = _rebuilt(
            context, aware, treated if has(people, "reports_art") else None, low_viral
        )
    found = _shares(context, splits, low_viral)
    return found | _overall(found)
