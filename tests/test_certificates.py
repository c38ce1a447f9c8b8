"""Certificates: what is true is proven, and nothing that is done to a certificate proves what is false."""

import copy
import dataclasses
import gzip
import itertools
import json
import math
import subprocess
import sys
from functools import cache
from random import Random

import numpy as np
import pytest
import vrp_exhaustive
from vrp_samples import RULES, TWISTS, line, random_vrp_json

import routeproof
from routeproof import InputError, audit_certificate
from routeproof.audit import pricing
from routeproof.audit.duals import Duals, LegRow, Legs, SubsetRow, sides_of
from routeproof.audit.fleet import fleet_of
from routeproof.audit.relaxation import Relaxation
from routeproof.instances.vrp import parts
from routeproof.instances.vrp.instance import Vrp
from routeproof.models.routing.certificate import generation
from routeproof.models.routing.certificate.tree import certify
from routeproof.support.sizes import Limit

from exhaustive import optimum
from running import cli, cli_json
from samples import CASES, KINDS, ROOT, random_cvrp

STORED = ROOT / "tests" / "stored" / "certificate-1"
INSTANCE, SAMPLE = STORED / "instance.json", STORED / "certificate.json"


def sample():
    """It has rows of every type, and branches."""
    return json.loads(SAMPLE.read_text(encoding="utf-8"))


def certificate_of(instance, cost, ticks=math.inf):
    """Its time is counted in looks at the clock."""
    looks = itertools.count()
    return json.loads(json.dumps(certify(instance, {"routes": []}, cost, lambda: next(looks) / ticks)))


def best_of(instance):
    return optimum(instance.graph)[0]


@cache
def tiny(kind, seed=0):
    instance = random_cvrp(kind, seed, customers=6)
    return instance, best_of(instance)


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_certified_and_no_more_even_if_the_plan_is_poor(kind):
    instance, best = next(each for seed in range(9) if (each := tiny(kind, seed))[1] < math.inf)
    certificate = certificate_of(instance, 1.5 * best + 1e-9)
    assert best * (1 - 1e-7) <= certificate["bound"] <= best
    assert certificate["bound"] == best or kind not in ("plain", "asymmetric", "windows", "fixed-cost")
    assert audit_certificate(instance, certificate).status == "proven"


def test_irrational_costs_are_rounded_down_and_give_no_step():
    instance = random_cvrp("real-distances", 0)
    relaxation, points = Relaxation(fleet_of(instance), 12), instance.distances.points.astype(int).tolist()
    floors = [[math.isqrt(((x - u) ** 2 + (y - v) ** 2) * 10**24) for u, v in points] for x, y in points]
    assert set((floors - relaxation.classes[0].costs).flat) <= {0, 1, 2}
    assert (relaxation.step, Relaxation(fleet_of(instance.with_options({"distances": "dimacs"})), 3).step) == (1, 100)


PRICED = {"mixed-fleet", "depots", "open-ends", "several-loads", "windows", "duration", "max-routes", "skills"}
PRICED |= {"prizes", "groups", "profiles", "limits", "own-service", "time-costs", "leg-costs"}


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "reloads"])
def test_a_rule_of_vrp_is_priced_exactly_or_relaxed(rule):
    drawn = (random_vrp_json({rule, TWISTS[(seed + len(rule)) % len(TWISTS)]}, seed) for seed in range(20))
    data = next(each for each in drawn if vrp_exhaustive.optimum(each) is not None)
    instance, best = routeproof.read(data), vrp_exhaustive.optimum(data)
    certificate = certificate_of(instance, 1.5 * best + 1)
    assert best * (1 - 1e-7) * (rule in PRICED) <= certificate["bound"] <= best * (1 + 1e-15)
    assert audit_certificate(instance, certificate).status == "proven"


def test_the_auditor_has_considered_every_field_of_vrp():
    """A new one may make plans cheaper than audit/relaxation.py has them. Price it, or refuse it in audit/fleet.py."""
    counts = {each.__name__: len(dataclasses.fields(each)) for each in (Vrp, parts.Vehicle, parts.Customer)}
    assert counts == {"Vrp": 23, "Vehicle": 27, "Customer": 20}


def test_types_that_differ_in_nothing_that_is_priced_are_one_class_with_all_their_vehicles():
    rest = {"breaks": [{"window": [0, 500], "duration": 5}], "skills": ["spare"], "name": "Old van", "meta": {"a": []}}
    types = [{"capacity": 1, "count": 1}, {"capacity": 1, "count": 1, "fixed_cost": 50}, {"capacity": 1, "count": 1}]
    instance = routeproof.read(line([{"demand": 1}] * 3, [*types[:2], types[2] | rest]))
    fleet = fleet_of(instance)
    assert (fleet.class_of, [each.count for each in fleet.classes]) == ({"v1": 0, "v2": 1, "v3": 0}, [2, 1])
    assert certificate_of(instance, 200)["bound"] == 20 + 40 + 60 + 50


