"""Random requests in VROOM's format, and pyvroom's answers to them."""

import json
import random
from importlib import import_module


def random_request(seed, jobs=4, shipments=2, vehicles=2):
    """Each feature comes in about half of them. Tasks share locations, and a matrix need not have a zero diagonal."""
    rng = random.Random(seed)
    features = ("windows", "breaks", "speed", "setup", "types", "rates", "profiles", "tolls", "open", "limits", "epoch")
    has = {feature for feature in features if rng.random() < 0.5}
    size, dimensions = 2 + jobs + shipments, rng.choice([0, 1, 2])
    epoch = 1_700_000_000 * ({"epoch", "windows"} <= has)

    def matrix(scale):
        points = [(rng.uniform(0, scale), rng.uniform(0, scale)) for _ in range(size)]
        return [[int(abs(x - u) + abs(y - v)) + rng.randrange(2) for u, v in points] for x, y in points]

    def windows(width):
        first = epoch + rng.randrange(900)
        return [[first + 700 * later, first + 700 * later + width] for later in range(rng.choice([1, 1, 2]))]

    def amount(most):
        return [rng.randrange(most) for _ in range(dimensions)]

    def some(**keys):
        return {key: value for key, (feature, value) in keys.items() if feature in has and rng.random() < 0.7}

    def task(id):
        return {"id": id, "location_index": rng.randrange(size), "service": rng.randrange(30)} | some(
            time_windows=("windows", windows(300)),
            setup=("setup", rng.randrange(40)),
            service_per_type=("types", {"van": rng.randrange(50), "unused": 1}),
            setup_per_type=("types", {"lorry": rng.randrange(50)}),
            description=("setup", f"<b>task {id}</b>"),
        )

    def vehicle(id):
        ends = {"start_index": rng.randrange(2), "end_index": rng.randrange(2)}
        if "open" in has and rng.random() < 0.7:
            del ends[rng.choice(list(ends))]
        own = some(
            time_window=("windows", [epoch + rng.randrange(100), epoch + 3000]),
            breaks=("breaks", [{"id": 9 - k, "service": 25, "time_windows": windows(200)} for k in range(id % 2 + 1)]),
            speed_factor=("speed", rng.choice([0.7, 1.3, 2, 3])),
            type=("types", rng.choice(["van", "lorry"])),
            profile=("profiles", "bike"),
            max_tasks=("limits", 6),
            max_travel_time=("limits", 500),
            max_distance=("limits", 6000),
        )
        rates = {} if "tolls" in has and "profile" in own else {"per_hour": rng.randrange(9000), "per_km": 70}
        costs = some(costs=("rates", {"fixed": rng.randrange(99), "per_task_hour": rng.choice([0, 2500]), **rates}))
        return {"id": id, "capacity": [14] * dimensions, "skills": [id], **ends, **own, **costs}

    matrices = {name: {"durations": matrix(100), "distances": matrix(1000)} for name in ("car", "bike")}
    matrices["bike"] |= {"costs": matrix(50)} if "tolls" in has else {}
    return {
        "vehicles": [vehicle(id) for id in range(vehicles)],
        "jobs": [
            task(id) | {"delivery": amount(6), "pickup": amount(4), "priority": rng.randrange(3)} for id in range(jobs)
        ],
        "shipments": [
            {"pickup": task(id), "delivery": task(id), "amount": amount(6), "priority": id, "skills": [id % vehicles]}
            for id in range(shipments)
        ],
        "matrices": matrices,
    }


def pyvroom_answer(request, **settings):
    problem = import_module("vroom").Input()
    problem._from_json(json.dumps(request), False)
    solution = problem.solve(**{"exploration_level": 5, "nb_threads": 1} | settings)
    solution._distances = all("distances" in each for each in request["matrices"].values())
    return solution.to_dict()
