"""The rows of rate ratios and attributable fractions, for one survey or for a pool."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.notices import notice_rows
from hivinc.analysis.risk.covariates import Term, assumptions, reference_of
from hivinc.analysis.risk.model import Coefficient, Model, StoredSurvey, stored_survey
from hivinc.core.errors import require, safe
from hivinc.core.flags import FEW_CASES, Flag, Notice, join_flags, split_flags
from hivinc.inference.rate_ratios import attributable_fraction

_FEW_IN_A_LEVEL = 5
_MUCH_MISSING = 0.1
Figures = dict[str, object]


class Scope(NamedTuple):
    """The surveys of one fit."""

    name: str
    model: Model
    left_some_out: bool = False

    @property
    def heading(self) -> Figures:
        designs = [survey.design for survey in self.model.surveys]
        is_one_survey = self.name == designs[0].survey
        return {
            "scope": self.name,
            "survey": designs[0].survey if is_one_survey else "",
            "country": designs[0].country if is_one_survey else "",
            "surveys": "; ".join(design.survey for design in designs),
            "method": designs[0].method,
        }


def _lost(surveys: Sequence[StoredSurvey]) -> dict[str, int]:
    return {
        "n_missing": sum(each.design.n_missing for each in surveys),
        "n_recent_missing": sum(each.design.n_recent_missing for each in surveys),
    }


def _shares_lost(model: Model) -> list[float]:
    """The shares of people and of recent cases that missing covariates remove."""
    lost, any_covariate = _lost(model.surveys), next(iter(model.terms))
    pairs = [
        (lost[f"{name}_missing"], model.count(name, any_covariate)) for name in ("n", "n_recent")
    ]
    return [missing / max(missing + kept, 1) for missing, kept in pairs]


def flags_of(scope: Scope, covariate: str, levels: Sequence[str | None]) -> set[Flag]:
    """The flags of a figure that rests on these levels of the covariate."""
    model = scope.model
    flags = set().union(*(split_flags(survey.design.flags) for survey in model.surveys))
    few_in_all = model.count("n_recent", covariate) < FEW_CASES * len(model.coefficients)
    fewest = min(model.count("n_recent", covariate, level) for level in levels)
    least_net = min(model.net_cases(covariate, level, at_upper_frr=True) for level in levels)
    holds = {
        Flag.FIT_FAILED: model.fit is None,
        Flag.FEW_RECENT_CASES: few_in_all or fewest < _FEW_IN_A_LEVEL,
        Flag.WEAK_CALIBRATION: model.fit is not None and least_net <= 0,
        Flag.VALUES_SET_ASIDE: max(_shares_lost(model)) > _MUCH_MISSING,
        Flag.NOT_POOLED: scope.left_some_out,
    }
    return flags | {flag for flag, raised in holds.items() if raised}


def _ratio(model: Model, coefficient: Coefficient, prefix: str = "") -> Figures:
    """One coefficient's rate ratio and limits. The reference level has 1, without limits."""
    figures = [np.nan] * 3
    if model.fit and coefficient in model.coefficients:
        i = model.coefficients.index(coefficient)
        figures = [np.exp(model.fit.theta[i]), *(end[i] for end in model.fit.limits)]
    elif model.fit:
        figures[0] = 1.0
    return dict(zip((f"{prefix}ratio", f"{prefix}lower", f"{prefix}upper"), figures, strict=True))


def level_columns(term: Term, level: str | None) -> Figures:
    per = term["per"]
    return {
        "covariate": term["name"],
        "title": term["title"],
        "level": f"per {per:g}" if per else level,
        "label": term["labels"].get(level or "", ""),
    }


