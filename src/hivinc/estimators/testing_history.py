"""Incidence from the undiagnosed share and the time to diagnosis. No assay is needed.

The method is that of Fellows 2020 (doi:10.1371/journal.pone.0237221). We follow Gurley 2023
(doi:10.1097/QAI.0000000000003123), which applies it to PHIA's surveys, and the R package
TestingHistoryIncidence.
"""

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, divide, no, yes
from hivinc.core.errors import require
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.estimators.base import Context, Estimates, Method, everywhere, has
from hivinc.estimators.history_by_age import Pooled, needs_strata, population, through_named_strata
from hivinc.estimators.history_pool import pooled_over_ages
from hivinc.estimators.rita import lacks_history
from hivinc.estimators.undiagnosed import awareness, treated_by_biomarker
from hivinc.time_to_diagnosis.diagnosis import HistoryModel
from hivinc.time_to_diagnosis.options import HistoryOptions


def _wants_strata(context: Context) -> bool:
    by_default = not context.conventions.history_without_age_strata
    return context.settings.testing_history.stratifies(by_default)


def _stratifies(context: Context) -> bool:
    """Whether every domain is the pool of its ages, as in `history_pool`."""
    options = context.settings.testing_history
    has_ages = has(context.people, "age")
    require(
        has_ages or not options.stratify,
        "'testing_history.stratify' needs ages. Map 'columns.age'.",
    )
    return has_ages and _wants_strata(context)


def _model(context: Context, group: Mask, recall_factor: float) -> HistoryModel:
    """The model of `group`'s testing history, shared by the scenarios that leave it as it is."""
    options = context.settings.testing_history
    total = context.domains[0]
    reached = total.rows
    corrected = options.age_correction != "none"
    if corrected and any(needs_strata(context, domain) for domain in context.domains):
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
    stretches = options.distribution == "weibull" and options.debut_age is None
    return context.sample.remember(
        depends_on,
        lambda: HistoryModel(
            context.sample.design,
            context.people,
            group,
            options=options,
            recall_factor=recall_factor,
            conventions=context.conventions,
            as_reported=_model(context, group, 1.0) if stretches and recall_factor != 1 else None,
        ),
    )


def _by_age(context: Context, model: HistoryModel) -> tuple[dict[int, Pooled], Mask]:
    """The rates of the domains that are solved by age, and which others should have been."""
    if _stratifies(context):
        rates = pooled_over_ages(context, model)
        return rates, ~np.isin(np.arange(len(context.domains)), list(rates))
    if context.settings.testing_history.age_correction == "none":
        return {}, np.array([needs_strata(context, domain) for domain in context.domains])
    for_want_of_ages = not has(context.people, "age") and _wants_strata(context)
    return through_named_strata(context, model), everywhere(context, for_want_of_ages)


def _history_components(model: HistoryModel, rows: list[Mask]) -> dict[str, Floats]:
    """Each domain's testing history at all its ages together, as domains x replicates."""
    times = [model.within(each) for each in rows]
    return {
        "tester_share": np.array([time.fit.testers for time in times]),
        "years_to_diagnosis": np.array([time.mean for time in times]),
        "years_since_last_test": np.array([time.mean_since_last_test for time in times]),
    }


def _unchecked_reports(context: Context, treated: Mask) -> str:
    """Say why self-reports cannot be corrected for denial, or give "" if there is no obstacle.

    All who deny a diagnosis would then count as undiagnosed, which can double the estimate.
    """
    options = context.settings.testing_history
    is_settled = options.ptruth is not None or not options.use_biomarkers
    if is_settled or (treated & yes(context.classes["hiv"])).any():
        return ""
    return "no ARV result or viral load shows how many diagnosed people deny their diagnosis"


def estimate(context: Context) -> Estimates:
    """Estimate incidence from the undiagnosed share and the mean time to diagnosis.

    From Gurley 2023, Methods, "Testing History Incidence Calculation" (the equation has no number):

        τ = P(U|H) / E(TID)      λ = τ P(H) / (1 − P(H))

    τ is `transmission`, P(H) is prevalence, P(U|H) is the undiagnosed share of positives, and
    E(TID) is `years_to_diagnosis`. The formula assumes that nobody enters or leaves a domain while
    undiagnosed, which ageing breaks. So `history_pool` or `history_by_age` gives τ and λ where it
    can. The second equation then still holds, and the first only roughly.
    """
    options = context.settings.testing_history
    hiv = context.classes["hiv"]
    treated = treated_by_biomarker(context)
    seem_undiagnosed = yes(hiv) & no(context.people["reports_positive"]) & ~treated
    group = no(hiv) if options.source == "negative" else seem_undiagnosed
    model = _model(context, group, context.settings.history.recall_factor)
    history_rows = [domain.rows for domain in context.domains]
    if context.settings.history.scope == "survey":
        history_rows = [history_rows[0]] * len(history_rows)

    # Domains x replicates.
    aware = awareness(context, context.sample)
    odds = divide(aware.prevalence, 1 - aware.prevalence)
    incidence = np.empty_like(odds)
    transmission = np.empty_like(odds)
    by_age, ageing_ignored = _by_age(context, model)
    for i, rows in enumerate(history_rows):
        if i in by_age:
            incidence[i], transmission[i] = by_age[i]
            continue
        years_to_diagnosis = model.within(rows).mean
        transmission[i] = divide(aware.undiagnosed()[i], years_to_diagnosis)
        without_positives = 0 * years_to_diagnosis  # 0, or NaN where the history gave no fit
        incidence[i] = np.where(odds[i] == 0, without_positives, transmission[i] * odds[i])

    no_history = np.array([not (rows & model.dated).any() for rows in history_rows])
    no_reports = np.isnan(aware.undiagnosed()[:, 0]) & (aware.prevalence[:, 0] > 0)
    if _stratifies(context):  # an age group that was not asked gets no figure from its neighbours
        no_reports &= np.isnan(aware.denies[:, 0]) | np.isnan(incidence[:, 0])
        incidence[no_history | no_reports] = np.nan
        transmission[no_history | no_reports] = np.nan

    unmet = _unchecked_reports(context, treated)
    refused = bool(unmet) and not context.conventions.reports_taken_on_trust
    undiagnosed = aware.undiagnosed()
    if refused:
        incidence, transmission, undiagnosed = np.full((3, *incidence.shape), np.nan)

    components = {
        "incidence": incidence,
        "prevalence": aware.prevalence,
        "new_infections": incidence * aware.negatives,
        "transmission_rate": transmission,
        "undiagnosed_share": undiagnosed,
        "reported_undiagnosed_share": aware.denies,
        "misclassified_share": 1 - aware.seen_diagnosed,
        "ptruth": aware.ptruth,
        "ptreated": aware.ptreated,
    }
    lags = np.full(len(history_rows), np.nan)
    if not context.brief:
        components |= _history_components(model, history_rows)
        lags = np.array([model.within(rows).lag for rows in history_rows])
    flags = {
        Flag.NO_TESTING_HISTORY: no_history,
        Flag.NO_SELF_REPORTS: no_reports,
        Flag.FIT_FAILED: np.isnan(incidence[:, 0]) & ~no_history & ~no_reports,
        Flag.FEW_UNDIAGNOSED: context.sample.count(seem_undiagnosed) < FEW_CASES,
        Flag.NO_PTRUTH: everywhere(context, refused),
        Flag.AGEING_IGNORED: ageing_ignored,
    }
    return Estimates(components, lags, flags, history_source=options.source, unmet=unmet)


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
