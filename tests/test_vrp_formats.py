"""The text formats that give a `vrp`, their solution files, and what we write in them."""

import math
from contextlib import suppress

import pytest
from vrp_samples import RULES, mixed_vrp_json, random_plan, random_vrp_json

import routeproof
from routeproof.instances.formats import sol, vrplib_writer
from routeproof.instances.published import best_known
from routeproof.instances.reading import as_written, read_plan

from format_samples import ATSP, CORDEAU, CORDEAU_WINDOWS, INSTANCES, LI_LIM, LKH, PLANS, PYVRP, PYVRP_SOL, TSP


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def facts(part, *names):
    return tuple(getattr(part, name) for name in names)


def test_each_of_pyvrps_sections_means_what_it_does_there():
    instance = as_written(PYVRP)
    van, truck = instance.vehicles
    names = "count", "capacity", "start", "end", "fixed_cost", "cost_per_distance", "max_distance", "max_shift"
    assert facts(van, *names, "reload_at", "max_reloads") == (2, (5, 2), "1", "1", 7, 1, 90, 300, ("1", "2"), 2)
    assert facts(truck, *names, "reload_at") == (2, (9, 3), "2", "2", 20, 2.5, 200, 300, ())
    assert [facts(each, "vehicles", "group", "prize") for each in instance.customers] == [
        (("1",), None, None),
        ((), None, None),
        (("2",), "1", None),
        (("2",), "1", None),
        ((), None, 30),
    ]
    assert facts(instance.customers[1], "demand", "pickup", "window", "service", "release") == (
        (5, 1),
        (1, 0),
        (20, 100),
        5,
        15,
    )
    assert [each.window for each in instance.depots] == [(0, 500), (0, 400)]


@pytest.mark.parametrize(
    ("kind", "rule"),
    [("HFVRP", "exact"), ("SDVRPTW", "exact"), ("PCVRPTW", "dimacs"), ("GVRP", "round"), ("VRPB", "round")],
)
def test_the_type_gives_the_distance_rule_unless_the_file_names_one(kind, rule):
    instance = as_written(text := PYVRP.replace("MDVRPTW", kind))
    assert (instance.distance_rule, instance.backhauls_last) == (rule, kind == "VRPB")
    assert as_written(text.replace("EUC_2D", "CEIL_2D")).distance_rule == "ceil"


def test_a_customer_on_no_vehicles_list_cannot_be_served():
    assert "3" in as_written(PYVRP.replace(" 3 4 7\n", " 4 7\n")).obstacle()


def test_the_other_formats():
    (shipment,), vehicle = (instance := as_written(LI_LIM)).shipments, instance.vehicles[0]
    assert facts(shipment, "origin", "destination", "amount") + facts(vehicle, "count", "capacity") == (
        "2",
        "1",
        (6,),
        2,
        (20,),
    )
    assert [facts(each, "window", "service") for each in instance.customers] == [((0, 50), 9), ((5, 40), 2)]

    limits = "start", "count", "capacity", "max_duration", "max_shift"
    assert [facts(each, *limits) for each in as_written(CORDEAU).vehicles] == [
        ("3", 1, (80,), math.inf, math.inf),
        ("4", 1, (60,), 50, math.inf),
    ]
    instance = as_written(CORDEAU_WINDOWS)
    assert facts(instance.vehicles[0], *limits) == ("0", 3, (80,), math.inf, 70)
    assert [each.window for each in instance.sites] == [(0, 200), (10, 20), (30, 90)]

    loads = [facts(each, "pickup", "demand", "service", "window") for each in as_written(LKH).customers]
    assert loads == [((8,), (2,), 1, (0, 1000)), ((1,), (7,), 0, (5, 900))]

    assert [routeproof.check(as_written(ATSP), [route]).objective for route in ([1, 2], [2, 1])] == [6, 90]
    assert [each.rule for each in routeproof.check(as_written(ATSP), [[1], [2]]).violations] == ["fleet"]
    assert as_written(TSP.replace("TYPE: TSP", "TYPE: TSP (a remark)")).to_json() == as_written(TSP).to_json()


@pytest.mark.parametrize(("plan", "instance", "cost"), PLANS)
def test_a_solution_file_is_valid_at_its_cost(saved, plan, instance, cost):
    result = routeproof.verify(saved(instance), saved(plan, "plan"), time_limit=0)
    assert (result.status, result.objective, "claimed_objective" in result.metrics) == ("feasible", cost, False)


def test_a_scaled_cost_that_is_not_the_plans_is_reported(saved):
    result = routeproof.verify(saved(PYVRP), saved(PYVRP_SOL.replace("78000", "78100"), "plan"), time_limit=0)
    assert result.metrics["claimed_objective"] == 78100
    with pytest.raises(routeproof.InputError, match="route 5 has no vehicle"):
        routeproof.check(saved(PYVRP), saved("Route #5: 2", "plan"))


