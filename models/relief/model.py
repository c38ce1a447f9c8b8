"""The MILP of relief dispatch, in Pyomo."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from pyomo import environ as pyomo

from ...instances.relief.check import is_known
from ...instances.relief.instance import Relief
from ...instances.relief.parts import Plan
from ...instances.relief.tables import Dispatch, plan_of
from ..milp import Expression, Milp
from .bands import Bands

Pair = tuple[str, str]  # a vehicle and a destination


class ReliefModel(Milp[Dispatch]):
    """A vehicle picks a destination and a band of weights in which all steps of the score are constant.

    The ends of a band are weights that a load can have, so no threshold is strict and none needs an epsilon. The road
    does not change the score: a pair has a variable if a road is usable, and then takes the shortest.
    """

    needed_variables = ("goes", "in_band", "units", "served", "all_served")

    def __init__(self, instance: Relief, bands: Bands) -> None:
        super().__init__("relief")
        self._instance, self._tables, self._bands = instance, instance.tables, bands
        self._numbers = {
            (instance.fleet[vehicle].id, instance.destinations[town].id): (vehicle, town)
            for vehicle, town in np.argwhere(bands.exists.any(axis=2)).tolist()
        }
        self._bands_of = {pair: np.flatnonzero(bands.exists[at]).tolist() for pair, at in self._numbers.items()}
        self._towns_of: dict[str, list[str]] = defaultdict(list)
        self._vehicles_of: dict[str, list[str]] = defaultdict(list)
        for vehicle, town in self._numbers:
            self._towns_of[vehicle].append(town)
            self._vehicles_of[town].append(vehicle)
        self._add_trips()
        self._add_loads()
        self._add_supplies()
        self._add_coverage()
        self.model.score = pyomo.Objective(expr=self._score(), sense=pyomo.maximize)

    def decisions(self) -> list[Any]:
        return [self.model.goes, self.model.units]

    def _add_trips(self) -> None:
        goes = self.variables("goes", self._numbers, pyomo.Binary)
        indices = ((*pair, band) for pair, bands in self._bands_of.items() for band in bands)
        in_band = self.variables("in_band", indices, pyomo.Binary)
        fleet = [vehicle.id for vehicle in self._instance.fleet]
        self.require("one_trip", {id: self.total(goes[id, town] for town in self._towns_of[id]) == 1 for id in fleet})
        chosen = {pair: self.total(in_band[*pair, band] for band in bands) for pair, bands in self._bands_of.items()}
        self.require("one_band", {pair: chosen[pair] == goes[pair] for pair in chosen})

    def _add_loads(self) -> None:
        supplies, bands = self._instance.supplies, self._bands
        indices = ((*pair, supply.id) for pair in self._numbers for supply in supplies)
        units = self.variables("units", indices, pyomo.NonNegativeIntegers)
        kg = {pair: self.total(float(each.kg) * units[*pair, each.id] for each in supplies) for pair in self._numbers}
        self.require("band_floor", {pair: self._band_end(pair, bands.lightest) <= kg[pair] for pair in kg})
        self.require("capacity", {pair: kg[pair] <= self._band_end(pair, bands.heaviest) for pair in kg})
        limits = {}
        for pair, at in self._numbers.items():
            most = np.minimum(bands.units[at[1]], bands.heaviest[at][:, None] // self._tables.weight).tolist()
            for number, supply in enumerate(supplies):
                allowed = (most[band][number] * self.model.in_band[*pair, band] for band in self._bands_of[pair])
                limits[*pair, supply.id] = units[*pair, supply.id] <= self.total(allowed)
        self.require("units_within_limits", limits)

    def _band_end(self, pair: Pair, ends: Any) -> Expression:
        kg = (ends[self._numbers[pair]] * self._tables.tick).tolist()
        return self.total(kg[band] * self.model.in_band[*pair, band] for band in self._bands_of[pair])

    def _add_supplies(self) -> None:
        instance, units = self._instance, self.model.units
        sent = {id: self.total(units[*pair, id] for pair in self._numbers) for id in instance.supply}
        stocked = [supply for supply in instance.supplies if supply.stock < np.inf]
        self.require("stock", {supply.id: sent[supply.id] <= int(supply.stock) for supply in stocked})
        served = self.variables("served", instance.destination, pyomo.Binary)
        needs = {
            (town.id, id): self.total(units[vehicle, town.id, id] for vehicle in self._vehicles_of[town.id])
            <= min(int(need), int(self._bands.units[number, list(instance.supply).index(id)])) * served[town.id]
            for number, town in enumerate(instance.destinations)
            for id, need in instance.limits_at(town).items()
        }
        self.require("needs", needs)

    def _add_coverage(self) -> None:
        """Each indicator is held from both sides, as its coefficient may have either sign."""
        goes, served, towns = self.model.goes, self.model.served, list(self._instance.destination)
        visits = {town: self.total(goes[vehicle, town] for vehicle in self._vehicles_of[town]) for town in towns}
        self.require("served_only_if_visited", {town: served[town] <= visits[town] for town in towns})
        self.require("served_if_visited", {pair: goes[pair] <= served[pair[1]] for pair in self._numbers})
        everyone = self.model.all_served = pyomo.Var(domain=pyomo.Binary, initialize=0)
        self.require("all_only_if_each", {town: everyone <= served[town] for town in towns})
        self.require("all_if_each", self.total(served.values()) <= len(towns) - 1 + everyone)

    def _score(self) -> Expression:
        model, tables = self.model, self._tables
        terms = [tables.full_coverage * model.all_served]
        terms += [(tables.visit - tables.repeat) * served for served in model.served.values()]
        for pair, at in self._numbers.items():
            points, gains = self._bands.points[at].tolist(), tables.gain[at[1]].tolist()
            terms += [points[band] * model.in_band[*pair, band] for band in self._bands_of[pair]]
            terms += [gain * model.units[*pair, id] for id, gain in zip(self._instance.supply, gains, strict=True)]
        return self.total(terms) + tables.repeat * len(self._instance.fleet)

    def load(self, solution: Dispatch) -> None:
        self.load_plan(plan_of(self._instance, solution))

    def load_plan(self, plan: Plan) -> None:
        self.clear()
        model, instance = self.model, self._instance
        values: Counter[tuple[str, Any]] = Counter()
        for trip in plan:
            pair = trip.vehicle, trip.destination
            if not is_known(instance, trip):
                self.misfits.append(f"ids_exist[{','.join(pair)}]")
                continue
            road = instance.destination[trip.destination].road(trip.road)
            if pair not in self._numbers or road is None or not road.takes(instance.vehicle[trip.vehicle]):
                self.misfits.append(f"road_usable[{','.join(pair)},{trip.road}]")
            if pair in self._numbers:
                ticks = round(instance.kg_of(trip) / instance.tick)
                fitting = (
                    band for band in self._bands_of[pair] if ticks <= self._bands.heaviest[self._numbers[pair]][band]
                )
                values.update([("goes", pair), ("in_band", (*pair, next(fitting, self._bands_of[pair][-1])))])
                values.update({("units", (*pair, id)): units for id, units in trip.load.items()})
                values["served", trip.destination] = 1
        for (name, index), value in values.items():
            model.component(name)[index].set_value(value, skip_validation=True)
        model.all_served.set_value(int(all(served.value for served in model.served.values())))

    def solution(self) -> Dispatch:
        model, pairs = self.model, []
        for vehicle in self._instance.fleet:
            pairs.append(
                max(
                    ((vehicle.id, town) for town in self._towns_of[vehicle.id]), key=lambda pair: model.goes[pair].value
                )
            )
        loads = (tuple(round(model.units[*pair, id].value) for id in self._instance.supply) for pair in pairs)
        return Dispatch(tuple(self._numbers[pair][1] for pair in pairs), tuple(loads))
