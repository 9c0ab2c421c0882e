"""Incidence from the undiagnosed share and the time to diagnosis (Gurley 2023). No assay needed."""

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, divide, no, yes
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.estimators.base import Context, Estimates, Method, everywhere, has
from hivinc.estimators.history_by_age import Pooled, Strata, needs_strata, population, solve_strata
from hivinc.estimators.rita import lacks_history
from hivinc.estimators.undiagnosed import awareness, treated_by_biomarker
from hivinc.history.diagnosis import HistoryModel
from hivinc.history.options import HistoryOptions


def _model(context: Context, group: Mask) -> HistoryModel:
    """The model of `group`'s testing history, shared by the scenarios that leave it as it is."""
    options = context.settings.testing_history
    recall_factor = context.settings.history.recall_factor
    total = context.domains[0]
    reached = total.rows
    if any(needs_strata(context, domain) for domain in context.domains):
        reached = reached | population(context, total)
    group = group & reached
    depends_on = (
        group.tobytes(),
        options.distribution,
        options.debut_age,
        options.aids_shape,
        options.aids_scale_years,
        recall_factor,
        context.conventions,
    )
    return context.sample.remember(
        depends_on,
        lambda: HistoryModel(
            context.sample.design,
            context.people,
            group,
            options=options,
            recall_factor=recall_factor,
            conventions=context.conventions,
        ),
    )


def _through_age_strata(context: Context, model: HistoryModel) -> dict[int, Pooled]:
    """The rates of the domains that need age strata, by their position among the domains."""
    solved: dict[bytes, Strata] = {}  # the age groups of one population share a solution
    rates = {}
    for position, domain in enumerate(context.domains):
        if not needs_strata(context, domain):
            continue
        rows = population(context, domain)
        if not rows.any():
            continue
        key = rows.tobytes()
        if key not in solved:
            solved[key] = solve_strata(context, model, rows)
        rates[position] = solved[key].pooled(domain.ages)
    return rates


def estimate(context: Context) -> Estimates:
    """Gurley 2023, Methods, "Testing History Incidence Calculation" (the equation has no number).

        τ = P(U|H) / E(TID)      λ = τ P(H) / (1 − P(H))

    τ is `transmission`, P(H) is prevalence, P(U|H) is the undiagnosed share of positives, and
    E(TID) is `years_to_diagnosis`. The formula assumes that nobody enters a domain already
    infected, so domains of age go through `history_by_age` instead.
    """
    options = context.settings.testing_history
    hiv = context.classes["hiv"]
    treated = treated_by_biomarker(context)
    seem_undiagnosed = yes(hiv) & no(context.people["reports_positive"]) & ~treated
    model = _model(context, no(hiv) if options.source == "negative" else seem_undiagnosed)
    if context.settings.history.scope == "survey":
        times = [model.within(context.domains[0].rows)] * len(context.domains)
    else:
        times = [model.within(domain.rows) for domain in context.domains]

    # Domains x replicates.
    aware = awareness(context, context.sample)
    years_to_diagnosis = np.array([time.mean for time in times])
    transmission = divide(aware.undiagnosed(), years_to_diagnosis)
    odds = divide(aware.prevalence, 1 - aware.prevalence)
    without_positives = 0 * years_to_diagnosis  # 0, or NaN where the history gave no fit
    incidence = np.where(odds == 0, without_positives, transmission * odds)
    for position, rates in _through_age_strata(context, model).items():
        incidence[position] = rates.incidence
        transmission[position] = rates.transmission

    components = {
        "incidence": incidence,
        "prevalence": aware.prevalence,
        "new_infections": incidence * aware.negatives,
        "transmission_rate": transmission,
        "undiagnosed_share": aware.undiagnosed(),
        "reported_undiagnosed_share": aware.denies,
        "misclassified_share": 1 - aware.seen_diagnosed,
        "ptruth": aware.ptruth,
        "ptreated": aware.ptreated,
        "tester_share": np.array([time.fit.testers for time in times]),
        "years_to_diagnosis": years_to_diagnosis,
    }
    if not context.brief:
        components["years_since_last_test"] = np.array([t.mean_since_last_test for t in times])
    no_history = np.array([not time.has_history for time in times])
    no_reports = np.isnan(aware.undiagnosed()[:, 0]) & (aware.prevalence[:, 0] > 0)
    uncorrected = not (treated & yes(hiv)).any() and options.ptruth is None
    flags = {
        Flag.NO_TESTING_HISTORY: no_history,
        Flag.NO_SELF_REPORTS: no_reports,
        Flag.FIT_FAILED: np.isnan(incidence[:, 0]) & ~no_history & ~no_reports,
        Flag.FEW_UNDIAGNOSED: context.sample.count(seem_undiagnosed) < FEW_CASES,
        Flag.UNCORRECTED_REPORTS: everywhere(context, uncorrected),
    }
    lags = np.array([time.lag for time in times])
    return Estimates(components, lags, flags, history_source=options.source)


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    missing = lacks_history(people)
    if not has(people, "reports_positive"):
        missing.insert(0, "a self-reported status ('reports_positive')")
    return missing


TESTING_HISTORY = Method(
    estimate,
    _lacks,
    uses=frozenset(
        {
            "testing_history",
            "history.recall_factor",
            "history.scope",
            "recency.viral_load_min",
            "conventions",
        }
    ),
    kind="history",
    fit_for_trends=False,
)
