"""Incidence from the undiagnosed share and the time to diagnosis (Gurley 2023). No assay needed."""

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, divide, no, yes
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.estimators.base import Context, Estimates, Method, has
from hivinc.estimators.history_by_age import Strata, needs_strata, population, solve_strata
from hivinc.estimators.rita import lacks_history
from hivinc.estimators.undiagnosed import awareness, treated_by_biomarker
from hivinc.history.diagnosis import HistoryModel
from hivinc.history.options import HistoryOptions


def _model(context: Context, group: Mask) -> HistoryModel:
    options, recall = context.settings.testing_history, context.settings.history.recall_factor
    reached = context.domains[0].rows
    if any(needs_strata(context, domain) for domain in context.domains):
        reached = reached | population(context, context.domains[0])
    fitted = (options.distribution, options.debut_age, options.aids_shape, options.aids_scale_years)
    return context.sample.remember(
        ((group & reached).tobytes(), fitted, recall, context.conventions),
        lambda: HistoryModel(
            context.sample.design,
            context.people,
            group & reached,
            options,
            recall,
            context.conventions,
        ),
    )


def estimate(context: Context) -> Estimates:
    hiv, treated, options = (
        context.classes["hiv"],
        treated_by_biomarker(context),
        context.settings.testing_history,
    )
    apparent = yes(hiv) & no(context.people["reports_positive"]) & ~treated
    model = _model(context, no(hiv) if options.source == "negative" else apparent)
    pooled = context.settings.history.scope == "survey"
    times = [model.within((context.domains[0] if pooled else d).rows) for d in context.domains]
    aware = awareness(context, context.sample)
    mean = np.array([time.mean for time in times])
    transmission = divide(aware.undiagnosed(), mean)
    odds = divide(aware.prevalence, 1 - aware.prevalence)
    incidence = np.where(odds == 0, 0 * mean, transmission * odds)
    solved: dict[bytes, Strata] = {}
    for i, domain in enumerate(context.domains):
        if needs_strata(context, domain) and (rows := population(context, domain)).any():
            if (key := rows.tobytes()) not in solved:
                solved[key] = solve_strata(context, model, rows)
            incidence[i], transmission[i] = solved[key].pooled(domain.ages)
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
        "years_to_diagnosis": mean,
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
        Flag.FEW_UNDIAGNOSED: context.sample.count(apparent) < FEW_CASES,
        Flag.UNCORRECTED_REPORTS: np.full(len(times), uncorrected),
    }
    lags = np.array([time.lag for time in times])
    return Estimates(components, lags, flags, history_source=options.source)


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    report = (
        [] if has(people, "reports_positive") else ["a self-reported status ('reports_positive')"]
    )
    return report + lacks_history(people)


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
