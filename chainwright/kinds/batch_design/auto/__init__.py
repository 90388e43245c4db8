"""Branch and price over whole plant designs."""

import math

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools
from chainwright.kinds.batch_design.auto.discovery import discover
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.plans import dive, first_plan
from chainwright.kinds.batch_design.auto.polish import polish
from chainwright.kinds.batch_design.auto.region import Region
from chainwright.kinds.batch_design.auto.tree import Tree
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.decomposition import solve_full_space
from chainwright.kinds.batch_design.designs import Designs, largest_designs
from chainwright.kinds.batch_design.drafts import any_plan, cheapest_routes
from chainwright.kinds.batch_design.enumeration import list_designs
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.pricing import NARROW

_ROOT = "root"
_MOST_LISTED, _MOST_LISTED_IN_ALL = 4000, 250_000
_CUT_ROUNDS = 12
_ROOT_ACCURACY = 5e-5
_DISCOVERIES, _NEW_DESIGNS, _LEAST_GAIN = 12, 40, 2e-4
_WIDEST = 40_000
_FIRST_NODES = 8


def solve_auto(data: BatchData, run: Run[BatchDesignPlan]) -> None:
    if run.options.formulation == "tight":
        run.ledger.prove(-cheapest_routes(data), _ROOT)
        part = run.within(share=0.15)
        most = min(_MOST_LISTED, _MOST_LISTED_IN_ALL // max(len(data.plants), 1))
        catalogue, listed = list_designs(data, most, lambda: part.over)
        unlisted = data.buildable & ~listed
        # With no equipment to choose, this is facility location, at which the solvers' own cuts excel.
        if not run.over and (unlisted.any() or len(catalogue) > listed.sum()):
            largest = largest_designs(data)
            catalogue = Designs.joined(data, [catalogue, largest[unlisted[largest.plant]]])
            _branch_and_price(Master(data), Region.whole(data, catalogue), unlisted, run)
    # What is still open here has designs that could not be listed, or relaxations that could not be solved.
    if not run.over:
        solve_full_space(data, run)


def _branch_and_price(master: Master, region: Region, unlisted: Bools, run: Run[BatchDesignPlan]) -> None:
    unlisted = unlisted & region.plants.may
    root = master.relax(region, master.start(region), run, accuracy=0.01, cut_rounds=0)
    if root is None:
        return
    if not unlisted.any():
        run.ledger.prove(root.bound if root.bound > master.worst else -math.inf, _ROOT)
    first_plan(master, root, run)
    if not run.ledger.best:
        any_plan(master.data, run.within(share=0.5))
    root = _tightened(master, root, unlisted, run.within(share=0.4))
    if not unlisted.any():
        _search(master, root, run, outside=-math.inf)
        return
    dive(master, root, run.within(share=0.2), "dive", detours=0)
    width = 8 * NARROW
    while not run.over and width <= _WIDEST:
        room = root.bound - master.floor(run)
        found = discover(master.data, root.bounds, unlisted, run.within(share=0.6), room=room, width=width, most=width)
        run.ledger.prove(found.bound, _ROOT)
        root = _relaxed_over(master, found.catalogue, root, run, cut_rounds=3)
        if root.region.catalogue is not found.catalogue:
            return
        # A search whose bound the unlisted designs hold up is cut short, to look for more of them.
        _search(
            master,
            root,
            run if 4 * width > _WIDEST or found.outside < master.floor(run) else run.within(share=0.15),
            outside=found.outside,
        )
        width *= 4


def _tightened(master: Master, root: Relaxed, unlisted: Bools, run: Run[BatchDesignPlan]) -> Relaxed:
    """The root with its cuts, and with the designs that its prices call for."""
    if not unlisted.any():
        root = _relaxed_over(master, root.region.catalogue, root, run, cut_rounds=_CUT_ROUNDS)
        run.ledger.prove(root.bound, _ROOT)
        return root
    for _ in range(_DISCOVERIES):
        found = discover(master.data, root.bounds, unlisted, run, room=math.inf, width=NARROW, most=_NEW_DESIGNS)
        run.ledger.prove(found.bound, _ROOT)
        root = _relaxed_over(master, found.catalogue, root, run, cut_rounds=2)
        if run.over or found.gain <= _LEAST_GAIN * abs(root.bound):
            break
    return root


def _relaxed_over(
    master: Master, catalogue: Designs, root: Relaxed, run: Run[BatchDesignPlan], cut_rounds: int
) -> Relaxed:
    region = Region.whole(master.data, catalogue)
    return master.relax(region, root.working, run, accuracy=_ROOT_ACCURACY, cut_rounds=cut_rounds) or root


def _search(master: Master, root: Relaxed, run: Run[BatchDesignPlan], *, outside: float) -> None:
    """One core takes turns between the heuristics and the tree, with longer turns on the tree while they fail."""
    tree = Tree(master, root, outside=outside)

    def alternate(lane: Run[BatchDesignPlan]) -> None:
        start, nodes = root, _FIRST_NODES
        while not lane.over and not tree.exhausted:
            before = lane.ledger.value
            dive(master, start, lane, "dive", detours=1)
            if start is root or lane.ledger.value > before:
                polish(master, root, lane)
            nodes = _FIRST_NODES if lane.ledger.value > before else 2 * nodes
            tree.search(lane, tree.nodes + nodes)
            start = tree.most_promising() or start

    run = run.within(until=lambda: tree.exhausted)
    run.together(alternate, *[tree.search] * (run.threads - 1))
