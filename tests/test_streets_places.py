"""Places on a map in a planner's words: addresses, and the parts of a street that are closed."""

import json

import pytest

import routeproof
from routeproof.reports.files import write_instance

from running import cli, cli_json
from street_samples import both_ways, ends, extract, lane, on, on_extract, place, street, village


def by_address(*addresses, problem="cvrp"):
    customers = [{"id": f"c{number}", "demand": 1, "address": each} for number, each in enumerate(addresses)]
    return ends() | {"problem": problem, "customers": customers, "vehicles": {"capacity": 9}}


FOUND = {
    (0, 1): [
        *("12 Main St", "12 MAIN ST., Apt 4", "Main Street 12 A, 00100 Alton", "Storgatan 12", "12 Main St Alton"),
        *("Food bank, 12 Main Street, Altona, Narnia", "12 Main Street\n00100"),
    ],
    (0, 3): ["12b Main St", "Main Street 12 B"],
    (1, 1): ["17 Main St", "Main Street 15 - 19", "Kiosk, Main Street"],
    (1, 3): ["C/ Alcala, 5", "calle de alcalá nº 3, 2º B", "Cl. Alcalá #5"],
    (2, 1): ["Calle de Alcalá # 12-34"],
    (4, 2): ["7 N Fifth Ave", "7 north 5th av.", "town hall"],
    (1, 4): ["Park 1, Alton"],
    (3, 4): ["Park 1, Burton"],
    (2, 4): ["Park 2"],
    (7, 1): ["Saint Marys School"],
}
DOUBTS = {
    "14 Main St": "number that the map lacks. Candidates: Main Street 15-19",
    "Main Street 16": "number that the map lacks",
    "Calle de Alcalá 14": "number that the map lacks",
    "Park 2 B": "number that the map lacks. Candidates: Park 2 A",
    "Main Street": "no house",
    "12 Mian St": "Did you mean 'Main Street'",
    "7 5th Avenue": "Did you mean 'North 5th Avenue'",
    "12 S Main St": "another street",
    "12 Main St West": "another street",
    "2 Park Avenue": "another street",
    "Old Main Street 12": "another street",
    "12 Main St, Burton": "another postcode or town",
    "12 Main St, 99999": "another postcode or town",
    "Park 1": "several places. Candidates: Park 1, Burton (4.60300,-74.09600); Park 1, Alton",
    "Kiosk": "several places",
    "Town Hall, Main Street": "not known to be on that street",
    "Rock and Roll Road 1": "without numbers",
    "Alton": "not on the map",
    "???": "not on the map",
}


def test_addresses_are_found_however_they_are_written(tmp_path):
    wanted = {address: place(*at) for at, addresses in FOUND.items() for address in addresses}
    found = on_extract(village(), tmp_path, by_address(*wanted)).to_json()["customers"]
    for site in found:
        assert {key: site[key] for key in ("lat", "lon")} == pytest.approx(wanted[site["address"]], abs=1e-7), site


def test_every_doubtful_address_is_listed_in_one_message(tmp_path):
    with pytest.raises(routeproof.InputError, match=f"{len(DOUBTS)} addresses are in doubt") as caught:
        on_extract(village(), tmp_path, by_address(*DOUBTS, "12 Main St"))
    for line, (address, cause) in zip(str(caught.value).splitlines()[1:], DOUBTS.items(), strict=True):
        assert address in line
        assert cause in line


def test_an_address_needs_an_extract_unless_the_site_has_a_position(tmp_path):
    with pytest.raises(routeproof.InputError, match=r"has an address, and no position.*--roads"):
        routeproof.read(by_address("12 Main St"))
    with pytest.raises(routeproof.InputError, match="holds no addresses"):
        on(lane(*both_ways(0, 2, length="5")), tmp_path, by_address("12 Main St"))
    assert on_extract(village(), tmp_path, ends(address="Nowhere")).customers[0].address == "Nowhere"


@pytest.mark.parametrize("problem", ["vrp", "lrp", "lrp2e"])
def test_every_problem_takes_addresses(tmp_path, problem):
    data = by_address("12 Main St", problem=problem) | {"depots": [{"id": "a", "address": "Park 2"}]}
    if problem == "lrp2e":
        fleet = data.pop("vehicles")
        data |= {f"{each}_vehicles": [fleet | {"id": each}] for each in ("first", "second")}
        data["centres"] = [{"id": "hall", "address": "Town Hall"}]
    instance = on_extract(village(), tmp_path, data)
    assert round(instance.matrix[0, -1] / 0.111) == 5
    assert routeproof.read(instance.to_json()).depots[0].address == "Park 2"


