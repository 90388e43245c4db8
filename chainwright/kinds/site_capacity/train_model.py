"""What the published and the tight model have in common."""

from collections.abc import Callable
from dataclasses import dataclass

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import Decisions
from chainwright.kinds.site_capacity.flows import Flows, serve_demand
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.writing import write_plan
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class TrainModel:
    """The sites' side of a model: trains, pins, production and shipments, with no limit yet on a market's total."""

    data: SiteData
    model: Model
    decisions: Decisions[Expression]
    flows: Flows
    choices: Callable[[SiteCapacityPlan], Floats]

    def read(self, values: Floats) -> SiteCapacityPlan:
        return write_plan(self.data, self.decisions.runs.at(values) > 0.5, self.flows, values)

    def formulation(self) -> Formulation[SiteCapacityPlan]:
        """The model as it stands."""
        return Formulation(self.model, self.model.build(), self.read, self.choices)

    def with_markets(self) -> Formulation[SiteCapacityPlan]:
        """Adds the markets' limits, which make it whole."""
        serve_demand(self.model, self.data, self.flows)
        return self.formulation()
