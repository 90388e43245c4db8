"""Branch and cut on first-order LPs over routes and layers, with diving and fix-and-optimise for its plans."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.lns import Lns
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relaxation import FIRST_STEPS, Relaxation, has_slowed
from chainwright.algorithms.tree_callbacks import PlanCallbacks
from chainwright.arrays import Floats
from chainwright.kinds.auto import FastPath
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.methods.branching import importance
from chainwright.kinds.process_expansion.methods.construction import choose_among
from chainwright.kinds.process_expansion.methods.heuristics import Heuristics
from chainwright.kinds.process_expansion.methods.neighbourhoods import lns_parameters, moves
from chainwright.kinds.process_expansion.model.layers import add_layers, choose_levels
from chainwright.kinds.process_expansion.model.routed import Routed
from chainwright.kinds.process_expansion.model.understood import PHYSICAL
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import as_formulation
from chainwright.milp.expression import Constraint

ExpansionContext = Context[ProcessExpansionPlan]


@dataclass(frozen=True)
class BranchAndCutParameters:
    most_terms: int = 2_000_000
    """Of the routes, over all periods. Past this, their LP would only take memory."""
    root_share: float = 0.3
    """Of the time left, at most, for rounds of cuts. Each lowers every later node's bound, and delays the tree."""
    least_rounds: int = 4
    most_rounds: int = 15
    least_gain: float = 0.005
    """The rounds end once each moves the root by this share of what all have."""
    quick_root_seconds: float = 2.0
    """LNS waits so long for the root, which it would slow down: both run much Python code."""
    tree_weight: float = 4.0
    """Beside the dives. Their first gain is most of the gap, and says little of their next."""
    step_seconds: float = 0.1
    """How often the tree offers its core to other methods."""
    thresholds: tuple[float, ...] = (0.3, 0.45, 0.6)
    """A dive is slow on a wide model, so running totals are first rounded up from each of these, for an LP each."""
    dive_share: float = 0.4
    """Of the time left, at most, for one dive, and for a solver to mend one whose plans all fail."""
    candidate_use: float = 0.05
    """That solver chooses among the expansions with this value or more. A lower one fails less, and takes longer."""
    patience: int = 16
    """Moves in vain after a dive that beat the best plan. More polish each dive further, and leave time for fewer."""
    least_patience: int = 4
    """After any other dive, or once the gap is `narrow`."""
    narrow: float = 0.005


PARAMETERS = BranchAndCutParameters()


