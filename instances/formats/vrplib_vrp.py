"""The VRPLIB files that pose a `vrp`: PyVRP's sections, LKH-3's pickups and deliveries, and TSPLIB's single tours."""

from dataclasses import replace

from ...support.errors import InputError, located
from ...support.sizes import LOADS, require_sites
from ..distances import Distances
from ..fields import non_negative, number
from ..published import listing_of
from ..routing.rules.time import ordered_window
from ..routing.sites import ALWAYS_OPEN, Window
from ..vrp.instance import Vrp
from ..vrp.parts import Customer, Depot, Shipment, Vehicle
from . import vrplib_fleet
from .li_lim import Pairing, shipments_of
from .tokens import node_id
from .vrplib_layout import type_of
from .vrplib_nodes import Nodes, missing

_SIZED = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB")  # their `_PAIRS` ends in two amounts
_PAIRED = ("PDPTW",)  # and here in two nodes
# What EUC_2D means in each type: the rule that its published values assume.
TYPES = {
    **dict.fromkeys(("HFVRP", "MDVRPTW", "SDVRPTW"), "exact"),
    **dict.fromkeys(("MTVRPTWR", "PCVRPTW"), "dimacs"),
    **dict.fromkeys(("VRPB", "GVRP", "MDVRP", "MTVRP", "MTVRPTW", "PCVRP", "OVRP"), "round"),
    **dict.fromkeys((*vrplib_fleet.SINGLE_TOURS, *_SIZED, *_PAIRED), "round"),
}
_PAIRS = "PICKUP_AND_DELIVERY_SECTION"
_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_LOADS = ("DEMAND_SECTION", "LINEHAUL_SECTION", "BACKHAUL_SECTION")
# Those that a `cvrp` does not have.
KEYWORDS = frozenset(
    {*vrplib_fleet.KEYWORDS, *_LOADS[1:], _PAIRS, _GROUPS, "PRIZE_SECTION", "RELEASE_TIME", "RELEASE_TIME_SECTION"}
    | {"SCALE"}
)
NO_VEHICLE = "an allowed vehicle"  # what a customer needs that is on no vehicle's list


def parse(file: Nodes) -> Vrp:
    kind = type_of(file.entries)
    require_sites(len(file.customers), len(file.depots))
    loads = _loads(file, kind)
    windows = file.windows()
    depots = [Depot(id=node, window=windows.get(node, ALWAYS_OPEN)) for node in file.depots]
    vehicles, allowed = vrplib_fleet.parse(file, loads)
    customers, shipments = _customers(file, loads, windows), tuple[Shipment, ...]()
    if _PAIRS in file.entries:
        depots, customers, shipments = _with_pairs(file, kind, depots, customers)
    groups = len(file.entries[_GROUPS].rows) if _GROUPS in file.entries else 0
    listing = listing_of(kind, file.name, len(customers), groups)
    instance = Vrp(
        name=file.name,
        depots=tuple(depots),
        customers=tuple(_restricted(each, allowed) for each in customers),
        shipments=shipments,
        vehicles=tuple(_costs_divided(each, listing.cost_factor) if listing else each for each in vehicles),
        load_names=tuple(f"load {place + 1}" for place in range(loads)) if loads > 1 else ("",),
        backhauls_last=kind == "VRPB",
        distances=_distances(file, kind),
    )
    return listing.marked(instance) if listing else instance


def _loads(file: Nodes, kind: str) -> int:
    """How many kinds of load there are: a column for each."""
    sections = [file.entries[keyword] for keyword in _LOADS if keyword in file.entries]
    has_capacity = file.one_of("CAPACITY", "CAPACITY_SECTION") is not None
    if kind in (*_SIZED, *_PAIRED):
        file.required(_PAIRS)
    if (sections or _PAIRS in file.entries) and not has_capacity:
        raise missing("CAPACITY")
    if has_capacity and not sections and _PAIRS not in file.entries:
        raise missing("DEMAND_SECTION")
    loads = max(1, len(sections[0].rows[0].words) - 1) if sections and sections[0].rows else 1
    LOADS.require(loads)
    return loads


