"""The methods of branch and price, and the root and tree that they share."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.lns import Lns
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, largest_designs
from chainwright.kinds.batch_design.methods.branch_and_price.annealing import anneal
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed, first_columns, relaxing
from chainwright.kinds.batch_design.methods.branch_and_price.diving import dive
from chainwright.kinds.batch_design.methods.branch_and_price.lns import Redesign
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.new_designs import price_designs
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import (
    ANNEALING,
    HEURISTICS,
    PRICING,
    ROOT,
    SHARES,
)
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.branch_and_price.rounding import round_soon
from chainwright.kinds.batch_design.methods.branch_and_price.tree import Tree
from chainwright.kinds.batch_design.methods.construction import any_plan
from chainwright.kinds.batch_design.methods.pricing.beam_search import Pricer
from chainwright.kinds.batch_design.methods.routes import cheapest_routes
from chainwright.kinds.batch_design.model.enumeration import list_designs
from chainwright.kinds.batch_design.plan import BatchDesignPlan

_ROOT, _DIVE = "root", "dive"
_Context = Context[BatchDesignPlan]


class Search:
    """The heuristics rest while they fail, and end with the tree, so that the proof or another path gets the time."""

    _master: Master

    def __init__(self, data: BatchData) -> None:
        self._data, self._redesign = data, Redesign()
        self._root: Relaxed | None = None
        """Set once it is good enough to guide the heuristics."""
        self._tree: Tree | None = None
        self._unlisted: dict[int, Pricer] = {}
        self._growing = True
        """The root is still being worked on, or may be again."""
        self._next_dive = self._anneals_in_vain = 0

    def methods(self, threads: int) -> list[Method[BatchDesignPlan]]:
        proof, plans = SHARES.proof if threads > 1 else SHARES.heuristics, SHARES.heuristics
        tree = Method(name="branch_and_price", steps=self._branch, ready=lambda _: self._branching, weight=proof)
        more = replace(tree, ready=self._may_branch_more, weight=SHARES.more_branching, parallel=True)
        return [
            Method(name="column_generation", steps=self._grow_root, ready=self._root_holds_the_bound, weight=proof),
            Method(name="annealing", steps=self._anneal, ready=self._annealing_may_gain, weight=plans),
            Method(name="diving", steps=self._dive, ready=self._dive_is_due, weight=plans),
            Method(name="redesign", steps=self._lns, ready=self._lns_may_gain, weight=plans),
            tree,
            *([more] if threads > 1 else []),
        ]

    @property
    def _branching(self) -> bool:
        tree = self._tree
        return tree is not None and not tree.finished

    @property
    def _alive(self) -> bool:
        return self._root is not None and (self._growing or self._branching)

    def _root_holds_the_bound(self, context: _Context) -> bool:
        tree = self._tree
        return tree is None or tree.finished or context.ledger.bound <= tree.outside

    def _grow_root(self, context: _Context, _: Turn) -> Iterator[None]:
        try:
            if (first := (yield from self._first_relaxation(context))) is None:
                return
            if self._unlisted:
                yield from self._list_more((yield from self._generate_designs(first, context)), context)
            else:
                yield from self._add_cuts(first, context)
        finally:
            self._growing = False

    def _first_relaxation(self, context: _Context) -> Generator[None, None, Relaxed | None]:
        """With a first plan. None also where this method has nothing to offer."""
        data = self._data
        context.ledger.prove(-cheapest_routes(data), _ROOT)
        seconds = max(ROOT.listing_seconds, ROOT.listing_share * context.remaining)
        part = context.within(seconds, share=ROOT.most_listing_share)
        most = min(ROOT.most_listed, ROOT.most_listed_in_all // max(len(data.plants), 1))
        catalogue, listed = list_designs(data, most, lambda: part.over)
        unlisted = data.buildable & ~listed
        no_choice = not unlisted.any() and len(catalogue) <= listed.sum()
        plants_matter = data.lane_count > ROOT.many_lanes and len(catalogue) > 1
        if context.over or (no_choice and data.lane_count > ROOT.few_lanes and not plants_matter):
            return None
        largest = largest_designs(data)
        region = Region.whole(data, Designs.joined(data, [catalogue, largest[unlisted[largest.plant]]]))
        self._unlisted = {plant: Pricer(data, plant) for plant in np.flatnonzero(unlisted & region.plants.may).tolist()}
        master = self._master = Master(data)
        source = None if self._unlisted else _ROOT
        first = yield from relaxing(master, region, first_columns(master, region), context, ROOT.first, source=source)
        if first:
            round_soon(master, first, context)
            if not context.ledger.best:
                any_plan(data, context.within(share=ROOT.share))
        return first

    def _add_cuts(self, first: Relaxed, context: _Context) -> Iterator[None]:
        master, part, effort = self._master, context.within(share=ROOT.share), ROOT.tight
        if master.large:
            # Cuts may take all the time there is, so its plans cannot wait for them.
            self._root, part, effort = first, context, ROOT.tight_if_large
            yield
        tight = (yield from relaxing(master, first.region, first.working, part, effort, source=_ROOT)) or first
        self._root, self._tree = self._root or tight, Tree(master, tight, context, outside=-math.inf)

    def _generate_designs(self, root: Relaxed, context: _Context) -> Generator[None, None, Relaxed]:
        """The root with the designs that its multipliers call for."""
        master, part = self._master, context.within(share=PRICING.share)
        effort = PRICING.effort_if_large if master.large else PRICING.effort
        for _ in range(PRICING.rounds):
            found = price_designs(
                master.data, root.bounds, self._unlisted, part, width=PRICING.first_width, most=PRICING.new_designs
            )
            context.ledger.prove(found.bound, _ROOT)
            region = Region.whole(master.data, found.catalogue)
            self._root = root = (yield from relaxing(master, region, root.working, part, effort)) or root
            if part.over or found.gain <= PRICING.least_gain * abs(root.bound):
                break
        round_soon(master, root, context)
        return root

    def _list_more(self, root: Relaxed, context: _Context) -> Iterator[None]:
        """List ever more of the designs that could be in a better plan, each time those left out hold the bound up."""
        master = self._master
        for width in PRICING.widths:
            if self._tree is None:
                dive(master, root, context.within(share=PRICING.dive_share), _DIVE, detours=1)
                yield
            self._tree, before, room = None, context.remaining, root.bound - master.floor(context)
            part = context.within(share=PRICING.pass_share)
            found = price_designs(
                master.data, root.bounds, self._unlisted, part, room=room, width=width, most=ROOT.most_listed
            )
            context.ledger.prove(found.bound, _ROOT)
            slow = PRICING.next_pass_takes * (before - context.remaining) > context.remaining
            last, region = slow or width == PRICING.widths[-1], Region.whole(master.data, found.catalogue)
            if (wider := (yield from relaxing(master, region, root.working, context, PRICING.pass_effort))) is None:
                return
            self._root, self._next_dive, self._anneals_in_vain = (root := wider), 0, 0
            if last or found.outside <= root.bound:
                self._tree = Tree(master, root, context, outside=found.outside)
            if last:
                return
            yield

    def _may_branch_more(self, context: _Context) -> bool:
        """One node of a large network would keep the core from LNS for many seconds."""
        return self._branching and not (self._master.large and self._lns_may_gain(context))

    def _branch(self, context: _Context, _: Turn) -> Iterator[None]:
        plunging = False
        while True:
            if tree := self._tree:
                plunging = tree.expand(context, plunging=plunging)
            yield

    def _dive_is_due(self, _: _Context) -> bool:
        tree = self._tree
        return self._alive and (tree.nodes if tree else 0) >= self._next_dive

    def _dive(self, context: _Context, _: Turn) -> Iterator[None]:
        """From the root, and later from the tree's best node."""
        interval, value = HEURISTICS.first_nodes, -math.inf
        while root := self._root:
            tree = self._tree
            part = context.within(until=lambda: not self._alive)
            detours = 1 if tree or not self._master.large else 0
            dive(self._master, (tree and tree.frontier.best_open) or root, part, _DIVE, detours=detours)
            interval = HEURISTICS.first_nodes if context.ledger.value > value else 2 * interval
            self._next_dive, value = (tree.nodes if tree else 0) + interval, context.ledger.value
            self._anneals_in_vain = 0 if tree and tree.nodes else self._anneals_in_vain
            yield

    def _annealing_may_gain(self, context: _Context) -> bool:
        root = self._root
        many = root is not None and len(root.region.designs) > ANNEALING.least_designs and not self._master.large
        return many and self._alive and bool(context.ledger.best) and self._anneals_in_vain < ANNEALING.runs_in_vain

    def _anneal(self, context: _Context, _: Turn) -> Iterator[None]:
        while root := self._root:
            before = context.ledger.value
            anneal(self._master, root, context.within(until=lambda: not self._alive))
            self._anneals_in_vain = 0 if context.ledger.value > before else self._anneals_in_vain + 1
            yield

    def _lns_may_gain(self, context: _Context) -> bool:
        return self._alive and self._redesign.may_gain(context)

    def _lns(self, context: _Context, turn: Turn) -> Iterator[None]:
        def move(part: _Context, size: float) -> bool:
            assert self._root
            return self._redesign.move(self._master, self._root, part, size)

        tuning = HEURISTICS.lns_if_large if self._master.large else HEURISTICS.lns
        yield from Lns({"plants": move}, tuning).method().steps(context, turn)
