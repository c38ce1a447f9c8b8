"""The public benchmarks' own solutions, and corrupted copies of them."""

import pytest

import routeproof
from routeproof.instances.published import TABLE, checksum, published_for
from routeproof.instances.reading import as_written, read_plan

from samples import BENCHMARKS, needs_benchmarks, rows_of

pytestmark = needs_benchmarks

ROWS = rows_of(BENCHMARKS / "best-known.csv") if BENCHMARKS.is_dir() else []
SOLVED = [row for row in ROWS if row["set"].startswith(("cvrp/", "vrptw/"))]
SOLVED += [
    row | {"file": f"{folder}/{row['file']}"}
    for folder, sets in (("more", "more/"), ("vrp", "vrp/homberger"))
    if BENCHMARKS.is_dir()
    for row in rows_of(BENCHMARKS / folder / "best-known.csv")
    if row["set"].startswith(sets)
]


def solution_of(row):
    return next(
        path for suffix in (".sol", ".tour") if (path := (BENCHMARKS / row["file"]).with_suffix(suffix)).exists()
    )


def rules_broken(instance, routes):
    plan = {"routes": [{"stops": stops} for stops in routes]}
    return {violation.rule for violation in routeproof.verify(instance, plan, time_limit=0).violations}


@pytest.mark.parametrize("row", SOLVED, ids=lambda row: row["instance"])
def test_a_published_solution_is_accepted_at_its_cost_and_refused_when_corrupted(row):
    instance = routeproof.read(BENCHMARKS / row["file"])  # with no flag: its set's rule must be recognised
    result = routeproof.verify(instance, solution_of(row), time_limit=0)
    assert result.status == "feasible"
    assert result.objective == pytest.approx(float(row["best_known"]), abs=0.0101)
    assert "claimed_objective" not in result.metrics
    if row not in ROWS:
        return

    first, *others = routes = [list(route.stops) for route in read_plan(instance, solution_of(row)).plan]
    assert rules_broken(instance, [first[1:], *others]) == {"missing"}
    assert "repeated" in rules_broken(instance, [[*first, others[0][0]], *others])
    assert rules_broken(instance, [[*first, "nowhere"], *others]) == {"unknown-id"}
    assert "capacity" in rules_broken(instance, [[stop for route in routes for stop in route]])
    assert rules_broken(routeproof.read(instance, vehicles=len(others)), routes) == {"fleet"}
    if instance.graph.has_windows:
        assert rules_broken(instance, [route[::-1] for route in routes]) == {"window"}
    if instance.graph.has_duration_limit:
        assert "duration" in rules_broken(instance, [route[::2] + route[1::2] for route in routes])


def test_the_best_known_value_is_shown_only_for_the_problem_that_it_is_for():
    path = BENCHMARKS / "cvrp" / "small" / "A-n32-k5.vrp"

    def best_known(**options):
        return routeproof.verify(path, path.with_suffix(".sol"), time_limit=0, **options).best_known

    assert best_known(vehicles=5) == 784
    assert best_known(vehicles=5, distances="exact") is None
    assert best_known(vehicles=5, capacity=101) is None


def test_a_benchmark_is_recognised_by_its_numbers_and_not_its_name(tmp_path):
    text = (BENCHMARKS / "cvrp" / "cmt" / "CMT1.vrp").read_text()
    (path := tmp_path / "mine.vrp").write_text(text.replace("CMT1", "mine"))
    assert routeproof.read(path).distance_rule == "exact"
    path.write_text(text.replace("160", "161"))
    assert routeproof.read(path).distance_rule == "round"


def test_a_rounded_twin_of_cmt_stays_rounded(tmp_path):
    text = (BENCHMARKS / "cvrp" / "small" / "E-n51-k5.vrp").read_text()
    (path := tmp_path / "mine.vrp").write_text(text.replace("E-n51-k5", "mine"))
    assert routeproof.read(path).distance_rule == "round"


def test_every_solution_file_is_among_those_tested():
    folders = ("cvrp", "vrptw", "more", "vrp/homberger")
    assert {path for each in folders for path in (BENCHMARKS / each).rglob("*.sol")} <= set(map(solution_of, SOLVED))


def test_the_sets_that_are_not_at_hand_are_listed_by_checksums_like_ours():
    more, ours = rows_of(BENCHMARKS / "published-more.csv"), rows_of(TABLE)

    def facts(row):
        return row["file_checksum"], row["posed_checksum"], row["distances"], float(row["best_known"])

    assert set(map(facts, more)) <= set(map(facts, ours))
    listed = {row["instance"]: row for row in more}
    for name in ("more/x/X-n134-k13.vrp", "vrp/homberger/R1_10_1.vrp", "vrptw/solomon/RC203.txt"):
        path = BENCHMARKS / name
        assert checksum(as_written(path.read_text())) == listed[path.stem]["file_checksum"]
        assert checksum(routeproof.read(path)) == listed[path.stem]["posed_checksum"]
        assert [row.instance for row in published_for(routeproof.read(path))] == [path.stem]


def test_solomons_numbers_take_their_rule_in_either_format_unless_the_file_names_one(tmp_path):
    path, graph = tmp_path / "mine", routeproof.read(BENCHMARKS / "vrp" / "homberger" / "R1_10_1.vrp").graph
    columns = (*graph.distances.points.T, graph.demand, graph.opens, graph.closes, graph.service)
    rows = [" ".join(map(str, row)) for row in zip(range(graph.size), *columns, strict=True)]
    path.write_text("\n".join(["mine", "VEHICLE", "250 200", "CUSTOMER", *rows]))
    assert routeproof.read(path).distance_rule == "dimacs"
    path.write_text((BENCHMARKS / "vrp" / "homberger" / "R1_10_1.vrp").read_text().replace("EUC_2D", "EXACT_2D"))
    assert routeproof.read(path).distance_rule == "exact"


def test_a_result_keeps_the_rule_that_it_was_made_under_before_its_file_was_listed():
    path = BENCHMARKS / "vrp" / "homberger" / "C1_10_4.vrp"
    made = routeproof.verify(path, path.with_suffix(".sol"), distances="round", time_limit=0)
    again = routeproof.verify(path, made.to_json() | {"options": {}}, time_limit=0)
    assert (again.distances, again.objective) == ("round", made.objective)
