"""Quick plans, and a quick bound, for the methods that take long to find their own."""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, largest_designs
from chainwright.kinds.batch_design.earnings import Earnings, Premiums
from chainwright.kinds.batch_design.network import Catalogue, build_network, fastest_catalogue
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.pricing import Pricer

_SOURCE = "draft"
_OUTPUT_SCALES = (0.8, 1.0, 1.3)
_GAP, _NODES = 0.003, 100


def head_start(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """A bound from the cheapest routes, and a plan near the flows that the largest plants would have."""
    context.ledger.prove(-cheapest_routes(data), _SOURCE)
    if not context.ledger.best:
        part, network = (
            context.within(share=0.25),
            build_network(data, Catalogue(largest_designs(data), data.buildable)),
        )
        if (values := part.solve(network.model.build().relaxed()).values) is not None:
            plan_near(data, network.plants.makes.at(values), part)


def any_plan(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """Find a plan among the fastest designs, or prove that there is none: no other design can make more."""
    fastest = fastest_catalogue(data)
    outcome, _ = context.search(build_network(data, fastest).formulation(), _SOURCE, gap=1.0)
    if outcome.infeasible:
        context.ledger.prove(outcome.bound, _SOURCE)


def plan_near(data: BatchData, made: Floats, context: Context[BatchDesignPlan]) -> float:
    """Solve the network with a few designs for each plant: those that suit about this output, and its largest."""
    busy = np.flatnonzero((made > 1e-6 * data.quantity_unit).any(axis=1))
    largest = largest_designs(data)
    lists = [largest]
    # At this margin any equipment pays for itself, up to the output asked for.
    load = np.maximum((made / data.quantity_unit).sum(axis=1, keepdims=True), 1e-6)
    margin = 100 * (largest.cost.max(initial=0.0) or 1.0) / (load * data.quantity_unit)
    outputs = [np.minimum(scale * made, data.most_made) for scale in _OUTPUT_SCALES]
    aims = [Earnings.of(margin * data.makes, Premiums.none(), 0 * made, each, data.limits.horizon) for each in outputs]
    part = context.within(share=0.5)
    for plant in busy.tolist():
        pricer = Pricer(data, plant)
        for earnings in aims:
            designs, _ = pricer.promising(earnings, over=lambda: part.over)
            lists.append(designs[np.argsort(designs.cost - earnings.best(designs.plant, designs.hours))[:1]])
    network = build_network(data, Catalogue(Designs.joined(data, lists).distinct(), data.buildable))
    return context.search(network.formulation(), _SOURCE, gap=_GAP, nodes=_NODES)[1]


def cheapest_routes(data: BatchData) -> float:
    """What the demand would cost with no limits and no fixed costs; infinite if some of it cannot be reached."""
    offers = data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"]
    made = data.production["unit_cost"] + data.material_costs(offers)
    shipping = made[:, None, :] + data.plant_lanes["unit_cost"] + data.handling["unit_cost"]
    stocked = shipping.min(axis=0, where=data.can_ship, initial=np.inf)
    delivering = stocked[:, None, :] + data.customer_lanes["unit_cost"]
    demand = data.demand["quantity"]
    return float(delivering.min(axis=0, where=data.can_deliver, initial=np.inf)[demand > 0] @ demand[demand > 0])
