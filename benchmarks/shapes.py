"""Instances made by the recipe of the X set (Uchoa et al., 2017), for a race on what no default was tuned on."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import Case

SIDE = 1000
# Customers, the depot's place, the share in clusters, the kind of demands, and stops a route.
SHAPES = [
    (150, "centre", 1.0, "few large", 7),
    (250, "centre", 1.0, "few large", 5),
    (300, "corner", 0.5, "few large", 24),
    (350, "centre", 0.5, "alike", 8),
    (450, "corner", 0.0, "large", 3.4),
    (550, "centre", 0.5, "any", 13),
    (600, "corner", 0.5, "any", 100),
    (900, "anywhere", 1.0, "large", 24),
]


def generated_cases(folder: Path, seed: int = 2017) -> Iterator[Case]:
    """They have no best known value."""
    rng = np.random.default_rng(seed)
    for customers, depot, clustered, demand_kind, stops in SHAPES:
        home = {"centre": [SIDE // 2] * 2, "corner": [0, 0], "anywhere": rng.integers(0, SIDE, 2).tolist()}[depot]
        points, demands = _points(rng, customers, clustered), _demands(rng, customers, demand_kind)
        instance = {
            "problem": "cvrp",
            "distances": "round",
            "vehicles": {"capacity": max(*demands, math.ceil(stops * sum(demands) / customers))},
            "depots": [{"id": "0", "x": home[0], "y": home[1]}],
            "customers": [
                {"id": str(number), "x": x, "y": y, "demand": demand}
                for number, ((x, y), demand) in enumerate(zip(points, demands, strict=True), start=1)
            ],
        }
        name = f"{customers} customers, {stops} a route"
        (path := folder / f"{customers}.json").write_text(json.dumps(instance), encoding="utf-8")
        yield Case("generated", name, path, [], math.inf, "unknown", "")


def _points(rng: np.random.Generator, customers: int, clustered: float) -> list[list[int]]:
    seeds, wanted = rng.integers(0, SIDE, (rng.integers(3, 9), 2)), round(clustered * customers)
    points: list[list[int]] = []
    while len(points) < wanted:
        drawn = rng.integers(0, SIDE, (customers, 2))
        attraction = np.exp(-np.linalg.norm(drawn[:, None] - seeds, axis=2) / 40).sum(axis=1)
        points += drawn[rng.random(customers) < attraction].tolist()
    return [*points[:wanted], *rng.integers(0, SIDE, (customers - wanted, 2)).tolist()]


def _demands(rng: np.random.Generator, customers: int, kind: str) -> list[int]:
    small, large = rng.integers(1, 11, customers), rng.integers(50, 101, customers)
    kinds = {
        "any": small,
        "alike": rng.integers(5, 11, customers),
        "large": large,
        "few large": np.where(rng.random(customers) < 0.8, small, large),
    }
    return list(kinds[kind].tolist())
