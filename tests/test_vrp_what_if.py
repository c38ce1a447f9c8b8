"""`compare`, margins, and `simulate` for a fleet."""

import json
import math
from dataclasses import replace
from statistics import NormalDist

import pytest
from vrp_exhaustive import best_plan
from vrp_samples import line, mixed_vrp_json

import routeproof
from routeproof.hybrid.side_by_side import side_by_side

from running import cli, cli_json

FLEET = [{"id": "van", "count": 1, "capacity": 5}, {"id": "lorry", "count": 1, "capacity": 10, "fixed_cost": 100}]
DAY = line([{"demand": 5}, {"demand": 5}], FLEET, distances="round")
BY_LORRY = {"routes": [{"vehicle": "lorry", "stops": ["c1", "c2"]}]}


def test_one_more_van_is_proven_to_pay(tmp_path):
    day, plan, new = (tmp_path / name for name in ("day.json", "plan.json", "new.json"))
    day.write_text(json.dumps(DAY))
    plan.write_text(json.dumps(BY_LORRY))
    answer = cli_json("compare", day, plan, "--one-more", "van", "--out", new, "--time-limit", "600")
    assert (answer["first"]["cost"], answer["second"]["cost"], answer["proven"]) == (140, 60, True)
    assert answer["difference"] == {"cost": -80, "time": 20, "vehicles": 1, "distance": 20, "unserved_stops": 0}
    text = cli("compare", day, plan, new, "--time-limit", "0").stdout
    assert "The first has no bound" in text
    with pytest.raises(routeproof.InputError, match="bus"):
        routeproof.compare(DAY, BY_LORRY, one_more="bus")


def test_a_difference_is_proven_only_by_a_bound_on_all_plans():
    dear = routeproof.verify(DAY, BY_LORRY, time_limit=0)
    cheap, same = replace(dear, objective=60), {"gap_refers_to": "plans that make the same deliveries"}
    lacking = {"unserved": [{"id": "c1", "amount": 5}]}
    for first, proven in (
        (replace(dear, bound=61), True),
        (replace(dear, bound=60), False),
        (replace(dear, bound=140, metrics=dear.metrics | same), False),
        (replace(dear, bound=140, metrics=dear.metrics | same | lacking), False),
        (replace(dear, bound=140, distances="exact"), False),
        (replace(dear, status="unknown", plan=None, objective=None), False),
        (replace(dear, status="infeasible", plan=None, objective=None), True),
    ):
        assert (
            json.loads(json.dumps(side_by_side(first, cheap)))["proven"]
            == side_by_side(cheap, first)["proven"]
            == proven
        )


def test_a_proven_lead_is_whole_for_an_optimal_plan_and_else_rounded_down():
    dear = routeproof.verify(DAY, BY_LORRY, time_limit=0)
    for bound, lead in (140 - 7e-6, "6"), (136.12345678, "2.12345"), (134 + 2**-14, "6.10351e-05"):
        message = side_by_side(replace(dear, bound=bound), replace(dear, objective=134))["message"]
        assert message.endswith(f"comes closer than {lead}.")


def test_a_day_that_has_begun_is_compared_with_another_table_from_where_it_stands():
    noon, other = routeproof.repair(DAY, BY_LORRY, now=10.5), DAY | {"customers": DAY["customers"][:1]}
    answer = routeproof.compare(DAY, noon, other_instance=other, time_limit=600, threads=1)
    assert (answer["first"]["cost"], answer["second"]["cost"], answer["proven"]) == (140, 121, False)


def test_a_plan_whose_validity_is_undecided_is_still_a_plan():
    dear = routeproof.verify(DAY, BY_LORRY, time_limit=0)
    answer = side_by_side(dear, replace(dear, status="unknown", objective=None, message="time ran out"))
    assert (answer["proven"], answer["message"]) == (
        False,
        "It is not known whether the second plan is valid: time ran out.",
    )


def test_a_proof_under_a_margin_says_so():
    dear = routeproof.verify(DAY, BY_LORRY, time_limit=0)
    careful = replace(dear, bound=140, options={"load_margin": 0.1})
    assert (
        "no plan for the first that keeps its margin" in side_by_side(careful, replace(dear, objective=60))["message"]
    )


