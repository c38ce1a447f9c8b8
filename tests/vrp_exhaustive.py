"""The optimum of a tiny `vrp` instance, by trying every plan. It reads the JSON, and imports nothing of the package.

A route's shift is found by driving it from every departure that could be best, with every placing of its breaks.
Every stop gets its whole demand: `split` is not handled.
"""

import json
import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product

NOISE = 1e-9
ALWAYS = [0, None]


def optimum(data):
    """None where no plan is valid. Under `allow_unserved`, see `cheapest_by_served`."""
    return _solved(json.dumps(data)).best()[0]


def best_plan(data):
    return _solved(json.dumps(data)).best()[1]


def cheapest_by_served(data):
    """For each set of customers that a valid plan serves under `allow_unserved`, the least cost and its plan."""
    return _solved(json.dumps(data)).cheapest()


def plan_cost(data, plan):
    """None for an invalid plan."""
    return _solved(json.dumps(data)).plan_cost(plan)


def route_figures(data, vehicle, stops):
    """The cost and the least shift of one route, or None if it breaks a rule by itself."""
    problem = _solved(json.dumps(data))
    return problem.route(problem.vehicles[vehicle], tuple(stops))


def _above(amount, limit):
    return limit is not None and amount > limit + NOISE


def _windows(part):
    given = part.get("windows") or [part.get("window") or ALWAYS]
    return sorted((opens, math.inf if closes is None else closes) for opens, closes in given)


def _start_in(windows, clock):
    """Infinite if all have closed."""
    return min(
        (max(clock, opens) for opens, closes in windows if max(clock, opens) <= closes + NOISE), default=math.inf
    )


def _amount(given):
    return Counter(given if isinstance(given, dict) else {"": given or 0})


