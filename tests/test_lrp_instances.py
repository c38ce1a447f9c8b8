import json
import math
from itertools import product

import numpy as np
import pytest

import routeproof
from routeproof.instances.catalogue import EXAMPLES
from routeproof.instances.lrp.fuzzy import Triple, at_level, credibility
from routeproof.instances.lrp.instance import Lrp
from routeproof.support.errors import InputError

from samples import BENCHMARKS, CASES, needs_benchmarks

PRODHON = "3\n2\n\n0 0\n10 0\n\n1 1\n9 1\n0 3\n\n10\n\n12\n8\n\n4\n5\n6\n\n500\n700\n\n30\n\n0\n"
SOLUTION = """The objective is:
2263
The running time is:
0.1
Location: 0(load: 10)
 Route 0(load: 10) 0 2
Location: 1(load: 5)
 Route 0(load: 5) 1
The actual cost is 2263
"""
CUTS = np.linspace(0, 1, 2001)[1:]


def small(**changes):
    """Two depots on a line, with three customers between them."""
    return {
        "problem": "lrp",
        "vehicles": {"capacity": 20, "fixed_cost": 1},
        "depots": [
            {"id": "A", "x": 0, "y": 0, "capacity": 24, "opening_cost": 100},
            {"id": "B", "x": 10, "y": 0, "capacity": 30, "opening_cost": 200.5},
        ],
        "customers": [
            {"id": "a", "x": 2, "y": 0, "demand": [2, 6, 12]},
            {"id": "b", "x": 5, "y": 0, "demand": [4, 8, 12]},
            {"id": "c", "x": 9, "y": 0, "demand": 3},
        ],
    } | changes


def plan(*routes):
    return {"routes": [{"depot": depot, "stops": list(stops)} for depot, *stops in routes]}


def rules_broken(instance, *routes):
    return [violation.rule for violation in routeproof.check(instance, plan(*routes)).violations]


def cut_ends(triple):
    low, mode, high = triple
    return low + CUTS * (mode - low), high - CUTS * (high - mode)


def by_definition(holds_at_lower_end, holds_at_upper_end):
    """(possibility + necessity) / 2 from alpha-cuts, for a condition that smaller values keep more easily."""
    possibility = CUTS[holds_at_lower_end].max(initial=0)
    necessity = 1 - CUTS[~holds_at_upper_end].max(initial=0)
    return (possibility + necessity) / 2


@pytest.mark.parametrize("triple", [(2, 6, 12), (3, 3, 9), (3, 9, 9), (4, 4, 4), (0, 0.1, 0.3)])
def test_the_reduction_agrees_with_the_definition_of_credibility(triple):
    lower, upper = cut_ends(triple)
    for limit in [*triple, *np.linspace(triple[0] - 1, triple[2] + 1, 37)]:
        defined = by_definition(lower <= limit + 1e-12, upper <= limit + 1e-12)
        assert credibility(Triple(*triple), limit) == pytest.approx(defined, abs=1e-3)
        for level in np.linspace(0.05, 1, 20):
            if abs(level - defined) > 1e-3:
                assert (at_level(triple, level) <= limit) == (defined >= level)
    assert [at_level(triple, level) for level in (0, 0.5, 1)] == list(triple)


def test_a_route_reports_the_time_credibility_of_its_alpha_cuts():
    data = json.loads((CASES / "tiny" / "lrp-3.json").read_text(encoding="utf-8"))
    sites, instance, seen = [*data["depots"], *data["customers"]], routeproof.read(data), set()
    for depot, first, second in product(range(3), range(3, 9), range(3, 9)):
        if first == second:
            continue
        path, clocks = [depot, first, second, depot], np.full((2, len(CUTS)), sites[depot]["window"][0])
        in_time = np.ones(clocks.shape, dtype=bool)
        for origin, stop in zip(path, path[1:], strict=False):  # noqa: RUF007
            arrivals = clocks + sites[origin].get("service", 0) + cut_ends(data["travel_time"][origin][stop])
            clocks = np.maximum(arrivals, sites[stop]["window"][0])
            in_time &= clocks <= sites[stop]["window"][1] + 1e-9
        result = routeproof.verify(instance, plan([sites[site]["id"] for site in path[:-1]]), time_limit=0)
        reached = result.plan["routes"][0]["credibility"]["time"]
        assert reached == pytest.approx(by_definition(*in_time), abs=1e-3)
        assert (reached < 0.9) == any(violation.rule == "window" for violation in result.violations)
        seen.add(math.ceil(2 * reached) - (reached < 1) / 2)
    assert {0.5, 1.5, 2} <= seen  # below the mode, above it, and certain


