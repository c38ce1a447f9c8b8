"""The Pyomo model and the checker agree on every plan, and the model's files hold the same problem."""

import random

import highspy
import pytest

import routeproof
from routeproof.instances.routing.check import check_plan
from routeproof.models.routing.model import RoutingModel
from routeproof.support.sizes import EXACT_CUSTOMERS

from exhaustive import optimum
from samples import KINDS, random_cvrp, random_cvrp_json, with_depots

CONSTRAINT_OF = {
    "missing": "entered_once",
    "capacity": "load_within_capacity",
    "window": "arrival_within_window",
    "duration": "duration_within_limit",
    "fleet": "routes_within_fleet",
    "no-arc": "arc_exists",
    "facility-capacity": "supply_within_depot_capacity",
}


def corrupted(graph, routes, rng):
    routes = [list(route) for route in routes]
    route, other = rng.choice(routes), rng.choice(routes)
    match rng.randrange(7):
        case 0:
            route.pop()
        case 1:
            route.insert(rng.randint(1, len(route)), rng.randrange(graph.size))
        case 2:
            other.insert(1, route.pop())
        case 3:
            route[1:] = rng.sample(route[1:], len(route) - 1)
        case 4:
            routes.append([route[0], route.pop()])
        case 5:
            route[0] = rng.randrange(graph.depots + 1)
        case 6:
            routes = [[route[0], *(stop for each in routes for stop in each[1:])]]
    return [route for route in routes if len(route) > 1] or [[0, graph.depots]]


def violated(data, routes):
    model = RoutingModel(routeproof.read(data).graph)
    model.load(routes)
    return model.violated()


def optimum_of_file(model, path):
    path.write_text(model.text(path.suffix), encoding="ascii")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return float("inf")
    return highs.getInfo().objective_function_value


@pytest.mark.compiled(but_first=6)
@pytest.mark.parametrize("depots", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_model_and_checker_agree(kind, depots):
    for seed in range(3):
        graph, rng = random_cvrp(kind, seed, customers=5 + depots).graph, random.Random(seed)
        graph = with_depots(graph, depots, seed) if depots > 1 else graph
        model = RoutingModel(graph)
        routes = first = optimum(graph)[1] or [[0, customer] for customer in graph.customers]
        for _ in range(25):
            verdict = check_plan(graph, graph.plan_of(routes))
            model.load(routes)
            families = {name.partition("[")[0] for name in model.violated()}
            rules = {violation.rule for violation in verdict.violations}
            assert bool(families) == bool(rules), routes
            if verdict.valid:
                assert model.objective() == pytest.approx(verdict.objective, rel=1e-12)
                assert sorted(model.solution()) == sorted(routes)
            elif not rules & {"repeated", "unknown-id", "no-arc"}:
                assert {CONSTRAINT_OF[rule] for rule in rules} == families & set(CONSTRAINT_OF.values()), routes
            elif "unknown-id" not in rules:
                assert "repeated" not in rules or families & {"entered_once", "arc_exists"}
                assert "no-arc" not in rules or "arc_exists" in families
            routes = corrupted(graph, rng.choice([first, routes]), rng)


@pytest.mark.parametrize(
    ("demands", "capacity", "fits"),
    [((1.1, 2.2), 3.3, True), ((1.65 + 1e-8, 1.65), 3.3, False), ((10**10, 10**10 + 1), 2 * 10**10, False)],
)
def test_an_overload_is_named_in_the_users_ids(demands, capacity, fits):
    customers = [{"id": id, "x": 1, "y": 1, "demand": demand} for id, demand in zip(("22", "7"), demands, strict=True)]
    data = {"problem": "cvrp", "depots": [{"id": "1", "x": 0, "y": 0}], "customers": customers}
    names = violated({**data, "vehicles": {"capacity": capacity}}, [[0, 1, 2]])
    assert (names == []) if fits else ("load_within_capacity[22,7]" in names)


def test_a_repeated_route_leaves_the_domain_of_its_arcs():
    assert "domain of arc[s0,s1]" in violated(random_cvrp_json("plain", 0, customers=1), [[0, 1], [0, 1]])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("kind", ["zero-demands", "missing-arcs", "windows", "duration", "everything"])
def test_written_models_have_the_optimum(kind, suffix, tmp_path):
    graph = random_cvrp(kind, 1, customers=6).graph
    for each in (graph, with_depots(graph, 2, 1)):
        assert optimum_of_file(RoutingModel(each), tmp_path / f"model{suffix}") == pytest.approx(optimum(each)[0])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_any_ids_can_be_written(suffix, tmp_path):
    data = random_cvrp_json("plain", 0)
    ids = ["a b", "a-b", "a,b", "a", "b,a", "Peña [1]: <= 2", "東" * 300]
    for customer, name in zip(data["customers"], ids, strict=True):
        customer["id"] = name
    graph = routeproof.read(data).graph
    assert optimum_of_file(RoutingModel(graph), tmp_path / f"model{suffix}") == pytest.approx(optimum(graph)[0])
    assert "arc(s0,Pena_" in RoutingModel(graph).text(suffix)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_model_without_customers(suffix, tmp_path):
    model = RoutingModel(random_cvrp("plain", 0, customers=0).graph)
    model.load([])
    assert (model.violated(), model.objective(), model.solution()) == ([], 0, [])
    assert optimum_of_file(model, tmp_path / f"model{suffix}") == 0


def test_too_large_a_model_is_refused():
    with pytest.raises(routeproof.InputError, match=f"at most {EXACT_CUSTOMERS.most} customers.*hybrid"):
        RoutingModel(random_cvrp("plain", 0, customers=EXACT_CUSTOMERS.most + 1).graph)
