"""Seeded tiny `vrp` instances as JSON, with any combination of rules. Some have no valid plan."""

from random import Random

import pytest

from samples import CASES, ROOT, rows_of

EVERY_KEY = ROOT / "tests" / "stored" / "vrp-1" / "every-key.json"
EVERY_KEY_PLAN = {"routes": [{"vehicle": "van", "stops": ["c1", "A", "clinic", "lab", "c2"]}]}
# Where `graph.rules` has a name for one, this is that name. "depots" is vehicles with different starts and ends.
RULES = (
    *("mixed-fleet", "depots", "open-ends", "several-loads", "windows", "duration", "max-routes"),
    *("pickups", "shipments", "backhauls", "skills", "reloads", "releases", "prizes", "groups", "profiles"),
    *("several-windows", "breaks", "shift", "wages", "longest-shift", "limits"),
    *("setups", "own-service", "time-costs", "leg-costs", "break-windows"),  # VROOM's
)
# Numbers that are hard to handle. A matrix is asymmetric, and detours in it may pay.
TWISTS = ("matrix", "travel-times", "missing-arcs", "fractions", "real-distances", "zeros", "tight")
_TWO_TYPES = {"mixed-fleet", "depots", "skills", "profiles", "own-service"}


def general_cases():
    """Parameters for a test: each stored case, with its optimum."""
    rows = rows_of(CASES / "general" / "expected.csv")
    return [pytest.param(CASES / "general" / row["file"], float(row["optimum"]), id=row["file"]) for row in rows]


def line(customers, vehicles=({},), depot=(), **top):
    """For cases worked out by hand: depot A at 0, customers c1, c2 ... at 10, 20 ..., and vehicles v1, v2 ..."""
    return {
        "problem": "vrp",
        "depots": [{"id": "A", "x": 0, "y": 0, **dict(depot)}],
        "customers": [{"id": f"c{at}", "x": 10 * at, "y": 0} | each for at, each in enumerate(customers, start=1)],
        "vehicles": [{"id": f"v{number}"} | each for number, each in enumerate(vehicles, start=1)],
        **top,
    }


def random_rules(seed, among=RULES):
    """From one or two of them to most, with some twists."""
    rng = Random(f"rules {seed}")
    share = rng.choice([0.1, 0.2, 0.35, 0.6])
    rules = {rule for rule in among if rng.random() < share} | {rng.choice(sorted(among))}
    return rules | {twist for twist in TWISTS if rng.random() < 0.22}


def mixed_vrp_json(seed, customers=4, among=RULES):
    return random_vrp_json(random_rules(seed, among), seed, customers)


def random_vrp_json(rules, seed, customers=4):
    """An instance with these of `RULES` and `TWISTS`, and no others."""
    rules = {rules} if isinstance(rules, str) else set(rules)
    assert rules <= {*RULES, *TWISTS}, rules - {*RULES, *TWISTS}
    return _Sampler(rules, Random(f"{sorted(rules)} {seed}"), customers).instance()


def random_plan(data, seed):
    """Mostly of the right customers, with shipments in order; often it breaks some rule."""
    rng, vehicles = Random(f"{seed} {data['customers']}"), data["vehicles"]
    requests = {each["id"]: each | {"stops": [each["id"]]} for each in data["customers"]}
    for shipment in data.get("shipments", []):
        if rng.random() < 0.9:
            del requests[shipment["to"]]
            requests[shipment["from"]] = shipment | {"stops": [shipment["from"], shipment["to"]]}
    routes = [{"vehicle": each["id"], "stops": []} for each in vehicles for _ in range(rng.randint(1, 2))]
    for request in requests.values():
        is_optional = "prize" in request or "group" in request
        if rng.random() > (0.45 if is_optional else 0.02):
            stops, place = rng.choice(routes)["stops"], -1
            for stop in request["stops"]:
                stops.insert(place := rng.randint(place + 1, len(stops)), stop)
    for route in routes:
        reloads = next(each.get("reload_at") for each in vehicles if each["id"] == route["vehicle"])
        for place in reversed(range(1, len(route["stops"]))):
            if rng.random() < (0.35 if reloads else 0.01):
                route["stops"].insert(place, rng.choice(data["depots"])["id"])
    return {"routes": routes}


