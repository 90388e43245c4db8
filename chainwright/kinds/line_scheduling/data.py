"""A line-scheduling scenario as arrays. Axes run in the order line or site, market, product, period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.tables import Entities, Grid, Records, Tables

_AMPLE, _PROHIBITIVE = 3.0, 1e3


@dataclass(frozen=True, eq=False)
class LineData:
    tables: Tables
    periods: Entities
    products: Entities
    sites: Entities
    markets: Entities
    lines: Entities
    rates: Grid
    changeovers: Grid
    storage: Grid
    initial_stock: Grid
    lanes: Grid
    demand: Grid
    pins: Records

    @staticmethod
    def read(tables: Tables) -> "LineData":
        return LineData(tables, **tables.entities, **tables.grids, **tables.records)  # type: ignore[arg-type]

    @property
    def shape(self) -> tuple[int, int, int]:
        """Lines, products and periods: the shape of the runs."""
        return len(self.lines), len(self.products), len(self.periods)

    @property
    def run_axes(self) -> dict[str, Entities]:
        return {"line": self.lines, "product": self.products, "period": self.periods}

    @property
    def length(self) -> Floats:
        return self.periods["length"]

    @cached_property
    def period_start(self) -> Floats:
        return np.cumsum(self.length) - self.length

    @property
    def opens(self) -> Bools:
        """By period, whether it is the first."""
        return np.asarray(np.arange(len(self.periods)) == 0)

    @property
    def site_of(self) -> Ints:
        return self.lines.refers("site")

    @property
    def initial_product(self) -> Ints:
        """By line; -1 where it has none."""
        return self.lines.refers("initial_product")

    @cached_property
    def working(self) -> Bools:
        """The lines that can make something. The others stand idle, and have no runs."""
        return np.asarray(self.rates.exists.any(axis=1))

    @cached_property
    def can_run(self) -> Bools:
        return np.broadcast_to(self.rates.exists[:, :, None], self.shape)

    @cached_property
    def changeover_fits(self) -> Bools:
        """[line, from, to]: it is given, and is no longer than the two periods that it can span at most."""
        longest = (self.length + period_before(self.length)).max(initial=0.0)
        return np.asarray(self.changeovers.exists & ~self._same & (self.changeovers["time"] <= longest))

    @cached_property
    def can_change(self) -> Bools:
        """[line, from, to]: changeovers between two products that the line makes."""
        makes = self.rates.exists
        return self.changeover_fits & makes[:, :, None] & makes[:, None, :]

    @cached_property
    def can_follow(self) -> Bools:
        """[line, from, to]: a period's last product and the next one's first, which may be the same."""
        return self.can_change | (self._same & self.rates.exists[:, :, None])

    @cached_property
    def change_time(self) -> Floats:
        return np.where(self.changeover_fits, self.changeovers["time"], 0.0)

    @cached_property
    def change_cost(self) -> Floats:
        return np.where(self.changeover_fits, self.changeovers["cost"], 0.0)

    @cached_property
    def can_open(self) -> Bools:
        """[line, product]: what the line's very first run can be."""
        reached = self._from_initial(self.changeover_fits | self._same) > 0
        return self.rates.exists & (reached | (self.initial_product < 0)[:, None])

    @cached_property
    def opening_time(self) -> Floats:
        return self._from_initial(self.change_time)

    @cached_property
    def opening_cost(self) -> Floats:
        return self._from_initial(self.change_cost)

    @cached_property
    def backlogged(self) -> Bools:
        return self.demand.given("backlog_cost")

    @cached_property
    def modest_backlog_cost(self) -> Floats:
        """With a prohibitive one cut down to what still outweighs any sale and changeover.

        That only relaxes the scenario, and keeps multipliers and annealing to the size of the other sums.
        """
        cost, prices = self.demand["backlog_cost"], np.abs(self.demand["price"]).max(axis=(0, 2), initial=0.0)
        ample = _AMPLE * (prices[:, None] + typical(self.change_cost) / self.quantity_unit)
        return np.where(cost > _PROHIBITIVE * ample, ample, cost)

    @cached_property
    def can_ship(self) -> Bools:
        return self.lanes.exists & self.demand.exists

    @cached_property
    def most_sold(self) -> Floats:
        """[market, product, period]: the maximum, and all that can be owed from before."""
        most = self.demand["maximum"].copy()
        for period in range(1, len(self.periods)):
            most[..., period] += most[..., period - 1] * self.backlogged[..., period - 1]
        return most

    @cached_property
    def most_shipped(self) -> Floats:
        """[site, market, product, period]: no more than the lane, the market and all that the site has had allow."""
        made = self.by_site(self.rates["rate"])[:, :, None] * np.cumsum(self.length)
        had = made + self.initial_stock["quantity"][:, :, None]
        return np.asarray(np.minimum(np.minimum(self.lanes["capacity"], self.most_sold), had[:, None]))

    @cached_property
    def most_hours(self) -> Floats:
        """By run, a length that some best plan does not pass.

        A run cannot make more than fits its period, or than its site can ship and store. Beyond its least length, it
        need not make what can never be sold, unless making it earns money.
        """
        rate = self.rates["rate"][:, :, None]
        shipped = self.most_shipped.sum(axis=1)
        wanted = self.most_sold + sum_onward(self.demand["maximum"]) - self.demand["maximum"]
        useful = np.minimum(sum_onward(self.most_shipped), wanted).sum(axis=1)[self.site_of]
        useful = np.maximum(useful, rate * self.rates["min_run"][:, :, None])
        useful[self.rates["unit_cost"] < 0] = np.inf
        room = (shipped + self.storage["capacity"])[self.site_of]
        hours = np.minimum(useful, room) / np.where(rate > 0, rate, 1.0)
        return np.minimum(np.where(rate > 0, hours, self.rates["min_run"][:, :, None]), self.length)

    @cached_property
    def quantity_unit(self) -> Floats:
        """[product, 1]: the usual size of a product's quantities. Products need not share a unit of measure."""
        output = self.rates["rate"] * typical(self.length)
        sizes = [
            min(
                (typical(part) for part in (self.demand["maximum"][:, product], output[:, product]) if part.any()),
                default=typical(self.initial_stock["quantity"][:, product]),
            )
            for product in range(len(self.products))
        ]
        return np.array(sizes).reshape(-1, 1)

    @cached_property
    def hour_unit(self) -> float:
        """The usual hours of a run, which can be far fewer than a period's."""
        rate = self.rates["rate"]
        return min(typical(self.length), typical(self.quantity_unit.T / np.where(rate > 0, rate, np.inf)))

    @cached_property
    def forced(self) -> Bools:
        """By pin, whether it forces a run; otherwise it forbids."""
        return np.array([choice == "force" for choice in self.pins.text("pin")], dtype=bool)

    @cached_property
    def allowed(self) -> Bools:
        """The runs that no pin forbids."""
        allowed = self.can_run.copy()
        for pin in np.flatnonzero(~self.forced).tolist():
            allowed[self.pinned(pin)] = False
        return allowed

    def pinned(self, pin: int) -> tuple[slice, ...]:
        """The runs that a pin names, as an index."""
        positions = (int(self.pins.refers(key)[pin]) for key in self.run_axes)
        return tuple(slice(None) if at < 0 else slice(at, at + 1) for at in positions)

    def by_site(self, by_line: Floats) -> Floats:
        totals = np.zeros((len(self.sites), *by_line.shape[1:]))
        np.add.at(totals, self.site_of, by_line)
        return totals

    @property
    def _same(self) -> Bools:
        return np.eye(len(self.products), dtype=bool)

    def _from_initial(self, by_pair: Floats | Bools) -> Floats:
        rows = np.zeros(self.rates.shape)
        lines = np.flatnonzero(self.initial_product >= 0)
        rows[lines] = by_pair[lines, self.initial_product[lines]]
        return rows


def sum_onward(by_period: Floats) -> Floats:
    """Along the last axis, each period's amount plus all later ones."""
    return np.asarray(np.cumsum(by_period[..., ::-1], axis=-1)[..., ::-1])


def period_before(by_period: Floats) -> Floats:
    """Along the last axis, what the period before held; 0 in the first."""
    return np.concatenate([np.zeros_like(by_period[..., :1]), by_period[..., :-1]], axis=-1)