def test_a_bare_plan_for_a_fleets_table_is_simulated_as_a_fleets(tmp_path):
    (tmp_path / "stops.csv").write_text("name,type,x,y,demand\nA,depot,0,0,\nc1,stop,10,0,5\nc2,stop,20,0,5\n")
    (tmp_path / "vehicles.csv").write_text("vehicle,capacity,fixed cost\nvan,5,0\nlorry,10,100\n")
    for plan in (BY_LORRY, BY_LORRY["routes"]):
        result = routeproof.simulate(tmp_path, plan, demand="poisson", draws=10)
        assert (result.problem, result.metrics["mean_cost"]) == ("vrp", 140)
    (tmp_path / "vehicles.csv").write_text("vehicle,capacity,fixed cost,max stops\nlorry,10,100,2\n")
    result = routeproof.simulate(tmp_path, [[1, 2]], demand="poisson", draws=10)
    assert (result.problem, result.metrics["mean_cost"], result.ignored) == ("vrp", 140, [])


@pytest.mark.parametrize("problem", ["vrp", "cvrp"])
def test_a_margin_is_kept_and_the_figures_are_the_real_ones(problem):
    data = line([{"demand": 5}, {"demand": 5, "window": [0, 32], "service": 2}], problem=problem)
    data |= {"vehicles": {"capacity": 10}}
    together, late = [[2, 1]], [[1, 2]]
    assert routeproof.check(data, late, time_margin=12).valid
    assert [each.rule for each in routeproof.check(data, late, time_margin=13).violations] == ["window"]
    assert [each.rule for each in routeproof.check(data, together, load_margin="1%").violations] == ["capacity"]
    result = routeproof.verify(data, [[1], [2]], load_margin=0.5, time_limit=0)
    assert [each["load"] for each in result.plan["routes"]] == [5, 5]
    assert (result.options, result.metrics["gap_refers_to"]) == ({"load_margin": 0.5}, "plans that keep the margin")
    assert routeproof.check(routeproof.read(data, load_margin=0.5), together, capacity=20).valid
    assert not routeproof.check(routeproof.read(data, load_margin=0.5), together, capacity=19).valid
    risks = routeproof.simulate(data, result, demand="uniform:1", travel_spread=0).metrics["risks"]
    assert risks == []


def test_the_chances_of_being_late_and_short_are_those_of_the_distributions():
    overtime = {"after": 40, "cost_per_time": 1}
    data = line([{"demand": 4, "window": [0, 12]}, {"demand": 4}], [{"capacity": 9, "overtime": overtime}])
    result = routeproof.simulate(data, [[1, 2]], demand="uniform:0.5", travel_spread=0.2, draws=40_000)
    sigma, risks = math.sqrt(math.log(1.04)), {each["id"]: each for each in result.metrics["risks"]}
    assert risks["c1"]["late"] == pytest.approx(1 - NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(1.2)), abs=0.01)
    assert (risks["c1"]["short"], risks["c2"]["late"], risks["c2"]["short"]) == (0, 0, pytest.approx(6 / 25, abs=0.01))
    assert result.metrics["mean_cost"] == pytest.approx(40 + result.metrics["mean_overtime"])
    assert result.metrics["mean_overtime"] == pytest.approx(0.2 * math.sqrt(600 / (2 * math.pi)), rel=0.05)
    with pytest.raises(routeproof.InputError, match="only in `simulate`"):
        routeproof.solve(data, demand="poisson")


@pytest.mark.parametrize("seed", range(30))
def test_a_day_that_goes_as_planned_costs_what_the_checker_says(seed):
    if plan := best_plan(data := mixed_vrp_json(seed)):
        result = routeproof.simulate(data, plan, travel_spread=1e-14, draws=2)
        assert (result.metrics["mean_cost"], result.metrics["risks"]) == (pytest.approx(result.objective), [])
        assert result.metrics["mean_late_routes"] == 0
