"""A process expansion scenario as arrays. Axes are in the order market, process or chemical, period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.material_units import material_units
from chainwright.tables import Entities, Grid, Records, Tables

_MOST_PASSES = 30
_HUGE = 1e4


@dataclass(frozen=True, eq=False)
class Data:
    tables: Tables
    interest_rate: float
    periods: Entities
    chemicals: Entities
    markets: Entities
    processes: Entities
    recipes: Grid
    expansions: Grid
    operating_costs: Grid
    supply: Grid
    demand: Grid
    pins: Records

    @classmethod
    def read(cls, tables: Tables) -> Self:
        by_name: dict[str, Any] = {**tables.entities, **tables.grids, **tables.records}
        return cls(tables, tables.settings["interest_rate"], **by_name)

    @property
    def length(self) -> Floats:
        return self.periods["length"]

    @property
    def initial_capacity(self) -> Floats:
        """With an axis of one period."""
        return self.processes["initial_capacity"][:, None]

    @property
    def main_product(self) -> Ints:
        return self.processes.refers("main_product")

    @cached_property
    def end_discount(self) -> Floats:
        return np.asarray((1.0 + self.interest_rate) ** -np.cumsum(self.length))

    @cached_property
    def start_discount(self) -> Floats:
        return np.concatenate([[1.0], self.end_discount])[:-1]

    @cached_property
    def yields(self) -> Floats:
        """By process and chemical, the net output per unit of main product: negative for a feed."""
        net = self.recipes["produced"] - self.recipes["consumed"]
        net[np.arange(len(net)), self.main_product] += 1.0
        return net

    @cached_property
    def forcing(self) -> Bools:
        """Which pins force; the others forbid."""
        return np.array([pin == "force" for pin in self.pins.text("pin")], dtype=bool)

    def pinned(self, pin: int) -> tuple[slice, slice]:
        """The processes and periods that a pin names."""
        process, period = (int(self.pins.refers(column)[pin]) for column in ("process", "period"))
        return _one_or_all(process), _one_or_all(period)

    @cached_property
    def forced(self) -> Bools:
        """The expansions that can satisfy a `force` pin."""
        return self._named_by(self.forcing)

    @cached_property
    def allowed(self) -> Bools:
        """The expansions that a plan may make."""
        unpinned = self.expansions.exists & ~self._named_by(~self.forcing)
        options, rounding = self.expansions, 1 + 1e-9
        in_budget = (options["fixed_cost"] <= rounding * self._funds) & (
            options["minimum"] <= rounding * self.affordable
        )
        return np.asarray(unpinned & in_budget & (self.processes["max_expansions"] > 0)[:, None])

    @cached_property
    def _funds(self) -> Floats:
        """By period, the budget and all the grants that could add to it."""
        grants = -(np.minimum(self.expansions["unit_cost"], 0.0) * self.expansions["maximum"]).sum(axis=0)
        return np.asarray(self.periods["budget"] + grants)

    @cached_property
    def affordable(self) -> Floats:
        """The largest size of each expansion that its own limit and its period's budget allow."""
        maximum, unit_cost = self.expansions["maximum"], self.expansions["unit_cost"]
        money = np.maximum(self._funds - self.expansions["fixed_cost"], 0.0)
        covered = np.divide(money, unit_cost, out=np.full(maximum.shape, np.inf), where=unit_cost > 0)
        return np.asarray(np.minimum(maximum, covered))

    @cached_property
    def most_production(self) -> Floats:
        """What no plan's production exceeds, whatever the pins and minimums: limits passed along the recipes."""
        makes, uses = csr_array(np.maximum(self.yields, 0.0)), csr_array(np.maximum(-self.yields, 0.0))
        supply, demand = self.supply["maximum"].sum(axis=0), self.demand["maximum"].sum(axis=0)
        most = (self.initial_capacity + self.affordable.cumsum(axis=1)) * self.length
        for _ in range(_MOST_PASSES):
            before = most.copy()
            for recipe, room in ((makes.tocoo(), demand + uses.T @ most), (uses.tocoo(), supply + makes.T @ most)):
                np.minimum.at(most, recipe.row, room[recipe.col] / recipe.data[:, None])
            if np.array_equal(most, before):
                break
        return np.asarray(most)

    @cached_property
    def quantity(self) -> Floats:
        """By chemical, as a column: the usual size of a period's flow."""
        limits = (table["maximum"].swapaxes(0, 1) for table in (self.supply, self.demand))
        return material_units(self.yields, self.most_production.max(axis=1, initial=0.0), *limits)[:, None]

    @cached_property
    def output(self) -> Floats:
        """By process, as a column: the usual size of a period's production."""
        return self.quantity[self.main_product]

    @cached_property
    def size(self) -> Floats:
        """By process, as a column: the usual size of a capacity."""
        return self.output / typical(self.length)

    @cached_property
    def huge_size(self) -> Floats:
        """By process, as a column: a limit on an expansion above this stands for none."""
        return np.asarray(
            _HUGE * np.maximum(self.size, self.expansions["minimum"].max(axis=1, keepdims=True, initial=0.0))
        )

    @cached_property
    def money(self) -> float:
        """The usual size of a payment."""
        trades = (table["price"] * self.quantity for table in (self.demand, self.supply))
        investments = (self.expansions["fixed_cost"], self.expansions["unit_cost"] * self.size)
        return typical(*trades, self.operating_costs["unit_cost"] * self.output, *investments)

    def _named_by(self, pins: Bools) -> Bools:
        named = np.zeros(self.expansions.shape, dtype=bool)
        for pin in np.flatnonzero(pins).tolist():
            named[self.pinned(pin)] = True
        return named & self.expansions.exists


def _one_or_all(position: int) -> slice:
    return slice(None) if position < 0 else slice(position, position + 1)
