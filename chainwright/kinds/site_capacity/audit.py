"""Checks a plan against its scenario by plain arithmetic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chainwright.algorithms.ledger import Verdict
from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.site_capacity.data import SiteData, by_level
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.tables import Entities

_PAID_AT_START = ("installs", "conversions", "shutdowns")


def audit(data: SiteData, plan: SiteCapacityPlan) -> Verdict:
    check = _PlanCheck(data, plan)
    check.installs()
    check.lives()
    check.pins()
    check.flows()
    check.events()
    check.train_states()
    check.cash_flows()
    return check.verdict()


class _PlanCheck(Auditor):
    """Replays the installs, conversions and shutdowns, and holds every other table against the outcome."""

    def __init__(self, data: SiteData, plan: SiteCapacityPlan) -> None:
        super().__init__()
        self.data, self.plan = data, plan
        self.train, self.period = {"train": data.trains}, {"period": data.periods}
        self.state_axes = {**self.train, "level": data.levels, "family": data.families, **self.period}
        self.ordered = self.once(plan.installs, self.state_axes)
        self.level = self.ordered.sum(axis=(2, 3)) + data.initial.sum(axis=2)
        self.pair_axes = {**self.train, "from_family": data.families, "to_family": data.families, **self.period}
        self.converts = self.once(plan.conversions, self.pair_axes)[:, None] * self.level[..., None, None, None]
        self.shuts = self.once(plan.shutdowns, self.train | self.period)[:, None] * self.level[..., None]
        self.states = {state: np.zeros(data.shape) for state in ("building", "running", "converting")}
        self.cash: dict[str, Floats] = {}
        self.turnover = np.zeros(len(data.periods))
        self.used = np.zeros((len(data.trains), len(data.periods)))

    def once(self, rows: Sequence[Any], axes: Mapping[str, Entities], column: str | None = None) -> Floats:
        """`gather`, for a table in which no two rows may have the same keys."""
        self.holds("no_duplicates", len({tuple(getattr(row, key) for key in axes) for row in rows}) == len(rows))
        return self.gather(rows, axes, column)

    def book(self, item: str, amounts: Floats) -> None:
        self.cash[item] = amounts.sum(axis=tuple(range(amounts.ndim - 1)))
        self.turnover += np.abs(amounts).sum(axis=tuple(range(amounts.ndim - 1)))
        discount = self.data.start_discount if item in _PAID_AT_START else self.data.end_discount
        self.earn(item, self.cash[item] * discount)

    def installs(self) -> None:
        data, costs = self.data, self.data.train_costs
        allowed = costs.given("install_cost")[:, :, None] & data.capacities.exists.T[..., None]
        self.holds("install_allowed", (self.ordered == 0) | allowed)
        self.holds("install_once", self.level.sum(axis=1) <= 1)
        site_of = dict(zip(data.trains.names, data.trains.text("site"), strict=True))
        rows: list[Any] = [*self.plan.installs, *self.plan.conversions, *self.plan.shutdowns, *self.plan.train_states]
        self.holds("sites", [site_of.get(row.train, row.site) == row.site for row in rows])

    def lives(self) -> None:
        """Walk through the periods, with what each train ran in the one before."""
        data, periods = self.data, len(self.data.periods)
        arrives = np.zeros(data.shape)

        def schedule(state: str, cell: tuple[int, int, int], start: int, lead_time: float) -> None:
            ready = start + int(lead_time)
            self.states[state][cell][start:ready] += 1
            arrives[cell][ready : ready + 1] += 1

        for train, level, family, period in np.argwhere(self.ordered).tolist():
            schedule("building", (train, level, family), period, data.trains["lead_time"][train])
        for train, level, old, new, period in np.argwhere(self.converts).tolist():
            lead_time = data.conversions["lead_time"][train, old, new, level, period]
            schedule("converting", (train, level, new), period, lead_time)
        self.holds("inside_horizon", arrives.sum() == np.count_nonzero(self.ordered) + np.count_nonzero(self.converts))
        allowed = by_level(data.conversions.exists) & data.capacities.exists.T[:, None, :, None]
        self.holds("conversion_allowed", (self.converts == 0) | allowed)
        ran = data.initial.astype(float)
        for period in range(periods):
            ran = ran - self.converts[..., period].sum(axis=3)
            self.holds("conversion_follows_run", ran >= 0)
            self.holds("shutdown_follows_run", self.shuts[..., period] <= np.maximum(ran, 0).sum(axis=2))
            ran = np.maximum(ran, 0) * (self.shuts[..., period, None] == 0) + arrives[..., period]
            self.states["running"][..., period] = ran
        never_built = self.level.sum(axis=1) == 0
        for rule, rows in (("conversion", self.plan.conversions), ("shutdown", self.plan.shutdowns)):
            self.holds(f"{rule}_follows_run", self.gather(rows, self.train)[never_built] == 0)

    def events(self) -> None:
        data, plan, costs = self.data, self.plan, self.data.train_costs
        when = self.train | self.period
        converting = by_level(data.conversions["lead_time"]) * self.converts
        for item, rows, amounts in (
            ("installs", plan.installs, costs["install_cost"][:, :, None] * self.ordered),
            ("conversions", plan.conversions, by_level(data.conversions["cost"]) * self.converts),
            ("shutdowns", plan.shutdowns, costs["shutdown_cost"] * self.shuts),
        ):
            due = amounts.sum(axis=tuple(range(1, amounts.ndim - 1)))
            self.equal("event_costs", self.gather(rows, when, "cost"), due)
            self.book(item, -due)
        self._ready_periods(plan.installs, np.broadcast_to(data.trains["lead_time"][:, None], self.used.shape))
        self._ready_periods(plan.conversions, converting.sum(axis=(1, 2, 3)))
        exists = (self.states["running"] + self.states["converting"]).sum(axis=2)
        self.book("fixed_costs", -costs["fixed_cost"] * exists)
        salvage = (costs["salvage_value"][:, :, None] * self.ordered).sum()
        salvage += data.trains["salvage_value"][data.existing].sum()
        self.book("salvage", salvage * (np.arange(len(data.periods)) == len(data.periods) - 1))

    def _ready_periods(self, rows: Sequence[Any], lead_times: Floats) -> None:
        trains, periods = self.data.trains.index, self.data.periods.index
        for row in rows:
            if row.train in trains and row.period in periods:
                due = periods[row.period] + lead_times[trains[row.train], periods[row.period]]
                self.holds("ready_periods", periods.get(row.ready_period) == due)

    def pins(self) -> None:
        taken = {"install": self.ordered.sum(axis=2), "conversion": self.converts, "shutdown": self.shuts}
        self.holds("pins", [taken[pin.decision][pin.cells].any() == pin.forced for pin in self.data.pin_list])

    def flows(self) -> None:
        data, plan = self.data, self.plan
        what = {"product": data.products, **self.period}
        where = {"market": data.markets, **what}
        made = self.once(plan.production, {**self.train, "family": data.families, **what}, "quantity")
        shipped = self.once(plan.shipments, {"site": data.sites, **where}, "quantity")
        sold = self.once(plan.sales, where, "quantity")
        self.holds("positive_quantities", all((amounts >= 0).all() for amounts in (made, shipped, sold)))
        makes = np.any(self.states["running"], axis=1)[:, :, None] & data.family_products.exists[..., None]
        self.holds("product_of_running_family", (made == 0) | makes)
        self.holds("lanes", (shipped == 0) | data.lanes.exists)
        rates = data.family_products["relative_rate"][..., None]
        self.used = np.divide(made, rates, out=np.zeros(made.shape), where=rates > 0).sum(axis=(1, 2))
        self.at_most("capacity", self.used, self._capacity())
        at_site = np.zeros((len(data.sites), *made.shape[2:]))
        np.add.at(at_site, data.site_of, made.sum(axis=1))
        self.equal("site_balance", at_site, shipped.sum(axis=1))
        self.equal("market_balance", shipped.sum(axis=0), sold)
        self.at_most("demand_maximum", sold, data.demand["maximum"])
        self.at_most("demand_minimum", data.demand["minimum"], sold)
        revenue = sold * data.demand["price"]
        self.equal("revenue", self.gather(plan.sales, where, "revenue"), revenue)
        self.book("sales", revenue)
        self.book("production", -data.production_costs["unit_cost"] * made)
        self.book("shipping", -data.lanes["unit_cost"] * shipped)

    def _capacity(self) -> Floats:
        return np.asarray((self.states["running"] * self.data.capacity).sum(axis=(1, 2)))

    def train_states(self) -> None:
        rows, capacity = self.plan.train_states, self._capacity()
        for state, due in self.states.items():
            self.holds("train_states", self.gather([row for row in rows if row.state == state], self.state_axes) == due)
        share = np.divide(self.used, capacity, out=np.zeros(capacity.shape), where=capacity > 0)
        for column, due in (("capacity", capacity), ("used", self.used), ("utilisation", share)):
            self.equal("train_use", self.once(rows, self.train | self.period, column), due)

    def cash_flows(self) -> None:
        early = sum(self.cash[item] for item in _PAID_AT_START)
        net = sum(self.cash.values())
        present = early * self.data.start_discount + (net - early) * self.data.end_discount
        for column, due in (self.cash | {"net": net, "present_value": present}).items():
            self.equal("cash_flows", self.once(self.plan.cash_flows, self.period, column), due, terms=self.turnover)
