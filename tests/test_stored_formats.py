"""The promise that stored files keep opening. Each release has written its samples, and they are never made again."""

import csv
import hashlib
import json
import shutil

import pytest
from vrp_samples import EVERY_KEY, EVERY_KEY_PLAN

import routeproof
from routeproof.experiments.folder import CLAIMED

from running import cli
from samples import ROOT
from serving import serving

STORED = ROOT / "tests" / "stored" / "format-1"
SECOND = STORED.with_name("release-2")
FURTHER = STORED.with_name("release-2b")
PROBLEMS = ("cvrp", "vrpsd", "lrp", "lrp2e", "relief")
# Each was stopped by Ctrl-C after 4 of its 8 runs.
BATCHES = {
    "bench": "cvrp.json stops.json --methods sa,tabu --seeds 2 --iterations 50 --time-limit 60 --vehicles 6 "
    "--set sa.removed=4",
    "study": "stops.json --roads town.graphml --method sa --vary capacity=12,20 --vary removed=3,5 --seeds 2 "
    "--iterations 50",
}


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def lost(old, new, place=""):
    """Where the new JSON no longer says what the old one did. It may say more."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [each for key in old for each in lost(old[key], new.get(key, ...), f"{place}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [
            each for number, pair in enumerate(zip(old, new, strict=True)) for each in lost(*pair, f"{place}[{number}]")
        ]
    return [] if new == (pytest.approx(old) if isinstance(old, float) else old) else [place]


@pytest.mark.parametrize(
    ("folder", "written"),
    [
        ("format-1", "83c82f03da4050ee"),
        ("release-2", "f4c715a961835654"),
        ("release-2b", "55c96040dac84f48"),
        ("certificate-1", "466cb288e1f10d86"),
    ],
)
def test_the_samples_are_as_they_were_written(folder, written):
    top = STORED.with_name(folder)
    files = sorted((path.relative_to(top).as_posix(), path) for path in top.rglob("[!.]*.*"))
    digest = hashlib.sha256(b"".join(name.encode() + path.read_bytes() for name, path in files))
    assert digest.hexdigest()[:16] == written, "Restore them, and put new samples in a folder of their own."


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_instance_means_what_it_meant(problem):
    path = STORED / f"{problem}.json"
    assert lost(stored(path), routeproof.read(path).to_json()) == []


def test_a_vrp_with_every_key_means_what_it_meant():
    assert hashlib.sha256(EVERY_KEY.read_bytes()).hexdigest()[:16] == "336520f01ab62e00", "Restore it."
    assert lost(stored(EVERY_KEY), routeproof.read(EVERY_KEY).to_json()) == []
    verdict = routeproof.check(EVERY_KEY, EVERY_KEY_PLAN)
    # 44 long, 42 of travel, 11 of service, and a shift of 73 with the reload; both breaks lie outside it.
    assert (verdict.valid, verdict.objective) == (True, pytest.approx(50 + 88 + 4.2 + 2.2 + 4 + 73 + 8.25))


@pytest.mark.parametrize(
    ("instance", "result"),
    [
        *((f"{problem}.{form}", f"{problem}.result.json") for problem in PROBLEMS for form in ("json", "xlsx")),
        ("cvrp.json", "cvrp.options.result.json"),
        ("stops.json", "stops.streets.result.json"),  # its map is no longer where it says
        ("stops.json", "stops.repaired.result.json"),
    ],
)
def test_a_result_is_valid_and_is_told_as_before(instance, result):
    old, new = stored(STORED / result), routeproof.verify(STORED / instance, STORED / result, time_limit=0).to_json()
    assert new["status"] == "feasible"
    assert [
        place
        for key in ("problem", "sense", "distances", "objective", "plan")
        for place in lost(old[key], new[key], key)
    ] == []
    assert (set(old) - set(new) <= {"changes"}, set(old["options"])) == (True, set(new["options"]))


@pytest.mark.parametrize("command", BATCHES)
def test_a_half_finished_batch_continues(command, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "moved") / command
    done = cli(command, *BATCHES[command].split(), "--jobs", 1, "--out", command, cwd=folder.parent)
    assert (done.returncode, "has 4 of the 8 runs" in done.stderr) == (0, True), done.stderr
    old, new = (rows_of(each / "runs.csv") for each in (STORED / command, folder))
    assert ([row["status"] for row in new.values()], len(list(folder.glob("runs/*")))) == (["feasible"] * 8, 8)
    for file, row in old.items():
        assert (folder / file).read_bytes() == (STORED / command / file).read_bytes()
        assert set(lost(row, new[file])) <= {".set", ".options"}  # which name the folder
        instance = "stops.json" if row["instance"] == "stops" else "cvrp.json"
        assert routeproof.check(STORED / instance, folder / file).objective == pytest.approx(float(row["objective"]))
    assert "report.html" in (written := {path.name for path in folder.glob("*.*")})
    assert written <= {"experiment.json", *CLAIMED}


@pytest.mark.parametrize(
    ("instance", "result"),
    [
        *((f"{problem}.xlsx", problem) for problem in (*PROBLEMS, "vrp")),
        *(("vrp.json", f"vrp{kind}") for kind in ("", ".options", ".repaired", ".simulated", ".invalid")),
        *((f"{name}.json", name) for name in ("classes", "request", "stops")),
        ("fleet.vrp", "fleet"),
    ],
)
def test_a_result_of_the_second_release_is_judged_and_told_as_before(instance, result):
    path = SECOND / f"{result}.result.json"
    old, new = stored(path), routeproof.verify(SECOND / instance, path, time_limit=0).to_json()
    keys = ("problem", "distances", "objective", "violations", "ignored", *["plan"] * (old["method"] != "simulate"))
    assert [place for key in keys for place in lost(old[key], new[key], key)] == []
    assert set(lost(old["options"], new["options"])) <= {".roads"}


def test_what_the_second_release_wrote_in_other_forms_means_what_it_meant():
    for name, original in [("vrp", SECOND), *((problem, STORED) for problem in PROBLEMS)]:
        assert lost(stored(original / f"{name}.json"), routeproof.read(SECOND / f"{name}.xlsx").to_json()) == []
    for instance, plan in (("fleet.vrp", "fleet.sol"), ("request.json", "request.vroom.json")):
        verdict, result = routeproof.check(SECOND / instance, SECOND / plan), f"{plan.split('.')[0]}.result.json"
        assert (verdict.valid, verdict.objective) == (True, pytest.approx(stored(SECOND / result)["objective"]))
    for name, options in (("json", {}), ("json.gz", {"fixed_cost": 7})):
        audit = routeproof.audit_certificate(SECOND / "classes.json", SECOND / f"classes.certificate.{name}", **options)
        assert audit.status == "proven"


@pytest.mark.parametrize(
    "words", ["bench vrp.json classes.json --methods sa", "study vrp.json --method sa --vary fixed_cost=0,20"]
)
def test_a_batch_of_the_second_release_takes_a_further_seed(words, tmp_path):
    command, *arguments = words.split()
    folder = shutil.copytree(SECOND, tmp_path / "moved")
    done = cli(command, *arguments, "--seeds", 2, "--iterations", 50, "--jobs", 1, "--out", command, cwd=folder)
    assert (done.returncode, "has 2 of the 4 runs" in done.stderr) == (0, True), done.stderr
    assert rows_of(SECOND / command / "runs.csv").keys() < rows_of(folder / command / "runs.csv").keys()


def test_the_server_shows_the_plans_that_it_kept(tmp_path):
    plans = shutil.copytree(SECOND / "plans", tmp_path / "plans")
    with serving(plans=plans) as (_, client):
        runs = client.get("/runs").json()["runs"]
        assert [run.get("kind") for run in runs] == ["again", None, None]
        for run in runs:
            assert lost(stored(plans / run["id"] / "run.json"), run) == []
            assert client.get(f"/page/plans/{run['id']}").json()["objective"] == pytest.approx(run["objective"])
            (table,) = (plans / run["id"]).glob("instance.*")
            assert routeproof.check(table, table.with_name("result.json")).valid


@pytest.mark.parametrize("name", ["day.extended", "day.better", "day.underway", "lrp2e.needed", "relief.needed"])
def test_a_result_of_any_further_kind_is_judged_and_told_as_before(name):
    path, stem = FURTHER / f"{name}.result.json", name.split(".")[0]
    instance = FURTHER / ("day.json" if stem == "day" else f"{stem}.xlsx")
    old, new = stored(path), routeproof.verify(instance, path, time_limit=0).to_json()
    keys = ("problem", "options", "objective", "violations", "plan")
    assert [place for key in keys for place in lost(old[key], new[key], key)] == []


def test_an_extended_bench_finds_its_run(tmp_path):
    folder = shutil.copytree(FURTHER, tmp_path / "moved")
    flags = ("--extend", "rules.py:apart", "--time-limit", 0.5, "--jobs", 1, "--out", "bench")
    assert cli("bench", "day.json", *flags, cwd=folder).returncode == 0
    ((file, row),) = rows_of(FURTHER / "bench" / "runs.csv").items()
    assert set(lost(row, rows_of(folder / "bench" / "runs.csv")[file])) <= {".set"}
    assert (folder / "bench" / file).read_bytes() == (FURTHER / "bench" / file).read_bytes()


def test_the_page_shows_its_plans_on_a_map_with_their_pins(tmp_path):
    plans = shutil.copytree(FURTHER / "plans", tmp_path / "plans")
    with serving(plans=plans) as (_, client):
        runs = client.get("/runs").json()["runs"]
        assert [run.get("kind") for run in runs] == ["again", "moved", None]
        for run in runs:
            assert lost(stored(plans / run["id"] / "run.json"), run) == []
            assert client.get(f"/page/plans/{run['id']}").json()["objective"] == pytest.approx(run["objective"])


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row["result"]: row for row in csv.DictReader(file)}
