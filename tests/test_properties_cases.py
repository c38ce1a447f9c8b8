"""Plain cases beside the properties: edges that must not be left to chance, and the faults that hunts found."""

import pytest

import routeproof


def on_a_line(problem, demands, vehicles, depots=({},), **top):
    """Customer k stands at x = 10 k, and every depot at 0."""
    customers = [{"id": f"c{k}", "x": 10 * k, "y": 0, "demand": demand} for k, demand in enumerate(demands, start=1)]
    depots = [{"id": f"d{k}", "x": 0, "y": 0, **depot} for k, depot in enumerate(depots, start=1)]
    return {"problem": problem, "depots": depots, "customers": customers, "vehicles": vehicles, **top}


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("method", ["sa", "ga", "tabu"])
@pytest.mark.parametrize("problem", ["cvrp", "lrp", "vrpsd"])
def test_a_search_fills_the_fleet_exactly(problem, method):
    """With room for one unit more, the two farthest customers would share a vehicle."""
    data = on_a_line(problem, [4, 5, 5, 6], {"capacity": 10, "count": 2})
    assert routeproof.solve(data, method, iterations=100, threads=1).objective == 140


def test_the_workers_bound_meets_an_optimum_that_the_quick_bound_does_not():
    """Most tiny instances are settled before the worker is asked."""
    data = on_a_line("cvrp", [6, 6, 6], {"capacity": 10}, distances="round")
    data["customers"][0].update(x=0, y=25)
    result = routeproof.solve(data, "exact", iterations=10, threads=1, time_limit=600)
    assert (result.status, result.objective, result.bound) == ("optimal", 150, 150)
    assert result.bound_method != "radial and degree bound"


def test_each_open_depot_is_paid_for_once():
    data = on_a_line("lrp", [1, 1, 1], {"capacity": 1}, depots=[{"opening_cost": cost} for cost in (1000, 2000, 4000)])
    routes = [{"depot": depot, "stops": [stop]} for depot, stop in (("d1", "c1"), ("d3", "c2"), ("d3", "c3"))]
    assert routeproof.check(data, {"routes": routes}).objective == 5120


@pytest.mark.parametrize("method", ["hybrid", "exact", "sa"])
def test_a_plan_that_costs_only_what_is_forced_is_optimal(method):
    fleet, depots = {"capacity": 10, "cost_per_distance": 0}, [{"opening_cost": 30 * 1e-5}]
    data = on_a_line("lrp", [1, 3, 5], fleet, depots, open_depots=["d1"])
    result = routeproof.solve(data, method, iterations=100, threads=1)
    assert (result.status, result.objective) == ("optimal", 30 * 1e-5)
