"""The promise that stored files keep opening. The samples were written by release 0.1.0, and are never made again."""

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

STORED = ROOT / "tests" / "stored" / "format-1"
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


def test_the_samples_are_as_they_were_written():
    files = sorted((path.relative_to(STORED).as_posix(), path) for path in STORED.rglob("[!.]*.*"))
    digest = hashlib.sha256(b"".join(name.encode() + path.read_bytes() for name, path in files))
    assert digest.hexdigest()[:16] == "83c82f03da4050ee", "Restore them, and put new samples in a folder of their own."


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


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row["result"]: row for row in csv.DictReader(file)}
