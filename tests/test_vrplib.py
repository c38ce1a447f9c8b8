import numpy as np
import pytest

import routeproof

from samples import CASES

PLAIN = """NAME : plain
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 30 40
3 10 10
4 -7 2
DEMAND_SECTION
1 0
2 4
3 5
4 6
DEPOT_SECTION
1
-1
EOF
"""
MATRIX = np.array([[0, 11, 12, 13], [11, 0, 14, 15], [12, 14, 0, 16], [13, 15, 16, 0]])
LAYOUTS = {
    "FULL_MATRIX": "0 11 12 13 11 0 14 15 12 14 0 16 13 15 16 0",
    "UPPER_ROW": "11 12 13 14 15 16",
    "LOWER_ROW": "11 12 14 13 15 16",
    "UPPER_COL": "11 12 14 13 15 16",
    "LOWER_COL": "11 12 13 14 15 16",
    "UPPER_DIAG_ROW": "0 11 12 13 0 14 15 0 16 0",
    "LOWER_DIAG_ROW": "0 11 0 12 14 0 13 15 16 0",
    "UPPER_DIAG_COL": "0 11 0 12 14 0 13 15 16 0",
    "LOWER_DIAG_COL": "0 11 12 13 0 14 15 0 16 0",
}


@pytest.fixture
def read_text(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "instance.dat").write_bytes(text.encode(encoding))
        return routeproof.read(path, **options)

    return read


def explicit(layout, weights):
    head = PLAIN.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}")
    return head[: head.index("NODE_COORD")] + f"EDGE_WEIGHT_SECTION\n{weights}\n" + head[head.index("DEMAND_SECTION") :]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("per_line", [1, 3, 5, 99])
def test_every_matrix_layout_however_it_is_wrapped(read_text, layout, per_line):
    words = LAYOUTS[layout].split()
    wrapped = "\n".join(" ".join(words[first : first + per_line]) for first in range(0, len(words), per_line))
    assert np.array_equal(read_text(explicit(layout, wrapped)).distances.matrix, MATRIX)


def test_a_matrix_follows_a_depot_that_is_not_first(read_text):
    text = explicit("FULL_MATRIX", "9 1 2 3\n4 9 5 6\n7 8 9 inf\n10 11 12 9")
    instance = read_text(text.replace("1 0\n2 4\n3 5", "1 5\n2 4\n3 0").replace("1\n-1", "3"))
    assert instance.graph.ids == ("3", "1", "2", "4")
    assert instance.distances.matrix[0].tolist() == [0, 7, 8, np.inf]
    assert instance.distances.matrix[:, 0].tolist() == [0, 2, 5, 12]


@pytest.mark.parametrize(
    ("kind", "lengths"),
    [
        ("EUC_2D", [50, 14, 7]),
        ("CEIL_2D", [50, 15, 8]),
        ("FLOOR_2D", [50, 14, 7]),
        ("ATT", [16, 5, 3]),
        ("MAN_2D", [70, 20, 9]),
        ("MAX_2D", [40, 10, 7]),
    ],
)
def test_edge_weight_types(read_text, kind, lengths):
    assert read_text(PLAIN.replace("EUC_2D", kind)).distances.matrix[0, 1:].tolist() == lengths


@pytest.mark.parametrize(("rule", "length"), [("exact", 200**0.5), ("ceil", 15), ("floor", 14), ("dimacs", 14.1)])
def test_the_distances_option_overrides_the_file(read_text, rule, length):
    instance = read_text(PLAIN, distances=rule)
    assert (instance.distance_rule, instance.distances.matrix[0, 2]) == (rule, length)
    assert instance.options == {"distances": rule}


def test_rounding_is_not_fooled_by_floats(read_text):
    text = PLAIN.replace("1 0 0\n2 30 40", "1 1.1 4.3\n2 4.1 8.3")
    assert {read_text(text, distances=rule).distances.matrix[0, 1] for rule in ("ceil", "floor", "dimacs")} == {5}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \t\n\n"])
def test_a_file_reads_the_same_however_it_was_saved(read_text, encoding, line_end):
    text = PLAIN.replace("plain", "Bogotá")
    assert read_text(text.replace("\n", line_end), encoding).to_json() == read_text(text).to_json()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("EOF\n", ""),
        ("DEPOT_SECTION\n1\n-1\n", ""),
        ("DEPOT_SECTION\n1\n-1", "DEPOT_SECTION: 1 -1"),
        ("CAPACITY : 10", "capacity 1e1"),
        ("CAPACITY : 10", "CAPACITY : 10\nDISTANCE : 0\nCOMMENT : a\nCOMMENT : b: EOF\n# a remark"),
        ("2 4\n3 5", "03 5.0\n2.0 +4"),
        ("DEMAND_SECTION\n1 0\n", "DEMAND_SECTION\n"),
        (" 0 0", "\u00a00\u00a00"),
    ],
)
def test_harmless_variations(read_text, old, new):
    assert read_text(PLAIN.replace(old, new)).to_json() == read_text(PLAIN).to_json()


