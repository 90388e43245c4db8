"""Best-first branch and cut on first-order LPs, which cost a small part of what a solver's exact ones do."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from chainwright.algorithms.branching import Pseudocosts, score
from chainwright.algorithms.context import Context
from chainwright.algorithms.diving import dive
from chainwright.algorithms.frontier import Frontier
from chainwright.algorithms.relaxation import Node, Relaxation, Separate
from chainwright.arrays import Floats, Ints
from chainwright.milp.expression import Constraint
from chainwright.milp.first_order.layout import WIDTH
from chainwright.milp.problem import Problem


@dataclass(frozen=True)
class TreeParameters:
    most_candidates: int = 16
    """For strong branching at one node. More give a smaller tree and slower nodes."""
    most_turns: int = 3
    """A node that steps alone might close gets this many more turns before it is split or left to a solver."""
    nodes_per_recut: int = 4
    """Changing the cuts scales the matrix again, so they are gathered from several nodes."""
    leaders: int = 200
    """The open nodes from which dives start. More vary the dives, and fewer keep them promising."""
    most_bytes: float = 400000000.0
    """Past this, open nodes forget their solutions and cost more steps later."""


PARAMETERS = TreeParameters()


class Effort(NamedTuple):
    """What a tree spends on each node."""

    strong_branching_steps: int
    node_steps: int
    columns_per_candidate: int
    """The `first_nodes`, on which all others hang, try one in so many fractional columns. Later ones try ever fewer."""
    first_nodes: int


BRISK = Effort(150, 250, 12, 15)
CAREFUL = Effort(250, 500, 24, 1000)
"""For a gap not much wider than the error of a brisk node's bound."""


class Callbacks(Protocol):
    """How a tree learns its cutoff, and reports its bounds and solutions."""

    def floor(self) -> float:
        """Solutions worth no more than this need no search."""

    def prove(self, bound: float) -> None:
        """Told that no solution is worth more."""

    def suggest(self, values: Floats, context: Context[Any]) -> None:
        """Shown a first-order solution whose integer columns are nearly whole."""

    def solve_exactly(self, problem: Problem, context: Context[Any]) -> tuple[float, bool]:
        """A solver's bound on a part of the problem, and whether it finished."""


