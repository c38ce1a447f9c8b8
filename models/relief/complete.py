"""The relief model for a user to change: no limit is hidden in the bands, so each can be turned off."""

import numpy as np

from ...instances.relief.instance import Relief
from ...instances.relief.tables import UNLIMITED
from .bands import bands_of
from .model import ReliefModel

_MOST_FLEETS = 100  # in one load; a larger M would outgrow a solver's tolerances


def _heaviest_load(instance: Relief) -> int:
    """In ticks. The model needs some ceiling: what stock and needs allow, and at least what the whole fleet holds."""
    tables, fleet = instance.tables, int(instance.tables.capacity.sum())
    ticks = np.array([float(supply.kg / instance.tick) for supply in instance.supplies])
    receivable = (np.minimum(tables.need, tables.stock) @ ticks).max(initial=0)
    return max(fleet, round(min(receivable, _MOST_FLEETS * fleet, UNLIMITED / len(tables.capacity))))


class CompleteReliefModel(ReliefModel):
    """Without its Block `capacity`, a vehicle may carry all that a destination can get: see `_heaviest_load`."""

    def __init__(self, instance: Relief) -> None:
        tables = instance.tables
        roomy = np.full_like(tables.capacity, _heaviest_load(instance))
        bands = bands_of(tables._replace(capacity=roomy))
        super().__init__(instance, bands._replace(units=np.broadcast_to(roomy[0] // tables.weight, bands.units.shape)))

    def hand_out(self) -> None:
        instance, model = self._instance, self.model
        vehicles = self.members("vehicles", (vehicle.id for vehicle in instance.fleet))
        towns, supplies = self.members("destinations", instance.destination), self.members("supplies", instance.supply)
        self.members("trips", self._numbers, dimensions=2)
        self.parameter("most_kg", vehicles, {vehicle.id: float(vehicle.most_kg) for vehicle in instance.fleet})
        self.parameter("population", towns, {town.id: town.population for town in instance.destinations})
        self.parameter("kg", supplies, {supply.id: float(supply.kg) for supply in instance.supplies})
        # What is called capacity there only keeps a load within its band here.
        ceiling = model.capacity
        model.del_component(ceiling)
        self._add("band_ceiling", ceiling)
        for rule in ("stock", "needs"):
            self.gather(rule, [rule])
        with self.block("capacity"):
            self._limit_loads()

    def _limit_loads(self) -> None:
        tables, model, supplies = self._tables, self.model, self._instance.supplies
        loads, bands = {}, {}
        for pair, at in self._numbers.items():
            room = int(tables.capacity[at[0]])
            ends = (np.minimum(self._bands.heaviest[at], room) * tables.tick).tolist()
            kg = self.total(float(supply.kg) * model.units[*pair, supply.id] for supply in supplies)
            loads[pair] = kg <= self.total(ends[band] * model.in_band[*pair, band] for band in self._bands_of[pair])
            if beyond := [band for band in self._bands_of[pair] if self._bands.lightest[at][band] > room]:
                bands[pair] = self.total(model.in_band[*pair, band] for band in beyond) <= 0
        self.require("capacity", loads)
        self.require("band_within_capacity", bands)