class Problem:
    def __init__(self, data):
        self.data, self.shipments = data, data.get("shipments", [])
        self.depots, self.customers = ({each["id"]: each for each in data[key]} for key in ("depots", "customers"))
        self.sites = self.depots | self.customers
        self.row = {name: row for row, name in enumerate(self.sites)}
        self.vehicles = {}
        for vehicle in data["vehicles"] if isinstance(data["vehicles"], list) else [data["vehicles"]]:
            start = vehicle.get("start", data["depots"][0]["id"])
            self.vehicles[vehicle.get("id", "vehicle")] = {"id": "vehicle", "start": start, "end": start} | vehicle
        self.leg, self.cheapest = cache(self._leg), cache(self._cheapest)

    def _leg(self, name, origin, destination):
        """Its length, its time and its own cost; None where there is no arc."""
        if origin is None or destination is None or origin == destination:
            return 0, 0, 0
        vehicle = self.vehicles[name]
        tables = self.data | self.data.get("profiles", {}).get(vehicle.get("profile"), {})

        def entry(key, otherwise):
            return tables[key][self.row[origin]][self.row[destination]] if key in tables else otherwise

        length = entry("distance", None) if "distance" in tables else self._straight(origin, destination)
        time, cost = entry("travel_time", length), entry("cost", 0)
        return None if None in (length, time, cost) else (length, time * vehicle.get("time_factor", 1), cost)

    def _straight(self, *ends):
        length = math.dist(*((self.sites[end]["x"], self.sites[end]["y"]) for end in ends))
        rules = {"round": math.floor(length + 0.5), "dimacs": math.floor(10 * length + NOISE) / 10, "exact": length}
        return rules[self.data.get("distances", "exact")]

    def _place(self, name):
        site = self.sites.get(name)
        has_positions = all("x" in each for each in self.sites.values())
        return site and site.get("place", (site["x"], site["y"]) if has_positions else (name,))

    def _work(self, vehicle, before, stop):
        site = self.sites[stop]
        if stop in self.depots:
            return site.get("reload_time", 0)
        service, setup = (
            site.get(f"{key}_by_vehicle", {}).get(vehicle["id"], site.get(key, 0)) for key in ("service", "setup")
        )
        return service + (setup if setup and self._place(before) != self._place(stop) else 0)

    def _trip_is_valid(self, vehicle, trip):
        customers = [self.customers[stop] for stop in trip]
        for each in customers:
            if set(each.get("needs", [])) - set(vehicle.get("skills", [])):
                return False
            if each.get("vehicles") and vehicle["id"] not in each["vehicles"]:
                return False
        returns = [any(_amount(each.get("pickup")).values()) for each in customers]
        if self.data.get("backhauls_last") and (returns[0] or returns != sorted(returns)):
            return False
        carried = [each for each in self.shipments if each["from"] in trip or each["to"] in trip]
        if not all(each["from"] in trip and each["to"] in trip[trip.index(each["from"]) :] for each in carried):
            return False
        for done in range(len(trip) + 1) if "capacity" in vehicle else ():
            aboard = [each.get("demand") for each in customers[done:]] + [
                each.get("pickup") for each in customers[:done]
            ]
            aboard += [
                each.get("amount") for each in carried if each["from"] in trip[:done] and each["to"] in trip[done:]
            ]
            capacity = _amount(vehicle["capacity"])
            if any(_above(load, capacity[name]) for name, load in sum(map(_amount, aboard), Counter()).items()):
                return False
        return True

    def route(self, vehicle, stops, is_beaten=lambda cost, shift: False, trip_is_valid=None):
        """`is_beaten` spares the schedule of a route that is of no use even if it never waits."""
        reloads, trips = [stop for stop in stops if stop in self.depots], [()]
        for stop in stops:
            trips[-1:] = [trips[-1], ()] if stop in self.depots else [(*trips[-1], stop)]
        if set(reloads) - set(vehicle.get("reload_at", [])) or _above(len(reloads), vehicle.get("max_reloads")):
            return None
        if not all(trip_is_valid(trip) if trip_is_valid else self._trip_is_valid(vehicle, trip) for trip in trips):
            return None
        path = [vehicle["start"], *stops, vehicle["end"]]
        legs = [self.leg(vehicle["id"], *ends) for ends in pairwise(path)]
        if None in legs:
            return None
        length, travel, tolls = map(sum, zip(*legs, strict=True))
        work = [self._work(vehicle, before, stop) for before, stop in pairwise(path[:-1])]
        used = {"stops": len(stops) - len(reloads), "distance": length, "travel_time": travel}
        if any(
            _above(amount, vehicle.get(f"max_{key}"))
            for key, amount in (used | {"duration": travel + sum(work)}).items()
        ):
            return None
        serving = sum(time for stop, time in zip(stops, work, strict=True) if stop in self.customers)
        overtime = vehicle.get("overtime", {"after": 0, "cost_per_time": 0})

        def cost(shift):
            paid = {"time": shift, "travel_time": travel, "service_time": serving}
            return (
                vehicle.get("fixed_cost", 0)
                + vehicle.get("cost_per_distance", 1) * length
                + sum(vehicle.get(f"cost_per_{key}", 0) * amount for key, amount in paid.items())
                + overtime["cost_per_time"] * max(0, shift - overtime["after"])
                + tolls
            )

        if is_beaten(cost(travel + sum(work)), travel + sum(work)):
            return None
        releases = [max(self.customers[stop].get("release", 0) for stop in trip) for trip in trips]
        shift = self._least_shift(vehicle, stops, [leg[1] for leg in legs], work, releases)
        return None if shift == math.inf or _above(shift, vehicle.get("max_shift")) else (cost(shift), shift)

    def _least_shift(self, vehicle, stops, travel, work, releases):
        (hours,), (start,), (end,) = map(
            _windows, (vehicle, *(self.depots.get(vehicle[key], {}) for key in ("start", "end")))
        )
        first, *later = releases
        windows = [_windows(self.sites[stop]) for stop in stops] + [[(end[0], min(end[1], hours[1]))]]
        for place in (place for place, stop in enumerate(stops) if stop in self.depots):
            windows[place] = [(max(windows[place][0][0], later.pop(0)), windows[place][0][1])]
        leaving = max(hours[0], start[0], first), min(hours[1], start[1])
        pauses = [(_windows(each), each["duration"]) for each in vehicle.get("breaks", [])]
        day = hours, leaving, travel, [*work, 0], windows
        if _shift(day, [], leaving[0]) == math.inf:
            return math.inf
        least = math.inf
        for legs in combinations_with_replacement(range(-1, len(travel) + 1), len(pauses)):
            breaks = [(leg, *pause) for leg, pause in zip(legs, pauses, strict=True)]
            for departure in _departures(day, breaks):
                if (shift := _shift(day, breaks, departure)) == math.inf:
                    break  # and so is every later one
                least = min(least, shift)
            if least <= sum(travel) + sum(work):
                break
        return least

    def plan_cost(self, plan):
        routes = [(each["vehicle"], tuple(each["stops"])) for each in plan["routes"] if each["stops"]]
        served = [stop for _, stops in routes for stop in stops if stop in self.customers]
        figures = [self.route(self.vehicles[name], stops) for name, stops in routes]
        counts = Counter(name for name, _ in routes)
        if None in figures or len(set(served)) < len(served) or not self._may_serve_only(set(served)):
            return None
        if any(_above(count, self.vehicles[name].get("count")) for name, count in counts.items()):
            return None
        if _above(len(routes), self.data.get("max_routes")):
            return None
        longest = max((shift for _, shift in figures), default=0)
        return self._total(sum(cost for cost, _ in figures), longest, served)

    def _may_serve_only(self, served, allow_unserved=False):
        groups = Counter(self.customers[stop].get("group") for stop in served)
        optional = {each[end] for each in self.shipments if "prize" in each for end in ("from", "to")}
        if any(count > 1 for group, count in groups.items() if group is not None):
            return False
        return (allow_unserved or self.data.get("allow_unserved")) or all(
            name in served or name in optional or "prize" in each or ("group" in each and groups[each["group"]])
            for name, each in self.customers.items()
        )

    def _total(self, cost, longest, served):
        lost = [each for name, each in self.customers.items() if name not in served]
        lost += [each for each in self.shipments if each["from"] not in served]
        return cost + self.data.get("longest_shift_cost", 0) * longest + sum(each.get("prize", 0) for each in lost)

    def _keep(self, front, cost, shift, item):
        """Adds to a Pareto front. The shift counts only where the longest one has a cost."""
        if not self._is_beaten(front, cost, shift):
            kept = (each for each in front if not self._is_beaten([(cost, shift)], *each[:2]))
            front[:] = [*kept, (cost, shift, item)]

    def _is_beaten(self, front, cost, shift):
        shift = shift if self.data.get("longest_shift_cost") else math.inf
        return any(each[0] <= cost and each[1] <= shift for each in front)

    def _routes_of(self, vehicle):
        """The best ones for each set of customers."""
        fronts, between = {}, [(), *((depot,) for depot in vehicle.get("reload_at", []))]
        trip_is_valid = cache(lambda trip: self._trip_is_valid(vehicle, trip))
        for size in range(1, len(self.customers) + 1):
            for order in permutations(self.customers, size):
                front = fronts.setdefault(frozenset(order), [])

                def is_beaten(cost, shift, front=front):
                    return self._is_beaten(front, cost, shift)

                for gaps in product(between, repeat=size - 1):
                    stops = tuple(each for gap, stop in zip(((), *gaps), order, strict=True) for each in (*gap, stop))
                    if figures := self.route(vehicle, stops, is_beaten, trip_is_valid):
                        self._keep(front, *figures, {"vehicle": vehicle["id"], "stops": list(stops)})
        return {served: front for served, front in fronts.items() if front}

    def _cheapest(self):
        plans = {(frozenset(), 0): [(0, 0, [])]}  # by who is served, and the number of routes
        for vehicle in self.vehicles.values():
            routes = self._routes_of(vehicle)
            for _ in range(min(vehicle.get("count") or math.inf, len(self.customers))):
                before = [(key, list(front)) for key, front in plans.items()]
                for ((served, used), front), (more, choices) in product(before, routes.items()):
                    if not served & more and not _above(used + 1, self.data.get("max_routes")):
                        grown = plans.setdefault((served | more, used + 1), [])
                        for (cost, longest, plan), (extra, shift, route) in product(front, choices):
                            self._keep(grown, cost + extra, max(longest, shift), [*plan, route])
        cheapest = {}
        for (served, _), front in plans.items():
            for cost, longest, plan in front if self._may_serve_only(served, allow_unserved=True) else ():
                if (total := self._total(cost, longest, served)) < cheapest.get(served, [math.inf])[0]:
                    cheapest[served] = total, {"routes": plan}
        return cheapest

    def best(self):
        valid = (each for served, each in self.cheapest().items() if self._may_serve_only(served))
        return min(valid, key=lambda each: each[0], default=(None, None))


