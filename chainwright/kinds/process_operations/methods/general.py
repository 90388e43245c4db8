"""The general path. Every method here works on the model that the rules build, and so knows them all."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.general import Outline, once
from chainwright.algorithms.lns import LnsParameters
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relax_and_fix import relax_and_fix
from chainwright.algorithms.relaxation import has_slowed
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.methods import construction
from chainwright.kinds.process_operations.methods.diving import dive
from chainwright.kinds.process_operations.methods.moves import WINDOW_DIVE, Moves
from chainwright.kinds.process_operations.methods.neighbourhoods import SHAPES, first_size
from chainwright.kinds.process_operations.methods.rounding import with_rounded
from chainwright.kinds.process_operations.methods.window_trees import WindowTrees, count_windows
from chainwright.kinds.process_operations.model.cutting_planes import Root, boxed_root, cut_rounds
from chainwright.kinds.process_operations.model.tight import Tight, count_columns, is_small
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.milp.messages import NO_HEURISTICS

Solving = Context[ProcessOperationsPlan]
# The solver is handed better plans than its heuristics find, and restarts would lose the time of the root.
_BRANCHING = NO_HEURISTICS | {"mip_root_presolve_only": True, "mip_detect_symmetry": False}


@dataclass(frozen=True)
class PathParameters:
    cut_share: float = 0.75
    """Of the time, at most, for the rounds of cuts. What is left is for branching."""
    ripe_gain: float = 0.03
    """The dive starts once a round moves the LP by this share of what all have. Waiting longer guides it better."""
    dive_share: float = 0.6
    most_dive_columns: int = 60_000
    """On more, a dive takes minutes, and the LP is rounded at one go instead."""
    rescue_share: float = 0.25
    """Of the time left, for the solver to find any plan where rounding has not."""
    root_weight: float = 8.0
    """The claim of the cuts, the roundings and the dive beside LNS's. All else gains more once they are done."""
    tree_weight: float = 3.0
    """The claim of the window trees. The bound is usually further from the optimum than the plan is."""
    tree_turn_seconds: float = 8.0
    """After this long a round of the trees gives way, and loses the steps in hand."""
    solver_delay_seconds: float = 10.0
    """How long the trees go before the solver competes. Its first turn is lost time where they would do."""
    finest_tree_gap: float = 5e-5
    """First-order LPs are too inexact to close a narrower gap soon."""
    most_inexactness: float = 0.25
    """The solver waits no longer once this share of the gap lies between the first-order bound and the LP's value."""
    move_seconds: float = 3.0
    """Longer moves reach further from the plan, and fewer are made."""


PARAMETERS = PathParameters()


def outline(data: Data) -> Outline[ProcessOperationsPlan]:
    path = _Path(data)
    cuts = Method(name="cuts", steps=path.cut, weight=PARAMETERS.root_weight)
    return Outline(
        columns=count_columns(data, "tight"),
        small=path.small,
        construct=path.construct,
        around=lambda _: path.tight().formulation,
        moves={name: partial(path.optimise, name) for name in SHAPES} | {WINDOW_DIVE: path.dive_in_window},
        lns=LnsParameters(first_size=first_size(data), seconds=PARAMETERS.move_seconds),
        staged=None,
        tight=path.for_solver,
        tight_ready=path.suits_solver,
        solver_source="branching",
        solver_parameters={"highs": _BRANCHING},
        more=[
            *([] if path.small else [cuts]),
            Method(
                name="rounding", steps=path.round_root, ready=lambda _: path.has_root, weight=PARAMETERS.root_weight
            ),
            Method(name="rolling_horizon", steps=path.roll, weight=PARAMETERS.root_weight),
            Method(name="dive", steps=path.dive, ready=lambda _: path.ripe, weight=PARAMETERS.root_weight),
            Method(
                name="windows", steps=path.branch, ready=path.suits_trees, weight=PARAMETERS.tree_weight, parallel=True
            ),
            Method(name="rescue", steps=path.rescue, ready=path.is_stranded, weight=PARAMETERS.root_weight),
        ],
    )