def test_a_limit_that_is_kept_only_by_the_checkers_tolerance_loses_no_route():
    instance = routeproof.read(
        {
            "problem": "cvrp",
            "depots": [{"id": "d", "x": 0, "y": 0}],
            "customers": [{"id": id, "x": 5, "y": 0, "demand": 4.5 + 3e-12} for id in "ab"],
            "vehicles": {"capacity": 9, "max_duration": 10 - 8e-12},
        }
    )
    assert routeproof.check(instance, [[1, 2]]).valid
    assert certificate_of(instance, 20)["bound"] == 10


@pytest.mark.parametrize("ticks", [1e-9, 40])
def test_a_search_that_is_cut_short_certifies_what_it_has(ticks):
    certificate = certificate_of(routeproof.read(INSTANCE), sample()["bound"], ticks)
    assert 0 < certificate["bound"] < sample()["bound"]
    assert audit_certificate(INSTANCE, certificate).status == "proven"


def test_a_root_that_is_late_lowers_its_duals_until_they_hold():
    instance, best = routeproof.read(INSTANCE), sample()["bound"]
    with pytest.MonkeyPatch.context() as patch:
        accept = generation.Generation._accept
        spent = [0.9]
        patch.setattr(generation.Generation, "_accept", lambda *given: (accept(*given), spent.append(1)))
        certificate = certify(instance, {"routes": []}, best, lambda: spent[-1])
    assert certificate_of(instance, best, 1e-9)["bound"] < certificate["bound"] < best
    assert audit_certificate(instance, certificate).status == "proven"


