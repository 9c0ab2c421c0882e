"""Totals by domain and cell, against the sums written out."""

import numpy as np
import pytest

from hivinc.design.design import Design
from hivinc.design.sample import Sample
from hivinc.design.scheme import Scheme


@pytest.mark.parametrize("by_cluster", [False, True])
@pytest.mark.parametrize("cell_count", [3, 400], ids=["people are merged", "each is apart"])
def test_cell_totals_are_the_plain_sums(cell_count, by_cluster):
    random = np.random.default_rng(cell_count)
    weight, cluster = random.uniform(1, 9, 500), random.integers(20, size=500)
    factors = np.column_stack([np.ones(20), random.uniform(0, 2, (20, 6))])
    weights, scheme = weight[:, None] * factors[cluster], Scheme("JK2", np.ones(6))
    design = (
        Design(weight, factors, scheme, cluster) if by_cluster else Design(weight, weights, scheme)
    )
    domains = random.uniform(size=(4, 500)) < [[0.8], [0.5], [0.2], [0]]
    cells = random.integers(-1, cell_count, 500)

    found = list(Sample(design, domains).cell_totals(cells, cell_count))

    inside = domains[:, None] & (cells == np.arange(cell_count)[:, None])
    np.testing.assert_allclose(found, inside @ weights)
