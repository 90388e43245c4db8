"""The fastest way to the smallest proved gap: branch and cut on routes and layers, beside fix-and-optimise."""

import itertools
import math
import threading
import time

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.run import Run
from chainwright.algorithms.search import fix_and_optimise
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
from chainwright.milp.messages import NO_HEURISTICS, Parameters
from chainwright.options import SolverName

ExpansionRun = Run[ProcessExpansionPlan]

# With no more expansions to choose from than this, a solver's own search is done before ours has begun.
_FEW_CHOICES, _MANY_CHOICES = 96, 1500
_MOVE_SECONDS, _PLANTING_SECONDS = 0.5, 2.5
_PATIENCE = 16
_NARROW, _STALLED = 0.005, 0.95
# On a few dozen binaries, these take longer than the search that they would shorten.
_SMALL_MIP: dict[SolverName, Parameters] = {
    "highs": {
        **NO_HEURISTICS,
        "mip_allow_restart": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_detect_symmetry": False,
        "mip_pscost_minreliable": 1,
    }
}


def auto(data: Data, run: ExpansionRun) -> None:
    """`published` asks for the paper's model, so it gets that in full space."""
    if run.options.formulation == "published" or data.allowed.sum() <= _FEW_CHOICES:
        full_space(formulate(data, run.options.formulation, run), run)
    else:
        Search(Reach.of(data).within_profit(run).with_least(run)).solve(run)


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

    def solve(self, run: ExpansionRun) -> None:
        run.together(lambda lane: self._lead(lane, alone=run.threads == 1), *[self._prove] * (run.threads - 1))

    def _lead(self, run: ExpansionRun, *, alone: bool) -> None:
        self._first_plans(run)
        if not run.ledger.best:
            run.within(until=lambda: run.ledger.best is not None).search(self._plain, "full_space", proves=True)
        # A dive will do better than this search, which would only hold up a tree that is nearly planted.
        self._planted.wait(0.0 if alone else min(_PLANTING_SECONDS, run.remaining / 2))
        self._improve(run.within(share=0.2, until=self._planted.is_set), _PATIENCE // 2 if alone else math.inf)
        self._plant(run)
        if self._tree is None:
            self._improve(run.within(share=0.3), _PATIENCE)
            full_space(tight.formulate(self._reach.with_most(run)), run)
            return
        for attempt in itertools.count():
            began, gap = time.monotonic(), run.ledger.gap
            self._attempt(self._tree, run.within(share=0.6))
            # Each attempt is less likely to gain than the last, and a narrow gap leaves little to gain.
            narrow = run.ledger.gap < _NARROW
            self._tree.grow(run, (time.monotonic() - began) * (3 if narrow else alone + attempt / 6))
            if self._sizes_bind or (narrow and run.ledger.gap > _STALLED * gap):
                # A solver's general cuts reach what ours do not, such as the gap that size limits cause.
                turn = run.within(share=0.6)
                full_space(tight.formulate(self._reach.with_most(turn)), turn)
            if run.over or run.failures or self._tree.exhausted:
                return

    def _prove(self, run: ExpansionRun) -> None:
        self._plant(run)
        if self._tree:
            self._tree.grow(run)

    def _plant(self, run: ExpansionRun) -> None:
        with self._planting:
            if not self._planted.is_set() and (proof := Proof.start(self._routed, self._plain, run)):
                self._note(proof.first_values)
                self._tree = proof.tree
            self._planted.set()

    def _note(self, relaxed: Floats) -> None:
        routed = self._routed
        used = routed.investments.expands.at(relaxed) > 0.02
        lumpy = routed.outgrown(relaxed) | (used & (routed.data.expansions["minimum"] > 0)).any(axis=1)
        self._sizes_bind = self._reach.data.allowed.sum() <= _MANY_CHOICES and lumpy.sum() > used.any(axis=1).sum() / 3

    def _first_plans(self, run: ExpansionRun) -> None:
        plain = self._plain
        stand_still(plain, run)
        run.search(plain.making(build_greedily(plain.data, self._routes)), "greedy")
        relaxed = run.solve(plain.problem.relaxed())
        run.ledger.prove(relaxed.bound, "relaxation")
        if relaxed.values is not None:
            self._first_guide = size_lots(plain.data, plain.flows.production.at(relaxed.values)).made.astype(float)

    def _attempt(self, tree: Tree, run: ExpansionRun) -> None:
        """Dive to new plans and improve the best of them, apart from the best so far, which would hide it."""
        apart, plain, before = run.apart(), self._plain, run.ledger.value
        dives = [self._routed.investments.expands.at(values) for values in tree.dive(run.within(share=0.6))]
        for expands in dives:
            apart.search(plain.making(expands > 0.5), "dive")
        if dives and not apart.ledger.best:
            choose_among(plain, dives[0] > 0.05, apart.within(share=0.3), "dive")
        hopeful = run.ledger.value > before and run.ledger.gap > _NARROW
        self._improve(apart, _PATIENCE if hopeful else _PATIENCE // 4)

    def _guide(self, random: np.random.Generator) -> Floats:
        """The expansions of an open node, or of the first relaxation."""
        if self._tree is None:
            return self._first_guide
        return self._routed.investments.expands.at(self._tree.promising(1, random)[0].values)

    def _improve(self, run: ExpansionRun, patience: float) -> None:
        choices = int(self._reach.data.allowed.sum())
        size, seconds = min(0.13, 100 / choices), _MOVE_SECONDS * max(1, choices / 1000)
        fix_and_optimise(
            self._plain, self._moves, run, size=size, seconds=seconds, patience=patience, parameters=_SMALL_MIP
        )
