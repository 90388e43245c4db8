"""Branch and price over whole plant designs."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.batch_design.auto.annealing import anneal
from chainwright.kinds.batch_design.auto.discovery import discover
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.plans import dive, round_soon
from chainwright.kinds.batch_design.auto.polish import polish
from chainwright.kinds.batch_design.auto.region import Region
from chainwright.kinds.batch_design.auto.tree import Tree
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.decomposition import solve_full_space
from chainwright.kinds.batch_design.designs import Designs, largest_designs
from chainwright.kinds.batch_design.drafts import any_plan, cheapest_routes
from chainwright.kinds.batch_design.enumeration import list_designs
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.pricing import Pricer

_ROOT = "root"
_MOST_LISTED, _MOST_LISTED_IN_ALL = 8000, 600_000
_LISTING_SECONDS = 8
_MOST_LANES_FOR_SOLVER = 30_000
_CUT_ROUNDS, _CUT_ROUNDS_IF_LARGE = 12, 2
_ROOT_ACCURACY = 5e-5
_DISCOVERIES, _NEW_DESIGNS, _LEAST_GAIN = 12, 40, 2e-4
_FIRST_WIDTH, _WIDTHS = 400, (2000, 6000, 15_000, 40_000)
# A wider pass is begun only with this many times the last one's seconds left.
_NEXT_PASS_TAKES = 8
_FIRST_NODES = 8
_ANNEALS_IN_VAIN, _MANY_DESIGNS = 3, 4000


def solve_auto(data: BatchData, context: Context[BatchDesignPlan]) -> None:
    if context.options.formulation == "tight":
        context.ledger.prove(-cheapest_routes(data), _ROOT)
        part = context.within(max(_LISTING_SECONDS, context.remaining / 15), share=0.3)
        most = min(_MOST_LISTED, _MOST_LISTED_IN_ALL // max(len(data.plants), 1))
        catalogue, listed = list_designs(data, most, lambda: part.over)
        unlisted = data.buildable & ~listed
        # With no equipment to choose, this is facility location, and a solver excels at that unless it is huge.
        huge = data.can_ship.sum() + data.can_deliver.sum() > _MOST_LANES_FOR_SOLVER
        if not context.over and (unlisted.any() or len(catalogue) > listed.sum() or huge):
            largest = largest_designs(data)
            catalogue = Designs.joined(data, [catalogue, largest[unlisted[largest.plant]]])
            region = Region.whole(data, catalogue)
            pricers = {plant: Pricer(data, plant) for plant in np.flatnonzero(unlisted & region.plants.may).tolist()}
            _branch_and_price(Master(data), region, pricers, context)
    # What is still open here has designs that could not be listed, or relaxations that could not be solved.
    if not context.over:
        solve_full_space(data, context)


def _branch_and_price(
    master: Master, region: Region, unlisted: dict[int, Pricer], context: Context[BatchDesignPlan]
) -> None:
    def prove(bound: float) -> None:
        if not unlisted:
            context.ledger.prove(bound if bound > master.worst else -math.inf, _ROOT)

    first = master.relax(region, master.start(region), context, accuracy=0.02, cut_rounds=0, on_bound=prove)
    if first is None:
        return
    round_soon(master, first, context)
    if not context.ledger.best:
        any_plan(master.data, context.within(share=0.5))
    root = _with_priced_designs(master, first, unlisted, context.within(share=0.4)) if unlisted else first

    def close_gap(lane: Context[BatchDesignPlan]) -> None:
        if unlisted:
            _search_wider(master, root, unlisted, lane)
        else:
            part, rounds = (lane, _CUT_ROUNDS_IF_LARGE) if master.large else (lane.within(share=0.5), _CUT_ROUNDS)
            tight = master.relax(region, root.working, part, accuracy=_ROOT_ACCURACY, cut_rounds=rounds, on_bound=prove)
            _search(master, tight or root, lane, outside=-math.inf)

    def improve_plan(lane: Context[BatchDesignPlan]) -> None:
        dive(master, root, lane, "dive", detours=0)
        polish(master, root, lane)

    # With cuts, a large network's root may take all the time there is, so its plans cannot wait for that.
    context.together(*[improve_plan] * master.large, close_gap)


def _search_wider(
    master: Master, root: Relaxed, unlisted: dict[int, Pricer], context: Context[BatchDesignPlan]
) -> None:
    """List ever more of the designs that could be in a better plan, each time those left out hold the bound up."""
    round_soon(master, root, context)
    dive(master, root, context.within(share=0.3), "dive", detours=1)
    for width in _WIDTHS:
        before, room = context.remaining, root.bound - master.floor(context)
        part = context.within(share=0.6)
        found = discover(master.data, root.bounds, unlisted, part, room=room, width=width, most=_MOST_LISTED)
        context.ledger.prove(found.bound, _ROOT)
        last = width == _WIDTHS[-1] or _NEXT_PASS_TAKES * (before - context.remaining) > context.remaining
        wider = _relaxed_over(master, found.catalogue, root, context, cut_rounds=4)
        if wider is None:
            return
        root = wider
        if last:
            _search(master, root, context, outside=found.outside)
        elif found.outside > root.bound:
            dive(master, root, context.within(share=0.1), "dive", detours=1)
        else:
            _search(master, root, _until_bound(context, found.outside), outside=found.outside)
        if context.over:
            return


def _until_bound(context: Context[BatchDesignPlan], bound: float) -> Context[BatchDesignPlan]:
    return context.within(until=lambda: context.ledger.bound <= bound)


def _with_priced_designs(
    master: Master, root: Relaxed, unlisted: dict[int, Pricer], context: Context[BatchDesignPlan]
) -> Relaxed:
    """The root with the designs that its prices call for."""
    for _ in range(_DISCOVERIES):
        found = discover(
            master.data, root.bounds, unlisted, context, room=math.inf, width=_FIRST_WIDTH, most=_NEW_DESIGNS
        )
        context.ledger.prove(found.bound, _ROOT)
        root = _relaxed_over(master, found.catalogue, root, context, cut_rounds=0 if master.large else 2) or root
        if context.over or found.gain <= _LEAST_GAIN * abs(root.bound):
            break
    return root


def _relaxed_over(
    master: Master, catalogue: Designs, root: Relaxed, context: Context[BatchDesignPlan], cut_rounds: int
) -> Relaxed | None:
    region = Region.whole(master.data, catalogue)
    return master.relax(region, root.working, context, accuracy=_ROOT_ACCURACY, cut_rounds=cut_rounds)


def _anneal_while_gaining(master: Master, root: Relaxed, context: Context[BatchDesignPlan]) -> None:
    failures = 0
    while failures < _ANNEALS_IN_VAIN:
        before = context.ledger.value
        anneal(master, root, context)
        failures = 0 if context.ledger.value > before else failures + 1


def _search(master: Master, root: Relaxed, context: Context[BatchDesignPlan], *, outside: float) -> None:
    """One core takes turns between the heuristics and the tree, with longer turns on the tree while they fail."""
    tree = Tree(master, root, outside=outside)

    def alternate(lane: Context[BatchDesignPlan]) -> None:
        start, nodes, polished = root, _FIRST_NODES, -math.inf
        while not lane.over and not tree.exhausted:
            # Among few designs a dive does as well, and needs no compiled code.
            if len(root.region.designs) > _MANY_DESIGNS and not master.large:
                _anneal_while_gaining(master, root, lane)
            dive(master, start, lane, "dive", detours=1)
            nodes *= 2
            if lane.ledger.value > polished:
                polish(master, root, lane)
                nodes, polished = _FIRST_NODES, lane.ledger.value
            tree.search(lane, tree.nodes + nodes)
            start = tree.most_promising() or start

    context = context.within(until=lambda: tree.exhausted)
    context.together(alternate, *[tree.search] * (context.threads - 1))
