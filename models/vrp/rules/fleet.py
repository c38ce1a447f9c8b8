"""There are no more routes than vehicles: of each type, and in all."""

from ..formulation import Formulation
from ..legs import TERMINAL


def constrain(model: Formulation) -> None:
    counts, starts = {each.id: each.count for each in model.vehicles}, model.links.out_of[TERMINAL]
    if any(count is not None for count in counts.values()):
        with model.block("fleet"):
            most, first = model.limits(counts, lambda _: len(model.customers)), model.routes.families["first"]
            routes = {v: model.total(first[v, c] for c in model.node_of if (v, c) in first) for v in counts}
            model.require("routes_within_fleet", {v: routes[v] <= most[v] for v in counts})
    if model.instance.max_routes is not None:
        with model.block("max_routes"):
            model.require("routes_within_limit", model.links.total(starts) <= model.limit(model.instance.max_routes))
