"""The model behind marginal values and diagnoses, and the reasons for unmet demand."""

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.build import build
from chainwright.kinds.site_capacity.model.decisions import fixed_trains, runs_of
from chainwright.kinds.site_capacity.model.paths import add_paths
from chainwright.kinds.site_capacity.model.present_values import profitable
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.result import UnmetDemand


def elastic_model(
    data: SiteData, elastics: ElasticLimits, plan: SiteCapacityPlan | None
) -> Formulation[SiteCapacityPlan]:
    model = elastics.model
    trains = add_paths(model, data) if plan is None else fixed_trains(model, data, runs_of(data, plan))
    return build(trains, elastics=elastics).formulation()


def unmet_demand(data: SiteData, plan: SiteCapacityPlan) -> list[UnmetDemand]:
    """Demand is short of capacity if a train of the plan could make it at a profit, were it free and on its family."""
    tables = Auditor()
    sold = tables.gather(plan.sales, data.demand.index, "quantity")
    axes = {"train": data.trains, "level": data.levels, "period": data.periods}
    stands = tables.gather([row for row in plan.train_states if row.state != "building"], axes) > 0
    could_run = np.any(stands[:, :, None] & (data.capacity > 0), axis=1)
    pays = profitable(data, could_run[:, data.member_family])
    return unmet_rows(data.demand, data.demand["maximum"] - sold, reachable=data.reachable, short=pays)
