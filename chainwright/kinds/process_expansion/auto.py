"""The fastest way to the smallest proved gap: branch and cut on routes and layers, beside fix-and-optimise."""

import itertools
import math
import threading
import time

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.run import Run
from chainwright.algorithms.search import fix_and_optimise
from chainwright.arrays import Floats
from chainwright.kinds.process_expansion import published, tight
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.diving import dive
from chainwright.kinds.process_expansion.drafts import choose_among, stand_still
from chainwright.kinds.process_expansion.formulations import formulate
from chainwright.kinds.process_expansion.greedy import build_greedily
from chainwright.kinds.process_expansion.improving import neighbourhoods
from chainwright.kinds.process_expansion.layers import add_layers, choose_levels
from chainwright.kinds.process_expansion.lot_sizing import size_lots
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.routed import Routed
from chainwright.kinds.process_expansion.routes import Routes
from chainwright.kinds.process_expansion.writing import expansions_of
from chainwright.milp.messages import NO_HEURISTICS, Parameters
from chainwright.options import SolverName

ExpansionRun = Run[ProcessExpansionPlan]

# With no more expansions to choose from than this, a solver's own search is done before ours has begun.
_FEW_CHOICES = 96
_FEW_COLUMNS, _MANY_COLUMNS = 2_500, 15_000
_MOVE_SECONDS = 0.5
_PATIENCE = 16
_NARROW = 0.005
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
        self._unlayered = self._routed.formulation().problem
        self._moves = neighbourhoods(self._plain, self._routes, self._guide)
        self._guides = [np.zeros(reach.most.shape)]
        self._tree: Tree[ProcessExpansionPlan] | None = None
        self._sizes_bind = False
        self._planting = threading.Lock()

    def solve(self, run: ExpansionRun) -> None:
        # CBC takes no starting basis, so its own search is the quicker one on the same cuts. It cannot be shared.
        provers = run.threads - 1 if run.solver() == "highs" else min(run.threads - 1, 1)
        run.together(lambda lane: self._lead(lane, alone=not provers), *[self._prove] * provers)

    def _lead(self, run: ExpansionRun, *, alone: bool) -> None:
        self._first_plans(run)
        for attempt in itertools.count():
            began = time.monotonic()
            self._attempt(run.within(share=0.3))
            self._improve(run.within(share=0.5), _PATIENCE // 2 if run.ledger.gap < _NARROW else _PATIENCE)
            # Each attempt is less likely to gain than the last, and a narrow gap leaves little to gain.
            narrow = run.ledger.gap < _NARROW
            pause = (time.monotonic() - began) * (5 if narrow else (attempt + alone) / 2)
            if alone:
                self._prove(run, max(pause, 0.1 * run.remaining) if run.solver() == "highs" else math.inf)
            if self._sizes_bind or (narrow and attempt):
                # A solver's general cuts reach what ours do not, such as the gap that size limits cause.
                turn = run.within(share=0.6)
                full_space(tight.formulate(self._reach.with_most(turn)), turn)
            elif self._tree and not alone and run.solver() == "highs":
                self._tree.grow(run.within(pause))
            if run.over or run.failures or (self._tree and self._tree.exhausted):
                return

    def _prove(self, run: ExpansionRun, seconds: float = math.inf) -> None:
        with self._planting:
            self._tree = self._tree or self._plant(run)
        if self._tree and run.solver() == "highs":
            self._tree.grow(run.within(seconds))
        else:
            full_space(self._tree.root_formulation() if self._tree else self._plain, run)

    def _plant(self, run: ExpansionRun) -> Tree[ProcessExpansionPlan] | None:
        """Lay the layers where the relaxation with routes runs each process, and cut the root."""
        routed, columns = self._routed, self._unlayered.column_count
        relaxed = run.solve(self._unlayered.relaxed(), method="interior" if columns > _MANY_COLUMNS else "dual")
        run.ledger.prove(relaxed.bound, "routes")
        if relaxed.values is None or run.over:
            return None
        self._guides[0] = routed.investments.expands.at(relaxed.values)
        used = self._guides[0] > 0
        lumpy = routed.outgrown(relaxed.values) | (used & (routed.data.expansions["minimum"] > 0)).any(axis=1)
        self._sizes_bind = columns <= _MANY_COLUMNS and lumpy.sum() > used.any(axis=1).sum() / 3
        production, built = routed.flows.production.at(relaxed.values), routed.built.at(relaxed.values)
        levels = choose_levels(self._reach, routed.streams, production, built, 1.25 if columns > _FEW_COLUMNS else 1.15)
        layers = add_layers(routed.model, routed.data, levels, routed.investments, routed.built, routed.streams)
        core = routed.early_columns(layers.filled, relaxed.values)
        tree = Tree(routed.formulation(), separate=layers.broken_inequalities, importance=routed.importance, core=core)
        tree.cut_root(run, relaxed.basis)
        return tree

    def _first_plans(self, run: ExpansionRun) -> None:
        plain = self._plain
        stand_still(plain, run)
        greedy, expands = build_greedily(plain.data, self._routes), plain.investments.expands
        run.search(plain.restricted(plain.problem.fixed(expands.columns, greedy[plain.data.allowed])), "greedy")
        relaxed = run.solve(plain.problem.relaxed())
        run.ledger.prove(relaxed.bound, "relaxation")
        if relaxed.values is not None and not self._guides[0].any():
            self._guides[0] = size_lots(plain.data, plain.flows.production.at(relaxed.values)).made.astype(float)

    def _attempt(self, run: ExpansionRun) -> None:
        """Dive to a new plan and improve it, apart from the best one, which would hide it."""
        if self._unlayered.column_count <= _MANY_COLUMNS:
            apart, guide = _apart(run), self._tree.promising(run.random) if self._tree else None
            candidates = dive(self._routed, self._unlayered, guide, run.within(share=0.4))
            if candidates is not None:
                choose_among(self._plain, candidates, apart.within(share=0.2), "dive")
            self._improve(apart.within(until=lambda: run.ledger.gap < _NARROW), _PATIENCE)
            if apart.ledger.best:
                self._guides.append(expansions_of(self._reach.data, apart.ledger.best.plan).astype(float))
        if not run.ledger.best:
            run.within(until=lambda: run.ledger.best is not None).search(self._plain, "full_space", proves=True)

    def _guide(self, random: np.random.Generator) -> Floats:
        """The expansions of an open node, of the first relaxation, or of an earlier attempt."""
        values = self._tree.promising(random) if self._tree and random.random() < 0.6 else None
        if values is None:
            return self._guides[random.integers(len(self._guides))]
        return self._routed.investments.expands.at(values)

    def _improve(self, run: ExpansionRun, patience: int) -> None:
        choices = int(self._reach.data.allowed.sum())
        size, seconds = min(0.13, 100 / choices), _MOVE_SECONDS * max(1, choices / 1000)
        fix_and_optimise(
            self._plain, self._moves, run, size=size, seconds=seconds, patience=patience, parameters=_SMALL_MIP
        )


def _apart(run: ExpansionRun) -> ExpansionRun:
    """The same run with a ledger of its own, whose plans go to the real one too."""
    part = run.within(until=lambda: run.ledger.closed)

    def pass_on() -> None:
        if ledger.best and ledger.value > run.ledger.value:
            run.offer(ledger.best.plan, ledger.trace[-1].source)

    ledger = part.ledger = Ledger(run.ledger.audit, sense="maximize", target_gap=0.0, clock=float, on_plan=pass_on)
    return part