def test_each_level_governs_its_own_limit():
    routes = ("Aab", "Ac")  # the first carries (6, 14, 24), and the depot (9, 17, 27)
    assert rules_broken(small(), *routes) == ["capacity", "facility-capacity"]
    assert rules_broken(routeproof.read(small(), vehicle_credibility=0.8), *routes) == ["facility-capacity"]
    assert rules_broken(routeproof.read(small(), depot_credibility="0.85"), *routes) == ["capacity"]
    assert rules_broken(small(credibility={"vehicle": 0.81, "depot": 0.86}), *routes) == [
        "capacity",
        "facility-capacity",
    ]
    result = routeproof.verify(small(credibility={"vehicle": 0.8, "depot": 0.85}), plan(*routes), time_limit=0)
    assert (result.status, result.objective) == ("feasible", 100 + 2 + 10 + 18)
    assert result.plan["routes"][0]["credibility"] == {"vehicle": 0.8, "time": 1, "depot": 0.85}
    assert result.metrics["depots"] == [{"id": "A", "routes": 2, "load": 24, "credibility": 0.85}]


def test_a_depot_that_is_forced_open_is_paid_for_once():
    routes = plan("Ba", "Bbc")
    costs = [
        routeproof.check(routeproof.read(small(), open_depot=ids), routes).objective for ids in ([], "B", ["A", "B"])
    ]
    assert costs == [228.5, 228.5, 328.5]


def test_a_closed_depot_serves_nobody_and_leaves_the_other_distances_alone():
    times = [[0 if row == column else [1, 10 * row + column, 99] for column in range(5)] for row in range(5)]
    instance = routeproof.read(small(travel_time=times), close_depot="A", time_credibility=0.5)
    result = routeproof.verify(instance, plan("Ba", "Bbc"), time_limit=0)
    assert (result.objective, result.plan["routes"][0]["duration"]) == (228.5, 12 + 21)
    assert routeproof.check(instance, plan("Aa", "Bbc")).violations[0].message.endswith("A, which is forced closed")


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"customers": [{"id": "a", "x": 0, "y": 0, "demand": [5, 3, 9]}]}, {}, r"id a.*demand.*\[5, 3, 9\] is out of"),
        ({"customers": [{"id": "a", "x": 0, "y": 0, "demand": [5, 9]}]}, {}, r"low, mode, high"),
        ({"travel_time": [[0] * 5] * 4}, {}, "travel_time: has 4 rows for 5 sites"),
        ({"travel_time": [[0, [3, 2, 1], 0, 0, 0]] * 5}, {}, "row 1: entry 2: the triple"),
        ({"credibility": {"time": 90}}, {}, "credibility: time: must be a level from 0 to 1"),
        ({"credibility": {"vehicles": 1}}, {}, "vehicles"),
        ({"open_depots": ["Z"]}, {}, "open_depots.*Z"),
        ({}, {"vehicle_credibility": -0.1}, "--vehicle-credibility: must be a level from 0 to 1"),
        ({}, {"close_depot": "a"}, "--close-depot.*depot"),
        ({}, {"close_depot": ["A", "B"]}, "closes every depot"),
        ({}, {"close_depot": "A", "open_depot": "A"}, "both open and closed"),
    ],
)
def test_bad_input_is_named(changes, options, message):
    with pytest.raises(InputError, match=message):
        routeproof.read(small(**changes), **options)


def test_too_little_depot_capacity_is_infeasible_with_the_shortfall():
    result = routeproof.solve(small(), close_depot="B")
    assert result.status == "infeasible"
    assert "which is 3 short" in result.message


@pytest.mark.parametrize("preset", ["prins", "tight", "tuzun", "fuzzy"])
@pytest.mark.parametrize("customers", [0, 1, 40])
def test_json_gives_the_same_instance_again(preset, customers):
    instance = Lrp.generate(customers=customers, preset=preset, seed=3)
    assert instance.obstacle() is None
    instance = instance.with_options({"open_depot": "D2", "close_depot": "D1", "time_credibility": 0.7})
    again = routeproof.read(json.loads(json.dumps(instance.to_json())))
    assert again.to_json() == instance.to_json()
    assert all(map(np.array_equal, again.numbers(), instance.numbers()))


def test_plain_times_and_missing_arcs_may_stand_among_fuzzy_ones():
    times = [[0, 1, 2, 3, 4], [None, 0, [1, 2, 4], 7, None], *[[9] * 5] * 3]
    instance = routeproof.read(small(travel_time=times), time_credibility=0.75)
    assert instance.graph.travel_times.matrix[:2].tolist() == [times[0], [math.inf, 0, 3, 7, math.inf]]
    assert instance.to_json()["travel_time"][:2] == times[:2]


