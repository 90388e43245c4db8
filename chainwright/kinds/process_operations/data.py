"""A process-operations scenario as arrays. Time is always the last axis."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.material_units import material_units
from chainwright.tables import Entities, Grid, Records, Tables


class Setups(NamedTuple):
    """The pairs of a process and a scheme that it can ever be set to, or starts on, in order of process."""

    process: Ints
    scheme: Ints


class Moves(NamedTuple):
    """Every ordered pair of one process's setups, each setup with itself included."""

    source: Ints
    target: Ints
    possible: Bools
    cost: Floats


@dataclass(frozen=True, eq=False)
class Data:
    tables: Tables
    periods: Entities
    chemicals: Entities
    sites: Entities
    markets: Entities
    delivery_modes: Entities
    schemes: Entities
    processes: Entities
    recipes: Grid
    process_schemes: Grid
    changeovers: Grid
    storage: Grid
    initial_stock: Grid
    supply: Grid
    deliveries: Grid
    transfers: Grid
    demand: Grid
    pins: Records

    @classmethod
    def read(cls, tables: Tables) -> Self:
        named = {**tables.entities, **tables.grids, **tables.records}
        return cls(tables, **named)  # type: ignore[arg-type]

    @cached_property
    def offered(self) -> Bools:
        """By process and scheme: it can be set to it in some period."""
        return np.asarray(self.process_schemes.exists.any(axis=2))

    @cached_property
    def setups(self) -> Setups:
        known = self.offered.copy()
        initial = self.processes.refers("initial_scheme")
        known[initial >= 0, initial[initial >= 0]] = True
        return Setups(*np.nonzero(known))

    @cached_property
    def setup_site(self) -> Ints:
        return self.processes.refers("site")[self.setups.process]

    @cached_property
    def starts_on(self) -> Bools:
        """By setup: it is its process's initial scheme."""
        return np.asarray(self.processes.refers("initial_scheme")[self.setups.process] == self.setups.scheme)

    @cached_property
    def starts_free(self) -> Bools:
        """By setup: its process has no initial scheme."""
        return self.processes.refers("initial_scheme")[self.setups.process] < 0

    @cached_property
    def moves(self) -> Moves:
        process, scheme = self.setups
        siblings = np.bincount(process)[process]
        source = np.repeat(np.arange(len(process)), siblings)
        within = np.arange(len(source)) - (np.cumsum(siblings) - siblings)[source]
        target = np.searchsorted(process, process)[source] + within
        cell = (process[source], scheme[source], scheme[target])
        return Moves(source, target, self.changeovers.exists[cell] | (source == target), self.changeovers["cost"][cell])

    @cached_property
    def reached(self) -> Bools:
        """By setup and period: some sequence of changeovers leads there from the start."""
        source, target, possible, _ = self.moves
        reached = self.process_schemes.exists[self.setups]
        before = self.starts_on | self.starts_free
        for period in range(len(self.periods)):
            reached[:, period] &= np.bincount(target, possible & before[source], len(before)) > 0
            before = reached[:, period]
        return reached

    @cached_property
    def movable(self) -> Bools:
        """By move and period: its source can be set in the period before, and its target in this one."""
        before = np.column_stack([self.starts_on, self.reached])[:, :-1]
        return np.asarray(before[self.moves.source] & self.reached[self.moves.target])

    @cached_property
    def rate(self) -> Floats:
        """By setup and period: the most main product that it makes."""
        relative = self.process_schemes["relative_rate"][self.setups]
        return np.asarray(self.processes["capacity"][self.setups.process, None] * relative * self.reached)

    @cached_property
    def yields(self) -> Floats:
        """By scheme and chemical: made less consumed, per unit of main product."""
        net = self.recipes["produced"] - self.recipes["consumed"]
        net[np.arange(len(self.schemes)), self.schemes.refers("main_product")] += 1.0
        return net

    @cached_property
    def delivered(self) -> Bools:
        """By market and site: purchases need a delivery."""
        return np.asarray(self.deliveries.exists.any(axis=(0, 3)))

    @cached_property
    def can_buy(self) -> Bools:
        """By market, site, chemical and period."""
        served = self.deliveries.exists.any(axis=0) | ~self.delivered[:, :, None]
        return np.asarray(self.supply.exists[:, None] & served[:, :, None])

    @cached_property
    def unit(self) -> Floats:
        """By chemical, as a column: the usual size of a period's flow."""
        limits = (table["maximum"].swapaxes(0, 1) for table in (self.supply, self.demand))
        unit = material_units(self.yields[self.setups.scheme], self.rate.max(axis=1, initial=0.0), *limits)
        return unit[:, None]

    @cached_property
    def output_unit(self) -> Floats:
        """By setup, as a column."""
        return self.unit[self.schemes.refers("main_product")[self.setups.scheme]]

    @cached_property
    def forced(self) -> Bools:
        """By pin."""
        return np.array([choice == "force" for choice in self.pins.text("pin")], dtype=bool)

    @cached_property
    def pinned_runs(self) -> csr_array:
        """By pin, over the flat cells of setup and period: the runs that it names."""
        keys = {"process": self.setups.process, "scheme": self.setups.scheme}
        return self._pinned(keys, self.process_schemes.exists[self.setups])

    @cached_property
    def pinned_deliveries(self) -> csr_array:
        """By pin, over the flat cells of the table of deliveries: those that it names."""
        routes = np.indices(self.deliveries.shape[:3]).reshape(3, -1)
        keys = dict(zip(("mode", "market", "site"), routes, strict=True))
        return self._pinned(keys, self.deliveries.exists.reshape(routes.shape[1], len(self.periods)))

    def pins_with(self, *keys: str) -> Bools:
        """By pin: it gives one of these keys."""
        return np.asarray(np.any([self.pins.refers(key) >= 0 for key in keys], axis=0))

    def _pinned(self, keys: dict[str, Ints], exists: Bools) -> csr_array:
        periods = np.arange(len(self.periods))
        cells = [np.empty(0, dtype=np.int64)] * len(self.pins)
        for pin in np.flatnonzero(self.pins_with(*keys)):
            matches = [column == named for key, column in keys.items() if (named := self.pins.refers(key)[pin]) >= 0]
            period = self.pins.refers("period")[pin]
            named_cells = np.flatnonzero(np.all(matches, axis=0))[:, None] * len(periods)
            flat = (named_cells + (period if period >= 0 else periods)).ravel()
            cells[pin] = flat[exists.ravel()[flat]]
        columns = np.concatenate([np.empty(0, dtype=np.int64), *cells])
        starts = np.cumsum([0, *map(len, cells)])
        return csr_array((np.ones(len(columns)), columns, starts), shape=(len(self.pins), exists.size))
