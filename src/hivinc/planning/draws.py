"""The parametric bootstrap: normal draws, drawn again wherever they are impossible."""

from typing import NamedTuple, TypedDict

import numpy as np

from hivinc.core.arrays import Floats, divide
from hivinc.core.errors import HivincError
from hivinc.estimators import formula
from hivinc.planning.delta_method import Figures
from hivinc.planning.inputs import Assay

_MOST_ROUNDS = 1000


class AssayDraws(TypedDict):
    mdri: Floats  # years
    frr: Floats


class IncidenceDraws(NamedTuple):
    """Bootstrap draws of prevalence and incidence, each surveys x draws."""

    prevalence: Floats
    incidence: Floats


def _truncated_normal(
    means: Floats, cholesky: Floats, *, highest: float, count: int, random: np.random.Generator
) -> Floats:
    """Draw correlated normals (variables x draws) from 0 to `highest`, as `truncnorm` cannot."""
    draws = np.empty((len(means), count))
    pending = np.arange(count)
    for _ in range(_MOST_ROUNDS):
        standard = random.normal(size=(len(means), len(pending)))
        proposed = means[:, None] + cholesky @ standard
        draws[:, pending] = proposed
        impossible = ((proposed < 0) | (proposed > highest)).any(axis=0)
        pending = pending[impossible]
        if not len(pending):
            return draws
    raise HivincError("The standard errors are too large to draw from. Give RSEs as proportions.")


def draw_assays(assay: Assay, count: int, random: np.random.Generator) -> list[AssayDraws]:
    """Each survey's MDRI and FRR. A shared property has one draw for all."""

    def draw(mean: float, se: float, highest: float) -> Floats:
        draws = _truncated_normal(
            np.array([mean]), np.array([[se]]), highest=highest, count=count, random=random
        )
        return np.asarray(draws[0])

    surveys = [
        AssayDraws(
            mdri=draw(assay.mdri[i], assay.mdri_se[i], highest=np.inf),
            frr=draw(assay.frr[i], assay.frr_se[i], highest=1),
        )
        for i in range(len(assay.mdri))
    ]
    for survey in surveys[1:]:
        if "mdri" in assay.shared:
            survey["mdri"] = surveys[0]["mdri"]
        if "frr" in assay.shared:
            survey["frr"] = surveys[0]["frr"]
    return surveys


def _cholesky(first_se: float, second_se: float, covariance: float) -> Floats:
    """The Cholesky factor of a 2 x 2 covariance matrix. NumPy's refuses a standard error of 0."""
    common = float(divide(covariance, first_se, otherwise=0))
    own = np.sqrt(max(second_se**2 - common**2, 0))
    return np.array([[first_se, 0], [common, own]])


def draw_incidence(figures: Figures, count: int, seed: int) -> IncidenceDraws:
    """The estimator at draws of (P, R), which are bivariate normal, and of the MDRI and FRR."""
    random = np.random.default_rng(seed)
    prevalences, incidences = [], []
    for i, test in enumerate(draw_assays(figures.assay, count, random)):
        means = np.array([figures.prevalence[i], figures.recency[i]])
        cholesky = _cholesky(figures.prevalence_se[i], figures.recency_se[i], figures.covariance[i])
        prevalence, recency = _truncated_normal(
            means, cholesky, highest=1, count=count, random=random
        )
        incidence = formula.from_prevalences(
            prevalence, recency, mdri=test["mdri"], cutoff=figures.assay.cutoff[i], frr=test["frr"]
        )
        prevalences.append(prevalence)
        incidences.append(incidence)
    return IncidenceDraws(prevalence=np.array(prevalences), incidence=np.array(incidences))