@pytest.mark.parametrize(
    ("text", "old", "new", "named"),
    [
        (PYVRP, "SERVICE_TIME: 5", "VEHICLES_START_LATE: 5", "line 7: VEHICLES_START_LATE is not supported"),
        (PYVRP, "4 9 3\n", "", "CAPACITY_SECTION has no row for vehicle 4"),
        (PYVRP, "VEHICLES: 4", "VEHICLES: 3", "names vehicle 4"),
        (PYVRP, "4 9 3\n", "4 9\n", "CAPACITY gives a vehicle 1 number, not 2"),
        (PYVRP, "3 2\n4 2\n", "3 2\n4 5\n", "node 5, which is no depot"),
        (PYVRP, "1 5 6\n2 3\n", "1 5 6\n2 3 6\n", "node 6 of group 2 is in a group already"),
        (PYVRP, "SERVICE_TIME: 5", "CAPACITY: 5", "CAPACITY contradicts CAPACITY_SECTION"),
        (LKH, "VRPSPD", "CVRP", "depends on TYPE"),
        (LKH, "CAPACITY : 10\n", "", "CAPACITY is missing"),
        (LKH, "DISTANCE : 0", "SCALE : 100", "SCALE is supported only"),
        (TSP, "EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "FIXED_EDGES_SECTION is not supported"),
        (TSP, "TYPE: TSP", "TYPE: SOP", "TYPE SOP is not supported"),
        (LI_LIM, "-6", "-5", "line 4: pickup 2 has the amount 6"),
        (LI_LIM, "2 0 4 6 5 40 2 0 1\n", "", "line 3: site 1 is paired with 2, which has no row"),
        (LI_LIM, "20\t1", "20\t2", "the speed is 2"),
        (CORDEAU, "2 1 2 2", "1 1 2 2", "type 1 of Cordeau's format, periodic routing, is not supported"),
        (CORDEAU, "4 9 8 0 0 0 0\n", "", "Is the file complete"),
        (CORDEAU, "5 1 2 1 2", "5 1 1 2", "line 5: site 2 has several visits, or only some of the depots"),
    ],
)
def test_faults_are_named(saved, text, old, new, named):
    assert old in text
    with pytest.raises(routeproof.InputError, match=named):
        routeproof.read(saved(text.replace(old, new)))


def listed_file(name, kind, customers, *more):
    rows = "".join(f"{node + 1} {node} {node % 7}\n" for node in range(customers + 1))
    demands = "".join(f"{node + 1} {min(node, 1)}\n" for node in range(customers + 1))
    head = f"NAME: {name}\nTYPE: {kind}\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    return f"{head}NODE_COORD_SECTION\n{rows}DEMAND_SECTION\n{demands}" + "\n".join(more)


def test_a_public_file_that_is_not_at_hand_is_known_by_type_name_and_size(saved):
    def read(name, customers=138, kind="HFVRP", **options):
        costs = "VEHICLES_FIXED_COST: 2400", "VEHICLES_UNIT_DISTANCE_COST: 83", "VEHICLES: 20"
        return routeproof.read(saved(listed_file(name, kind, customers, *costs)), **options)

    def known(instance):
        return (row := best_known(instance)) and row.best_known, *facts(
            instance.vehicles[0], "fixed_cost", "cost_per_distance"
        )

    public = read("X139-HD")
    assert known(public) == known(read("X139-HD", distances="exact")) == (16803.06, 24, 0.83)
    assert known(routeproof.read(public.to_json())) == known(as_written(vrplib_writer.write(public))) == known(public)
    for other in (read("mine"), read("X139-HD", customers=137), read("X139-HD", kind="MDVRPTW")):
        assert known(other) == (None, 2400, 83)
    for options in ({"distances": "round"}, {"capacity": 10}, {"vehicles": 19}):
        changed = read("X139-HD", **options)
        assert known(changed) == known(as_written(vrplib_writer.write(changed))) == (None, 24, 0.83)
    assert known(read("X110-HD", customers=109)) == (None, 24, 0.83)  # its numbers are known, and are not these


@pytest.mark.parametrize(("groups", "name"), [(41, "M-n121-k7-C41-V3"), (61, "M-n121-k7-C61-V4"), (50, None)])
def test_files_of_one_name_are_told_apart_by_their_groups(groups, name):
    rows = (" ".join(map(str, [group + 1, *range(group + 2, 122, groups)])) for group in range(groups))
    row = best_known(as_written(listed_file("M-n121-k7", "GVRP", 120, "MUTUALLY_EXCLUSIVE_GROUP_SECTION", *rows)))
    assert (row and row.instance) == name


STATED = (
    *("mixed-fleet", "several-loads", "windows", "duration", "pickups", "backhauls", "skills", "reloads", "releases"),
    *("prizes", "groups", "shift", "limits"),
)


def test_what_is_written_reads_back_with_the_same_verdicts(saved):
    samples = [as_written(text.replace("\n0 80", "\n50 80")).to_json() for text in INSTANCES.values()]  # one duration
    drawn = [random_vrp_json(rule, seed) for rule in STATED for seed in range(3)]
    drawn += [mixed_vrp_json(seed, among=among) for among in (RULES, STATED) for seed in range(30)]
    written = 0
    for place, data in enumerate(samples + drawn):
        instance, again = routeproof.read(data), None
        with suppress(routeproof.InputError):
            again = vrplib_writer.write(instance)
        assert again or place >= len(samples)
        written, again = written + bool(again), again and as_written(again)
        for seed in range(4):
            verdict = instance.check(plan := instance.parse_plan(random_plan(instance.to_json(), seed)))
            path = saved(sol.write(instance, instance.describe(plan)[0], verdict.objective))
            for each in filter(None, (instance, again)):
                other = each.check(read_plan(each, path).plan)
                assert (other.valid, other.objective) == (verdict.valid, pytest.approx(verdict.objective)), (
                    place,
                    seed,
                )
    assert written > 35


@pytest.mark.parametrize(
    ("rule", "named"),
    [
        ("breaks", "the vehicles' .*breaks"),
        ("wages", "cost_per_time"),
        ("open-ends", "an end other"),
        ("shipments", "shipments beside"),
    ],
)
def test_a_rule_that_vrplib_cannot_state_is_named(rule, named):
    with pytest.raises(routeproof.InputError, match=named):
        vrplib_writer.write(routeproof.read(random_vrp_json(rule, 0, customers=5)))
