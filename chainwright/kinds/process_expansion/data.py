"""A process expansion scenario as arrays. The last axis is the period."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.material_units import material_units
from chainwright.tables import Entities, Grid, Index, Keyed, Records, Tables

# Limits that go round a recycle shrink for ever. Those of any pass are true.
_MOST_PASSES = 30
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Trades:
    """`supply` or `demand`, by trade and period. A trade is a market and a chemical that have terms in some period."""

    terms: Grid
    chemical: Ints
    by_chemical: csr_array
    """By chemical and trade, 1 where the trade is in that chemical."""

    @classmethod
    def of(cls, table: Keyed) -> Self:
        (market, chemical), axes = table.combinations("market", "chemical"), table.axes
        positions = {"market": market[:, None], "chemical": chemical[:, None]}
        index = Index(axes, positions | {"period": np.arange(len(axes["period"]))[None, :]})
        cells, shape = (chemical, np.arange(len(chemical))), (len(axes["chemical"]), len(chemical))
        return cls(table.at(index), chemical, csr_array((np.ones(len(chemical)), cells), shape=shape))

    def __getitem__(self, column: str) -> Floats:
        return self.terms[column]

    def total(self, amounts: Floats) -> Floats:
        """By chemical and period."""
        return np.asarray(self.by_chemical @ amounts)

    @cached_property
    def most(self) -> Floats:
        """By chemical and period, what all markets together can trade."""
        return self.total(self["maximum"])

    def lowest(self, prices: Floats) -> Floats:
        """By chemical and period, over the markets that can trade; infinite where none can."""
        least = np.full(self.most.shape, np.inf)
        np.minimum.at(least, self.chemical, np.where(self["maximum"] > 0, prices, np.inf))
        return least

    def highest(self, prices: Floats) -> Floats:
        return -self.lowest(-prices)


@dataclass(frozen=True, eq=False)
class Data:
    tables: Tables
    periods: Entities
    chemicals: Entities
    processes: Entities
    recipes: Grid
    """With one axis, over the pairs of a process and a chemical that exist."""
    expansions: Grid
    operating_costs: Grid
    supply: Trades
    demand: Trades
    pins: Records
    _declared: "Data | None"

    @classmethod
    def of(cls, tables: Tables, declared: "Data | None" = None) -> Self:
        entities, recipes = tables.entities, tables.keyed["recipes"]
        pairs: Mapping[str, Ints] = dict(zip(recipes.axes, recipes.combinations(*recipes.axes), strict=True))
        return cls(
            tables,
            entities["periods"],
            entities["chemicals"],
            entities["processes"],
            recipes.at(Index(recipes.axes, pairs)),
            tables.grids["expansions"],
            tables.grids["operating_costs"],
            Trades.of(tables.keyed["supply"]),
            Trades.of(tables.keyed["demand"]),
            tables.records["pins"],
            declared,
        )

    @property
    def declared(self) -> "Data":
        """With the processes that no best plan uses, too: checks and marginal values still speak of them."""
        return self._declared or self

    @property
    def interest_rate(self) -> float:
        return float(self.tables.settings["interest_rate"])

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
    def yields(self) -> csr_array:
        """By process and chemical, the net output per unit of main product: negative for a feed."""
        pairs, count = self.recipes.index.positions, len(self.processes)
        cells = np.append(pairs["process"], np.arange(count)), np.append(pairs["chemical"], self.main_product)
        amounts = np.append(self.recipes["produced"] - self.recipes["consumed"], np.ones(count))
        net = csr_array((amounts, cells), shape=(count, len(self.chemicals)))
        net.eliminate_zeros()
        return net

    @cached_property
    def makes(self) -> csr_array:
        """The positive `yields`."""
        return _positive(self.yields)

    @cached_property
    def uses(self) -> csr_array:
        """The negative `yields`, without their sign."""
        return _positive(-self.yields)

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

    # The next four know only the columns of `PHYSICAL`. A model takes them from `Bounds`, which checks that they hold.

    @cached_property
    def allowed(self) -> Bools:
        """The expansions that no pin, budget or count rules out."""
        options, slack = self.expansions, 1 + _ROUNDING
        unpinned = options.exists & ~self._named_by(~self.forcing)
        in_budget = (options["fixed_cost"] <= slack * self._funds) & (options["minimum"] <= slack * self.affordable)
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
        outputs, feeds = self.makes.tocoo(), self.uses.tocoo()
        most = (self.initial_capacity + self.affordable.cumsum(axis=1)) * self.length
        for _ in range(_MOST_PASSES):
            before = most.copy()
            outlets, sources = self.demand.most + self.uses.T @ most, self.supply.most + self.makes.T @ most
            for recipe, room in ((outputs, outlets), (feeds, sources)):
                np.minimum.at(most, recipe.row, room[recipe.col] / recipe.data[:, None])
            if np.array_equal(most, before):
                break
        return np.asarray(most)

    @cached_property
    def quantity(self) -> Floats:
        """By chemical, as a column: the usual size of a period's flow."""
        limits = (
            np.split(trades["maximum"][trades.by_chemical.indices], trades.by_chemical.indptr[1:])[:-1]
            for trades in (self.supply, self.demand)
        )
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
    def money(self) -> float:
        """The usual size of a payment."""
        trades = (each["price"] * self.quantity[each.chemical] for each in (self.demand, self.supply))
        investments = (self.expansions["fixed_cost"], self.expansions["unit_cost"] * self.size)
        return typical(*trades, self.operating_costs["unit_cost"] * self.output, *investments)

    def _named_by(self, pins: Bools) -> Bools:
        named = np.zeros(self.expansions.shape, dtype=bool)
        for pin in np.flatnonzero(pins).tolist():
            named[self.pinned(pin)] = True
        return named & self.expansions.exists


def _one_or_all(position: int) -> slice:
    return slice(None) if position < 0 else slice(position, position + 1)


def _positive(matrix: csr_array) -> csr_array:
    kept = matrix.copy()
    kept.data = np.maximum(kept.data, 0.0)
    kept.eliminate_zeros()
    return kept
