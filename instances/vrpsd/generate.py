"""Random instances: scattered customers with every kind of demand, and a city's shelters after an earthquake."""

import math

import numpy as np

from ...support.errors import InputError, unknown_name
from ...support.numbers import Floats, Ints, shown
from ...support.parameters import number_or_nan
from ...support.sizes import GENERATED_MATRIX
from ..instance import Json
from .occupancy import PEOPLE_A_KIT, kits_needed

DEFAULT_CUSTOMERS = 30

SHELTERS, TRUCKS, TRUCK_KITS, DEPOT_KITS = 73, 15, 608, 9300
USUAL_OCCUPANCY = 0.6
_FLEET_USE = 0.9  # at the usual occupancy
_BLOCKS, _BLOCK_KM, _KM_A_DEGREE = 48, 0.2, 111.2
_CORNER = 7.07, -73.17  # latitude and longitude; the streets are invented


def generate_vrpsd(customers: int | None, preset: str | None, seed: int) -> Json:
    name, _, parameter = (preset or "mixed").partition(":")
    rng = np.random.default_rng(seed)
    if name == "shelters":
        customers, occupancy = SHELTERS if customers is None else customers, _occupancy(parameter)
        return {"name": f"shelters-{customers}-{shown(occupancy)}-seed{seed}", **_city(rng, customers, occupancy)}
    if name != "mixed" or parameter:
        raise unknown_name("preset", preset, ("mixed", "shelters", "shelters:OCCUPANCY"))
    customers = DEFAULT_CUSTOMERS if customers is None else customers
    return {"name": f"mixed-{customers}-seed{seed}", **_mixed(rng, customers)}


def _mixed(rng: np.random.Generator, customers: int) -> Json:
    """A square of side 100 and vehicles of 100, with each of the five distributions in turn."""
    (depot_x, depot_y), *places = rng.integers(0, 101, (customers + 1, 2)).tolist()
    listed = []
    for number, ((x, y), mean) in enumerate(zip(places, rng.integers(4, 25, customers).tolist(), strict=True)):
        demands = (
            {"poisson": mean},
            {"uniform": [mean - mean // 2, mean + mean // 2]},
            {"normal": [mean, mean / 4]},
            {"values": [0, mean, 2 * mean], "probabilities": [0.2, 0.6, 0.2]},
            mean,
        )
        listed.append({"id": f"c{number + 1}", "x": x, "y": y, "demand": demands[number % len(demands)]})
    return {"vehicles": {"capacity": 100}, "depots": [{"id": "depot", "x": depot_x, "y": depot_y}], "customers": listed}


def _occupancy(text: str) -> float:
    share = number_or_nan(text or USUAL_OCCUPANCY)
    if not 0 < share <= 1:
        raise InputError(f"the occupancy must be a share above 0 and at most 1, as in shelters:0.3, not {text!r}.")
    return share


def _city(rng: np.random.Generator, shelters: int, occupancy: float) -> Json:
    """The same seed gives the same city at every occupancy. The fleet grows only where it would not do."""
    GENERATED_MATRIX.require(shelters)
    corners = _corners(rng, shelters + 1)
    sizes = np.minimum(rng.lognormal(0, 0.6, shelters), 3.0)
    usual_kits = _FLEET_USE * TRUCKS * TRUCK_KITS / SHELTERS * sizes * shelters / (sizes.sum() or 1.0)
    places = np.minimum(np.round(usual_kits * PEOPLE_A_KIT / USUAL_OCCUPANCY, -1), 3000).astype(int).tolist()
    needs = [kits_needed(each, occupancy) for each in places]
    kits = sum(need.centre for need in needs)
    degrees = np.round(np.array(_CORNER) + np.column_stack(np.divmod(corners, _BLOCKS)) * _BLOCK_KM / _KM_A_DEGREE, 5)
    depot, *sites = [{"lat": latitude, "lon": longitude} for latitude, longitude in degrees.tolist()]
    trucks = max(math.ceil(TRUCKS * shelters / SHELTERS), math.ceil(kits / TRUCK_KITS / 0.92), 1)
    return {
        "meta": {"occupancy": occupancy, "cost": "minutes"},
        "vehicles": {"capacity": TRUCK_KITS, "count": trucks},
        "depots": [{"id": "depot", **depot, "meta": {"kits": round(DEPOT_KITS * shelters / SHELTERS)}}],
        "customers": [
            {
                "id": f"s{number}",
                **site,
                "demand": need.to_json(),
                "meta": {"places": room, "vulnerability": int(rng.integers(1, 6))},
            }
            for number, (site, need, room) in enumerate(zip(sites, needs, places, strict=True), start=1)
        ],
        "distance": _minutes(rng, corners).tolist(),
    }


def _corners(rng: np.random.Generator, count: int) -> Ints:
    """Distinct street corners, more of them near the centre."""
    rows, columns = np.divmod(np.arange(_BLOCKS**2), _BLOCKS)
    density = np.exp(-((rows - _BLOCKS / 2) ** 2 + (columns - _BLOCKS / 2) ** 2) / (_BLOCKS**2 / 6))
    return rng.choice(_BLOCKS**2, count, replace=False, p=density / density.sum())


def _minutes(rng: np.random.Generator, corners: Ints) -> Floats:
    """Quickest times on a grid of one-way streets that alternate, inside a ring road. Each has a speed of its own."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    grid = np.arange(_BLOCKS**2, dtype=np.int32).reshape(_BLOCKS, _BLOCKS)
    streets = [lines[number][:: 1 if number % 2 else -1] for lines in (grid, grid.T) for number in range(_BLOCKS)]
    streets += [streets[number][::-1] for number in (0, _BLOCKS - 1, _BLOCKS, -1)]
    block_minutes = np.repeat(60 * _BLOCK_KM / rng.uniform(12, 40, len(streets)), _BLOCKS - 1)
    tails, heads = np.array(streets)[:, :-1].ravel(), np.array(streets)[:, 1:].ravel()
    roads = coo_array((block_minutes, (tails, heads)), shape=(grid.size, grid.size)).tocsr()
    return np.asarray(np.round(dijkstra(roads, indices=corners)[:, corners], 2))
