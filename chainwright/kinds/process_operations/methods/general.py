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
from chainwright.kinds.process_operations.methods.neighbourhoods import SHAPES, count_units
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
    """On more, a dive takes minutes, which LNS puts to better use."""
    root_weight: float = 8.0
    """The claim of the cuts and the dive beside LNS's. All else gains more once they are done."""
    tree_weight: float = 5.0
    """The claim of the window trees. The bound is usually further from the optimum than the plan is."""
    tree_turn_seconds: float = 8.0
    """After this long a round of the trees gives way, and loses the steps in hand."""
    solver_delay_seconds: float = 10.0
    """How long the trees go before the solver competes. Its first turn is lost time where they would do."""
    finest_tree_gap: float = 5e-5
    """First-order LPs are too inexact to close a narrower gap soon."""
    most_inexactness: float = 0.25
    """The solver waits no longer once this share of the gap lies between the first-order bound and the LP's value."""
    first_choices: int = 30
    """Pairs of a unit and a period in the first neighbourhoods."""
    move_seconds: float = 3.0


PARAMETERS = PathParameters()


def outline(data: Data) -> Outline[ProcessOperationsPlan]:
    path = _Path(data)
    first_size = min(1.0, PARAMETERS.first_choices / (count_units(data) * len(data.periods)))
    cuts = Method(name="cuts", steps=path.cut, weight=PARAMETERS.root_weight)
    return Outline(
        columns=count_columns(data, "tight"),
        small=path.small,
        construct=path.construct,
        around=lambda _: path.tight().formulation,
        moves={name: partial(path.move, name) for name in (*SHAPES, WINDOW_DIVE)},
        lns=LnsParameters(first_size=first_size, seconds=PARAMETERS.move_seconds),
        staged=None,
        tight=path.for_solver,
        tight_ready=path.suits_solver,
        solver_parameters={"highs": _BRANCHING},
        more=[
            *([] if path.small else [cuts]),
            Method(name="dive", steps=path.dive, ready=lambda _: path.ripe, weight=PARAMETERS.root_weight),
            Method(
                name="windows", steps=path.branch, ready=path.suits_trees, weight=PARAMETERS.tree_weight, parallel=True
            ),
            Method(name="stages", steps=path.stage, ready=lambda at: path.constructed and not at.ledger.best),
        ],
    )


class _Path:
    """What the methods of one solve share: the model, and its root as the cuts leave it."""

    def __init__(self, data: Data) -> None:
        self.small, self.tight = is_small(data), once(lambda: Tight(data))
        self.constructed = self.ripe = self._dived = False
        self._moves, self._trees = once(lambda: Moves(self.tight())), once(self._plant)
        self._root: Root | None = None
        self._cut_at = math.inf
        """When the cuts were done."""
        self._one_tree = self._trees_spent = False

    def construct(self, context: Solving) -> None:
        tight = self.tight()
        context.ledger.prove(construction.bound_by_income(tight.network), "income")
        in_blocks = len(construction.blocks(tight)) > 1
        if in_blocks:
            context.ledger.offer(construction.idle_plan(tight), "idle")
        if rolled := construction.roll_horizon(tight, context.within(share=construction.PARAMETERS.share)):
            context.offer_solution(tight.formulation, rolled.values, "rounding")
            if in_blocks and self._root is None:
                context.ledger.prove(construction.bound_by_blocks(tight, rolled.duals, context), "blocks")
        self.constructed = True

    def move(self, name: str, context: Solving, size: float) -> bool:
        return self._moves().move(name, context, size)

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
        if self._root and plain.column_count <= PARAMETERS.most_dive_columns:
            root, part = boxed_root(tight, self._root), context.within(share=PARAMETERS.dive_share)
            if (found := dive(tight, root, plain.lower, plain.lower < plain.upper, part)) is not None:
                context.offer_solution(tight.formulation, found, "dive")
        self._dived = True
        yield from ()

    def stage(self, context: Solving, _: Turn) -> Iterator[None]:
        """For where hard limits defeat the construction. It sees the whole horizon at each stage."""
        yield from relax_and_fix(self._moves().formulation, self.tight().period, context)

    def suits_trees(self, context: Solving) -> bool:
        return self._cut_at < math.inf and not self._too_fine(context)

    def branch(self, context: Solving, turn: Turn) -> Iterator[None]:
        trees = self._trees()
        while trees and not trees.spent:
            trees.grow(context.within(until=partial(_gives_way, turn, time.monotonic() + PARAMETERS.tree_turn_seconds)))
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

    def _too_fine(self, context: Solving) -> bool:
        return self._one_tree and context.options.gap < PARAMETERS.finest_tree_gap

    def _plant(self) -> WindowTrees | None:
        relaxation = self._root and boxed_root(self.tight(), self._root).relaxation()
        return WindowTrees(self.tight(), relaxation) if relaxation else None


def _gives_way(turn: Turn, not_before: float) -> bool:
    return time.monotonic() >= not_before and turn.due()
