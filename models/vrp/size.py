"""What the model of `vrp` can hold. The tests import no solver, so they can be made before any work is done."""

from ...instances.vrp.graph import FLEET_RULES, GRAPH_RULES
from ...instances.vrp.instance import Vrp
from ...support.errors import InputError
from ...support.sizes import EXACT_FLEET_VARIABLES

HANDLES = GRAPH_RULES | FLEET_RULES


def variables_in_model(instance: Vrp, complete: bool = False) -> int:
    """About so many: for each pair of customers, one for each kind of leg and one for each flow."""
    vehicles = instance.vehicles if complete else [types[0] for types in instance.reduction.types]
    legs = sum(1 + len(each.reload_at) + len(each.breaks) for each in vehicles)
    rules = instance.graph.rules
    loads = len(instance.load_names) * (1 + bool(rules & {"pickups", "shipments"}))
    shifts = bool(rules & {"shift", "wages", "longest-shift"})
    flows = loads + shifts + (shifts or bool(rules & {"windows", "breaks"})) + len(rules & {"duration", "limits"})
    return len(instance.customers) ** 2 * (legs + flows)


def require_modest_size(instance: Vrp, complete: bool = False) -> None:
    EXACT_FLEET_VARIABLES.require(variables_in_model(instance, complete))


def require_whole_day(instance: Vrp) -> None:
    if instance.split or instance.allow_unserved:
        raise InputError("the exact model visits each customer once. Leave out --split and --allow-unserved.")
    if instance.underway:
        raise InputError("the exact model plans a whole day, and this one has begun. Use `repair` without a model.")