def test_limits_services_and_windows(read_text):
    sections = "SERVICE_TIME_SECTION\n1 0\n2 1\n3 2\n4 3\nTIME_WINDOW_SECTION\n1 0 500\n2 5 60\n3 0 70\n4 8 8\n"
    graph = read_text(PLAIN.replace("DEPOT_SECTION", f"VEHICLES : 2\nDISTANCE : 120\n{sections}DEPOT_SECTION")).graph
    assert (graph.fleet.count, graph.fleet.max_duration, graph.distances.name) == (2, 120, "exact")
    assert graph.service.tolist() == [0, 1, 2, 3]
    assert (graph.opens.tolist(), graph.closes.tolist()) == ([0, 5, 0, 8], [500, 60, 70, 8])


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("EOF", "PICKUP_SECTION\n1 0", "line 19: PICKUP_SECTION is not supported"),
        ("CAPACITY", "VEHICLES_MAX_SPEED : 5\nCAPACITY", "line 5: VEHICLES_MAX_SPEED is not supported"),
        ("TYPE : CVRP", "TYPE : SDVRP", "line 2: TYPE SDVRP"),
        ("EUC_2D", "EUC_3D", "line 4: unknown EDGE_WEIGHT_TYPE"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("CAPACITY : 10", "CAPACITY : 0", "line 5: CAPACITY must be above 0"),
        ("CAPACITY : 10", "CAPACITY : 10\nCAPACITY : 12", "line 6: CAPACITY is given twice"),
        ("3 5", "3 5,5", "line 14: .* with a point"),
        ("3 5", "3 -5", "line 14: .* 0 or more"),
        ("3 5", "3 nan", "line 14: .* must be a number"),
        ("3 5", "3 5 7", "line 14: a row of DEMAND_SECTION"),
        ("3 5", "2 5", "line 14: node 2 is listed twice"),
        ("3 5", "9 5", "line 14: DEMAND_SECTION names node 9"),
        ("3 5\n", "", "no row for node 3"),
        ("1 0\n2", "1 3\n2", "line 12: DEMAND_SECTION gives the depot"),
        ("3 10 10", "3 1e999 10", "line 9: .* at most"),
        ("1\n-1", "1\n2\n-1", "2 depots"),
        ("1\n-1", "7\n-1", "node 7"),
        ("EOF", "EOF\nVEHICLES : 1", "after EOF"),
        ("DIMENSION : 4", "DIMENSION : 999999999999", "line 3: DIMENSION"),
        ("EOF", "TIME_WINDOW_SECTION\n1 0 9\n2 8 3\n3 0 9\n4 0 9", "line 21: node 2: the window opens at 8"),
    ],
)
def test_faults_are_named_with_their_line(read_text, old, new, named):
    with pytest.raises(routeproof.InputError, match=f"instance.dat: .*{named}"):
        read_text(PLAIN.replace(old, new))


@pytest.mark.parametrize(
    ("weights", "named"), [("1 2 3 4 5", "5 weights.* needs 6"), ("1 2 3 4 5 -6", "row 3, column 4")]
)
def test_faults_in_a_matrix(read_text, weights, named):
    with pytest.raises(routeproof.InputError, match=named):
        read_text(explicit("LOWER_ROW", weights))


@pytest.mark.parametrize("name", ["lower-row-wrapped.vrp", "solomon-decimals.txt", "header-variants.vrp"])
def test_a_file_cut_anywhere_is_read_or_refused(read_text, name):
    text = (CASES / "files" / name).read_text()
    refused = 0
    for end in range(len(text)):
        try:
            read_text(text[:end])
        except routeproof.InputError:
            refused += 1
    assert refused > len(text) / 2


@pytest.mark.parametrize(
    ("text", "named"),
    [(" \n", "is empty"), ("BZh\0\0", "not a text file"), ("hello", "no format"), ("Route #1: 1 2", "holds a plan")],
)
def test_files_that_hold_no_instance(read_text, text, named):
    with pytest.raises(routeproof.InputError, match=named):
        read_text(text)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("SERVICE TIME", "SERVICE TIME  PICKUP", "line 8: PICKUP is no part"),
        ("2.5\n    3", "\n    3", "line 12: has 6 values"),
        ("    3       13.1", "    2       13.1", "line 13: customer 2 is listed twice"),
        ("    0       11.8        6.6          0          0        200          0\n", "", "Is its row missing"),
    ],
)
def test_faults_in_a_solomon_file(read_text, old, new, named):
    with pytest.raises(routeproof.InputError, match=named):
        read_text((CASES / "files" / "solomon-decimals.txt").read_text().replace(old, new))
