"""Lagrangean relaxation of demand in facility location, with a knapsack for total capacity, by the volume algorithm.

The relaxation is one of those that Cornuéjols, Sridharan and Thizy (1991) compare, and the algorithm is Barahona and
Anbil's (2000). Plants are taken to have no limits. Everything here is a cost, so bounds are lower bounds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.pricing.earnings import best_loads
from chainwright.kinds.batch_design.methods.routes import delivered_costs
from chainwright.kinds.batch_design.methods.switches import Switches

_ROUNDING = 1e-9


@dataclass(frozen=True)
class VolumeParameters:
    capacity_units: int = 1000
    """The knapsack counts the demand in so many parts, and rounds capacities up. More are tighter, and slower."""
    first_step: float = 0.1
    """As a share of the step that would reach the target if the dual were linear."""
    growth: float = 1.15
    most_step: float = 2.0
    shrinkage: float = 0.6
    patience: int = 5
    """Steps without a gain before the step shrinks. Fewer converge sooner, and further from the best bound."""
    least_step: float = 1e-3
    averaging: float = 0.1
    """The weight of the newest solution in the direction. A lower one zigzags less, and turns more slowly."""
    least_ambition: float = 0.01
    most_ambition: float = 0.05
    """The target is the best plan, but between these shares above the bound."""


PARAMETERS = VolumeParameters()


@dataclass(frozen=True, eq=False)
class Location:
    """Over the orders with demand."""

    unit_cost: Floats
    """By warehouse and order; infinite where there is no route."""
    demand: Floats
    fixed: Floats
    capacity: Floats
    plant_cost: float
    """No plan pays less for plants and their equipment."""

    @classmethod
    def of(cls, data: BatchData) -> Self:
        wanted, charge = data.demand["quantity"] > 0, data.capital_charge_factor
        units = np.where(data.equipped, data.units.cost.min(axis=2, where=data.units.exists, initial=np.inf), 0.0)
        opening = charge * data.plants["install_cost"] + units.sum(axis=1)
        forced = Switches.pinned(data, "plant", data.buildable).must
        one = opening.min(where=data.buildable, initial=np.inf) if wanted.any() else 0.0
        return cls(
            delivered_costs(data)[:, wanted],
            data.demand["quantity"][wanted],
            charge * data.warehouses["install_cost"],
            data.most_throughput,
            max(float(opening[forced].sum()), float(one)),
        )

    def first_multipliers(self) -> Floats:
        """By order, for one unit: what it costs through a warehouse that is full."""
        usable = self.capacity > 0
        full = self.unit_cost[usable] + (self.fixed[usable] / self.capacity[usable])[:, None]
        return np.asarray(full.min(axis=0, initial=np.inf))

    def without_capacities(self, opened: Bools) -> float:
        """A bound on the plans that open exactly these warehouses."""
        nearest = self.unit_cost[opened].min(axis=0, initial=np.inf)
        return self.plant_cost + float(self.fixed @ opened + nearest @ self.demand)


@dataclass(frozen=True, eq=False)
class Ascent:
    bound: float
    multipliers: Floats
    levels: Floats
    """By warehouse, how often the late steps opened it: nearly a solution of the LP."""
    if_closed: Floats
    if_open: Floats
    """These two are by warehouse: the bound with it held so, at the same multipliers."""
    openings: list[Bools]
    """The distinct sets of warehouses that the steps chose. Each can handle the whole demand."""


def ascend(
    location: Location, switches: Switches, multipliers: Floats, *, steps: int, enough: float, over: Callable[[], bool]
) -> Ascent | None:
    """Raise the bound on the plans that keep to `switches`, until it is `enough`. None if there are no such plans."""
    tuning, dual = PARAMETERS, _Dual(location, switches)
    if not dual.feasible:
        return None
    bound, opened, direction = dual.at(multipliers)
    levels, openings = opened.astype(float), {opened.tobytes(): opened}
    step, failures = tuning.first_step, 0
    for _ in range(steps):
        length = float(direction**2 @ dual.weight)
        if bound >= enough or step < tuning.least_step or not length or over():
            break
        scale = abs(bound) or float(dual.weight.sum())
        rise = min(max(enough - bound, tuning.least_ambition * scale), tuning.most_ambition * scale)
        trial = multipliers + step * rise / length * direction * dual.weight / location.demand
        value, opened, unserved = dual.at(trial)
        openings[opened.tobytes()] = opened
        direction, levels = (
            old + tuning.averaging * (new - old) for old, new in ((direction, unserved), (levels, opened))
        )
        if value > bound:
            onward = (unserved * direction) @ dual.weight > 0
            bound, multipliers, failures = value, trial, 0
            step = min(step * tuning.growth, tuning.most_step) if onward else step
        elif not (failures := failures + 1) % tuning.patience:
            step *= tuning.shrinkage
    return Ascent(bound, multipliers, levels, *dual.held(multipliers), list(openings.values()))


class _Dual:
    """Each warehouse fills itself with the orders that pay best, and enough of them open to handle the demand."""

    def __init__(self, location: Location, switches: Switches) -> None:
        self._location, self._switches, demand = location, switches, location.demand
        self._sites = np.flatnonzero(switches.may)
        self._cost, self._capacity = location.unit_cost[self._sites], location.capacity[self._sites]
        self._free = ~switches.must[self._sites]
        missing = demand.sum() * (1 - _ROUNDING) - self._capacity[~self._free].sum()
        self._need = PARAMETERS.capacity_units if missing > 0 else 0
        parts = self._capacity[self._free] / missing * self._need if self._need else np.zeros(self._free.sum())
        self._parts = np.minimum(np.ceil(parts), self._need).astype(np.int64)
        reached = np.isfinite(self._cost).any(axis=0).all()
        self.feasible = bool(reached and self._parts.sum() >= self._need and not switches.contradictory)
        self.weight = np.sqrt(demand / typical(demand))
        """By order. A multiplier on a large order has further to go."""

    def at(self, multipliers: Floats) -> tuple[float, Bools, Floats]:
        """The bound, the open warehouses, and the share of each order that they leave unserved."""
        base, costs, loads = self._priced(multipliers)
        table, chosen, need = _covers(costs[self._free], self._parts, self._need), ~self._free, self._need
        for position, site in reversed(list(enumerate(np.flatnonzero(self._free).tolist()))):
            if table[position + 1, need] < table[position, need]:
                chosen[site], need = True, max(need - self._parts[position], 0)
        opened = np.zeros(len(self._location.fixed), dtype=bool)
        opened[self._sites[chosen]] = True
        return base + float(table[-1, -1]), opened, 1 - loads[chosen].sum(axis=0) / self._location.demand

    def held(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """By warehouse, the bound if it is closed and if it is open; minus infinity for one that is not free."""
        base, costs, _ = self._priced(multipliers)
        costs, parts, need = costs[self._free], self._parts, self._need
        before, after = _covers(costs, parts, need)[:-1], _covers(costs[::-1], parts[::-1], need)[-2::-1]
        left = need - np.arange(need + 1)
        if_closed, if_open = np.full((2, len(self._location.fixed)), -math.inf)
        sites = self._sites[self._free]
        if_closed[sites] = base + (before + after[:, left]).min(axis=1)
        rest = np.take_along_axis(after, np.maximum(left - parts[:, None], 0), axis=1)
        if_open[sites] = base + costs + (before + rest).min(axis=1)
        return if_closed, if_open

    def _priced(self, multipliers: Floats) -> tuple[float, Floats, Floats]:
        """The bound before any free warehouse opens, and each warehouse's net cost and loads."""
        location, gains = self._location, np.maximum(multipliers - self._cost, 0.0)
        loads = location.demand * (gains > 0)
        if (full := loads.sum(axis=1) > self._capacity).any():
            loads[full] = best_loads(gains[full], np.ones(1), location.demand, self._capacity[full])
        costs = location.fixed[self._sites] - np.einsum("wo,wo->w", gains, loads)
        return location.plant_cost + float(multipliers @ location.demand + costs[~self._free].sum()), costs, loads


def _covers(costs: Floats, parts: Ints, need: int) -> Floats:
    """A covering knapsack by dynamic programming: at [n, c], the least cost of c parts or more from the first n."""
    table = np.full((len(costs) + 1, need + 1), np.inf)
    table[0, 0] = 0.0
    for before, after, cost, size in zip(table, table[1:], costs.tolist(), parts.tolist(), strict=False):
        after[:size], after[size:] = before[0] + cost, before[: need + 1 - size] + cost
        np.minimum(before, after, out=after)
    return table
