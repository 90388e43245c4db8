"""Better plans from dives on more families and states than the solver can recombine."""

from chainwright.algorithms.context import Context
from chainwright.algorithms.diving import dive_from_root
from chainwright.algorithms.relaxation import FIRST_STEPS, Relaxation
from chainwright.kinds.site_capacity.auto.core import add_neighbourhood
from chainwright.kinds.site_capacity.auto.counts import add_counts
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.auto.relaxation import Relaxation as Priced
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.model import Model

_LEAST_FAMILIES = 3
_LEAST_USE = 0.01, 0.05
_MOST_SALES = 20_000
_COMPLETED = 3


def regroup(planner: Planner, guide: Priced, context: Context[SiteCapacityPlan]) -> bool:
    """Plan some families again, among the states that the guide uses. Returns whether the model was small enough."""
    count = guide.use.shape[3]
    families = context.random.permutation(count) < context.random.integers(
        _LEAST_FAMILIES, max(count, _LEAST_FAMILIES) + 1
    )
    states = guide.use > context.random.uniform(*_LEAST_USE)
    if (states & families).any(axis=2).sum() * guide.offers.size.shape[2] > _MOST_SALES:
        return False
    model = Model()
    core, _, held = add_neighbourhood(model, planner, families, states)
    importance = add_counts(model, core)
    if (relaxation := Relaxation.of(model.build().fixed(held, 1.0))) is None:
        return False
    relaxation.advance_root(FIRST_STEPS, context)
    found = dive_from_root(relaxation, importance, context.within(share=0.8))[:_COMPLETED]
    if schedules := [planner.nearest(core.runs.at(values)) for values in found]:
        planner.improve(
            max(schedules, key=lambda routes: planner.offer(routes, context, "regroup")), context, "regroup"
        )
    return True
