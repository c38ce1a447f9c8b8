"""Which depicter serves each problem."""

from typing import Any

from .depicter import Depicter
from .fleet import FleetDepicter
from .relief import ReliefDepicter
from .routing import RoutingDepicter
from .two_echelon import TwoEchelonDepicter
from .uncertain import LocationDepicter, RestockingDepicter

DEPICTERS: dict[str, type[Depicter[Any]]] = {
    "cvrp": RoutingDepicter,
    "lrp": LocationDepicter,
    "lrp2e": TwoEchelonDepicter,
    "relief": ReliefDepicter,
    "vrp": FleetDepicter,
    "vrpsd": RestockingDepicter,
}
