"""The tables of incidence by area. Each area is a domain, with the model's figure beside it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.areas.boundaries import Matched, match_boundaries
from hivinc.analysis.domains import levels_of
from hivinc.analysis.incidence import rates
from hivinc.analysis.indicators import indicator_figures
from hivinc.analysis.notices import notice_rows
from hivinc.analysis.rows import Block, flag_texts, survey_table
from hivinc.config.areas_and_risk import AreaOptions
from hivinc.core.arrays import Floats, Limits, Mask, annual_risk, divide
from hivinc.core.errors import safe
from hivinc.core.flags import ABOUT_CASES, Flag, Notice, split_flags
from hivinc.estimators.base import Totals
from hivinc.estimators.indicators import indicators
from hivinc.estimators.registry import method
from hivinc.inference.small_areas import AreaCounts, own_upper_limit, share_infections
from hivinc.results.rows import IncidenceRow, records
from hivinc.results.schema import TABLES
from hivinc.survey.vocabulary import label_column

NO_AREA = "(missing)"  # the level of people whose area is not known
_FEWEST_AREAS = 3
_FEWEST_CASES = 5
_FEW_CASES = 20


class _Split(NamedTuple):
    """A survey analysed by area. Its first domain is the nation."""

    part: Analysis
    method: str
    areas: list[str]
    national: IncidenceRow

    @property
    def totals(self) -> Totals:
        totals = self.part.estimates[self.method].totals
        assert totals is not None
        return totals

    @property
    def negatives(self) -> Floats:
        """N, the total weight of HIV-negative people in each area."""
        return np.nan_to_num(self.totals.people * self.totals.negative)[1:, 0]

    @property
    def places(self) -> Mask:
        """The areas that are known, and have somebody at risk."""
        return np.asarray((self.negatives > 0) & (np.array(self.areas) != NO_AREA))


def _options(analysis: Analysis) -> AreaOptions:
    assert analysis.settings.areas is not None
    return analysis.settings.areas


def _split(analysis: Analysis) -> _Split | None:
    """Analyse the survey by area, or return None if no biomarker method is run."""
    options = _options(analysis)
    values = levels_of(analysis.people, options.by, "'areas'")
    name = analysis.biomarker_method(options.method, "areas")
    if name is None:
        return None
    # People without an area form one more, so that the areas add up to the nation.
    filled = values.cat.set_categories(list(dict.fromkeys([*values.cat.categories, NO_AREA])))
    people = analysis.people.assign(**{label_column(options.by): filled.fillna(NO_AREA)})
    survey = replace(analysis.survey, people=people)
    part = analysis.variant("by area", survey, by=[[options.by]], age_groups=None, methods=[name])
    part.total = analysis.total  # a filter on the area itself must not take in the filled level
    areas = [domain.levels[options.by] for domain in part.domains[1:]]
    return _Split(part, name, areas, national=records(part.table("incidence"), IncidenceRow)[0])


def _why_not_modelled(split: _Split) -> str:
    if split.places.sum() < _FEWEST_AREAS:
        return f"it needs {_FEWEST_AREAS} areas, and there are {split.places.sum()}"
    if split.national.n_recent < _FEWEST_CASES:
        return f"it needs {_FEWEST_CASES} recent cases in all, and there are fewer"
    if not split.national.incidence > 0:
        return "it needs a national estimate above 0"
    cases = _cases(split)
    return "" if cases.rate[cases.known].any() else "no area with a case has a direct estimate"


def _cases(split: _Split) -> AreaCounts:
    """The rate of recent cases, less those that denied diagnoses explain."""
    rate = split.part.once(rates)[split.method]
    terms = (np.maximum(rate.gross - rate.denied, 0), rate.gross_variance, rate.case_worth)
    return AreaCounts(*(np.asarray(each)[1:] for each in terms))


def _viraemia(split: _Split) -> AreaCounts:
    """The share who are viraemic, but no recent case. One person is worth Σ w² / (Σ w)²."""
    part = split.part
    found = indicators(part.context).get("viraemia")
    if found is None:
        return AreaCounts(*np.full((3, len(split.areas)), np.nan))
    share = np.maximum(found.share - np.nan_to_num(split.totals.recent), 0)
    weight = part.design.weight * found.base
    worth = divide(part.sample.add_up(weight**2), part.sample.add_up(weight) ** 2)
    return AreaCounts(share[1:, 0], part.design.scheme.variance(share)[1:], worth[1:])


def _modelled(split: _Split) -> Block:
    """The model's figures and flags for each area. One without HIV-negative people has none."""
    national, size = split.national, len(split.areas)
    at_risk = split.negatives > 0
    if _why_not_modelled(split):
        return {"flags": flag_texts({Flag.TOO_LITTLE_TO_MODEL: True}, size)}
    cases, viraemia = _cases(split), _viraemia(split)
    found = share_infections(
        split.negatives[at_risk],
        AreaCounts(*(each[at_risk] for each in cases)),
        AreaCounts(*(each[at_risk] for each in viraemia)),
        national=national.incidence,
        national_limits=(national.lower, national.upper),
        level=split.part.settings.level,
    )
    hot_spot = own_upper_limit(split.part.once(rates)[split.method])[1:][at_risk]
    limits = Limits(found.limits.lower, np.fmax(found.limits.upper, hot_spot))
    people = split.negatives[at_risk] * split.part.people_per_weight
    if method(split.method).reported_as == "annual_risk":  # as the nation's new infections are
        people = people * annual_risk(national.incidence) / national.incidence
    figures = {
        "incidence": found.incidence,
        "lower": limits.lower,
        "upper": limits.upper,
        "new_infections": people * found.incidence,
        "new_infections_lower": people * limits.lower,
        "new_infections_upper": people * limits.upper,
        "share": found.infections.share,
        "share_lower": found.share_limits.lower,
        "share_upper": found.share_limits.upper,
        "p_above_national": found.p_above_national,
        "own_weight": found.infections.own_weight,
    }
    table = pd.DataFrame(figures, index=np.flatnonzero(at_risk)).reindex(range(size))

    fragile: dict[Flag, Mask | bool] = dict.fromkeys(
        split_flags(national.flags) - ABOUT_CASES, True
    )
    fragile |= {
        Flag.NO_DIRECT_ESTIMATE: ~cases.known,
        Flag.NO_VIRAEMIA: ~viraemia.known | (found.viraemia is None),
        Flag.FEW_RECENT_CASES: found.viraemia is None and national.n_recent < _FEW_CASES,
    }
    flags = {flag: holds & at_risk for flag, holds in fragile.items()} | {
        Flag.NO_NEGATIVES: ~at_risk
    }
    return {name: table[name].to_numpy() for name in figures} | {"flags": flag_texts(flags, size)}


