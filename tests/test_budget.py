"""How a hybrid run counts its progress."""

from types import SimpleNamespace

import pytest

from routeproof.hybrid.budget import Budget


def test_time_on_the_exact_side_skips_no_stage_of_the_search():
    clock = SimpleNamespace(seconds=1.0)
    budget = Budget(SimpleNamespace(clock=clock, remaining=10.0, iterations=0, limits=SimpleNamespace(iterations=None)))
    with budget.searching():
        clock.seconds += 1
        assert budget.search_progress == budget.progress == pytest.approx(0.1)
    clock.seconds += 6
    with budget.searching():
        assert (budget.progress, budget.search_progress) == pytest.approx((0.7, 0.25))
        clock.seconds += 3
        assert budget.search_progress == budget.progress == 1
