"""A construction heuristic, and a quick bound, for the methods that take long to find their own."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, largest_designs
from chainwright.kinds.batch_design.methods.pricing.beam_search import Pricer
from chainwright.kinds.batch_design.methods.routes import cheapest_routes
from chainwright.kinds.batch_design.model.build import build, build_whole
from chainwright.kinds.batch_design.model.catalogue import Catalogue, fastest_catalogue
from chainwright.kinds.batch_design.model.network import Form
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.rules import RULES
from chainwright.kinds.batch_design.understood import UNDERSTOOD
from chainwright.kinds.rulebook import Fit

_SOURCE = "draft"
_IDLE = 1e-6


@dataclass(frozen=True)
class ConstructionParameters:
    share: float = 0.25
    """Of the time left, for the whole head start."""
    design_share: float = 0.5
    """Of that, for finding designs. The solver needs the rest."""
    output_scales: tuple[float, ...] = (0.8, 1.0, 1.3)
    """A plant is offered a design for each multiple of its output. More give a better plan, later."""
    gap: float = 0.003
    nodes: int = 100
    """The solver stops at either, since other methods improve a plan sooner."""
    many_lanes: int = 30_000
    """Past this the solver's LP is too slow, and only the warehouses that a plain LP uses most are on offer."""
    spare_capacity: float = 1.3
    """Those can handle this multiple of the demand. More leave more choice, and a slower LP."""


PARAMETERS = ConstructionParameters()


def head_start(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """A bound from the cheapest routes, and a plan near the flows that the largest plants would have."""
    if RULES.fit(data, UNDERSTOOD) is not Fit.NONE:
        context.ledger.prove(-cheapest_routes(data), _SOURCE)
    if context.ledger.best or context.over:
        return
    part, large = context.within(share=PARAMETERS.share), data.lane_count > PARAMETERS.many_lanes
    network = build(data, Form(Catalogue(largest_designs(data), data.buildable), cuts=not large))
    if (values := part.solve(network.model.build().relaxed()).values) is None:
        return
    made, delivered = network.makes.at(values), network.delivers.at(values)
    if large:
        plan_near(data, made, part, _busiest_warehouses(data, delivered))
    if not context.ledger.best:
        plan_near(data, made, part, delivered.sum(axis=1) > 0 if large else None)


def any_plan(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """Find a plan among the fastest designs, or prove that there is none: no other design can make more."""
    outcome, _ = context.search(build_whole(data, fastest_catalogue(data)).formulation(), _SOURCE, gap=1.0)
    if outcome.infeasible:
        context.ledger.prove(outcome.bound, _SOURCE)


def plan_near(
    data: BatchData, made: Floats, context: Context[BatchDesignPlan], warehouses: Bools | None = None
) -> float:
    """Solve the network with a few designs for each plant: those that suit about this output, and its largest."""
    lists, part = [largest_designs(data)], context.within(share=PARAMETERS.design_share)
    for plant in np.flatnonzero((made > _IDLE * data.quantity_unit).any(axis=1)).tolist():
        pricer = Pricer(data, plant)
        lists += [pricer.cheapest_for(scale * made[plant], lambda: part.over) for scale in PARAMETERS.output_scales]
    catalogue = Catalogue(Designs.joined(data, lists).distinct(), data.buildable)
    form = Form(catalogue, cuts=True) if warehouses is None else Form(catalogue, lanes=warehouses[:, None])
    return context.search(build(data, form).formulation(), _SOURCE, gap=PARAMETERS.gap, nodes=PARAMETERS.nodes)[1]


def _busiest_warehouses(data: BatchData, delivered: Floats) -> Bools:
    """Enough to handle the demand, and those in use for an order that none of them reaches."""
    order = np.argsort(-delivered.sum(axis=1))
    before = np.cumsum(data.most_throughput[order]) - data.most_throughput[order]
    kept = np.isin(np.arange(len(order)), order[before < PARAMETERS.spare_capacity * delivered.sum()])
    return np.asarray(kept | delivered[:, ~data.can_deliver[kept].any(axis=0)].any(axis=1))
