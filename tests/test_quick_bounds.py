"""The bound that each problem takes in the caller's process holds, says something, and loads no solver."""

import math
import subprocess
import sys

import pytest

import routeproof
from routeproof.hybrid.table import solver_class
from routeproof.models.routing import quick as routing
from routeproof.models.vrpsd import quick as vrpsd

import exhaustive
import lrp2e_oracle
import relief_samples
import vrpsd_samples
from recording import Recording
from samples import CASES, KINDS, ROOT, random_cvrp, random_cvrp_json, tiny_cases

PROBLEMS = ("cvrp", "lrp", "vrpsd", "lrp2e", "relief")


def quick(instance, pauses=math.inf):
    found = Recording()
    for paused, _ in enumerate(solver_class(instance.problem)(instance).quick_bound(found), start=1):
        if paused >= pauses:
            break
    return found


def assert_holds(instance, best):
    found = quick(instance)
    assert found.best_bound <= best * (1 + 1e-12)
    assert not found.causes or best == math.inf


@pytest.mark.parametrize(("path", "best"), [case for problem in PROBLEMS for case in tiny_cases(problem)])
def test_it_is_on_the_right_side_of_each_stored_optimum_and_not_far(path, best):
    instance = routeproof.read(path)
    if instance.sense == "max":
        assert best - 1e-6 <= min(quick(instance).bounds) <= 2 * best
    else:
        assert 0.05 * best <= quick(instance).best_bound + instance.sunk_cost <= best + 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_cvrp(kind):
    instance = random_cvrp(kind, 0, customers=5)
    assert_holds(instance, exhaustive.optimum(instance.graph)[0])


def test_great_circles_have_a_bound_before_any_arc_is_scanned(monkeypatch):
    monkeypatch.setattr(routing, "MOST_SITES_SCANNED_AT_ONCE", 0)
    data = random_cvrp_json("real-distances", 0, customers=5)
    for site in data["depots"] + data["customers"]:
        site["lat"], site["lon"] = site.pop("x"), site.pop("y")
    best, _ = exhaustive.optimum((instance := routeproof.read(data)).graph)
    assert 0.5 * best < quick(instance, pauses=1).best_bound <= best


@pytest.mark.parametrize("most_sites", [0, 1000])
@pytest.mark.parametrize("kind", vrpsd_samples.KINDS)
def test_vrpsd_with_and_without_a_matrix(kind, most_sites, monkeypatch):
    monkeypatch.setattr(vrpsd, "_MOST_SITES_RELAXED_AT_ONCE", most_sites)
    instance = vrpsd_samples.random_vrpsd(kind, 1, customers=4)
    assert_holds(instance, vrpsd_samples.best_and_worst_plans(instance)[0][0])


@pytest.mark.parametrize("rules", ["multi-trip", "single-trip"])
@pytest.mark.parametrize("seed", range(8))
def test_lrp2e(seed, rules):
    instance = lrp2e_oracle.awkward_instance(seed, rules, customers=3)
    assert_holds(instance, lrp2e_oracle.optimum(instance.graph)[0])


@pytest.mark.parametrize("seed", range(12))
def test_relief(seed):
    instance = relief_samples.tiny_relief(seed)
    assert min(quick(instance).bounds) >= relief_samples.optimum(instance)


def test_no_solver_is_imported():
    script = f"""
import runpy, sys
runpy.run_path({str(ROOT / "cli.py")!r})["register_package"]()
import routeproof
from routeproof.hybrid.table import solver_class
from routeproof.models.findings import Forward
for problem in {PROBLEMS}:
    instance = routeproof.read({str(CASES / "tiny")!r} + f"/{{problem}}-0.json")
    list(solver_class(problem)(instance).quick_bound(Forward()))
assert not {{"pyomo", "highspy", "ortools", "scipy.sparse", "scipy.optimize"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
