"""Whether incidence, and the ratio of women's to men's, differ between the pooled countries."""

from collections.abc import Iterator

import numpy as np

from hivinc.compare.estimates import EstimateStore, Key
from hivinc.compare.pooling import EVERY_COUNTRY, pools
from hivinc.compare.study import StudyTables
from hivinc.core.subgroups import SEX_DOMAINS, TOTAL
from hivinc.estimators.registry import method
from hivinc.inference.agreement import of_rates
from hivinc.inference.trends import typical_trend


def _of_sex_ratios(store: EstimateStore, totals: list[Key]) -> dict[str, object] | None:
    """Take Q from the typical trend's fit, with men and women as two rounds a year apart.

    That fit tolerates a sex without cases. It needs four countries.
    """
    women, men = ([key._replace(domain=each) for key in totals] for each in SEX_DOMAINS)
    if not all(key in store.estimates for key in women + men):
        return None
    earlier, later = ([store.estimates[key].rate for key in keys] for keys in (men, women))
    fit = typical_trend(earlier, later, np.ones(len(totals)), store.surveys[men[0].survey].level)
    if fit is None:
        return None
    return {
        "q": fit.q,
        "degrees_of_freedom": int(fit.used.sum()) - 1,
        "p_value": fit.p_value,
        "n": min(store.people({key: 1.0}) for key in women + men),
    }


def heterogeneity_of_countries(study: StudyTables) -> Iterator[dict[str, object]]:
    """Yield the rows of `heterogeneity` for everybody in the pool of all countries."""
    pool = study.once(pools).get(EVERY_COUNTRY)
    if pool is None:
        return
    store = pool.study.once(EstimateStore)
    for first, mix in pool.mixes.items():
        if first.domain != TOTAL:
            continue
        row = {"between": "surveys", "method": first.method, "domain": TOTAL}
        row |= {"covariate": "", "level": "", "flags": store.flags(mix)}
        test = of_rates([store.as_rate({key: 1.0}) for key in mix])
        fewest = min(store.people({key: 1.0}) for key in mix)
        yield {"quantity": "incidence", **row, **test._asdict(), "n": fewest}
        if method(first.method).kind == "biomarker" and (found := _of_sex_ratios(store, list(mix))):
            yield {"quantity": "sex_ratio", **row, **found}
