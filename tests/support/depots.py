"""A depot location problem: the smallest thing on which the general algorithms can be tested, apart from any kind."""

import time

import numpy as np

from chainwright import Options
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.lagrangean import Links, Split
from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.kinds.auditing import Auditor
from chainwright.milp.model import Model
from chainwright.result import Plan


class DepotPlan(Plan):
    opened: list[float]
    trucks: list[float]
    shipped: list[float]


class Depots:
    """Open depots and hire whole trucks at each, to serve customers who pay by the unit."""

    def __init__(self, seed, depots=4, customers=5):
        random = np.random.default_rng(seed)
        self.margin, self.demand = random.uniform(1, 6, (depots, customers)), random.uniform(5, 20, customers)
        self.rent, self.load = random.uniform(10, 40, depots), random.uniform(7, 15, depots)
        self.model = model = Model()
        self.opened, self.trucks = model.binary("opened", (depots,)), model.integer("trucks", (depots,), upper=3)
        self.shipped = model.continuous("shipped", self.margin.shape, upper=self.demand)
        model.require("hire", self.trucks <= self.opened * 3)
        model.require("carry", self.shipped.sum(1) <= self.trucks * self.load)
        rows = model.require("serve", self.shipped.sum(0) <= self.demand)
        model.earn((self.shipped * self.margin).sum() - (self.opened * self.rent).sum() - self.trucks.sum() * 12)
        self.links = Links(rows, [{"customer": str(number)} for number in range(customers)])
        self.whole = Formulation(model, model.build(), self._read, self._choices)

    def _read(self, values):
        return DepotPlan(**{name: getattr(self, name).at(values).ravel().tolist() for name in DepotPlan.model_fields})

    def _choices(self, plan):
        values = self.model.blank()
        self.opened.assign(values, plan.opened)
        self.trucks.assign(values, plan.trucks)
        return values

    def audit(self, plan):
        auditor, shipped, trucks = Auditor(), np.reshape(plan.shipped, self.margin.shape), np.array(plan.trucks)
        auditor.equal("whole", trucks, trucks.round())
        auditor.at_most("hire", trucks, 3 * np.floor(plan.opened))
        auditor.at_most("carry", shipped.sum(1), trucks * self.load)
        auditor.at_most("serve", shipped.sum(0), self.demand)
        auditor.earn("margin", shipped * self.margin)
        auditor.pay("costs", self.rent * plan.opened + 12 * trucks)
        return auditor.verdict()

    def context(self, stop=lambda: False, **options):
        chosen, began = Options(**{"gap": 0.0, "solver": "highs"} | options), time.monotonic()
        ledger = Ledger(self.audit, sense="maximize", target_gap=chosen.gap, clock=lambda: time.monotonic() - began)
        return Context(chosen, ledger, deadline=began + chosen.time_limit, stop=stop)

    def optimum(self):
        return self.context().solve(self.whole.problem).value

    def _within(self, chosen, may_drop=True):
        problem = self.whole.problem.bounded(self.opened.columns, lower=0 if may_drop else chosen, upper=chosen)
        return self.whole.restricted(problem)

    def levels(self, may_drop, **more):
        return TwoLevels(
            master=self.whole.problem.relaxed(self.trucks.columns),
            choices=self.opened.columns,
            subproblem=lambda chosen: self._within(chosen, may_drop),
            may_drop=may_drop,
            **more,
        )

    def split(self):
        def repair(values, context):
            return context.search(self._within(self.opened.at(values) > 0.01), "repair")[1]

        return Split(problem=self.whole.problem, links=self.links, repair=repair)
