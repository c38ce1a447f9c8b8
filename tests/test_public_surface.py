"""The promise that programs keep working, and `write`, which gives Python the command line's files."""

import json

import pytest
from openpyxl import load_workbook

import routeproof
from routeproof import InputError
from routeproof.experiments.reporting.comparison_report import comparisons_table
from routeproof.instances.catalogue import EXAMPLES

from running import cli
from samples import ROOT
from street_samples import saved, stops_in, town
from surface import surface

PROMISED = (ROOT / "tests" / "stored" / "surface.txt").read_text(encoding="utf-8").splitlines()
EXAMPLE = EXAMPLES / "cvrp.json"
EACH_ALONE = [[customer] for customer in range(1, 41)]


def test_nothing_that_was_promised_is_gone_or_changed():
    assert sorted(set(PROMISED) - set(surface())) == [], "This breaks users' programs: see docs/contributing.md."


def test_nothing_becomes_public_by_accident():
    assert sorted(set(surface()) - set(PROMISED)) == [], "If it is to stay for ever, add it to surface.txt."


def test_the_manual_names_all_that_is_public():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in routeproof.__all__ if f"`{name}" not in manual] == []


@pytest.mark.parametrize("command", ["solve", "verify", "repair", "simulate"])
def test_every_flag_is_a_keyword_of_the_same_name(command):
    flags = {line.split()[1].split("/")[0] for line in PROMISED if line.startswith(f"{command} --")}
    keywords = {line.split()[1].split("=")[0] for line in PROMISED if line.startswith((f"{command}: ", "option "))}
    assert {flag for flag in flags if flag[2:].replace("-", "_") not in keywords} <= {
        "--out",
        "--extend",
        "--lang",
        "--tiles",
        "--json",
        "--set",
    }


def test_check_takes_options():
    assert routeproof.check(EXAMPLE, EACH_ALONE).valid
    assert [each.rule for each in routeproof.check(EXAMPLE, EACH_ALONE, vehicles=39).violations] == ["fleet"]


@pytest.mark.parametrize("flags", [("--seed", 0), ("--capacity", 900)], ids=str)
def test_generate_with_any_flag_writes_the_same_instance_to_a_workbook(flags, tmp_path):
    assert cli("generate", "cvrp", *flags, "--out", tmp_path / "a.xlsx").returncode == 0
    printed = json.loads(cli("generate", "cvrp", *flags).stdout)
    assert routeproof.read(tmp_path / "a.xlsx").to_json()["customers"] == printed["customers"]


def test_the_tables_of_a_plans_workbook_keep_their_headings(tmp_path):
    instance = routeproof.read(stops_in(4, 3), allow_unserved=True)
    routeproof.write(tmp_path / "plan.xlsx", instance, routeproof.verify(instance, [[1]], time_limit=0))
    headings = {sheet.title: [cell.value for cell in sheet[1]] for sheet in load_workbook(tmp_path / "plan.xlsx")}
    assert headings["Stops"][:7] == ["Route", "From", "Order", "id", "lat", "lon", "Deliver"]
    assert headings["Not served"] == ["Stop", "Note"]


def test_the_comparisons_of_a_bench_keep_their_columns_in_place():
    headings = [heading for heading, _ in comparisons_table([]).columns]
    assert headings[:9] == ["method", "against", "paired by", "wins", "ties", "losses", "p", "Holm p", "verdict"]


def test_write_gives_the_files_of_the_command_line(tmp_path):
    (stops := tmp_path / "stops.json").write_text(json.dumps(stops_in(4, 3)), encoding="utf-8")
    (plan := tmp_path / "given.json").write_text("[[1, 2], [3]]", encoding="utf-8")
    roads, names = saved(town(4), tmp_path), ["a.sol", "a.csv", "a.geojson", "a.svg"]
    flags = ("--roads", roads, "--close", "Calle 1", "--lang", "es", *(f"--out={name}" for name in names))
    assert cli("verify", stops, plan, "--time-limit", 0, *flags, cwd=tmp_path).returncode == 0
    result = routeproof.verify(stops, plan, time_limit=0, roads=roads, close=["Calle 1"])
    for instance in (stops, routeproof.read(stops), routeproof.read(stops, roads=roads)):
        for name in names:
            routeproof.write(ours := tmp_path / f"python-{name}", instance, result, lang="es")
            assert ours.read_bytes() == (tmp_path / name).read_bytes()


def test_write_without_a_result_writes_the_instance(tmp_path):
    instance = routeproof.read(EXAMPLE, vehicles=7)
    routeproof.write(str(tmp_path / "copy.json"), instance)
    assert routeproof.read(tmp_path / "copy.json").to_json() == instance.to_json()


def test_write_refuses_what_would_mislead_or_be_lost(tmp_path):
    routeproof.write(own := tmp_path / "own.json", EXAMPLE)
    result, path = routeproof.verify(own, EACH_ALONE, time_limit=0), tmp_path / "plan.csv"
    for arguments, named in (
        ((own, own, result), "is an input"),
        ((path, routeproof.read(own, distances="ceil"), result), "another instance"),
        ((path, EXAMPLES / "relief-flood.json", result), "another instance"),
        ((path, own, result.plan), "takes a Result"),
        ((result, path), "path first"),
        ((tmp_path / "plan.doc", own, result), "unknown extension"),
    ):
        with pytest.raises(InputError, match=named):
            routeproof.write(*arguments)
    assert list(tmp_path.iterdir()) == [own]
