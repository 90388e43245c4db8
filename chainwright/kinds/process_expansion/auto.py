"""The fastest way to the smallest proved gap: branch and cut on routes and layers, beside fix-and-optimise."""

import itertools
import math
import threading
import time

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.lns import Lns, LnsParameters, fix_and_optimise, freeing
from chainwright.arrays import Floats
from chainwright.kinds.process_expansion import published, tight
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.drafts import choose_among, stand_still
from chainwright.kinds.process_expansion.formulations import formulate
from chainwright.kinds.process_expansion.greedy import build_greedily
from chainwright.kinds.process_expansion.improving import neighbourhoods
from chainwright.kinds.process_expansion.lot_sizing import size_lots
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.proving import Proof
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.routed import Routed
from chainwright.kinds.process_expansion.routes import Routes

ExpansionContext = Context[ProcessExpansionPlan]

# With no more expansions to choose from than this, a solver's own search is done before ours has begun.
_FEW_CHOICES, _MANY_CHOICES = 96, 1500
_MOVE_SECONDS, _PLANTING_SECONDS = 0.5, 2.5
_PATIENCE = 16
_NARROW, _STALLED = 0.005, 0.95


def auto(data: Data, context: ExpansionContext) -> None:
    """`published` asks for the paper's model, so it gets that in full space."""
    if context.options.formulation == "published" or data.allowed.sum() <= _FEW_CHOICES:
        full_space(formulate(data, context.options.formulation, context), context)
    else:
        Search(Reach.of(data).within_profit(context).with_least(context)).solve(context)


class Search:
    """One core finds plans, and joins the proof between its attempts. The others only prove."""

    def __init__(self, reach: Reach) -> None:
        self._reach, self._routes = reach, Routes.of(reach.data)
        self._plain = published.formulate(reach.data, reach.largest_size)
        self._routed = Routed.build(reach, self._routes)
        self._moves = neighbourhoods(self._plain, self._routes, self._guide)
        self._first_guide = np.zeros(reach.most.shape)
        self._tree: Tree | None = None
        self._sizes_bind = False
        self._planted = threading.Event()
        self._planting = threading.Lock()

    def solve(self, context: ExpansionContext) -> None:
        context.together(
            lambda lane: self._lead(lane, alone=context.threads == 1), *[self._prove] * (context.threads - 1)
        )

    def _lead(self, context: ExpansionContext, *, alone: bool) -> None:
        self._first_plans(context)
        if not context.ledger.best:
            context.within(until=lambda: context.ledger.best is not None).search(self._plain, "full_space", proves=True)
        # A dive will do better than this search, which would only hold up a tree that is nearly planted.
        self._planted.wait(0.0 if alone else min(_PLANTING_SECONDS, context.remaining / 2))
        self._improve(context.within(share=0.2, until=self._planted.is_set), _PATIENCE // 2 if alone else math.inf)
        self._plant(context)
        if self._tree is None:
            self._improve(context.within(share=0.3), _PATIENCE)
            full_space(tight.formulate(self._reach.with_most(context)), context)
            return
        for attempt in itertools.count():
            began, gap = time.monotonic(), context.ledger.gap
            self._attempt(self._tree, context.within(share=0.6))
            # Each attempt is less likely to gain than the last, and a narrow gap leaves little to gain.
            narrow = context.ledger.gap < _NARROW
            self._tree.explore(context, (time.monotonic() - began) * (3 if narrow else alone + attempt / 6))
            if self._sizes_bind or (narrow and context.ledger.gap > _STALLED * gap):
                # A solver's general cuts reach what ours do not, such as the gap that size limits cause.
                turn = context.within(share=0.6)
                full_space(tight.formulate(self._reach.with_most(turn)), turn)
            if context.over or context.failures or self._tree.exhausted:
                return

    def _prove(self, context: ExpansionContext) -> None:
        self._plant(context)
        if self._tree:
            self._tree.explore(context)

    def _plant(self, context: ExpansionContext) -> None:
        with self._planting:
            if not self._planted.is_set() and (proof := Proof.start(self._routed, self._plain, context)):
                self._note(proof.first_values)
                self._tree = proof.tree
            self._planted.set()

    def _note(self, relaxed: Floats) -> None:
        routed = self._routed
        used = routed.investments.expands.at(relaxed) > 0.02
        lumpy = routed.outgrown(relaxed) | (used & (routed.data.expansions["minimum"] > 0)).any(axis=1)
        self._sizes_bind = self._reach.data.allowed.sum() <= _MANY_CHOICES and lumpy.sum() > used.any(axis=1).sum() / 3

    def _first_plans(self, context: ExpansionContext) -> None:
        plain = self._plain
        stand_still(plain, context)
        context.search(plain.making(build_greedily(plain.data, self._routes)), "greedy")
        relaxed = context.solve(plain.problem.relaxed())
        context.ledger.prove(relaxed.bound, "relaxation")
        if relaxed.values is not None:
            self._first_guide = size_lots(plain.data, plain.flows.production.at(relaxed.values)).made.astype(float)

    def _attempt(self, tree: Tree, context: ExpansionContext) -> None:
        """Dive to new plans and improve the best of them, apart from the best so far, which would hide it."""
        apart, plain, before = context.apart(), self._plain, context.ledger.value
        dives = [self._routed.investments.expands.at(values) for values in tree.dive(context.within(share=0.6))]
        for expands in dives:
            apart.search(plain.making(expands > 0.5), "dive")
        if dives and not apart.ledger.best:
            choose_among(plain, dives[0] > 0.05, apart.within(share=0.3), "dive")
        hopeful = context.ledger.value > before and context.ledger.gap > _NARROW
        self._improve(apart, _PATIENCE if hopeful else _PATIENCE // 4)

    def _guide(self, random: np.random.Generator) -> Floats:
        """The expansions of an open node, or of the first relaxation."""
        if self._tree is None:
            return self._first_guide
        return self._routed.investments.expands.at(self._tree.promising(1, random)[0].values)

    def _improve(self, context: ExpansionContext, patience: float) -> None:
        choices = int(self._reach.data.allowed.sum())
        size, seconds = min(0.13, 100 / choices), _MOVE_SECONDS * max(1, choices / 1000)
        moves = {name: fix_and_optimise(name, freeing(self._plain, pick)) for name, pick in self._moves.items()}
        Lns(moves, LnsParameters(first_size=size, seconds=seconds)).improve(context, patience)
