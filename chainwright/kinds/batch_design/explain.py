"""The model that explains a plan, or why there is none."""

from dataclasses import replace

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import typical
from chainwright.kinds.batch_design import flows
from chainwright.kinds.batch_design.data import BatchData, Limits
from chainwright.kinds.batch_design.network import Catalogue, Network, add_plants, fastest_catalogue
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions
from chainwright.kinds.elastic import ElasticLimits
from chainwright.result import UnmetDemand


def elastic_model(
    data: BatchData, elastics: ElasticLimits, plan: BatchDesignPlan | None
) -> Formulation[BatchDesignPlan]:
    """The model of the same scenario without limits, and then each limit as a row of its own."""
    model, limits = elastics.model, data.limits
    catalogue = Catalogue(Decisions.of(data, plan).designs, data.buildable) if plan else fastest_catalogue(data)
    free = replace(data, limits=_unlimited(limits))
    plants, equipment = add_plants(model, free, catalogue)
    demand = elastics.minimum(data.demand, "quantity", "demand for {product} at {customer}", unit=data.quantity_unit)
    warehouses = flows.add_warehouse_side(model, free, plants.ships, demand)
    network = Network(data, model, plants, equipment, warehouses)
    _hold_limits(network, elastics)
    waived = elastics.waived(data.pins) if plan is None else 0.0
    flows.hold_pins(model, data, plants.opens, "plant", waived)
    flows.hold_pins(model, data, warehouses.opens, "warehouse", waived)
    formulation = network.formulation()
    if plan is None:
        return formulation
    return formulation.restricted(formulation.problem.with_choices(network.choices(plan)))


def _unlimited(limits: Limits) -> Limits:
    return Limits(
        horizon=np.full(limits.horizon.shape, np.inf),
        throughput=np.full(limits.throughput.shape, np.inf),
        supply=np.full(limits.supply.shape, np.inf),
        least_made=np.zeros(limits.least_made.shape),
        most_made=np.full(limits.most_made.shape, np.inf),
    )


def _hold_limits(network: Network, elastics: ElasticLimits) -> None:
    data, model, plants, unit = network.data, network.model, network.plants, network.data.quantity_unit
    horizon = elastics.maximum(data.plants, "horizon", "the horizon of {name}", unit=typical(data.limits.horizon))
    capacity = elastics.maximum(data.warehouses, "capacity", "the capacity of {name}", unit=unit.max(initial=1.0))
    supply = elastics.maximum(
        data.supply, "maximum", "the supply of {material} from {supplier}", unit=data.material_unit
    )
    most = elastics.maximum(data.production, "maximum", "maximum production of {product} at {plant}", unit=unit)
    least = elastics.minimum(data.production, "minimum", "minimum production of {product} at {plant}", unit=unit)
    for part in network.equipment:
        model.require("horizon", part.hours <= horizon)
    model.require("capacity", network.warehouses.delivers.sum((1, 2)) <= capacity)
    model.require("supply", plants.buys.sum(1) <= supply)
    model.require("most_made", plants.makes <= most)
    unselected = (1 - plants.selects) * data.limits.least_made
    model.require("least_made", plants.makes + unselected >= least, where=plants.selects.index >= 0)


def unmet_demand(data: BatchData, plan: BatchDesignPlan) -> list[UnmetDemand]:
    """Every plan meets all demand."""
    return []