def test_the_bundled_example_is_the_generator_s():
    generated = Lrp.generate(customers=12, preset="fuzzy", seed=1)
    assert routeproof.read(EXAMPLES / "lrp.json").to_json() == generated.to_json()


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_prodhon_s_flag_chooses_between_whole_and_real_costs(tmp_path):
    solution = written(tmp_path, "plan.sol", SOLUTION)
    whole = routeproof.verify(written(tmp_path, "whole.dat", PRODHON), solution, time_limit=0)
    assert whole.objective == 1200 + 60 + (142 + 224 + 300) + 2 * 142
    assert whole.metrics["claimed_objective"] == 2263
    assert [(route["depot"], route["stops"]) for route in whole.plan["routes"]] == [("D1", ["1", "3"]), ("D2", ["2"])]
    real = routeproof.check(written(tmp_path, "real.dat", PRODHON[:-2] + "1"), solution)
    assert real.objective == pytest.approx(1260 + 3 * math.sqrt(2) + math.sqrt(5) + 3)


def test_a_solution_file_counts_closed_depots_too(tmp_path):
    instance = routeproof.read(written(tmp_path, "a.dat", PRODHON), close_depot="D1")
    verdict = routeproof.check(instance, written(tmp_path, "plan.sol", SOLUTION))
    assert [violation.message for violation in verdict.violations] == ["route 1 leaves from D1, which is forced closed"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PRODHON[:-2], "holds 21 numbers, and Prodhon's format has 22"),
        (PRODHON[:-2] + "2", "line 25: the last number must be 0"),
        (PRODHON.replace("\n5\n", "\n-5\n"), "line 17: the demand of customer 2 must be 0 or more"),
        (PRODHON.replace("9 1", "9,5 1"), "line 8: the x of site 2 must be a number"),
    ],
)
def test_a_faulty_prodhon_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        routeproof.read(written(tmp_path, "bad.dat", text))


@needs_benchmarks
def test_every_published_solution_costs_what_it_states():
    files = sorted((BENCHMARKS / "lrp").glob("*/*.sol"))
    assert files
    for file in files:
        result = routeproof.verify(file.with_suffix(".dat"), file, time_limit=0)
        assert result.status == "feasible"
        assert result.objective == pytest.approx(float(file.read_text().split()[3]), rel=1e-5)
        assert "claimed_objective" not in result.metrics
        assert result.best_known == pytest.approx(result.objective, rel=1e-3)


def test_simulated_failures_match_the_triangular_distribution():
    customers = [{"id": "a", "x": 2, "y": 0, "demand": 10}, {"id": "b", "x": 5, "y": 0, "demand": [0, 8, 16]}]
    instance = small(customers=[*customers, {"id": "c", "x": 9, "y": 0, "demand": 20}], credibility={"vehicle": 0.5})
    instance["vehicles"]["cost_per_distance"] = 3
    instance["depots"][0]["capacity"] = 50
    result = routeproof.simulate(instance, plan("Aab", "A", "Bc"), draws=50_000)
    chance, metrics = 6**2 / (16 * 8), result.metrics  # that b needs more than 10; c leaves the vehicle exactly empty
    assert [route["failure_chance"] for route in result.plan["routes"]] == [pytest.approx(chance, abs=0.01), 0, 0]
    low, high = metrics["mean_extra_distance_interval"]
    assert low < 10 * chance < high < low + 0.1
    assert metrics["mean_cost"] == pytest.approx(result.objective + 3 * metrics["mean_extra_distance"])
    assert routeproof.simulate(instance, plan("Aab", "Bc")).metrics["draws"] == 1000


def test_a_demand_of_several_loads_takes_several_trips():
    instance = small(
        customers=[{"id": "a", "x": 2, "y": 0, "demand": [0, 59, 60]}], credibility={"vehicle": 0, "depot": 0}
    )
    expected = (1 - 20**2 / (60 * 59)) + (1 - 40**2 / (60 * 59))
    metrics = routeproof.simulate(instance, plan("Aa"), draws=20_000).metrics
    assert metrics["mean_failures"] == pytest.approx(expected, abs=0.02)
    assert metrics["mean_extra_distance"] == pytest.approx(4 * metrics["mean_failures"])


def test_simulated_lateness_matches_the_triangular_distribution():
    """Both legs to b are slow together, so it is reached at twice one draw from (0, 8, 16)."""
    customers = [{"id": "a", "x": 2, "y": 0, "demand": 1}, {"id": "b", "x": 5, "y": 0, "demand": 1, "window": [0, 20]}]
    times = [[[0, 8, 16]] * 4] * 4
    instance = small(customers=customers, travel_time=times, credibility={"time": 0.5})
    result = routeproof.simulate(instance, plan("B", "Aab"), draws=50_000)
    chance = 6**2 / (16 * 8)
    assert [route["late_chance"] for route in result.plan["routes"]] == [0, pytest.approx(chance, abs=0.01)]
    assert result.metrics["mean_late_stops"] == pytest.approx(chance, abs=0.01)
    assert result.metrics["mean_lateness"] == pytest.approx(chance * 12 / 3, abs=0.05)
    assert routeproof.simulate(instance, plan("Aba"), time_credibility=1).metrics["mean_late_stops"] == 0
