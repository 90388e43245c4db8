"""How the named algorithms split this problem."""

from collections.abc import Callable

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.hybrid import hybrid
from chainwright.algorithms.lagrangean import Links, Split, lagrangean
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design import flows
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.drafts import head_start, plan_near
from chainwright.kinds.batch_design.network import (
    Catalogue,
    Network,
    add_plants,
    add_warehouses,
    build_network,
    catalogue_for,
)
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.milp.model import Model

_PLAY = 1e-5


def solve_full_space(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """The published model is the baseline, so it gets no help."""
    if context.options.formulation == "tight":
        head_start(data, context)
    if not context.over:
        full_space(
            build_network(data, catalogue_for(data, context.options.formulation, context)).formulation(), context
        )


def solve_bilevel(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """(LBP) opens plants and warehouses with sizes relaxed, and (UBP) designs them."""
    head_start(data, context)
    network = build_network(data, catalogue_for(data, context.options.formulation, context))
    openings = np.append(network.plants.opens.columns, network.warehouses.opens.columns)
    bilevel(_two_levels(network, openings, network, openings), context)


def solve_lagrangean(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """The plants (P1) sell to the warehouses (P2) at transfer prices."""
    head_start(data, context)
    network, links = _split_network(data, catalogue_for(data, context.options.formulation, context))
    lagrangean(Split(problem=network.model.build(), links=links, repair=_drafter(network)), context)


def solve_hybrid(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """(P1) with sizes relaxed opens the plants, and the whole model does the rest."""
    head_start(data, context)
    catalogue = catalogue_for(data, context.options.formulation, context)
    (master, links), detail = _split_network(data, catalogue), build_network(data, catalogue)
    hybrid(_two_levels(master, master.plants.opens.columns, detail, detail.plants.opens.columns), links, context)


def _two_levels(master: Network, choices: Ints, detail: Network, openings: Ints) -> TwoLevels[BatchDesignPlan]:
    """`openings` are the detailed model's columns for the master's `choices`."""
    whole = detail.formulation()

    def subproblem(chosen: Bools) -> Formulation[BatchDesignPlan]:
        return whole.restricted(whole.problem.fixed(openings[~chosen], 0.0))

    sizes = np.concatenate([master.plants.selects.columns, *(part.sizes for part in master.equipment)])
    return TwoLevels(
        master=master.model.build().relaxed(sizes),
        choices=choices,
        subproblem=subproblem,
        may_drop=True,
        draft=_drafter(master),
    )


def _drafter(network: Network) -> Callable[[Floats, Context[BatchDesignPlan]], float]:
    return lambda values, context: plan_near(network.data, network.plants.makes.at(values), context)


def _split_network(data: BatchData, catalogue: Catalogue | None) -> tuple[Network, Links]:
    """The model in which what warehouses take is a copy of what plants ship (2), and only that row joins the two."""
    model = Model()
    plants, equipment = add_plants(model, data, catalogue)
    takes = flows.add_shipments(model, data, "takes")
    warehouses = add_warehouses(model, data, takes, tight=catalogue is not None)
    flows.hold_pins(model, data, plants.opens, "plant")
    make_all_demand(model, data, plants)
    rows = model.require("trade", takes.equals(plants.ships))
    keys = [data.plant_lanes.keys_of(cell) for cell in np.argwhere(rows >= 0).tolist()]
    return Network(data, model, plants, equipment, warehouses), Links(rows[rows >= 0], keys)


def make_all_demand(model: Model, data: BatchData, plants: flows.PlantSide) -> None:
    """Σ_plant makes = Σ_customer quantity. The paper's (P1) lacks this, and makes nothing until the prices rise.

    As an exact equality it would let all of a product's prices shift together. With a little play it is slack in the
    first LP, and the prices start from true marginal costs.
    """
    made, demand = plants.makes.sum(0), data.demand["quantity"].sum(axis=0)
    model.require("make_all_demand", made >= demand * (1 - _PLAY))
    model.require("make_all_demand", made <= demand * (1 + _PLAY))
