"""How large a routing model may be. The test imports no solver, so it can be made before any work is done."""

import math

from ...instances.routing.graph import Graph
from ...support.errors import TooLargeError
from ...support.numbers import counted
from ...support.sizes import EXACT_CUSTOMERS


def require_modest_size(graph: Graph) -> None:
    # A pair of customers takes three rows or more, and one for each depot where there are several.
    rows_a_pair = 3 + (graph.depots if graph.depots > 1 else 0)
    limit = math.isqrt(3 * EXACT_CUSTOMERS.most**2 // rows_a_pair)
    if len(graph.customers) > limit:
        raise TooLargeError(
            f"the exact model holds at most {limit} customers with {counted(graph.depots, 'depot')}, and this instance "
            f"has {len(graph.customers)}"
        )
