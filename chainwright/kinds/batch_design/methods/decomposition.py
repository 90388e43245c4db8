"""How the named algorithms split this problem, after Corsano, Guillén-Gosálbez and Montagna (2014)."""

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
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.construction import head_start, plan_near
from chainwright.kinds.batch_design.model.build import build_whole, formulate
from chainwright.kinds.batch_design.model.catalogue import Catalogue, catalogue_for
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.rules import RULES
from chainwright.kinds.batch_design.understood import UNDERSTOOD
from chainwright.kinds.rulebook import Fit

_PLAY = 1e-5


def solve_full_space(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """The published model is the baseline, so it gets no help."""
    if context.options.formulation == "tight":
        head_start(data, context)
    if not context.over:
        full_space(formulate(data, context.options.formulation, context), context)


def solve_bilevel(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """(LBP) opens plants and warehouses with sizes relaxed, and (UBP) designs them."""
    head_start(data, context)
    network = build_whole(data, catalogue_for(data, context.options.formulation, context))
    openings = np.append(network.opens_plant.columns, network.opens_warehouse.columns)
    bilevel(_two_levels(network, openings, network, openings), context)


def solve_lagrangean(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """The plants (P1) sell to the warehouses (P2) at transfer prices."""
    head_start(data, context)
    network, links = _split_network(data, catalogue_for(data, context.options.formulation, context))
    lagrangean(Split(problem=network.model.build(), links=links, repair=_construction(network)), context)


def solve_hybrid(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    """(P1) with sizes relaxed opens the plants, and the whole model does the rest."""
    head_start(data, context)
    catalogue = catalogue_for(data, context.options.formulation, context)
    (master, links), detail = _split_network(data, catalogue), build_whole(data, catalogue)
    hybrid(_two_levels(master, master.opens_plant.columns, detail, detail.opens_plant.columns), links, context)


def _two_levels(master: Network, choices: Ints, detail: Network, openings: Ints) -> TwoLevels[BatchDesignPlan]:
    """`openings` are the detailed model's columns for the master's `choices`."""
    whole = detail.formulation()

    def subproblem(chosen: Bools) -> Formulation[BatchDesignPlan]:
        return whole.restricted(whole.problem.fixed(openings[~chosen], 0.0))

    sizes = np.concatenate([master.selects.columns, *(part.sizes for part in master.equipment)])
    return TwoLevels(
        master=master.model.build().relaxed(sizes),
        choices=choices,
        subproblem=subproblem,
        may_drop=True,
        construct=_construction(master),
    )


def _construction(network: Network) -> Callable[[Floats, Context[BatchDesignPlan]], float]:
    return lambda values, context: plan_near(network.data, network.makes.at(values), context)


def _split_network(data: BatchData, catalogue: Catalogue | None) -> tuple[Network, Links]:
    """The model in which what warehouses take is a copy of what plants ship (2), and that row is priced.

    A rule whose rows join plants to warehouses makes one block of them, which is slower but still a relaxation.
    """
    network = build_whole(data, catalogue, split=True)
    if RULES.fit(data, UNDERSTOOD) is not Fit.NONE:
        make_all_demand(network)
    rows = network.model.require("trade", network.arrives.equals(network.ships))
    keys = [data.plant_lanes.keys_of(cell) for cell in np.argwhere(rows >= 0).tolist()]
    return network, Links(rows[rows >= 0], keys)


def make_all_demand(network: Network) -> None:
    """Σ_plant makes = Σ_customer quantity. The paper's (P1) lacks this, and makes nothing until multipliers rise.

    As an exact equality it would let all of a product's multipliers shift together. With a little play it is slack in
    the first LP, and the multipliers start from true marginal costs.
    """
    made, demand = network.makes.sum(0), network.data.by_product(network.data.demand["quantity"])
    network.require("make_all_demand", made >= demand * (1 - _PLAY))
    network.require("make_all_demand", made <= demand * (1 + _PLAY))