def _customers(file: Nodes, loads: int, windows: dict[str, Window]) -> list[Customer]:
    delivered = file.one_of("DEMAND_SECTION", "LINEHAUL_SECTION")
    demands = file.of_customers(delivered.keyword, loads) if delivered else {}
    pickups = file.of_customers("BACKHAUL_SECTION", loads)
    services, releases, prizes = map(file.each_customer, ("SERVICE_TIME", "RELEASE_TIME", "PRIZE"))
    groups, nothing = _groups(file), (0.0,) * loads
    return [
        Customer(
            id=node,
            demand=tuple(demands.get(node, nothing)),
            pickup=tuple(pickups.get(node, nothing)),
            windows=(windows.get(node, ALWAYS_OPEN),),
            service=services[node],
            release=releases[node],
            prize=prizes[node] or None,  # as in PyVRP, a customer without a prize must be served
            group=groups.get(node),
        )
        for node in file.customers
    ]


def _groups(file: Nodes) -> dict[str, str]:
    """Each member's group. A customer that is alone in one is an ordinary customer."""
    group_of, seen, customers = {}, set(), set(file.customers)
    for group, (row, words) in file.entries[_GROUPS].ragged("group").items() if _GROUPS in file.entries else ():
        if not words:
            raise row.error(f"group {group} has no member. List its nodes after its number.")
        for node in (row.value(word, f"a member of group {group}", node_id) for word in words):
            if node not in customers or node in seen:
                fault = "is in a group already" if node in seen else "is no customer"
                raise row.error(f"node {node} of group {group} {fault}. Correct it.")
            seen.add(node)
            if len(words) > 1:
                group_of[node] = group
    return group_of


def _with_pairs(
    file: Nodes, kind: str, depots: list[Depot], customers: list[Customer]
) -> tuple[list[Depot], list[Customer], tuple[Shipment, ...]]:
    """A row is `node amount opens closes service pickup delivery`. The type says what the last two are."""
    section = file.entries[_PAIRS]
    if kind not in (*_SIZED, *_PAIRED):
        types = ", ".join((*_SIZED, *_PAIRED))
        raise section.line.error(f"what {_PAIRS} means depends on TYPE. Make that one of {types}.")
    for keyword in (*_LOADS, "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION", "SERVICE_TIME"):
        file.one_of(keyword, _PAIRS)
    table, rows, windows = file.column(_PAIRS, 6, number), section.ragged("node"), {}
    for node, (_, opens, closes, *rest) in table.items():
        with located(f"line {rows[node][0].number}: node {node}"):
            windows[node] = ordered_window(non_negative(opens), non_negative(closes))
            if max(map(non_negative, rest)) and node in file.depots:
                raise InputError("is a depot, and has a service, a pickup or a delivery. Make them 0.")
    depots = [replace(each, window=windows[each.id]) for each in depots]
    customers = [replace(each, windows=(windows[each.id],), service=table[each.id][3]) for each in customers]
    if kind in _PAIRED:
        pairings = {node: Pairing.of(rows[node][0], rows[node][1][0], *rows[node][1][4:]) for node in file.customers}
        return depots, customers, shipments_of(pairings)
    return depots, [replace(each, pickup=(table[each.id][4],), demand=(table[each.id][5],)) for each in customers], ()


def _restricted(customer: Customer, allowed: dict[str, frozenset[str]]) -> Customer:
    vehicles = tuple(vehicle for vehicle, customers in allowed.items() if customer.id in customers)
    if len(vehicles) == len(allowed):
        return customer
    return replace(customer, vehicles=vehicles, needs=() if vehicles else (NO_VEHICLE,))


def _costs_divided(vehicle: Vehicle, factor: int) -> Vehicle:
    fixed, rate = vehicle.fixed_cost / factor, vehicle.cost_per_distance / factor
    return replace(vehicle, fixed_cost=fixed, cost_per_distance=rate)


def _distances(file: Nodes, kind: str) -> Distances:
    distances = file.distances(TYPES.get(kind))
    # LKH-3 multiplies by SCALE to keep decimals in whole numbers, which exact distances have no need of.
    if "SCALE" in file.entries and not (distances.planar and distances.rule == "exact"):
        raise file.entries["SCALE"].line.error("SCALE is supported only with EXACT_2D, where it changes nothing.")
    return distances
