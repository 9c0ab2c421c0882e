"""What a finished survey says about the next one's design: its provinces, rates and clustering."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.core.arrays import Floats, Mask, divide, yes
from hivinc.core.errors import listing, require
from hivinc.estimators.indicators import indicators
from hivinc.planning.allocation import national_prevalence, variance_terms
from hivinc.planning.design import Rounds
from hivinc.planning.provinces import INPUTS
from hivinc.survey import roster
from hivinc.survey.vocabulary import label_column


class Measured(NamedTuple):
    """A row for each province, with NaN for what the files cannot tell."""

    provinces: pd.DataFrame
    clusters: Floats
    tested: Floats
    notes: list[str]


def _clusters(people: pd.DataFrame) -> float:
    if "cluster" not in people:
        return np.nan
    return len(
        people[[name for name in ("stratum", "cluster") if name in people]].drop_duplicates()
    )


def _in_province(table: pd.DataFrame, column: str, level: str) -> pd.DataFrame:
    """Give a province's rows, or the nation's if the table does not tell that province apart."""
    own = table[table[column].astype(str) == level] if column in table else table
    return own if len(own) else table


def _response(analysis: Analysis, column: str, level: str, analysed: Mask) -> dict[str, float]:
    """Measure the unweighted rates from a household to an HIV result, at the target ages."""
    survey, people = analysis.survey, analysis.people

    def of_ages(table: pd.DataFrame) -> pd.DataFrame:
        if "age" not in table or "age" not in people:
            return table
        ages = people["age"][analysis.total.rows]
        return table[table["age"].between(np.floor(ages.min()), ages.max())]

    rates = {}
    if len(survey.interviews):
        interviews = _in_province(of_ages(survey.interviews), column, level)
        rates["blood_response"] = interviews["tested"].mean()
    listed = roster.as_table(survey.roster) if survey.roster else pd.DataFrame()
    if len(listed):
        rates["interview_response"] = roster.response_rate(
            _in_province(of_ages(listed), column, level)
        )
    if survey.households:
        everywhere = roster.as_table(survey.households)
        households = _in_province(everywhere, column, level)
        rates["occupancy"] = roster.occupancy(households)
        rates["household_response"] = roster.response_rate(households)
        rates["households_per_cluster"] = np.round(everywhere["n"].sum() / _clusters(people))
        if "age" in listed:
            eligible = _in_province(of_ages(listed), column, level)
            if len(eligible) == len(of_ages(listed)) or len(households) == len(everywhere):
                eligible, households = of_ages(listed), everywhere  # both must be of one place
            responding = households["n"][households["status"] == roster.RESPONDED].sum()
            # The roster knows nothing of the study's `filter`.
            passing = analysed.sum() / len(_in_province(of_ages(people), column, level))
            rates["adults_per_household"] = float(divide(eligible["n"].sum(), responding)) * passing
    return rates


def _pooled_icc(p: Floats, variance: Floats, n: Floats, a: Floats, weighting: Floats) -> float:
    """ρ = Σ a (d / L − 1) / Σ (n − a), cut at 0, over provinces with a design effect d."""
    effect = divide(variance * (n - 1), p * (1 - p))
    used = np.isfinite(effect * a) & (p > 0) & (p < 1)
    if not used.any():
        return np.nan
    excess = (a * (effect / weighting - 1))[used].sum()
    return float(np.clip(divide(excess, max((n - a)[used].sum(), 0), otherwise=0), 0, 1))


def measure_provinces(study: Analysis, by: str) -> Measured:
    """Measure each level of `by`, among the people whom the study analyses."""
    column = label_column(by)
    require(
        column in study.people,
        f"{study.name} has no variable '{by}' to take provinces from. Name another with --by, or "
        f"map 'columns.{by}' and run the study again.",
    )
    analysis = study.variant("by province", by=[[by]], age_groups=None)
    people, sample, weight = analysis.people, analysis.sample, analysis.design.weight
    names = [domain.levels[by] for domain in analysis.domains[1:]]
    tested = sample.count(np.ones(len(people), dtype=bool))[1:].astype(float)
    clusters = np.array([_clusters(people[rows]) for rows in sample.rows[1:]], dtype=float)
    total = sample.add_up(weight)[1:]
    weighting = np.maximum(tested * sample.add_up(weight**2)[1:] / total**2, 1)
    rates = [
        _response(analysis, column, name, rows)
        for name, rows in zip(names, sample.rows[1:], strict=True)
    ]
    table = pd.DataFrame(rates, index=range(len(names))).assign(
        province=[analysis.naming(by)["labels"].get(name, name) for name in names],
        population=total * np.nan_to_num(study.people_per_weight, nan=1 / total.sum()),
        weighting=weighting,
    )
    notes = []
    positive = yes(analysis.classes["hiv"])
    positives = sample.count(positive)[0]
    found = indicators(analysis.plain_context)
    for name in [each for each in ("prevalence", "suppressed") if each in found]:
        national, *own = found[name].share[:, 0]
        p, n = np.array(own), sample.count(found[name].base)
        variance = analysis.variance(found[name].share)[1:]
        table[f"icc_{name}"] = _pooled_icc(p, variance, n[1:], clusters, weighting)
        # A share of 0 or 1 has no variance, and would ask for no clusters.
        unusable = ~((p > 0) & (p < 1))
        if name == "prevalence":
            table[name], taken = np.clip(p, 0.5 / tested, 1 - 0.5 / tested), "half a person's worth"
            table[name] = table[name].where(unusable, p)
        else:
            table[name] = np.where(unusable, national if 0 < national < 1 else np.nan, p)
            table["viral_load_coverage"], taken = n[0] / positives, "the nation's"
        if unusable.any():
            where = listing(table["province"][unusable])
            notes.append(f"'{name}' was 0, 1 or unknown in {where}, and is taken as {taken}.")
    for result in ("official_recent", "test_recent"):
        if result in analysis.classes:
            known = sample.count(positive & analysis.classes[result].notna().to_numpy())[0]
            if known:
                table["recency_coverage"] = known / positives
                break
    table = table.reindex(columns=["province", "population", *INPUTS])
    return Measured(table, clusters, tested, notes)


def recency_icc(measured: Measured, last: Rounds) -> float:
    """Find the ρ at which Σ A / a is the round's own sampling variance, which is linear in ρ."""
    figures = last.figures(national_prevalence(measured.provinces), fall=0)
    m = measured.tested / measured.clusters

    def variance(icc: float) -> float:
        terms = variance_terms(measured.provinces.assign(icc_recency=icc), m, figures, 0)
        return float((terms / measured.clusters).sum())

    if np.isnan(variance(0) + (last.last_se or np.nan)):
        return np.nan
    excess = (last.last_se or 0) ** 2 - variance(0)
    return float(np.clip(divide(excess, variance(1) - variance(0), otherwise=0), 0, 1))