class Tree:
    """Several threads may `explore` it at once, and may stop and resume. It starts from the relaxation's root.

    `importance` guesses, for each column, how far making it whole will move the bound.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        callbacks: Callbacks,
        *,
        importance: Callable[[Floats], Floats],
        separate: Separate | None = None,
        memory_share: float = 1.0,
        effort: Effort = BRISK,
    ) -> None:
        self._most_bytes, self._effort = memory_share * PARAMETERS.most_bytes, effort
        self._relaxation, self._callbacks, self._separate = relaxation, callbacks, separate
        self._costs = Pseudocosts(relaxation.integer, importance)
        self._frontier = Frontier(relaxation.root, floor=callbacks.floor, prove=callbacks.prove)
        self._splits = 0
        self._cuts: list[list[Constraint]] = []
        self._lock = threading.Lock()

    @property
    def exhausted(self) -> bool:
        return self._frontier.exhausted

    @property
    def bound(self) -> float:
        return self._frontier.bound

    def promising(self, count: int, random: np.random.Generator) -> list[Node]:
        """Solved nodes, leaning towards the open ones with high bounds. One may come more than once."""
        nodes = [node for node in self._frontier.leaders(PARAMETERS.leaders) if node.solution]
        nodes = nodes or [self._relaxation.root]
        return [nodes[position] for position in np.resize(random.permutation(len(nodes)), count)]

    def dive(self, context: Context[Any]) -> list[Floats]:
        """Nearly whole solutions from below the open nodes, the likeliest to be good first."""
        solved = [node for node in self.promising(WIDTH, context.random) if node.solution]
        starts = sorted(solved, key=self._costs.promise, reverse=True)[: WIDTH // 2]
        return [node.values for node in dive(self._relaxation, self._costs, starts, context)]

    def explore(self, context: Context[Any], seconds: float = math.inf) -> None:
        """After `seconds` it takes no more nodes, but finishes those in hand."""
        failures, taking = len(context.failures), context.within(seconds)
        while len(context.failures) == failures and not taking.over and not self.exhausted:
            with self._frontier.expanding(lambda: taking.over, most=WIDTH // 2) as expansion:
                if expansion.nodes:
                    expansion.successors = self._to_keep(self._advance(expansion.nodes, context))

    def _to_keep(self, nodes: list[Node]) -> list[Node]:
        """Short of memory, all but the best forget their solutions."""
        self._frontier.close(max((node.bound for node in nodes if node.settled), default=-math.inf))
        size = 4 * sum(self._relaxation.problem.matrix.shape) + 24 * len(self._relaxation.root.lower)
        leader = self._frontier.best_open if len(self._frontier) * size > self._most_bytes else None
        return [
            Node(node.lower, node.upper, node.bound) if leader and node.bound < leader.bound else node
            for node in nodes
            if not node.settled
        ]

    def _advance(self, nodes: list[Node], context: Context[Any]) -> list[Node]:
        """What replaces these nodes: their children, or themselves with better bounds."""
        floor, root = self._callbacks.floor(), self._relaxation.root
        done, waiting, splitting = [], [], []
        for node in nodes:
            if node.bound <= floor:
                done.append(node)
            elif node.solution is None:
                waiting.append(replace(node, solution=root.solution, rows=root.rows))
            elif node.estimate <= floor and node.turns < PARAMETERS.most_turns:
                waiting.append(replace(node, turns=node.turns + 1))
            elif (positions := self._costs.ranked(node)).size:
                splitting.append((self._fixed_by_reduced_costs(node, floor), positions))
            elif node.turns < PARAMETERS.most_turns:
                self._callbacks.suggest(node.values, context)
                waiting.append(replace(node, turns=node.turns + 1))
            else:
                bound, finished = self._callbacks.solve_exactly(self._relaxation.restricted(node), context)
                done.append(replace(node, bound=min(node.bound, bound), settled=finished))
        children = self._split(splitting, floor, context)
        if splitting:
            self._cut(splitting[0][0])
        done += [child for child in children if child.bound <= floor]
        waiting += [child for child in children if child.bound > floor]
        return done + self._relaxation.solve(waiting, self._effort.node_steps, context)

    def _fixed_by_reduced_costs(self, node: Node, floor: float) -> Node:
        """With each whole column held where it is, if one unit's move would take the bound below the floor."""
        assert node.solution is not None
        reduced, values = node.solution.reduced_profit, node.values[self._relaxation.integer]
        best, moved = np.where(reduced > 0, node.upper, node.lower), node.solution.bound - np.abs(reduced)
        held = np.flatnonzero((moved <= floor) & (values == best) & (node.lower < node.upper))
        self._frontier.close(moved[held].max(initial=-math.inf))
        return node.held(held, lower=best[held], upper=best[held])

    def _split(self, nodes: list[tuple[Node, Ints]], floor: float, context: Context[Any]) -> list[Node]:
        """Strong branching: try the first few columns of each node side by side, and keep its best split."""
        with self._lock:
            self._splits += len(nodes)
            youth = min(1.0, self._effort.first_nodes / (self._splits + 1))
        wanted = max((len(positions) for _, positions in nodes), default=0) / self._effort.columns_per_candidate
        # Slots that would idle cost nothing.
        fitting = WIDTH // 2 / max(1, len(nodes))
        candidates = int(fitting * max(1, round(youth * min(wanted, PARAMETERS.most_candidates) / fitting)))
        nodes = [(node, positions[:candidates]) for node, positions in nodes]
        sides = [side for node, positions in nodes for each in positions for side in self._costs.split(node, each)]
        solved, children = iter(self._relaxation.solve(sides, self._effort.strong_branching_steps, context)), []
        for node, positions in nodes:
            pairs = [(next(solved), next(solved)) for _ in positions]
            most = max(node.bound - floor, 0.0) if floor > -math.inf else abs(node.bound)
            losses = np.clip([[node.estimate - child.estimate for child in pair] for pair in pairs], 0.0, most)
            self._costs.learn(node, positions, losses)
            bound = min(max(child.bound for child in pair) for pair in pairs)
            children += [
                replace(child, bound=min(child.bound, bound), turns=0) for child in pairs[score(losses).argmax()]
            ]
        return children

    def _cut(self, node: Node) -> None:
        """Gather the cuts that some nodes break, and add them for all."""
        if self._separate:
            found = list(self._separate(node.values))
            with self._lock:
                self._cuts.append(found)
                gathered, self._cuts = (
                    (self._cuts, []) if len(self._cuts) >= PARAMETERS.nodes_per_recut else ([], self._cuts)
                )
            if gathered:
                self._relaxation.recut([cut for cuts in gathered for cut in cuts])