class BranchAndCut:
    """Its models have every rule, so beside rules that only restrict, its plans and its proof hold as they are."""

    def __init__(self, data: Data) -> None:
        self._shared = Heuristics(data)
        self._moves, self._lns = moves(self._shared, blind=False), lns_parameters(self._shared)
        self._planted: tuple[Routed, Tree] | None = None
        self._rooted = False

    def methods(self) -> Sequence[Method[ProcessExpansionPlan]]:
        if not self._shared.bounds.allowed.any():
            return []

        def rooting(context: ExpansionContext) -> bool:
            return context.ledger.best is not None and not self._rooted

        def planted(_: ExpansionContext) -> bool:
            return self._planted is not None

        later = time.monotonic() + PARAMETERS.quick_root_seconds
        return [
            Method(name="greedy", steps=self._construct),
            Method(name="root", steps=self._root),
            Method(name="root_lns", steps=self._improve, ready=rooting, not_before=later),
            Method(name="dive", steps=self._dive, ready=planted),
            Method(name="tree", steps=self._branch, ready=planted, weight=PARAMETERS.tree_weight, parallel=True),
        ]

    def _construct(self, context: ExpansionContext, _: Turn) -> Iterator[None]:
        self._shared.construct(context)
        yield from ()

    def _root(self, context: ExpansionContext, _: Turn) -> Iterator[None]:
        """It never pauses, as the tree and the dives wait for it."""
        try:
            self._planted = self._plant(context)
        finally:
            self._rooted = True
        if self._planted:
            routed, tree = self._planted
            self._shared.guide = lambda random: routed.parts.expands.at(tree.promising(1, random)[0].values)
        yield from ()

    def _plant(self, context: ExpansionContext) -> tuple[Routed, Tree] | None:
        """Lay the layers and cut the root. None if time runs out, or if some flow has no limit of a workable size."""
        bounds, routes = self._shared.tighten(context), self._shared.routes()
        if routes.usage.nnz * len(bounds.data.periods) > PARAMETERS.most_terms:
            return None
        routed = Routed.of(bounds, routes)
        unlayered = Relaxation.of(routed.parts.problem())
        if unlayered is None or context.over:
            return None
        first = unlayered.advance_root(FIRST_STEPS, context)
        context.ledger.prove(first.bound, "routes")
        layers = add_layers(routed.parts, choose_levels(routed.parts, routed.fleets, first.values), routed.fleets)
        layered = as_formulation(routed.parts)
        relaxation = Relaxation.of(layered.problem)
        if relaxation is None:
            return None

        def separate(values: Floats) -> list[Constraint]:
            return [layers.broken_inequalities(values), routed.dependence.broken_inequalities(values)]

        relaxation.start_from(first.values, unlayered.duals(first))
        estimates = [first.estimate]
        for root in relaxation.cut_rounds(separate, context.within(share=PARAMETERS.root_share)):
            context.ledger.prove(root.bound, "layers")
            estimates.append(root.estimate)
            slow = has_slowed(estimates, PARAMETERS.least_gain, rounds=2)
            if len(estimates) > (PARAMETERS.least_rounds if slow else PARAMETERS.most_rounds):
                break
        callbacks = PlanCallbacks(context.ledger, layered, self._shared.plain())
        return routed, Tree(relaxation, callbacks, importance=partial(importance, routed), separate=separate)

    def _improve(self, context: ExpansionContext, _: Turn) -> Iterator[None]:
        """Only until there is a tree, as a dive will then do better."""
        lns = Lns(self._moves, self._lns)
        while True:
            lns.step(context.within(until=lambda: self._rooted))
            yield

    def _branch(self, context: ExpansionContext, turn: Turn) -> Iterator[None]:
        assert self._planted
        tree = self._planted[1]
        while not tree.exhausted:
            tree.explore(context, PARAMETERS.step_seconds)
            yield
        turn.conclude()

    def _dive(self, context: ExpansionContext, _: Turn) -> Iterator[None]:
        """Dive to new plans and improve the best of them, apart from the best so far, which would hide it."""
        assert self._planted
        (routed, tree), plain = self._planted, self._shared.plain()
        totals = routed.parts.expands.at(tree.promising(1, context.random)[0].values).cumsum(axis=1)
        for threshold in PARAMETERS.thresholds:
            context.search(plain.making(np.diff(np.ceil(totals - threshold), axis=1, prepend=0.0) > 0), "dive")
        while not tree.exhausted:
            apart, before = context.apart(), context.ledger.value
            dives = [routed.parts.expands.at(each) for each in tree.dive(context.within(share=PARAMETERS.dive_share))]
            for expands in dives:
                apart.search(plain.making(expands.round() > 0), "dive")
            if dives and not apart.ledger.best:
                candidates = dives[0] > PARAMETERS.candidate_use
                choose_among(plain, candidates, apart.within(share=PARAMETERS.dive_share), "dive")
            hopeful = context.ledger.value > before and context.ledger.gap > PARAMETERS.narrow
            lns, in_vain = Lns(self._moves, self._lns), 0
            yield
            while apart.ledger.best and in_vain < (PARAMETERS.patience if hopeful else PARAMETERS.least_patience):
                in_vain = 0 if lns.step(apart) else in_vain + 1
                yield


BRANCH_AND_CUT = FastPath[Data, ProcessExpansionPlan](
    name="branch_and_cut", understands=PHYSICAL, methods=lambda data, _: BranchAndCut(data).methods()
)