def ratio_rows(scope: Scope) -> Iterator[Figures]:
    model = scope.model
    truth, note = model.true_ratios(), model.why_no_fit()
    for name, term in model.terms.items():
        crude = Model(model.surveys, only=name) if len(model.terms) > 1 else model
        reference = None if term["per"] else reference_of(term)
        for level in [reference, *(each for each in term["levels"] if each != reference)]:
            coefficient = Coefficient(name, level)
            i = model.coefficients.index(coefficient) if coefficient in model.coefficients else None
            yield {
                **scope.heading,
                **level_columns(term, level),
                "reference": reference or "",
                "is_reference": i is None,
                **_ratio(model, coefficient),
                "log_se": model.fit.se[i] if model.fit and i is not None else np.nan,
                **_ratio(crude, coefficient, prefix="crude_"),
                "n": model.count("n", name, level),
                "n_recent": model.count("n_recent", name, level),
                **_lost(model.surveys),
                "flags": join_flags(flags_of(scope, name, [level, reference])),
                "note": note,
                **({} if truth is None else {"truth": 1.0 if i is None else truth[i]}),
            }


def fraction_rows(scope: Scope) -> Iterator[Figures]:
    """Yield the attributable fraction of each covariate that has levels.

    A number has no reference level to be set to. Several surveys need their populations.
    """
    model = scope.model
    counts_people = np.isfinite([cells.people_per_weight for cells in model.cells]).all()
    for name, term in model.terms.items():
        columns = model.columns_of(name)
        if not model.fit or term["per"] or not len(columns):
            continue
        figures, flags = (np.nan,) * 3, flags_of(scope, name, term["levels"])
        if counts_people or len(model.cells) == 1:
            figures = attributable_fraction(model.cells, model.fit, columns, model.confidence)
        else:
            flags = {Flag.RELATIVE_WEIGHTS}
        yield {
            **scope.heading,
            "covariate": name,
            "reference": reference_of(term),
            **dict(zip(("fraction", "lower", "upper"), figures, strict=True)),
            "n": model.count("n", name),
            "flags": join_flags(flags),
        }


def require_a_model(designs: pd.DataFrame) -> None:
    """Stop if no survey can fit the model, since a covariate's name is then probably mistyped."""
    require(
        designs.empty or not designs["lacks"].all(),
        f"'risk_factors' needs {' and '.join(dict.fromkeys(designs.get('lacks', ())))}, which no "
        "survey has. Correct the covariate's name, give its column under 'groups', or remove it.",
    )


def _scope(analysis: Analysis) -> Scope | None:
    survey = stored_survey({name: analysis.table(name) for name in ("risk_design", "risk_cells")})
    return Scope(analysis.name, Model([survey])) if survey else None


def ratios_table(analysis: Analysis) -> pd.DataFrame:
    scope = analysis.once(_scope)
    return pd.DataFrame(ratio_rows(scope) if scope else ())


def fractions_table(analysis: Analysis) -> pd.DataFrame:
    scope = analysis.once(_scope)
    return pd.DataFrame(fraction_rows(scope) if scope else ())


def _notices(analysis: Analysis) -> Iterator[Notice]:
    scope = analysis.once(_scope)
    if scope is None:
        lacks = analysis.table("risk_design")["lacks"][0]
        yield Notice(
            Flag.NOT_POOLED, safe(f"the survey has no rate ratios, since it lacks {lacks}")
        )
        return
    yield from assumptions(analysis)
    model = scope.model
    if reason := model.why_no_fit():
        yield Notice(Flag.FIT_FAILED, f"for the adjusted rate ratios, {reason}")
    for name in model.terms:
        if not len(model.columns_of(name)):
            detail = f"the covariate '{name}' has one level among the people analysed"
            yield Notice(Flag.SETTING_UNUSED, safe(detail))
    people, cases = _shares_lost(model)
    if max(people, cases) > _MUCH_MISSING:
        detail = (
            f"missing covariates remove {people:.0%} of people and {cases:.0%} of recent cases "
            "from the rate ratios"
        )
        yield Notice(Flag.VALUES_SET_ASIDE, detail)


def warnings_table(analysis: Analysis) -> pd.DataFrame:
    return notice_rows(analysis, list(_notices(analysis)))
