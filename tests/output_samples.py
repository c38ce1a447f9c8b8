"""Small plans of every problem, made without a search, and their files."""

import routeproof
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.result import result_of
from routeproof.hybrid.run import Run
from routeproof.reports.files import Report

PROBLEMS = ("cvrp", "vrpsd", "lrp", "lrp2e", "relief")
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
