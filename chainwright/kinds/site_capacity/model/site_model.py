"""A model under construction: what a rule sees, and the sums to which it may add."""

from collections.abc import Callable

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Floats, Ints
from chainwright.kinds.elastic import ElasticLimits, UsersLimits
from chainwright.kinds.site_capacity.model.bounds import most_needed, most_sold
from chainwright.kinds.site_capacity.model.decisions import Trains, runs_of
from chainwright.kinds.site_capacity.model.flows import Flows
from chainwright.kinds.site_capacity.model.present_values import present_values
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.writing import write_plan
from chainwright.milp.expression import Expression


class SiteModel(UsersLimits):
    def __init__(self, trains: Trains, flows: Flows, elastics: ElasticLimits | None) -> None:
        self.trains, self.flows, self.elastics = trains, flows, elastics
        self.data, self.model, self.decisions = trains.data, trains.model, trains.decisions
        self.values = present_values(data := trains.data)

        self.sold: Expression = flows.delivered.group(0, data.lane_outlet, len(data.outlet_product))
        """[outlet, period]."""
        self.other_uses = Expression.of(0.0)
        """[site, product, period]: what leaves a site's balance besides shipments. A further supply is negative."""
        self.other_load = Expression.of(0.0)
        """[train, family, period]: the capacity that is taken besides production."""
        self.most_sold = most_sold(data)
        """[outlet, period]: a big M, as is `most_needed` [product, period]. Replace them; they are shared."""
        self.most_needed = most_needed(data)

        self.choosers: list[Callable[[Floats, SiteCapacityPlan], None]] = []
        """For a rule with binaries of its own: writes a plan's choices into a solution."""
        self.capacity_rows: Ints = np.empty(0, dtype=np.int64)
        """[train, family, period], once the rules have been applied."""

    def read(self, values: Floats) -> SiteCapacityPlan:
        made, shipped = self.flows.made.at(values), self.flows.shipped.at(values)
        return write_plan(self.data, self.decisions.runs.at(values) > 0.5, made, shipped)

    def choices(self, plan: SiteCapacityPlan) -> Floats:
        values = self.model.blank()
        self.trains.choose(values, runs_of(self.data, plan))
        for choose in self.choosers:
            choose(values, plan)
        return values

    def formulation(self) -> Formulation[SiteCapacityPlan]:
        """The model as it stands."""
        return Formulation(self.model, self.model.build(), self.read, self.choices)