class _Sampler:
    def __init__(self, rules, rng, size):
        self.rules, self.rng, self.size = rules, rng, size
        self.depots = ["A", "B"] if "depots" in rules else ["A"]
        self.types = ["van", "truck"] if rules & _TWO_TYPES else ["van"]
        self.room = 0.7 if "tight" in rules else 1.0

    def has(self, rule, chance=1.0):
        return rule in self.rules and self.rng.random() < chance

    def number(self, low, high):
        if self.has("zeros", 0.25) and low <= 5:
            return 0
        tenths = self.rng.randint(round(10 * low), round(10 * high))
        return tenths / 10 if "fractions" in self.rules else round(tenths / 10)

    def limit(self, low, high):
        return self.number(low * self.room, high * self.room)

    def amount(self, low, high):
        if "several-loads" in self.rules:
            return {"kg": self.number(low, high), "boxes": self.number(low, high)}
        return self.number(low, high)

    def window(self, first, last, shortest, longest):
        opens = self.number(first, last)
        return [opens, round(opens + self.limit(shortest, longest), 1)]

    def matrix(self, low=3, high=45):
        sites = range(len(self.depots) + self.size)
        return [
            [
                0 if row == column else None if self.has("missing-arcs", 0.12) else self.number(low, high)
                for column in sites
            ]
            for row in sites
        ]

    def position(self):
        spread = 1 if self.has("zeros", 0.4) else 40
        return {"x": self.rng.randint(0, spread), "y": self.rng.randint(0, spread)}

    def instance(self):
        rule = "exact" if self.has("real-distances") else "dimacs" if self.has("fractions") else "round"
        data = {"format": 1, "problem": "vrp", "distances": rule}
        data["depots"] = [self.depot(name) for name in self.depots]
        data["customers"] = [self.customer(number) for number in range(1, self.size + 1)]
        data["vehicles"] = [self.vehicle(name) for name in self.types]
        self.add_requests(data)
        if self.rules & {"matrix", "missing-arcs"}:
            del data["distances"]
            data["distance"] = self.matrix()
        if self.has("travel-times"):
            data["travel_time"] = self.matrix()
        if self.has("profiles"):
            keys = self.rng.choice([["distance"], ["travel_time"], ["distance", "travel_time"]])
            data["profiles"] = {"own": {key: self.matrix() for key in keys}}
        if self.has("leg-costs"):
            data.setdefault("profiles", {}).setdefault("own", {})["cost"] = self.matrix(0, 20)
        if "profiles" in data:
            data["vehicles"][-1]["profile"] = "own"
        if self.has("backhauls"):
            data["backhauls_last"] = True
        if self.has("longest-shift"):
            data["longest_shift_cost"] = self.rng.choice([0.5, 1, 3])
        if self.has("max-routes"):
            data["max_routes"] = self.rng.randint(1, 2) + self.size // 4
        return data

    def depot(self, name):
        depot = {"id": name, **self.position()}
        if self.has("windows", 0.6):
            depot["window"] = self.window(0, 60 if name == "B" else 20, 170, 330)
        if self.has("reloads", 0.7):
            depot["reload_time"] = self.number(2, 15)
        return depot

    def customer(self, number):
        rng, customer = self.rng, {"id": f"c{number}", **self.position(), "demand": self.amount(1, 8)}
        if self.has("backhauls", 0.4) or (number == self.size > 1 and self.has("backhauls")):
            customer["pickup"] = self.amount(1, 8)
            if not self.has("pickups", 0.5):
                del customer["demand"]
        elif self.has("pickups", 0.7) and not self.has("backhauls"):
            customer["pickup"] = self.amount(1, 9)
        if self.has("several-windows", 0.7):
            customer["windows"] = [self.window(at, at + 35, 5, 30) for at in (10, 80, 150)[: rng.randint(2, 3)]]
        elif self.has("windows", 0.8):
            customer["window"] = self.window(0, 130, 25, 110)
        if self.rules & {"windows", "several-windows", "duration", "breaks", "shift", "wages", "time-costs"}:
            customer["service"] = self.number(0, 12)
        if self.has("releases", 0.6):
            customer["release"] = self.number(0, 70)
        if self.has("skills", 0.4):
            customer["needs"] = [rng.choice(["cold", "lift"])]
        if self.has("skills", 0.15):
            customer["vehicles"] = [rng.choice(self.types)]
        if self.has("setups", 0.8):
            customer["setup"] = self.number(3, 20)
        if self.has("setups", 0.5):
            customer["place"] = "mall"
        for key in ("service", "setup"):
            if self.has("own-service", 0.5) and (key == "service" or self.has("setups")):
                customer[f"{key}_by_vehicle"] = {rng.choice(self.types): self.number(0, 25)}
        return customer

    def add_requests(self, data):
        """Shipments, groups and prizes, of which a customer has at most one."""
        rng = self.rng
        free = rng.sample(data["customers"], self.size)
        others = 2 * self.has("groups") + self.has("prizes")
        most = max(1, (self.size - others) // 2) if self.has("shipments") and self.size > 1 else 0
        for number in range(1, rng.randint(min(1, most), most) + 1):
            origin, destination = free.pop(), free.pop()
            shipment = {"id": f"s{number}", "from": origin["id"], "to": destination["id"], "amount": self.amount(1, 7)}
            if self.has("prizes", 0.6):
                shipment["prize"] = self.number(5, 110)
            if "window" in origin and "window" in destination and origin["window"] > destination["window"]:
                origin["window"], destination["window"] = destination["window"], origin["window"]
            for end in (origin, destination):
                if rng.random() < 0.75:
                    end.pop("demand", None)
            data.setdefault("shipments", []).append(shipment)
        for group in range(1 + self.size // 6) if self.has("groups") else ():
            for _ in range(min(len(free), rng.choice([2, 2, 3]))):
                free.pop()["group"] = f"g{group}"
        for place, customer in enumerate(free):
            if self.has("prizes", 0.6 if place else 1):
                customer["prize"] = self.number(2, 60)

    def vehicle(self, name):
        rng, is_first = self.rng, name == "van"
        if is_first or self.has("mixed-fleet"):
            low, high = (8, 12) if self.has("reloads") else (12 * self.room + 2, 22 * self.room)
            self.shared = {"capacity": self.amount(low, high), "fixed_cost": self.number(0, 30)}
            self.shared["cost_per_distance"] = 0 if self.has("zeros", 0.15) else rng.choice([1, 1, 2, 1.5])
        vehicle = {"id": name, **self.shared}
        if rng.random() < 0.8:
            count = (1 + self.size / 2) * self.room / len(self.types) / (1 + self.has("reloads"))
            vehicle["count"] = max(1, round(count + rng.uniform(-0.5, 0.7)))
        if self.has("depots"):
            vehicle |= {"start": self.depots[not is_first], "end": rng.choice(self.depots)}
        if self.has("open-ends", 1 if is_first else 0.5):
            vehicle |= rng.choice(
                [{"end": None}, {"end": None}, {"start": None, "end": "A"}, {"start": None, "end": None}]
            )
        if self.has("skills"):
            vehicle["skills"] = ["cold"] if is_first else rng.choice([["lift"], ["cold", "lift"]])
        if self.has("reloads", 1 if is_first else 0.5):
            vehicle["reload_at"] = rng.sample(self.depots, rng.randint(1, len(self.depots)))
            if rng.random() < 0.5:
                vehicle["max_reloads"] = rng.choice([0, 1, 1, 2]) if not is_first else rng.randint(1, 2)
        if self.has("profiles", 0.5):
            vehicle["time_factor"] = rng.choice([0.5, 1.2, 1.5])
        return vehicle | self.limits() | self.rates() | self.breaks()

    def limits(self):
        limits = {}
        if self.has("windows", 0.4) or self.has("releases", 0.8) or self.has("breaks", 0.5):
            limits["window"] = self.window(0, 25, 160, 320)
        if self.has("duration") or self.has("setups", 0.5) or self.has("own-service", 0.5):
            limits["max_duration"] = self.limit(90, 170)
        if self.has("shift"):
            limits["max_shift"] = self.limit(90, 180)
        if self.has("limits"):
            choices = {"max_distance": self.limit(70, 130), "max_travel_time": self.limit(70, 130)}
            choices["max_stops"] = self.rng.randint(2, 3)
            limits |= self.rng.sample(list(choices.items()), self.rng.randint(1, 2))
        return limits

    def rates(self):
        rng, rates = self.rng, {}
        if self.has("wages"):
            overtime = {"after": self.number(30, 90), "cost_per_time": rng.choice([0.25, 1, 2])}
            choices = {"cost_per_time": rng.choice([0.5, 1, 2]), "overtime": overtime}
            rates |= rng.sample(list(choices.items()), rng.randint(1, 2))
        if self.has("time-costs"):
            keys = rng.sample(["cost_per_travel_time", "cost_per_service_time"], rng.randint(1, 2))
            rates |= {key: rng.choice([0.5, 1, 2]) for key in keys} | {"cost_per_distance": rng.choice([0, 1])}
        return rates

    def breaks(self):
        if not self.rules & {"breaks", "break-windows"}:
            return {}
        breaks = []
        for at in self.rng.choice([[40], [20], [30, 90], [35, 55]]):
            windows = [self.window(at, at + 25, 5, 35), self.window(at + 65, at + 80, 0, 20)]
            when = {"windows": windows} if self.has("break-windows", 0.8) else {"window": windows[0]}
            breaks.append(when | {"duration": self.number(5, 25)})
        return {"breaks": breaks}
