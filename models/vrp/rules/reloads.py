"""A vehicle reloads no more often than it may. Where it may not, the model has no leg."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..legs import Leg
from .limits import limit_sum

if TYPE_CHECKING:
    from ..model import VrpModel


def constrain(model: "VrpModel") -> None:
    most = [each.max_reloads if each.reload_at else None for each in model.vehicles]
    limit_sum(model, "max_reloads", "reloads", lambda leg: leg.via is not None, most)


def possible(model: "VrpModel") -> Callable[[Leg], bool]:
    return lambda leg: leg.via is None or leg.vehicle.max_reloads != 0
