"""The dense LP against HiGHS, through every kind of change that the master makes."""

import numpy as np
import pytest

from routeproof.models.routing.proof.dense_lp import DenseLp
from routeproof.models.routing.proof.entries import Entries
from routeproof.models.routing.proof.lp import HighsLp
from routeproof.models.steps import finish


def entries_of(matrix):
    columns, rows = np.nonzero(matrix.T)
    return Entries(
        np.searchsorted(columns, np.arange(matrix.shape[1] + 1)), rows.astype(np.int32), matrix[rows, columns]
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(3))
def test_the_dense_lp_agrees_with_highs(seed):
    rng, rows, lps = np.random.default_rng(seed), 12, (DenseLp(), HighsLp())

    def solved_after(change, *arguments):
        for lp in lps:
            getattr(lp, change)(*arguments)
        ours, theirs = (finish(lp.solve(lambda: 1e3)) for lp in lps)
        assert ours.value == pytest.approx(theirs.value)
        assert ours.reduced[ours.amounts < 1e-9].min(initial=0) > -1e-5
        return ours

    for lp in lps:
        lp.add_rows(np.ones(rows), np.ones(rows), np.zeros((rows, 0)))
    found = solved_after(
        "add_columns", np.full(rows, 90.0), np.zeros(rows), np.full(rows, 2.0), entries_of(np.eye(rows))
    )
    for _ in range(4):
        matrix = (rng.random((len(found.duals), 25)) < 0.3) * 1.0
        costs, limits = rng.integers(20, 30, 25) * 1.0, (np.zeros(25), rng.choice([0.4, np.inf], 25))
        found = solved_after("add_columns", costs, *limits, entries_of(matrix))
        cuts = (rng.random((3, len(found.amounts))) < 0.5) * (np.arange(len(found.amounts)) >= rows) * 1.0
        most, before = 0.8 * cuts @ found.amounts, found.value
        gains = [lp.gain_with(-np.inf, most[0], cuts[0], 1000, np.inf) for lp in lps]
        assert gains[0] == pytest.approx(gains[1], abs=1e-3)
        found = solved_after("add_rows", np.full(3, -np.inf), most, cuts)
        assert found.value >= before + gains[0] - 1e-3
        solved_after("set_costs", np.arange(rows, dtype=np.int32), rng.uniform(5, 90, rows))
        solved_after("start_from", rng.random(len(found.amounts)) < 0.3, rng.random(len(found.duals)) < 0.3)
        solved_after("drop_rows", np.arange(len(found.duals)) == len(found.duals) - 2)
        dropped = (rng.random(len(found.amounts)) < 0.3) & (np.arange(len(found.amounts)) >= rows)
        found = solved_after("drop_columns", dropped)
    lps[0].copy_to(heir := HighsLp())
    assert finish(heir.solve(lambda: 1e3)).value == pytest.approx(found.value)