class _Path:
    """What the methods of one solve share: the model, and its root as the cuts leave it."""

    def __init__(self, data: Data) -> None:
        self.small, self.tight = is_small(data), once(lambda: Tight(data))
        self._rolled = self.ripe = self._rounded = self._dived = False
        self._moves, self._trees = once(lambda: Moves(self.tight())), once(self._plant)
        self._root: Root | None = None
        self._cut_at = math.inf
        """When the cuts were done."""
        self._one_tree = self._trees_spent = False

    @property
    def has_root(self) -> bool:
        return self._root is not None

    def construct(self, context: Solving) -> None:
        tight = self.tight()
        context.ledger.prove(construction.bound_by_income(tight.network), "income")
        if self._in_blocks:
            context.ledger.offer(construction.idle_plan(tight), "idle")
        else:
            list(construction.roll_horizon(tight, context))
            self._rolled = True

    def roll(self, context: Solving, _: Turn) -> Iterator[None]:
        """For where the whole LP is slow, or its rounding breaks a hard limit."""
        if self._in_blocks:
            for rolled in construction.roll_horizon(self.tight(), context.within(until=lambda: self._rounded)):
                if rolled.complete and not self.has_root:
                    context.ledger.prove(construction.bound_by_blocks(self.tight(), rolled.duals, context), "blocks")
                yield
            self._rolled = True

    def round_root(self, context: Solving, _: Turn) -> Iterator[None]:
        if self._root and self._in_blocks:
            self._rounded |= self._round(self._root, context)
        yield from ()

    def optimise(self, name: str, context: Solving, size: float) -> bool:
        return self._moves().optimise(name, context, size)

    def dive_in_window(self, context: Solving, size: float) -> bool:
        return self.ripe and self._root is not None and self._moves().dive(self._root, context, size)

    def cut(self, context: Solving, _: Turn | None = None) -> Iterator[None]:
        values = []
        try:
            for root in cut_rounds(self.tight(), context.within(share=PARAMETERS.cut_share)):
                self._moves().follow(root)
                self._root, self._one_tree = root, count_windows(self.tight(), root.values) == 1
                values.append(root.value)
                self.ripe |= has_slowed(values, PARAMETERS.ripe_gain)
                yield
        finally:
            self.ripe, self._cut_at = True, time.monotonic()

    def dive(self, context: Solving, _: Turn) -> Iterator[None]:
        tight, plain = self.tight(), self.tight().plain
        if self._root and plain.column_count > PARAMETERS.most_dive_columns:
            self._round(self._root, context)
        elif self._root:
            root, free = boxed_root(tight, self._root), plain.lower < plain.upper
            if found := dive(tight, root, plain.lower, free, context.within(share=PARAMETERS.dive_share)):
                context.offer_solution(tight.formulation, found[0], "dive")
        self._dived = True
        yield from ()

    def is_stranded(self, context: Solving) -> bool:
        """Hard limits have defeated the roundings, or are holding them up."""
        return (self._rolled or self.ripe) and not context.ledger.best

    def rescue(self, context: Solving, _: Turn) -> Iterator[None]:
        """Both see the whole horizon at once."""
        part = context.within(share=PARAMETERS.rescue_share)
        self._rounded |= construction.round_by_solver(self.tight(), self._root.values if self._root else None, part)
        yield
        yield from relax_and_fix(self._moves().formulation, self.tight().period, context)

    def suits_trees(self, context: Solving) -> bool:
        return self._cut_at < math.inf and not self._too_fine(context)

    def branch(self, context: Solving, turn: Turn) -> Iterator[None]:
        trees = self._trees()
        while trees and not trees.spent:
            trees.grow(context.within(until=partial(_gives_way, turn, time.monotonic() + PARAMETERS.tree_turn_seconds)))
            if dives := trees.dive(part := context.within(PARAMETERS.move_seconds)):
                before = context.ledger.value
                self._moves().recombine(dives, "crossover", part)
                if context.ledger.value > before:
                    trees.dive_soon()
            yield
        self._trees_spent = True

    def suits_solver(self, context: Solving) -> bool:
        """Without a plan from the dive, it is also the best hope of one, or of a proof that there is none."""
        waited = time.monotonic() - self._cut_at
        urgent = self._trees_spent or self._too_fine(context) or (self._dived and not context.ledger.best)
        if root := self._root:
            urgent |= root.bound - root.value > PARAMETERS.most_inexactness * (root.bound - context.ledger.value)
        return self.small or waited >= (0.0 if urgent else PARAMETERS.solver_delay_seconds)

    def for_solver(self, context: Solving) -> Formulation[ProcessOperationsPlan]:
        if self.small:
            context.ledger.prove(construction.bound_by_income(self.tight().network), "income")
            list(self.cut(context))
        return self._moves().formulation

    @property
    def _in_blocks(self) -> bool:
        return len(construction.blocks(self.tight())) > 1

    def _round(self, root: Root, context: Solving) -> bool:
        rounded = with_rounded(self.tight().network, self.tight().plain, root.values)
        return context.search(self.tight().formulation.restricted(rounded), construction.SOURCE)[1] > -math.inf

    def _too_fine(self, context: Solving) -> bool:
        return self._one_tree and context.options.gap < PARAMETERS.finest_tree_gap

    def _plant(self) -> WindowTrees | None:
        relaxation = self._root and boxed_root(self.tight(), self._root).relaxation()
        return WindowTrees(self.tight(), relaxation) if relaxation else None


def _gives_way(turn: Turn, not_before: float) -> bool:
    return time.monotonic() >= not_before and turn.due()
