"""`study --from-runs`: a table of runs that were made elsewhere."""

from itertools import product

import pytest

from routeproof import InputError
from routeproof.experiments.outside_runs import read_runs
from routeproof.experiments.reporting.study_report import outside_report
from routeproof.support.cells import workbook_bytes

# The effect of A is 10, that of B is -4, and there is no interaction.
RUNS = [(a, b, 100 + 5 * a - 2 * b + noise) for noise, a, b in product((0.5, -0.5), (1, -1), (1, -1))]
LINES = ["A,B,cost", *(",".join(map(str, run)) for run in RUNS)]


def read(tmp_path, content, factors=(), responses=(), incomplete=False):
    (path := tmp_path / "design").write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
    return read_runs(path, list(factors), list(responses), incomplete, {})


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        ["My design", "", *(line.replace(",", ";").replace(".", ",") for line in LINES), "Total;;800"],
        [f",{LINES[0]},replicate", *(f"{at},{line},{at // 4}" for at, line in enumerate(LINES[1:]))],
        ["A,B,Cost (%)", *(f"{' +-'[a]},{['', 'High', 'Low'][b]},{cost}" for a, b, cost in RUNS)],
        ["A,B,cost", *(f"{a:+.{at % 2}f},{b},{cost}" for at, (a, b, cost) in enumerate(RUNS))],
        workbook_bytes({"runs": [("A", "B", "cost"), *RUNS]}),
    ],
    ids=["plain", "semicolons", "numbered", "words", "spellings", "workbook"],
)
def test_a_table_means_the_same_however_it_is_saved(tmp_path, content):
    ((cost,),) = read(tmp_path, content).responses
    effects = {source.term: source.effect for source in cost.anova.sources}
    assert effects == pytest.approx({("A",): 10, ("B",): -4, ("A", "B"): 0})


@pytest.mark.parametrize(
    ("lines", "flags", "message"),
    [
        (LINES[:-1], {}, "unbalanced: A=-1, B=-1 has 1 run, where most combinations have 2"),
        ([*LINES[:4], *LINES[5:8]], {}, "A=-1, B=-1 has 0 runs"),
        (LINES[:5], {}, "no replicate.*--incomplete"),
        ([*LINES[:-1], "-1,-1,timeout"], {"incomplete": True}, "cell C9.*'timeout' is not a number"),
        ([*LINES[:-1], "-1,-1,"], {}, "cell C9.*no value"),
        ([*LINES[:-1], "-1,-1,1e999"], {}, "cell C9.*too large"),
        ([*LINES, "mean,,100"], {}, "cell B10.*no value"),
        (["A,B,yield", *LINES[1:]], {}, "Give --response"),
        (["A,A,cost", *LINES[1:]], {}, "two columns are headed 'A'"),
        (LINES, {"responses": ["costs"]}, "Did you mean 'cost'"),
        (LINES, {"factors": ["A,cost"], "responses": ["cost"]}, "both a factor and a response"),
        (LINES[:1], {}, "no table of runs"),
    ],
)
def test_a_table_that_would_mislead_is_refused_with_the_cause(tmp_path, lines, flags, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines, **flags)


def test_an_incomplete_design_is_analysed_when_asked_and_the_report_says_so(tmp_path):
    report = outside_report(read(tmp_path, LINES[:5], incomplete=True))
    assert "no replicate" in report.findings[0]
    assert [row["effect"] for row in report.tables[0].records()[:2]] == pytest.approx([10, -4])


def test_instances_are_blocks_and_a_header_cannot_name_a_file(tmp_path):
    lines = ["instance,A,B,../y", *(f"i{scale},{a},{b},{scale * y}" for scale in (1, 50) for a, b, y in RUNS)]
    report = outside_report(read(tmp_path, lines, responses=["../y"]))
    effects = {row["instance"]: row["effect"] for row in report.tables[0].records() if row["source"] == "A"}
    assert effects == pytest.approx({"i1": 10, "i50": 500, "all": 10})
    assert report.plots[0].name == "main-effects-y"
