"""Hunts for faults over random combinations of problems, rules, methods, limits, threads and interruptions.

    python benchmarks/hunt.py --minutes 30 [--problems vrp,lrp] [--seed N] [--out FOLDER]
    python benchmarks/hunt.py --replay FOLDER/fault-N.json

Each instance gets a few runs. Every plan must be valid and cost what the checker says, no bound may pass the optimum,
no status may claim too much, no worker may crash, and a certificate must pass its audit. A tiny instance has its
exhaustive optimum, and a larger one the best plan of all its runs. Needs the `test` extra.
"""

import argparse
import dataclasses
import json
import logging
import math
import os
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path
from random import Random
from unittest.mock import patch

import hypothesis
import measuring
import psutil

import routeproof
from routeproof.hybrid.table import solver_class
from routeproof.instances.catalogue import instance_class

sys.path.insert(0, str(measuring.ROOT / "tests"))
import honesty
import vrp_exhaustive
import vrp_samples

import lrp2e_oracle
import relief_samples
import samples
import strategies
import vrpsd_samples

SHARES = {"cvrp": 3, "vrp": 5, "lrp": 2, "vrpsd": 2, "lrp2e": 2, "relief": 1}
RUNS = 4
EPOCH = 1_800_000_000.3
OPTIONS = {"split": True, "allow_unserved": True, "load_margin": 0.1, "time_margin": 2}
COMMANDS = {"solve": 6, "start": 1, "verify": 2, "repair": 2, "simulate": 1}


def awkward(problem, rng):
    """One draw of the property tests' strategy. Hypothesis always begins with the simplest."""
    drawn = []

    @hypothesis.seed(rng.getrandbits(32))
    @hypothesis.settings(max_examples=2, database=None, suppress_health_check=list(hypothesis.HealthCheck))
    @hypothesis.given(strategies.PROBLEMS[problem]())
    def draw(data):
        drawn.append(data)

    draw()
    return drawn[-1]


def sampled(problem, rng, size):
    """Of the tests' own samples; `size` is None for one that exhaustive search solves."""
    seed = rng.getrandbits(32)
    if problem == "cvrp":
        return samples.random_cvrp_json(rng.choice(samples.KINDS), seed, size or 6)
    if problem == "vrp":
        return vrp_samples.mixed_vrp_json(seed, size or rng.choice([3, 4, 4, 5]))
    if problem == "vrpsd":
        return vrpsd_samples.random_vrpsd(rng.choice(vrpsd_samples.KINDS), seed, size or 5).to_json()
    if problem == "lrp2e":
        return lrp2e_oracle.awkward_instance(seed, rng.choice(["single-trip", "multi-trip"]), size or 3).to_json()
    if size:
        preset = rng.choice([None, "fuzzy"]) if problem == "lrp" else None
        return instance_class(problem).generate(customers=size, seed=seed, preset=preset).to_json()
    return relief_samples.tiny_relief(seed).to_json() if problem == "relief" else awkward(problem, rng)


def at_epoch(data):
    """A fleet's day in fractional seconds since 1970, where a float is precise to 2e-7 only."""
    if isinstance(data, list):
        return [at_epoch(each) for each in data]
    if not isinstance(data, dict):
        return data
    times = {key: _later(data[key]) for key in data.keys() & {"window", "windows", "release"}}
    return {key: at_epoch(value) for key, value in data.items()} | times


def _later(times):
    return [_later(each) for each in times] if isinstance(times, list) else times + EPOCH


def drawn_trial(problem, rng):
    """All that a replay needs, as JSON."""
    size = rng.choice([9, 12, 16, 25, 60]) if rng.random() < 0.15 else None
    is_awkward = not size and problem != "vrp" and rng.random() < 0.5
    data, options = awkward(problem, rng) if is_awkward else sampled(problem, rng, size), {}
    if is_shifted := problem == "vrp" and rng.random() < 0.15:
        data = at_epoch(data)
    if problem in ("cvrp", "vrp", "lrp") and rng.random() < 0.2:
        options = dict(rng.sample(list(OPTIONS.items()), rng.randint(1, 2)))
    runs = [drawn_run(problem, rng, is_first=not number, is_tiny=not size) for number in range(RUNS)]
    return {"instance": data, "options": options, "exhaustive": not (size or is_shifted or options), "runs": runs}


