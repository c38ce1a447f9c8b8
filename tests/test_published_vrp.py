"""The public benchmarks of `vrp`: their solutions, their distance rules and their best known values."""

import pytest

import routeproof
from routeproof.experiments.references import parse_flags
from routeproof.instances.published import NAMES, best_known

from samples import BENCHMARKS, needs_benchmarks, rows_of

pytestmark = needs_benchmarks

FOLDER = BENCHMARKS / "vrp"
ROWS = rows_of(FOLDER / "best-known.csv") if FOLDER.is_dir() else []


def value_of(instance):
    return (row := best_known(instance)) and row.best_known


@pytest.mark.parametrize("row", [row for row in ROWS if row["set"] != "vrp/homberger"], ids=lambda row: row["file"])
def test_a_public_file_has_its_rule_and_value_and_its_solution_is_valid_with_no_flag(row):
    path, options, value = FOLDER / row["file"], parse_flags(row["options"]), float(row["best_known"])
    instance = routeproof.read(path)
    assert instance.problem == "vrp"
    assert instance.distance_rule == options.get("distances", instance.distance_rule)
    assert value_of(instance.with_options(options)) == value
    assert value_of(instance) == (None if "vehicles" in options else value)
    if path.suffix == ".vrp":  # as the rest of its set is known
        assert (instance.meta["set"], instance.meta["instance"]) == (row["set"], row["instance"])
    if path.with_suffix(".sol").exists():
        result = routeproof.verify(instance, path.with_suffix(".sol"), time_limit=0)
        assert (result.status, result.objective) == ("feasible", pytest.approx(value, abs=0.0051))
        assert not {"claimed_objective", "holds_under"} & result.metrics.keys()


def test_every_solution_file_has_a_row():
    assert set(FOLDER.rglob("*.sol")) <= {(FOLDER / row["file"]).with_suffix(".sol") for row in ROWS}


def test_the_bundled_names_are_those_of_the_whole_sets():
    whole, ours = rows_of(FOLDER / "whole-sets.csv"), rows_of(NAMES)
    assert whole == [{key: row[key] for key in whole[0]} for row in ours]