def _direct(split: _Split) -> Block:
    part = split.part
    rows = part.table("incidence")[1:]
    columns: dict[str, object] = {
        f"direct_{name}": rows[name].to_numpy() for name in ("incidence", "lower", "upper", "flags")
    }
    columns |= {name: rows[name].to_numpy(int) for name in ("n", "n_recent")}
    columns["negatives"] = split.negatives * part.people_per_weight
    shares = part.once(indicator_figures)
    for name in shares.keys() & {"prevalence", "viraemia"}:
        columns[name] = shares[name].estimate[1:]
        columns[f"{name}_lower"], columns[f"{name}_upper"] = (
            end[1:] for end in shares[name].limits
        )
    if "viraemia" in shares:
        everybody = split.totals.people[1:, 0] * part.people_per_weight
        columns["unsuppressed"] = shares["viraemia"].estimate[1:] * everybody
    if len(truth := part.table("truth")):
        columns["truth"] = truth["truth"].to_numpy()[1:]
    return columns


def _labels(analysis: Analysis, split: _Split) -> dict[str, str]:
    labels = analysis.naming(_options(analysis).by)["labels"]
    return {area: labels.get(area, area) for area in split.areas}


def areas_table(analysis: Analysis) -> pd.DataFrame:
    split = analysis.once(_split)
    if split is None:
        return pd.DataFrame()
    by = _options(analysis).by
    columns = {
        "method": split.method,
        "variable": by,
        "title": analysis.naming(by)["title"],
        "area": split.areas,
        "label": list(_labels(analysis, split).values()),
        "national_incidence": split.national.incidence,
        **_modelled(split),
        **_direct(split),
    }
    order = [name for name in TABLES["areas"].columns if name not in ("survey", "country")]
    optional = () if "truth" in columns else ("truth",)
    table = pd.DataFrame(columns).reindex(columns=[name for name in order if name not in optional])
    return survey_table(analysis, table)


def _matched(analysis: Analysis) -> Matched:
    split, options = analysis.once(_split), _options(analysis)
    if split is None or options.boundaries is None:
        return Matched(pd.DataFrame(), [])
    labels = _labels(analysis, split)
    labels.pop(NO_AREA, None)
    return match_boundaries(options, labels)


def shapes_table(analysis: Analysis) -> pd.DataFrame:
    outlines = analysis.once(_matched).outlines
    return outlines if outlines.empty else survey_table(analysis, outlines.copy())


def warnings_table(analysis: Analysis) -> pd.DataFrame:
    split = analysis.once(_split)
    found = []
    if split is None:
        found.append(
            Notice(Flag.SETTING_UNUSED, safe("'areas' needs a biomarker method, and none is run"))
        )
    elif reason := _why_not_modelled(split):
        found.append(Notice(Flag.TOO_LITTLE_TO_MODEL, safe(reason)))
    return notice_rows(analysis, [*found, *analysis.once(_matched).notices])