def drawn_run(problem, rng, is_first, is_tiny):
    """All but `solve` take the last plan so far. A run of one iteration leaves a poor plan to a false proof."""
    command = "solve" if is_first else rng.choices(list(COMMANDS), COMMANDS.values())[0]
    seconds = rng.choice([0, 0.01, 0.05, 0.2, 0.5] if is_tiny else [0.05, 0.3, 1, 2])
    given = {"seed": rng.randrange(1000), "threads": rng.choice([1, 1, 2, 3]), "time_limit": seconds}
    run = {"command": command, "given": given}
    if command == "simulate":
        spread = {"travel_spread": 0.2} if problem in ("vrp", "cvrp") and rng.random() < 0.5 else {}
        return run | {"given": {"draws": 20, **spread, **rng.choice([{}, {"demand": "poisson"}])}}
    if command == "repair":
        events = {"without_truck": 1, "freeze": rng.randint(1, 2), "now": rng.randrange(150), "allow_unserved": True}
        return run | {"events": dict(rng.sample(list(events.items()), rng.choice([0, 1, 1, 2])))}
    if command == "verify":
        given["model"] = is_tiny and rng.random() < 0.3
    else:
        methods = solver_class(problem).parameters()
        method = given["method"] = rng.choice([*methods, "hybrid", "hybrid", "exact"])
        choices = {each.name: each.metadata["choices"] for each in dataclasses.fields(methods[method])}
        given["parameters"] = {name: rng.choice(each) for name, each in choices.items() if each and rng.random() < 0.3}
        if method not in ("hybrid", "exact") or rng.random() < 0.6:
            given |= {"iterations": rng.choice([1, 1, 20, 200]), "time_limit": 3}
    if rng.random() < 0.1:
        run["stop"] = {"after": rng.choice([0.001, 0.01, 0.03, 0.1]), "by_ctrl_c": rng.random() < 0.5}
    return run | {"certified": problem in ("cvrp", "vrp") and rng.random() < 0.25}


def result_of(instance, run, plan, scratch):
    command, given = run["command"], run["given"] | run.get("events", {})
    if run.get("certified"):
        (certificate := scratch / "certificate.json").unlink(missing_ok=True)
        given["certificate"] = certificate
    if stop := run.get("stop"):
        given["progress"] = _ctrl_c if stop["by_ctrl_c"] else lambda _: True
    with (
        patch("routeproof.hybrid.supervise.REPORT_PERIOD", stop["after"] if stop else 0.1),
        honesty.no_fault_is_covered_up(),
    ):
        if command in ("solve", "start") or plan is None:
            result = routeproof.solve(instance, start=plan if command == "start" else None, **given)
        else:
            result = getattr(routeproof, command)(instance, plan, **given)
    if "certified_bound" in result.metrics:
        audit = routeproof.audit_certificate(instance, certificate)
        assert (audit.status, audit.bound) == ("proven", result.metrics["certified_bound"]), audit.message
        assert audit.bound <= result.bound * (1 + honesty.NOISE), "the certificate proves more than the result"
    return result


def _ctrl_c(_):
    raise KeyboardInterrupt