def test_a_plan_by_address_is_verified_and_repaired(tmp_path):
    on_extract(village(), tmp_path)
    (stops := tmp_path / "stops.json").write_text(json.dumps(by_address("Park 2", "12b Main St")), encoding="utf-8")
    plan, flags = tmp_path / "plan.json", ["--iterations", 50, "--threads", 1]
    cli("solve", stops, "--roads", tmp_path / "town.osm", "--method", "sa", *flags, "--out", plan)
    assert round(cli_json("verify", stops, plan, "--time-limit", 0)["objective"] / 0.111) == 12
    repaired = cli_json("repair", stops, plan, "--close", "4.601,-74.096")
    assert round(repaired["objective"] / 0.111) == 14


def closed(instance):
    """The closed segments, each by its nodes. Both directions must be."""
    network, links = instance.streets.network, instance.streets.closed
    pairs = {
        (network.nodes[tail], network.nodes[head])
        for tail, head in zip(network.tails[links], network.heads[links], strict=True)
    }
    assert pairs == {pair[::-1] for pair in pairs}
    return " ".join(sorted(f"{tail}-{head}" for tail, head in pairs if tail < head))


@pytest.mark.parametrize(
    ("road", "segments"),
    [
        ("4.6021,-74.0987", "120-121 121-122"),
        ("(4.6001, -74.0995)", "100-101 101-102"),  # up to the corner, where the name changes
        ("Calle de Alcalá between Rock and Roll Road and Calle Ortega y Gasset", "120-121 121-122"),
        ("calle de alcala entre Calle Ortega y Gasset y Park", "122-123 123-124"),
        ("Main St from Park to Rock and Roll Rd", "100-101 101-102 102-103 103-104"),
        ("Park, between Storgatan & Calle de Alcalá", "104-114 114-124"),
        ("storgatan", "100-101 101-102 102-103 103-104"),
        ("121-122", "121-122"),
    ],
)
def test_a_part_of_a_street_is_closed(tmp_path, road, segments):
    assert closed(on_extract(village(), tmp_path, close=road)) == segments


def test_both_carriageways_are_closed_between_two_crossings_and_none_beyond(tmp_path):
    ways = [street(100, 101, 102, 103, 104, name="Wide"), street(114, 113, 112, 111, 110, name="Wide")]
    text = extract([*ways, street(101, 111, name="B"), street(103, 113, name="C")])
    assert closed(on_extract(text, tmp_path, close="Wide between C and B")) == "101-102 102-103 111-112 112-113"


def test_a_point_closes_the_bend_that_it_is_on_and_not_the_straight_link_beside_it(tmp_path):
    bend = both_ways(0, 1, length="450", geometry="LINESTRING (-74.1 4.6, -74.0995 4.602, -74.099 4.6)")
    graph = lane(*bend, *both_ways(0, 1, length="111"), *both_ways(1, 2, length="111"), *both_ways(0, 2, length="900"))
    assert on(graph, tmp_path, close="4.602,-74.0995").matrix[0, 1] == 0.222
    assert on(graph, tmp_path, close="4.6001,-74.0995").matrix[0, 1] == 0.561


@pytest.mark.parametrize(
    ("road", "message"),
    [
        ("-74.1,4.6", "no street of the map is within 200 m"),
        ("100,4", "not on Earth"),
        ("Park between Mian Street and Calle de Alcalá", "no road 'Mian Street'. Did you mean 'Main Street'"),
        ("Park between Main Street and Rock and Roll Road", "Rock and Roll Road does not meet Park"),
        ("Park between Main Street and Storgatan", "the same crossing"),
        ("Park between Main Street and Park", "more than once"),
    ],
)
def test_a_closure_in_doubt_is_refused(tmp_path, road, message):
    with pytest.raises(routeproof.InputError, match=message):
        on_extract(village(), tmp_path, close=road)


@pytest.mark.parametrize(
    "text",
    [
        'id,address,demand\ndepot,Park 2,\nb,"Park 1, Burton",1\n',
        "Nombre;Dirección;Ciudad;Latitud;Longitud;Demanda\nBodega;;;4,602;-74,096;\nb;Park 1;Burton;;;1\n",
        "Name,Street,House number,ZIP,Town,Demand\nDepot,Park,2,,,\nb,Park,1,,Burton,1\n",
    ],
)
def test_a_table_may_give_addresses_for_some_rows_or_all(tmp_path, text):
    (table := tmp_path / "stops.csv").write_text(text, encoding="utf-8")
    instance = on_extract(village(), tmp_path, table, capacity=1)
    assert (round(instance.matrix[0, 1] / 0.111), instance.ignored) == (1, ())
    write_instance(tmp_path / "again.xlsx", instance, [])
    assert routeproof.read(tmp_path / "again.xlsx").matrix == pytest.approx(instance.matrix)
    with pytest.raises(routeproof.InputError, match="add --roads"):
        routeproof.read(table, capacity=1)