def _rested(clock, breaks, closes):
    """When these breaks, one after another outside the shift, are over."""
    for _, windows, duration in breaks:
        clock = _start_in(windows, clock) + duration
    return clock if clock <= closes + NOISE else math.inf


def _departures(day, breaks):
    """In order: the earliest, and each that meets the edge of some window exactly if it never waits."""
    hours, (earliest, latest), travel, work, windows = day
    earliest = max(earliest, _rested(hours[0], [each for each in breaks if each[0] < 0], hours[1]))
    found, elapsed = {earliest, latest}, 0
    for leg in range(len(travel) + 1):
        drive = travel[leg] if leg < len(travel) else 0
        for _, choices, duration in (each for each in breaks if each[0] == leg):
            found |= {edge - elapsed - driven for window in choices for edge in window for driven in (0, drive)}
            elapsed += duration
        elapsed += drive
        found |= {edge - elapsed for window in (windows[leg] if leg < len(travel) else [hours]) for edge in window}
        elapsed += work[leg] if leg < len(travel) else 0
    return sorted(each for each in found if earliest <= each < math.inf)


def _shift(day, breaks, departure):
    """Infinite if anything is late. A break is its leg, its windows and its duration."""
    hours, (_, latest), travel, work, windows = day
    clock = departure
    if departure > latest + NOISE:
        return math.inf
    for leg, drive in enumerate(travel):
        arrival = clock + drive
        for _, choices, duration in (each for each in breaks if each[0] == leg):
            begins = _start_in(choices, clock)
            clock, arrival = begins + duration, max(arrival, begins) + duration
        clock = _start_in(windows[leg], arrival) + work[leg]
    after = _rested(clock, [each for each in breaks if each[0] == len(travel)], hours[1])
    return clock - departure if after < math.inf else math.inf


@cache
def _solved(text):
    return Problem(json.loads(text))
