"""Prevalence, the 95-95-95 cascade and viraemia, to hold against a survey's published report."""

from hivinc.core.arrays import Floats, Ints, Mask, divide, no, yes
from hivinc.estimators.base import Context


def indicators(context: Context) -> dict[str, tuple[Floats, Ints]]:
    """Each proportion, as domains x replicates, with the number of people in its denominator."""
    people, classes = context.people, context.classes
    positive = yes(classes["hiv"])
    parts: dict[str, tuple[Mask, Mask]] = {"prevalence": (positive, no(classes["hiv"]))}
    low = classes.get("low_viral")
    if low is not None:
        parts["suppressed"] = (positive & yes(low), positive & no(low))
    if "undiagnosed" in classes:
        aware = ~classes["undiagnosed"]
        art = classes.get("treated")
        if art is not None and "reports_art" in people:
            art = art | yes(people["reports_art"])
        complete = positive & aware.notna().to_numpy()
        if art is not None:  # as in PHIA's reports, the cascade counts only complete records
            complete &= no(aware) | art.notna().to_numpy()
            complete &= True if low is None else ~yes(art) | low.notna().to_numpy()
        parts["aware"] = (complete & yes(aware), complete & no(aware))
        if art is not None:
            diagnosed = parts["aware"][0]
            parts["treated_of_aware"] = (diagnosed & yes(art), diagnosed & no(art))
            if low is not None:
                on_art = diagnosed & yes(art)
                parts["suppressed_of_treated"] = (on_art & yes(low), on_art & no(low))
    masks = {f"{name}{i}": mask for name, pair in parts.items() for i, mask in enumerate(pair)}
    w = context.sample.sums(masks)
    found = {
        name: (divide(w[f"{name}0"], w[f"{name}0"] + w[f"{name}1"]), context.sample.count(a | b))
        for name, (a, b) in parts.items()
    }
    if "suppressed" in found:
        prevalence, n = found["prevalence"]
        found["viraemia"] = (prevalence * (1 - found["suppressed"][0]), n)
    return found
