import pytest

import routeproof
from routeproof.reports.summary import summary
from routeproof.reports.text import shown_gap
from routeproof.support.errors import collected_warnings, logger

from samples import CASES


@pytest.mark.parametrize(
    ("gap", "text"), [(0, "0.00%"), (1e-9, "under 0.01%"), (0.012101, "1.22%"), (0.0121, "1.21%"), (0.07, "7.00%")]
)
def test_a_gap_is_never_shown_smaller_than_it_is(gap, text):
    assert shown_gap(gap) == text


@pytest.mark.parametrize("problem", ["cvrp", "vrpsd"])
def test_a_summary_counts_only_the_customers_that_a_plan_visits(problem):
    instance = routeproof.read(CASES / "tiny" / f"{problem}-0.json")
    plan = {"routes": [{"stops": [instance.customers[0].id, "nowhere"]}]}
    assert "\n1 customer on 1 route;" in summary(instance, routeproof.verify(instance, plan, time_limit=0), [])


def test_the_first_warnings_are_kept_however_many_follow():
    with collected_warnings() as warnings:
        for number in range(1200):
            logger.warning("stop %d", number // 2)
    assert warnings == [f"stop {number}" for number in range(100)]