def reduced_cost(relaxation, duals, route):
    """By the definitions in docs/certificates.md."""
    legs = list(itertools.pairwise([0, *route, 0]))
    cost = sum(int(relaxation.classes[0].costs[leg]) for leg in legs) - sum(duals.requests[site - 1] for site in route)
    for row, dual in duals.rows:
        if isinstance(row, SubsetRow):
            stretches = itertools.groupby(route, row.memory.__getitem__)
            cost += dual * sum(int(row.members[list(sites)].sum()) // 2 for _, sites in stretches)
        else:
            cost -= row.sign * dual * sum(bool(row.legs.origins[i] and row.legs.destinations[j]) for i, j in legs)
    return cost


@pytest.mark.parametrize("kind", ["plain", "missing-arcs", "zero-demands", "huge-capacity", "windows", "duration"])
def test_pricing_finds_the_least_reduced_cost_of_all_valid_routes(kind):
    instance, rng = random_cvrp(kind, 1, customers=5), np.random.default_rng(KINDS.index(kind))
    orders = (order for stops in range(1, 6) for order in itertools.permutations(range(1, 6), stops))
    broken = {order: instance.check(instance.graph.plan_of([[0, *order]])).violations for order in orders}
    routes = [order for order, violations in broken.items() if all(each.rule == "missing" for each in violations)]
    relaxation, everyone = Relaxation(fleet_of(instance), 0), [[1, 2, 3, 4, 5]] * 5

    def some(share):
        return rng.random(6) < share

    for _ in range(12):
        subsets = [(members := some(0.6) & (np.arange(6) > 0), members | some(0.5)) for _ in range(10)]
        rows = [SubsetRow(members, memory & (np.arange(6) > 0)) for members, memory in subsets]
        rows += [LegRow(Legs(some(0.5), some(0.5)), sign, 0) for sign in (1, -1)]
        duals = Duals(rng.integers(20, 120, 5).tolist(), [(row, int(rng.integers(25))) for row in rows])
        least = min(0, *(reduced_cost(relaxation, duals, route) for route in routes))
        for neighbours in (everyone, [np.flatnonzero(some(0.5)[1:]) + 1 for _ in range(5)]):
            network = pricing.network_of(relaxation, neighbours, duals, 0)
            found = pricing.Pricing(network, relaxation.classes[0].capacity, lambda: None).negative_routes()
            cost, route = next(found, (0, None))
            assert cost == least if neighbours is everyone else cost <= least
            assert route is None or cost == reduced_cost(relaxation, duals, route)


def test_the_sides_of_a_branching_cover_every_count():
    sides = sides_of(None, 2)
    assert [sum(side.sign * count >= side.sign * side.limit for side in sides) for count in range(6)] == [1] * 6


def numbers_in(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if type(value) is int:
            yield data, key
        elif isinstance(value, dict | list):
            yield from numbers_in(value)


@pytest.mark.parametrize("kind", ["stored", "windows", "tight-fleet", "real-distances"])
def test_no_random_change_proves_more_than_the_optimum(kind):
    instance, best = tiny(kind) if kind != "stored" else (routeproof.read(INSTANCE), sample()["bound"])
    sound, rng, priced = sample() if kind == "stored" else certificate_of(instance, best), Random(kind), 0
    for _ in range(50):
        changed = copy.deepcopy(sound) | {"bound": best * (1 + 1e-9)}
        for leaf in changed["tree"]:  # so that the sums hold, and the rest of the audit must find the fault
            if "requests" in leaf:
                leaf["requests"][rng.randrange(len(leaf["requests"]))] += 10 ** sound["digits"] * 2
        for _ in range(rng.randrange(3)):
            holder, key = rng.choice(list(numbers_in([changed[part] for part in ("rows", "tree", "neighbours")])))
            holder[key] = rng.choice([holder[key] + 1, holder[key] - 1, 2 * holder[key], -holder[key], 0])
            if isinstance(holder, list) and rng.random() < 0.2:
                del holder[key]
        try:
            audit = audit_certificate(instance, changed)
        except InputError:
            continue
        assert audit.status == "rejected"
        priced += "negative reduced cost" in audit.message
    assert priced > 12


def test_the_stored_certificate_proves_the_exhaustive_optimum():
    proven = cli_json("audit", INSTANCE, SAMPLE)
    assert (proven["status"], proven["bound"]) == ("proven", 202)  # by `exhaustive.optimum`, which takes seconds here
    assert {row["type"] for row in sample()["rows"]} == {"capacity", "subset", "fleet"}
    assert len(sample()["tree"]) > 1


def first(data, kind):
    return next(row for row in data["rows"] if row["type"] == kind)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.update(bound=data["bound"] + 1e-9), "give only"),
        (lambda data: first(data, "capacity").update(vehicles=first(data, "capacity")["vehicles"] + 1), "capacity cut"),
        (lambda data: data["tree"].pop(), "a branch is missing"),
        (lambda data: data["tree"].pop(0), "a branch is missing"),
        (lambda data: data["tree"].clear(), "a branch is missing"),
        (lambda data: data["tree"].append(data["tree"][-1]), "below no branching"),
        (lambda data: data.update(digits=data["digits"] - 1), "negative reduced cost"),
    ],
)
def test_a_false_step_is_rejected(change, cause, tmp_path):
    change(data := sample())
    (tmp_path / "false.json").write_text(json.dumps(data), encoding="utf-8")
    rejected = cli_json("audit", INSTANCE, tmp_path / "false.json", code=1)
    assert (rejected["status"], rejected["bound"]) == ("rejected", data["bound"])
    assert cause in rejected["message"]


def test_another_instance_or_other_flags_are_rejected():
    for other in (CASES / "tiny" / "cvrp-0.json", CASES / "tiny" / "lrp-0.json"):
        assert "another instance" in cli_json("audit", other, SAMPLE, code=1)["message"]
    assert "options" in cli_json("audit", INSTANCE, SAMPLE, "--distances", "ceil", code=1)["message"]


def test_the_proof_does_not_rest_on_the_digest():
    cheaper = routeproof.read(INSTANCE, distances="floor")
    forged = sample() | {"instance": certificate_of(cheaper, 1, 1e-9)["instance"]}
    assert "negative reduced cost" in audit_certificate(cheaper, forged).message


def test_a_fleet_row_needs_the_instances_own_limit():
    data = json.loads(INSTANCE.read_text(encoding="utf-8"))
    del data["vehicles"]["count"]
    forged = sample() | {"instance": certificate_of(routeproof.read(data), 1, 1e-9)["instance"]}
    assert "does not limit" in audit_certificate(data, forged).message


