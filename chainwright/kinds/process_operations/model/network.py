"""A model under construction: the variables of a plan, and the sums and limits that rules add to."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.elastic import ElasticLimits, UsersLimits
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.big_m import big_m
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.rulebook import Fit
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem
from chainwright.options import FormulationName

Purpose = Literal["plan", "marginal_values", "diagnosis"]
# Under elastic limits big Ms stand this far above any flow, so that the user's own limits get the marginal values.
_HEADROOM = 2.0


class Network(UsersLimits):
    """`fit` is how `UNDERSTOOD` stands to the scenario. Any purpose but a plan needs `elastics`."""

    def __init__(
        self, data: Data, formulation: FormulationName, fit: Fit, purpose: Purpose, elastics: ElasticLimits | None
    ) -> None:
        self.data, self.formulation, self.fit, self.purpose, self.elastics = data, formulation, fit, purpose, elastics
        self.model = model = elastics.model if elastics else Model()
        unit, purchases, sales, (source, target, possible, _) = data.unit, data.purchases, data.sales, data.moves

        self.most_output, self.most_purchase = big_m(data, fit)
        """The big Ms, by setup and by offer of supply, and period. A rule's terms may raise or lower them."""
        if elastics:
            self.most_output = _HEADROOM * (self.most_output + data.output_unit)
            self.most_output *= data.process_schemes["relative_rate"] > 0
            self.most_purchase = _HEADROOM * (self.most_purchase + unit[data.supply_offers.chemical])

        self.runs = model.binary("runs", data.reached, lower=data.choices[data.setups.process] == 1)
        """By setup and period: the process is set to the scheme."""
        self.arrives = model.binary("arrives", data.deliveries.exists)
        """By route and period: a delivery comes."""
        self.output = model.continuous("output", data.reached, unit=data.output_unit)
        self.bought = model.continuous("bought", data.can_buy, unit=unit[purchases.chemical])
        """By purchase and period."""
        self.sold = model.continuous("sold", data.demand.exists[sales.offer], unit=unit[sales.chemical])
        self.moved = model.continuous("moved", data.transfers.exists, unit=unit[data.lanes.chemical])
        self.stock = model.continuous("stock", data.storage.exists, unit=unit)
        """By site, chemical and period."""
        may_owe = data.demand.given("shortfall_penalty")
        self.owed = model.continuous("owed", may_owe, unit=unit[data.demand_offers.chemical])
        name, counted = ("moves", data.flexible[source]) if formulation == "tight" else ("changes", source != target)
        self.moves = model.continuous(name, data.movable & (possible & counted)[:, None], upper=1.0)
        """By move and period: at least 1 if the process makes it. Only `tight` has the moves that stay."""
        self.own_columns = model.column_count
        """Any after these are the rules'."""

        self.inflows: list[Expression] = []
        """By site, chemical and period: the terms of the stock balance."""
        self.capacity_taken: list[Expression] = []
        """By process and period: what is lost of its capacity, in the capacity's unit. A negative term adds some."""
        self.choice_readers: list[Callable[[ProcessOperationsPlan, Floats], None]] = []
        """Each writes a plan's values of a rule's own integer columns into a solution."""
        self._caps: list[tuple[Variables, Floats]] = []

    @property
    def flows(self) -> tuple[Variables, ...]:
        return self.output, self.bought, self.sold, self.moved, self.stock, self.owed

    @property
    def bought_by_offer(self) -> Expression:
        return self.bought.group(0, self.data.purchases.offer, self.data.supply.shape[0])

    @property
    def sold_by_offer(self) -> Expression:
        return self.sold.group(0, self.data.sales.offer, self.data.demand.shape[0])

    @property
    def most_load(self) -> Floats:
        """By load and period: the most that one delivery brings."""
        route, purchase = self.data.loads
        return np.minimum(
            self.data.deliveries["capacity"][route], self.most_purchase[self.data.purchases.offer[purchase]]
        )

    def by_place(self, site: Ints, chemical: Ints, amounts: Expression) -> Expression:
        """Rows by period, added up by site and chemical."""
        sites, chemicals, periods = self.stock.shape
        return amounts.group(0, self.data.place(site, chemical), sites * chemicals).reshape(sites, chemicals, periods)

    def add_inflow(self, site: Ints, chemical: Ints, amounts: Expression) -> None:
        """Add rows by period to the stock balance. What is negative flows out."""
        self.inflows.append(self.by_place(site, chemical, amounts))

    def cap(self, name: str, variables: Variables, most: Expression) -> None:
        """variables ≤ most, as bounds where that is a number."""
        if most.columns.size:
            self.model.require(name, variables <= most)
        else:
            self._caps.append((variables, np.broadcast_to(most.constant, variables.shape).ravel()[variables.cells]))

    def problem(self) -> Problem:
        problem = self.model.build()
        for variables, most in self._caps:
            problem = problem.bounded(variables.columns, upper=most)
        return problem
