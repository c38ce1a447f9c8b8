"""Small plans of every problem, made without a search, and their files."""

import routeproof
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.result import result_of
from routeproof.hybrid.run import Run
from routeproof.reports.files import Report

PROBLEMS = ("cvrp", "vrpsd", "lrp", "lrp2e", "relief", "vrp")
AWKWARD_NAMES = (
    "<script>alert(1)</script>",
    "</script><!--",
    "=1+1",
    r"$\nope$",
    "a\x07\nb\ud800",
    "Peñón 避難所 \"&'",
)
NAMES = ("a", "b", "c", "d", "e", "f")

_POSITIONS = ((3, 4), (6, 8), (0, 8), (-3, -4), (-6, -8), (0, -8))


def sample(problem, names=NAMES):
    """An instance in JSON and a valid plan. The first route is 0 > 3,4 > 6,8 > 0,8 > 0, which is 24 long."""
    if problem == "relief":
        return _relief(names)
    demands = {"vrpsd": [{"uniform": [0, 6]}] * 6, "lrp": [[1, 2, 3]] * 6, "lrp2e": [[k, 1] for k in (2, 3, 4) * 2]}
    customers = [
        {"id": name, "x": x, "y": y, "demand": demand}
        for name, (x, y), demand in zip(names, _POSITIONS, demands.get(problem, (2, 3, 4) * 2), strict=True)
    ]
    customers[0]["meta"] = {"phone": 5551234, names[0]: names[2]}
    home, spare = {"id": "home", "x": 0, "y": 0}, {"id": "spare", "x": 9, "y": -5, "opening_cost": 7}
    routes = [{"depot": "home", "stops": list(stops)} for stops in (names[:3], names[3:])]
    instance = {"problem": problem, "name": names[1], "customers": customers}
    if problem == "vrp":
        van = {"id": "van", "count": 2, "capacity": 10, "fixed_cost": 5}
        return instance | {"depots": [home], "vehicles": [van]}, {
            "routes": [{"stops": each["stops"]} for each in routes]
        }
    if problem != "lrp2e":
        depots = [home, spare] if problem == "lrp" else [home]
        return instance | {"depots": depots, "vehicles": {"capacity": 10}}, {"routes": routes}
    instance |= {"depots": [{"id": "plant", "x": -12, "y": 5}], "centres": [home, spare]}
    instance |= {"first_vehicles": [{"id": "V", "capacity": 50}], "second_vehicles": [{"id": "W", "capacity": 10}]}
    day = [*(route | {"vehicle": "W"} for route in routes), {"depot": "plant", "vehicle": "V", "stops": ["home"]}]
    return instance, {"routes": [route | {"period": period} for period in (1, 2) for route in day]}


def _relief(names):
    roads = [{"id": "main", "km": 12}, {"id": "ford", "km": 5, "open": False}]
    instance = {
        "problem": "relief",
        "name": names[1],
        "disaster": "flood",
        "supplies": [{"id": "water", "weight": 20, "stock": 90}, {"id": "food", "weight": 2.5}],
        "vehicles": [{"id": f"v{number}", "capacity": 500, "speed": 60} for number in range(5)],
        "destinations": [{"id": name, "population": 90, "needs": {"water": 12}, "roads": roads} for name in names],
    }
    trips = [
        {"vehicle": f"v{number}", "destination": name, "road": "main", "load": {"water": 10, "food": 4}}
        for number, name in enumerate(names[:5])
    ]
    return instance, {"trips": trips}


def costly(problem, names=NAMES):
    """The sample with several parts to its cost, each of which would be rounded down."""
    instance, plan = sample(problem, names)
    if problem == "lrp2e":
        instance["second_vehicles"][0]["cost_per_distance"] = 1.00004
        instance["centres"][0]["opening_cost"] = 7.0044
    elif problem != "relief":
        fleet = instance["vehicles"][0] if problem == "vrp" else instance["vehicles"]
        fleet |= {"fixed_cost": 5.0022, "cost_per_distance": 1.00009}
        instance["depots"][0] |= {"opening_cost": 7.0044} if problem == "lrp" else {}
    return instance, plan


def fleet_day(names=NAMES):
    """A vrp around Bogotá with most that a sheet can show, and a valid plan. Every leg takes 10 minutes."""
    a, b, c, d, e, f = names
    customers = [
        {"id": a, "demand": {"kg": 60, "pallets": 1}, "window": [480, 490], "address": "1 Mill Lane"},
        {"id": b, "demand": {"kg": 30}, "pickup": {"kg": 5}, "windows": [[540, 560], [900, 960]]},
        {"id": c, "demand": {"kg": 80, "pallets": 2}, "address": "9 Mill Road", "meta": {"Phone": "+57 1 555 1234"}},
        {"id": d, "name": "Clinic", "group": "doors"},
        {"id": e, "name": "Lab"},
        {"id": f, "name": "Mill school", "needs": ["crane"], "prize": 70.004},
        {"id": "back door", "group": "doors"},
        {"id": "surgery", "meta": {"families": 60}},
    ]
    for customer, (x, y) in zip(customers, (*_POSITIONS, (-4, -4), (5, -5)), strict=True):
        customer |= {"x": x, "y": y, "service": 15}
    van = {"id": "Van", "count": 1, "capacity": {"kg": 100, "pallets": 2}, "reload_at": ["home"], "fixed_cost": 40.004}
    van |= {"window": [420, 900], "breaks": [{"window": [560, 570], "duration": 30}], "cost_per_time": 1 / 3}
    bike = {"id": "bike", "name": "Ana's bike", "capacity": {"kg": 10, "pallets": 0}, "start": None, "end": None}
    instance = {
        "problem": "vrp",
        "name": "Monday",
        "depots": [{"id": "home", "x": 0, "y": 0, "reload_time": 20}],
        "customers": customers,
        "shipments": [{"id": "blood", "from": "surgery", "to": e, "amount": {"kg": 3}}],
        "vehicles": [van, bike | {"window": [600, 900]}],
        "travel_time": [[10 * (row != column) for column in range(9)] for row in range(9)],
    }
    routes = [{"vehicle": "Van", "stops": [a, b, "home", c]}, {"vehicle": "bike", "stops": ["surgery", d, e]}]
    return on_earth(instance), {"routes": routes}


def report_of(instance, plan, language="en", **options):
    """Of a plan as it stands, or of none."""
    posed = routeproof.read(instance, **options)
    run = Run(posed, lambda solution: solution, Limits.of(0, None, 0, 1), Clock())
    return Report(posed, result_of(run, "verify", plan and posed.parse_plan(plan)), language)


def written(report, path):
    report.write(path)
    return path


def on_earth(instance):
    """The same sites around Bogotá, with 0.01 degrees to the unit."""

    def moved(site):
        rest = {key: value for key, value in site.items() if key not in ("x", "y")}
        return rest | {"lat": 4.6 + site["y"] / 100, "lon": -74.1 + site["x"] / 100}

    return instance | {
        key: [*map(moved, instance[key])] for key in ("depots", "centres", "customers") if key in instance
    }
