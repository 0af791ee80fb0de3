"""A few terms stand for all others."""

import numpy as np
import pytest

from alm_engine.plans.projection.terms import SIZES, TermGrid


@pytest.mark.parametrize("size", SIZES[2:])
def test_payments_on_the_nodes_are_worth_what_they_are_at_their_own_terms(size):
    random = np.random.default_rng(1)
    terms = np.sort(random.uniform(0, 80, 300))
    owners = np.array([0, 2]).repeat(300)
    amounts = random.uniform(0, 1, 600)
    grid = TermGrid(80, size)
    (on_nodes,) = grid.shared_out([amounts], terms, np.tile(np.arange(300), 2), owners, 3)
    exact = np.bincount(owners, amounts * np.tile(np.exp(-0.03 * terms), 2))
    assert on_nodes @ np.exp(-0.03 * grid.nodes) == pytest.approx(exact, rel=1e-9)


def test_grids_get_finer_up_to_the_finest():
    grid = TermGrid(80)
    counts = []
    while grid:
        counts.append(len(grid.nodes))
        grid = grid.finer()
    assert counts == [12, 16, 20, 24, 32, 48, 80, 160]
