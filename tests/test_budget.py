"""How a hybrid run counts its time and its iterations."""

from types import SimpleNamespace

import pytest

from routeproof.hybrid.budget import Budget
from routeproof.hybrid.proving import ProofTask


def a_budget(iterations=None):
    clock, limits = SimpleNamespace(seconds=1.0), SimpleNamespace(iterations=iterations)
    return Budget(SimpleNamespace(clock=clock, remaining=10.0, iterations=0, limits=limits, over=False, stop=list))


def test_time_on_the_exact_side_skips_no_stage_of_the_search():
    budget, seen = a_budget(), []

    def search(*_):
        seen.extend([budget.progress, budget.search_progress])
        budget.run.clock.seconds += 1

    budget.step(search, cores=1)
    budget.run.clock.seconds += 6
    budget.step(search, cores=1)
    budget.run.clock.seconds += 2
    assert seen == pytest.approx([0, 0, 0.7, 0.25])
    assert budget.search_progress == budget.progress == 1


@pytest.mark.parametrize(("cores", "weight"), [(1, 1), (2, 1), (2, 50)])
def test_steps_count_every_iteration_and_end_at_the_limit(cores, weight):
    budget, batches = a_budget(iterations=100_000), []
    counter = SimpleNamespace(advance=lambda iterations, _: batches.append(iterations))

    def search(_, time_slice):
        while not time_slice.spent:
            time_slice.advance(counter, 0, weight=weight)

    while not budget.spent:
        budget.step(search, cores, seconds=900)
    assert budget.run.iterations == weight * sum(batches) == 100_000


@pytest.mark.parametrize(
    ("size", "iterations", "is_started", "progress"),
    [(0.3, 1000, False, 0.09), (0.3, 1, False, 0.9), (0.3, 1, True, 0.5), (1, 1000, False, 0.9), (1, 1000, True, 0.5)],
)
def test_in_a_very_short_run_on_one_core_the_search_comes_first(size, iterations, is_started, progress):
    clock, limits = SimpleNamespace(seconds=0.0), SimpleNamespace(iterations=None, threads=1)
    budget = Budget(SimpleNamespace(clock=clock, remaining=1.0, iterations=iterations, limits=limits, best=True))
    budget.warmed_up = True
    proof = ProofTask(budget, SimpleNamespace(is_started=is_started), "plan", size, 1000, None)
    for clock.seconds in (progress - 0.01, progress + 0.01):
        assert proof.due() == (clock.seconds > progress)