def attempt(trial, scratch, tally):
    instance, plan, comparable = routeproof.read(trial["instance"], **trial["options"]), None, []
    for run in trial["runs"]:
        if plan is None and run["command"] not in ("solve", "start"):
            continue
        try:
            result = result_of(instance, run, plan, scratch)
        except routeproof.InputError:
            tally["refused"] += 1
            continue
        tally.update(["runs", result.status, *["certificates"] * ("certified_bound" in result.metrics)])
        if run["command"] == "simulate":
            json.dumps(result.to_json(), allow_nan=False)
            continue
        honesty.assert_checked(instance, result)
        assert not result.metrics.get("model_violations"), "the model rejects a valid plan"
        if not run.get("events"):
            plan = result.plan or plan
            comparable += filter(None, (result, result.better))
    if not instance.options.keys() & {"split", "allow_unserved"}:  # under which plans are not ranked by cost alone
        best = _optimum(trial, instance) if trial["exhaustive"] else _best_of(comparable, instance)
        for result in comparable if best is not None else ():
            honesty.assert_truthful(result, best)


def _optimum(trial, instance):
    if instance.problem != "vrp":
        return honesty.OPTIMUM[instance.problem](instance)
    best = vrp_exhaustive.optimum(trial["instance"])
    return math.inf if best is None else best


def _best_of(results, instance):
    """With one further search, so that a false proof has a good plan against it."""
    with suppress(routeproof.InputError):
        results = [*results, routeproof.solve(instance, "sa", iterations=5000, time_limit=1, threads=1)]
    costs = [each.objective for each in results if each.plan]
    return (min if instance.sense == "min" else max)(costs, default=None)


def cpu_seconds():
    """Of this process and its workers, living or not."""
    seconds = sum(os.times()[:4])
    for worker in psutil.Process().children():
        with suppress(psutil.Error):
            seconds += sum(worker.cpu_times()[:2])
    return seconds


def hunt(problems, minutes, deadline, seed, out):
    tallies = {problem: Counter() for problem in problems}
    for number in count(seed):
        if cpu_seconds() > 60 * minutes or time.monotonic() > deadline:
            break
        rng = Random(number)
        (problem,) = rng.choices(problems, [SHARES[each] for each in problems])
        text, tally = json.dumps(drawn_trial(problem, rng)), tallies[problem]
        tally.update(["instances", *["exhaustive"] * json.loads(text)["exhaustive"]])
        try:
            attempt(json.loads(text), out, tally)
        except routeproof.InputError:  # of the instance or its options
            tally["refused"] += 1
        except Exception as error:
            tally["faults"] += 1
            (kept := out / f"fault-{number}.json").write_text(text, encoding="utf-8")
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"--replay {kept}: {problem}, {Path(place.filename).name}:{place.lineno}: {error!r:.300}", flush=True)
    columns = ("instances", "exhaustive", "runs", "optimal", "infeasible", "certificates", "refused", "faults")
    measuring.print_heading("problem", *columns)
    for problem, tally in (tallies | {"all": sum(tallies.values(), Counter())}).items():
        measuring.print_row(problem, *(tally[column] for column in columns))
    return any(tally["faults"] for tally in tallies.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=5, help="of CPU, compiling included")
    parser.add_argument("--wall-minutes", type=float, default=math.inf, help="ends it sooner on a busy machine")
    parser.add_argument("--problems", default=",".join(SHARES))
    parser.add_argument("--seed", type=int, default=0, help="of the first instance; the others count on from it")
    parser.add_argument("--out", type=Path, help="for the faults; by default a temporary folder")
    parser.add_argument("--replay", type=Path, help="a fault's file. One that depends on the clock may take some tries")
    asked = parser.parse_args()
    (out := asked.out or Path(tempfile.mkdtemp(prefix="hunt-"))).mkdir(parents=True, exist_ok=True)
    hypothesis.configuration.set_hypothesis_home_dir(out / "hypothesis")
    if asked.replay:
        attempt(json.loads(asked.replay.read_bytes()), out, Counter())
        print("No fault this time.")
        return
    logging.getLogger("routeproof").addHandler(logging.NullHandler())
    deadline = time.monotonic() + 60 * asked.wall_minutes
    sys.exit(hunt(asked.problems.split(","), asked.minutes, deadline, asked.seed, out))


if __name__ == "__main__":
    main()