def with_leaf(**changes):
    data = sample()
    data["tree"][-1].update(changes)
    return json.dumps(data).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: SAMPLE.read_bytes()[:200], "not valid JSON"),
        (lambda: gzip.compress(SAMPLE.read_bytes())[:-20], "cannot be unpacked"),
        (lambda: gzip.compress(b" " * 10**6) * 5000, "over the limit of 10 MB"),
        (lambda: b"[" * 10**5, "levels of nesting"),
        (INSTANCE.read_bytes, "is not a certificate"),
        (lambda: json.dumps(sample() | {"format": 2}).encode(), "not of format 1"),
        (lambda: json.dumps(sample() | {"bound": "1"}).encode(), "bound: must be a number"),
        (lambda: json.dumps(sample() | {"digits": 10**9}).encode(), "digits: must be"),
        (lambda: json.dumps(sample() | {"tree": sample()["tree"][:1] * 300}).encode(), "200 branches"),
        (lambda: with_leaf(rows=[[0, -1]]), "must be a whole number from 0"),
        (lambda: with_leaf(rows=[[0, 2**64]]), "must be a whole number from 0"),
        (lambda: with_leaf(rows=[[0, 10**14]] * 3), "add up to more"),
    ],
)
def test_a_damaged_or_huge_file_is_refused(content, cause, tmp_path):
    (tmp_path / "bad.json.gz").write_bytes(content())
    done = cli("audit", INSTANCE, tmp_path / "bad.json.gz")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_an_audit_neither_runs_nor_grows_without_end(monkeypatch):
    with pytest.raises(InputError, match="not checked after 0 s"):
        audit_certificate(INSTANCE, SAMPLE, time_limit=0)
    for name, most in (("AUDIT_LABELS_AT_A_SITE", 2), ("AUDIT_LABELS", 5)):
        monkeypatch.setattr(pricing, name, Limit(most, name, "Stop."))
        with pytest.raises(InputError, match=f"limit of {most} {name}\\."):
            audit_certificate(INSTANCE, SAMPLE)
        monkeypatch.undo()


def test_solve_and_verify_write_certificates_under_their_flags(tmp_path):
    packed, plan, flags = tmp_path / "proof.json.gz", tmp_path / "plan.json", ("--fixed-cost", 3)
    search = ("--method", "sa", "--iterations", 300, "--threads", 1)
    solved = cli_json("solve", INSTANCE, *search, *flags, "--certificate", packed, "--out", plan)
    best = sample()["bound"] + 2 * 3  # with two routes
    assert solved["bound"] == solved["metrics"]["certified_bound"] == best
    assert solved["status"] == ("optimal" if solved["objective"] == best else "feasible")
    assert json.loads(gzip.decompress(packed.read_bytes()))["bound"] == best
    assert cli("audit", INSTANCE, packed, *flags).stdout.startswith("proven: No valid plan costs less")
    assert cli("audit", INSTANCE, packed).returncode == 1

    verified = routeproof.verify(INSTANCE, plan, time_limit=0, certificate=tmp_path / "quick.json")
    assert audit_certificate(INSTANCE, tmp_path / "quick.json", fixed_cost=3).bound == verified.bound < best
    assert "at most" in verified.message


def test_what_has_no_certificate_is_said_before_the_search(tmp_path, monkeypatch):
    monkeypatch.setattr("routeproof.hybrid.solve.solve_on", lambda *_, **__: pytest.fail("the search has begun"))
    path, reloading = tmp_path / "proof.json", random_vrp_json({"reloads"}, 0)
    for source, options, cause in [
        (CASES / "tiny" / "lrp-0.json", {}, "only bounds of cvrp and vrp"),
        (INSTANCE, {"allow_unserved": True}, "--allow-unserved"),
        (INSTANCE, {"split": True}, "--split"),
        (INSTANCE, {"model": object()}, "model of your own"),
        (reloading, {}, "reload"),
    ]:
        with pytest.raises(InputError, match=cause):
            routeproof.solve(source, certificate=path, **options)
    assert "is an input" in cli("solve", INSTANCE, "--certificate", INSTANCE).stderr
    assert "and by --out" in cli("solve", INSTANCE, "--certificate", path, "--out", path).stderr
    assert not path.exists()


def test_without_a_valid_plan_nothing_is_written(tmp_path, caplog):
    result = routeproof.verify(INSTANCE, [[1]], time_limit=0, certificate=tmp_path / "proof.json")
    assert (result.status, list(tmp_path.iterdir())) == ("invalid", [])
    assert "is not written" in caplog.text


def test_an_instance_without_customers_has_a_certificate(tmp_path):
    empty = json.loads(INSTANCE.read_text(encoding="utf-8")) | {"customers": []}
    routeproof.solve(empty, "sa", iterations=1, certificate=tmp_path / "proof.json")
    assert dataclasses.astuple(audit_certificate(empty, tmp_path / "proof.json"))[:2] == ("proven", 0)


def test_an_audit_loads_no_solver():
    program = (
        "import runpy, sys; runpy.run_path('cli.py')['register_package'](); import routeproof;"
        f"assert routeproof.audit_certificate({str(INSTANCE)!r}, {str(SAMPLE)!r}).status == 'proven';"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    banned = ("routeproof.heuristics", "routeproof.models", "routeproof.hybrid", "highspy", "pyomo", "ortools")
    assert [name for name in loaded.stdout.split() if name.startswith((*banned, "scipy.optimize"))] == []
