"""Relief dispatch as a user meets it: the checker, bad input, options, repair, and the summary."""

import random

import pytest

import routeproof
from routeproof.instances.catalogue import EXAMPLES
from routeproof.reports.summary import summary
from routeproof.support.errors import InputError

from relief_samples import tiny_relief

FLOOD = EXAMPLES / "relief-flood.json"
METHODS = ("hybrid", "exact", "sa", "ga", "tabu", "classic")


def simple(weight=0.3, population=450, **changes):
    roads = [{"id": "north", "km": 10}, {"id": "south", "km": 20, "allows": ["van"]}]
    return {
        "problem": "relief",
        "disaster": "flood",
        "supplies": [{"id": "water", "category": "water", "weight": weight}],
        "vehicles": [{"id": "v", "type": "van", "capacity": 1000, "litres_per_km": 0.1, "speed": 60}],
        "destinations": [{"id": "d", "population": population, "roads": roads}],
    } | changes


def trip(units, **changes):
    return {"vehicle": "v", "destination": "d", "road": "north", "load": {"water": units}} | changes


def verified(data, *trips, **options):
    return routeproof.verify(data, {"trips": list(trips)}, time_limit=0, **options)


@pytest.mark.parametrize(
    ("weight", "units", "population", "utilisation", "ration"),
    [
        (0.3, 3000, 450, 200, 50),
        (0.3, 3001, 450, 200, 0),
        (0.3, 2999, 180, 100, 0),
        (699.9, 1, 3500, 50, -30),
        (0.7, 1000, 3500, 100, 0),
        (0.1, 9000, 180, 200, 0),
        (0.1, 9001, 180, 200, -20),
        (0.1, 5000, 1000, 50, 50),
    ],
)
def test_thresholds_are_exact(weight, units, population, utilisation, ration):
    result = verified(simple(weight, population), trip(units), model=True)
    assert (result.metrics["score"]["utilisation"], result.metrics["score"]["kg_per_person"]) == (utilisation, ration)
    assert result.metrics["model_violations"] == []


def test_the_score_and_the_figures():
    result = verified(simple(), trip(3000))
    assert result.objective == pytest.approx(15 * 3 * 3000 + 9 * 0.45 + 50 + 200 + 720 + 300 + 500)
    assert result.plan["trips"] == [trip(3000) | {"kg": 900, "utilisation": 0.9, "km": 10, "litres": 1, "minutes": 10}]
    assert (result.metrics["kg_per_litre"], result.metrics["mean_priority"]) == (900, 3)


@pytest.mark.parametrize(
    ("trips", "rule"),
    [
        ([], "missing"),
        ([trip(1), trip(1)], "repeated"),
        ([trip(3334)], "capacity"),
        ([trip(1, road="west")], "road"),
        ([trip(1, destination="x")], "unknown-id"),
        ([trip(1, load={"gold": 1})], "unknown-id"),
    ],
)
def test_a_broken_rule_is_named_and_repaired(trips, rule):
    result = verified(simple(), *trips, model=True)
    assert [violation.rule for violation in result.violations] == [rule]
    assert result.metrics["model_violations"]
    assert "not valid" in summary(routeproof.read(simple()), result, [])
    assert len(routeproof.repair(simple(), {"trips": trips}).changes) == 1


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (simple(disaster="fire"), {}, "earthquake, flood, hurricane"),
        (simple(), {"disaster": "fire"}, "earthquake, flood, hurricane"),
        (simple(supplies=[{"id": "w", "category": "wine", "weight": 1}]), {}, "water, food"),
        (simple(weight=0), {}, r"id water\): weight"),
        (simple(population=-1), {}, r"id d\): population"),
        (simple(score={"repeats": 1}), {}, "Did you mean 'repeat'"),
        (simple(), {"close": ["nort"]}, "unknown road 'nort'"),
        (simple(), {"close": "d:west"}, "d:north, d:south"),
    ],
)
def test_bad_input_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        routeproof.read(data, **options)


def test_closing_roads():
    one, every = routeproof.read(FLOOD, close="d2:track"), routeproof.read(FLOOD, close=["track"])
    assert [town.id for town in one.destinations if not town.road("track").open] == ["d2"]
    assert not any(town.road("track").open for town in every.destinations)
    mended = routeproof.repair(simple(), {"trips": [trip(5)]}, close="north")
    assert (mended.plan["trips"][0]["road"], mended.plan["trips"][0]["load"]) == ("south", {"water": 5})


@pytest.mark.compiled(but_first=14)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("empty", ["vehicles", "destinations", "supplies"])
def test_nothing_to_plan(method, empty):
    result = routeproof.solve(simple(**{empty: []}), method, iterations=20, threads=1)
    assert result.objective == (770 if empty == "supplies" else 0)


def test_who_is_left_out_is_reported(caplog):
    data = simple()
    data["vehicles"].append({"id": "lorry", "type": "truck", "capacity": 3000})
    data["destinations"].append({"id": "island", "population": 10, "roads": []})
    data["supplies"].append({"id": "tents", "category": "shelter", "weight": 18})
    result = routeproof.solve(data, "sa", iterations=2000, threads=1, close="north")
    assert (result.metrics["stranded_vehicles"], result.metrics["get_nothing"]) == (["lorry"], ["island"])
    assert "lorry" in caplog.text
    assert "island" in caplog.text
    assert "filled with water" in summary(routeproof.read(data), result, [])


@pytest.mark.parametrize("seed", range(40))
def test_any_plan_is_repaired_and_json_keeps_the_instance(seed):
    instance, rng = tiny_relief(seed), random.Random(seed)
    trips = [
        trip(
            0,
            vehicle=rng.choice([*instance.vehicle, "x"]),
            destination=rng.choice([*instance.destination, "x"]),
            load={id: rng.randint(0, 6) for id in instance.supply},
        )
        for _ in range(4)
    ]
    result = routeproof.repair(instance, {"trips": trips})
    verdict = routeproof.check(instance.to_json(), result)
    assert (verdict.valid, verdict.objective) == (True, result.objective)


@pytest.mark.compiled
@pytest.mark.parametrize("method", METHODS[2:])
def test_searches_repeat_and_keep_their_start(method):
    first, second = (routeproof.solve(FLOOD, method, iterations=30, threads=2, seed=3) for _ in range(2))
    assert first.plan == second.plan
    start = routeproof.solve(FLOOD, "sa", iterations=50_000, threads=1)
    assert routeproof.solve(FLOOD, method, iterations=2, threads=1, start=start).objective >= start.objective


@pytest.mark.compiled
def test_classic_stops_by_itself_and_adapts():
    plain, adaptive = (
        routeproof.solve(FLOOD, "classic", iterations=999, threads=1, parameters={"adaptive": on, "generations": 40})
        for on in (False, True)
    )
    assert plain.convergence[-1]["generation"] == 40
    assert plain.convergence[-1]["mean"] != adaptive.convergence[-1]["mean"]


@pytest.mark.compiled
@pytest.mark.parametrize(("coverage", "best"), [(0, 0), (-700, -700)])
def test_scores_of_zero_and_below(coverage, best):
    data = simple(score={"relevance": -1, "ration_short": 0, "coverage": coverage, "full_coverage": 0})
    result = routeproof.solve(data, threads=1, time_limit=60)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", best, best, 0)
    poor = routeproof.verify(data, {"trips": [trip(100)]}, threads=1, time_limit=60)
    assert poor.message.endswith(f"the optimum is from {best} to {best}.")
