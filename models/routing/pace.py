"""How long column generation takes to give a fair bound and useful flows. This loads no solver."""

from ...instances.routing.graph import Graph, Routes

# In a second, for each class of vehicle: customers times stops a route, and pairs of sites.
_STOPS_PRICED, _PAIRS_PRICED = 25e3, 4e6


def seconds_for_columns(graph: Graph, plan: Routes | None) -> float:
    customers, capacity = len(graph.customers), graph.classes.capacity[:, 0].max()
    routes = len(plan) if plan else max(graph.loads[:, 0].sum() / (capacity or 1.0), 1.0)
    return float(graph.depots * (customers**2 / routes / _STOPS_PRICED + graph.size**2 / _PAIRS_PRICED))
