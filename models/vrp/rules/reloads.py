"""A vehicle reloads no more often than it may. Where it may not, the model has no leg."""

from collections.abc import Callable

from ..formulation import Formulation
from ..legs import Leg
from .limits import limit_sum


def constrain(model: Formulation) -> None:
    most = [each.max_reloads if each.reload_at else None for each in model.vehicles]
    limit_sum(model, "max_reloads", "reloads", lambda leg: leg.via is not None, most)


def possible(model: Formulation) -> Callable[[Leg], bool]:
    return lambda leg: leg.via is None or leg.vehicle.max_reloads != 0
