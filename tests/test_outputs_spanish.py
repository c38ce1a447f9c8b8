"""No phrase lacks its translation."""

import ast
import copy
import json
import re

import numpy as np
import pytest
from openpyxl import load_workbook
from vrp_samples import mixed_vrp_json, random_plan

import routeproof
from routeproof.instances.streets.stranded import stranded_on_streets
from routeproof.models.vrp import explain as vrp_explain
from routeproof.reports.depiction.language import Language
from routeproof.reports.writers.page_data import FOLDER, script_phrases

from output_samples import PROBLEMS, fleet_day, report_of, sample, written
from samples import ROOT

SPANISH = json.loads((ROOT / "reports" / "depiction" / "es.json").read_text(encoding="utf-8"))
ENGLISH_WORD = re.compile(r"\b(the|is|and|route|of|to|on|not|vehicles?|customers?|depots?|periods?|units?|which)\b")


def phrases_in_use():
    for folder in ("depiction", "writers"):
        for source in (ROOT / "reports" / folder).glob("*.py"):
            for call in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
                said = isinstance(call, ast.Call) and ast.unparse(call.func).split(".")[-1] in ("say", "phrase")
                if said and isinstance(call.args[0], ast.Constant):
                    yield call.args[0].value
    yield from script_phrases()
    page = (FOLDER / "page.html").read_text(encoding="utf-8")
    yield from (found[2] for found in re.finditer(r"""say\((["'])(.+?)\1""", page))


def test_every_phrase_is_translated_and_none_is_left_over():
    assert set(phrases_in_use()) == set(SPANISH["phrases"])


def test_a_translation_has_the_gaps_of_its_phrase():
    for english, spanish in (pair for group in SPANISH.values() for pair in group.items()):
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", spanish)), english


def test_numbers_cannot_be_misread():
    values = (1250, 1.25, 1234567.8912, 1.125, 0.000123, 100, 0, -2.5)
    english = ["1,250", "1.25", "1,234,567.89", "1.125", "0.000123", "100", "0", "-2.5"]
    assert [Language("en").text(value) for value in values] == english
    assert [Language("es").text(value) for value in values[:2]] == ["1\u00a0250", "1,25"]


def spoiled(problem):
    """Instances and plans that break the rules, one field at a time."""
    if problem == "vrp":
        cases = [mixed_vrp_json(seed) for seed in range(60)]
        yield from ((data, random_plan(data, seed)) for seed, data in enumerate(cases))
        return
    instance, plan = sample(problem)
    key = "trips" if problem == "relief" else "routes"
    if problem == "relief":
        faults = [{"road": "ford"}, {"road": "x"}, {"vehicle": "v1"}, {"vehicle": "x"}, {"destination": "x"}]
        faults += [{"load": {"water": 99, "x": 1}}]
    else:
        faults = [{"stops": stops} for stops in ([*"abcdea"], ["x", "home"], [])] + [{"depot": "x"}]
        faults += [{"period": 9}, {"vehicle": "V"}, {"vehicle": "x"}, {"depot": "spare"}]
        tight = copy.deepcopy(instance)
        if problem == "lrp2e":
            tight["centres"][0]["capacity"], tight["rules"] = 1.5, "single-trip"
        else:
            tight["vehicles"] |= {"count": 1} | ({} if problem == "vrpsd" else {"max_duration": 9})
        if problem == "lrp":
            tight["depots"][0] |= {"capacity": 1.5, "window": [0, 9]}
            tight["customers"][0]["window"] = [0, 1]
        yield tight, plan
    for fault in faults:
        yield instance, {key: [plan[key][0] | fault, *plan[key][1:]]}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_broken_rules_are_told_in_spanish(problem):
    plans = [report_of(*case, "es").depiction for case in spoiled(problem)]
    told = [line for plan in plans for line in (*plan.violations, *(place.lack for place in plan.places.values()))]
    told = [line for line in told if line]
    assert len(told) > 8
    assert [line for line in told if ENGLISH_WORD.search(line)] == []


@pytest.mark.parametrize("problem", ["cvrp", "lrp2e", "relief"])
def test_changes_and_causes_are_told_in_spanish(problem):
    results = [routeproof.repair(*case, time_limit=1) for case in spoiled(problem)]
    messages = [change["message"] for result in results for change in result.changes]
    messages += [result.message for result in results if result.status == "infeasible"]
    assert len(messages) > 8
    assert [line for line in map(Language("es").translate, messages) if ENGLISH_WORD.search(line)] == []


def test_the_causes_that_a_model_proves_are_told_in_spanish():
    causes = [
        "customer c1 needs 9 kg, and van holds 8",
        "no plan can serve customers a and b together, given the windows and a fleet of 1; 2 vehicles would do",
        "no plan can serve all 9 customers together, given the skills, the breaks and the limit on stops",
        "no plan can serve customer a and a customer of group g together, given the rules; one more van would do",
        "no two of customers a, b and c can share a route, and the fleet has 2 vehicles; more vehicles would not help",
        "customers a and b cannot share a route, and the fleet has 1 vehicle; 2 vehicles would do, and no fewer",
        "the demands of period 2 cannot be divided among the 2 depots that can be open at once: a shortfall of 1 depot",
        "customer a needs van, whose breaks cannot all be taken within its window",
        stranded_on_streets("Dab", np.zeros((3, 3), bool), [0], [1, 2], "the depot"),
        *vrp_explain._WITHOUT,
    ]
    told = [Language("es").translate(f"with the margin, {cause}") for cause in causes]
    assert [line for line in told if ENGLISH_WORD.search(line) or "would" in line] == []


def test_every_reason_to_go_unserved_is_translated():
    source = (ROOT / "instances" / "routing" / "deliveries.py").read_text(encoding="utf-8")
    reasons = re.findall(r'"([a-z]+ [^"{}\n]+)"', re.sub(r'""".*?"""', "", source, flags=re.S))
    for file in (ROOT / "instances" / "routing").rglob("*.py"):
        reasons += re.findall(r'Unservable\([^"\n]+"([^"]+)"', file.read_text(encoding="utf-8"))
    assert len(reasons) > 5
    assert set(reasons) <= set(SPANISH["messages"])


def test_a_name_is_never_translated():
    assert Language("es").translate("the depot 1.5 moves from route 1 to route 2").startswith("the depot 1.5 pasa de")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_workbook_and_a_page_hold_no_english(problem, tmp_path):
    report = report_of(*(fleet_day() if problem == "vrp" else sample(problem)), "es")
    book = load_workbook(written(report, tmp_path / "plan.xlsx"))
    page = written(report, tmp_path / "plan.html").read_text(encoding="utf-8")
    texts = [*book.sheetnames, *(str(cell.value) for sheet in book for row in sheet for cell in row)]
    texts += re.split(r"<[^>]*>", re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.S))
    english = {phrase for phrase, spanish in SPANISH["phrases"].items() if phrase != spanish}
    assert [text for text in texts if text.strip() in english or ENGLISH_WORD.search(text)] == []
