"""`--allow-unserved` and `--split` for `vrp`, against the exhaustive search."""

import os
from random import Random

import pytest
from vrp_exhaustive import cheapest_by_served
from vrp_samples import line, mixed_vrp_json

import routeproof

CASES = int(os.environ.get("EXAMPLES", "12"))


def solved(data, method="sa", **options):
    return routeproof.solve(data, method, iterations={"ga": 30, "tabu": 200}.get(method, 1500), threads=1, **options)


def served_in(result):
    return [stop for route in result.plan["routes"] for stop in route["stops"] if stop.startswith("c")]


def overloaded(seed):
    """With one vehicle of each type, and priorities."""
    data, rng = mixed_vrp_json(seed), Random(seed)
    ends = {each[end] for each in data.get("shipments", []) for end in ("from", "to")}
    for each in data["customers"] + data.get("shipments", []):
        if each["id"] not in ends:
            each["priority"] = rng.choice([0, 1, 1, 2, 3])
    data["vehicles"] = [each | {"count": 1} for each in data["vehicles"]]
    return data | {"allow_unserved": True, "priorities": rng.choice(["levels", "sum"]), "max_routes": rng.randint(1, 2)}


def lack(data, served):
    """Worked out from the JSON, as the docs say it."""
    customers, requests = {each["id"]: each for each in data["customers"]}, []
    for each in data.get("shipments", []):
        ends = [customers.pop(each[end]) for end in ("from", "to")]
        requests += [(each["priority"], [each, *ends], 2, each["from"] in served)] * ("prize" not in each)
    for key in dict.fromkeys(each.get("group", name) for name, each in customers.items() if "prize" not in each):
        members = [each for name, each in customers.items() if each.get("group", name) == key]
        is_served = any(each["id"] in served for each in members)
        requests.append((max(each["priority"] for each in members), members[:1], 1, is_served))

    def load(parts, name):
        amounts = [each.get(key, 0) for each in parts for key in ("demand", "pickup", "amount")]
        return sum(each.get(name, 0) if isinstance(each, dict) else each * (not name) for each in amounts)

    def amount(parts):
        return sum(
            load(parts, name) / (sum(load(each[1], name) for each in requests) or 1) for name in ("", "kg", "boxes")
        )

    left = [each for each in requests if not each[3]]
    if data["priorities"] == "sum":
        return [sum(each[0] * each[2] for each in left), sum(each[2] for each in left)]
    levels = [[each for each in left if each[0] == level] for level in (3, 2, 1, 0)]
    return [(round(sum(amount(each[1]) for each in level), 9), len(level)) for level in levels]


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("seed", range(CASES))
def test_the_plan_lacks_least_and_is_then_cheapest(seed):
    data = overloaded(seed)
    best = min((lack(data, served), cost) for served, (cost, _) in cheapest_by_served(data).items())
    result = solved(data, ["sa", "ga", "tabu"][seed % 3])
    assert result.status in ("feasible", "optimal")
    assert (lack(data, served_in(result)), result.objective) == (best[0], pytest.approx(best[1]))


def test_levels_go_by_amount_and_the_sum_by_priorities_and_then_by_stops():
    customers = [{"demand": 9, "priority": 3}, *[{"demand": 4, "priority": 2}] * 2, {"demand": 1, "priority": 0}]
    data = line(customers, [{"capacity": 9, "count": 1}], allow_unserved=True)
    assert served_in(solved(data)) == ["c1"]
    assert sorted(served_in(solved(data | {"priorities": "sum"}))) == ["c2", "c3", "c4"]


def test_the_bound_says_which_plans_it_covers():
    fleet = [{"capacity": 10, "count": 1, "skills": ["cold"]}]
    roomy = solved(line([{"demand": 4}, {"demand": 4}, {"needs": ["lift"]}], fleet), "hybrid", allow_unserved=True)
    assert (roomy.status, roomy.objective) == ("optimal", 40)
    assert roomy.metrics["gap_refers_to"] == "plans that serve all who can be served"
    data = line([{"demand": 6, "needs": ["cold"]}, {"demand": 7}], fleet)
    tight = solved(data, "hybrid", allow_unserved=True)
    assert (tight.status, tight.gap, served_in(tight)) == ("feasible", pytest.approx(0, abs=1e-9), ["c2"])
    verified = routeproof.verify(data, tight, time_limit=20)
    assert (verified.status, verified.bound) == ("feasible", pytest.approx(40))
    assert tight.metrics["gap_refers_to"] == verified.metrics["gap_refers_to"] == "plans that make the same deliveries"


def amounts_for(result, stop):
    routes = result.plan["routes"]
    return sorted(
        amount for each in routes for at, amount in zip(each["stops"], each["amounts"], strict=True) if at == stop
    )


def test_a_large_demand_is_cut_to_fit_the_room_that_the_others_leave():
    data = line([{"demand": 14}, {"demand": 8}, {"demand": 8}], [{"capacity": 10, "count": 3, "max_stops": 2}])
    assert solved(data).status == "infeasible"
    result = solved(data, split=True)
    assert (result.status, amounts_for(result, "c1")) == ("feasible", [2, 2, 10])


def test_parts_suit_the_vehicles_that_may_serve_and_their_trips():
    fleet = [{"capacity": 100, "count": 1}, {"capacity": 10, "count": 1, "skills": ["cold"], "reload_at": ["A"]}]
    result = solved(line([{"demand": 25, "pickup": 5, "needs": ["cold"]}], fleet, split=True))
    assert (result.objective, amounts_for(result, "c1")) == (60, [5, 10, 10])


def test_a_large_demand_of_a_high_priority_takes_the_room_of_a_lower_one():
    customers = [{"demand": 30, "priority": 2}, {"demand": 4, "priority": 3}, {"demand": 5}]
    result = solved(line(customers, [{"capacity": 10, "count": 2, "max_stops": 3}], split=True, allow_unserved=True))
    assert {each["id"]: each["amount"] for each in result.metrics["unserved"]} == {"c1": 14, "c3": 5}


@pytest.mark.parametrize(("prize", "cost", "amounts"), [(70, 60, [1, 10, 10]), (50, 50, [])])
def test_the_prize_of_a_large_demand_is_for_all_of_it(prize, cost, amounts):
    result = solved(line([{"demand": 21, "prize": prize}], [{"capacity": 10}], split=True), "hybrid")
    assert (result.status, result.objective, result.bound, amounts_for(result, "c1")) == (
        "feasible",
        cost,
        pytest.approx(cost),
        amounts,
    )


@pytest.mark.compiled(but_first=5)
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_split_gives_a_valid_plan_under_any_rules(seed):
    data = overloaded(seed) | {"split": True, "allow_unserved": seed % 2 == 0, "max_routes": 9}
    data["vehicles"] = [each | {"count": 3} for each in data["vehicles"]]
    for each in data["customers"][:2]:
        each["demand"] = {"kg": 31, "boxes": 7} if isinstance(data["vehicles"][0]["capacity"], dict) else 31
    result = solved(data)
    assert result.status in (
        ("feasible", "optimal") if data["allow_unserved"] else ("feasible", "infeasible", "unknown")
    )
    assert result.plan is None or routeproof.check(data, result).objective == result.objective
