"""Branch and bound on the warehouses, with Lagrangean bounds, reduced-cost fixing and a Lagrangean heuristic."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.frontier import Frontier
from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.location.lagrangean import Ascent, Location, ascend
from chainwright.kinds.batch_design.methods.switches import Switches
from chainwright.kinds.batch_design.model.build import build
from chainwright.kinds.batch_design.model.catalogue import catalogue_for
from chainwright.kinds.batch_design.model.network import Form
from chainwright.kinds.batch_design.plan import BatchDesignPlan

_SOURCE = "location"


@dataclass(frozen=True)
class LocationParameters:
    least_lanes: int = 5000
    """With fewer, a solver is about as quick, and its bound knows the plants too."""
    root_rounds: int = 4
    """The root looks for plans after each round, which sharpens the next one's target and drops warehouses."""
    root_steps: int = 150
    node_steps: int = 60
    """More steps give tighter bounds and fewer nodes."""
    root_plans: int = 3
    node_plans: int = 1
    """Sets of warehouses that are given exact flows, at a solver call each."""
    plan_nodes: int = 200
    """For that call, which may have plants to choose."""
    widest_gap: float = 0.05
    """If the root is further from its plan, the plants matter too much for this bound, and the search ends."""


PARAMETERS = LocationParameters()


@dataclass(frozen=True, eq=False)
class _Node:
    bound: float
    """A profit, as the ledger's bounds are."""
    switches: Switches
    multipliers: Floats


def search(data: BatchData, context: Context[BatchDesignPlan]) -> Iterator[None]:
    location = Location.of(data)
    multipliers = location.first_multipliers()
    if np.isfinite(multipliers).all() and multipliers.size:
        root = _Node(math.inf, Switches.pinned(data, "warehouse", data.warehouses.exists), multipliers)
        yield from _Tree(data, location, root, context).search()


class _Tree:
    def __init__(self, data: BatchData, location: Location, root: _Node, context: Context[BatchDesignPlan]) -> None:
        self._data, self._location, self._context = data, location, context
        self._catalogue = catalogue_for(data, "tight", context)
        self._frontier = Frontier(root, floor=self._floor, prove=lambda bound: context.ledger.prove(bound, _SOURCE))
        self._tried: dict[bytes, float] = {}
        self._best = -math.inf
        """The best solution of its own models, which may break a rule that they leave out."""

    def search(self) -> Iterator[None]:
        context, frontier, expanded = self._context, self._frontier, 0
        while not frontier.exhausted and not context.over:
            at_root = expanded < PARAMETERS.root_rounds
            if not at_root and not frontier.bound - self._floor() <= PARAMETERS.widest_gap * abs(frontier.bound):
                return
            with frontier.expanding(lambda: context.over) as expansion:
                expansion.successors = [each for node in expansion.nodes for each in self._expand(node, at_root)]
            expanded += 1
            yield

    def _floor(self) -> float:
        return max(self._context.ledger.good_enough, self._best)

    def _expand(self, node: _Node, at_root: bool) -> list[_Node]:
        """The root is only narrowed, and any other node is split too."""
        context, switches = self._context, node.switches
        if np.array_equal(switches.must, switches.may):
            self._frontier.close(min(node.bound, self._try(switches.must)))
            return []
        steps = PARAMETERS.root_steps if at_root else PARAMETERS.node_steps
        ascent = ascend(
            self._location, switches, node.multipliers, steps=steps, enough=-self._floor(), over=lambda: context.over
        )
        if ascent is None:
            return []
        self._find_plans(ascent, PARAMETERS.root_plans if at_root else PARAMETERS.node_plans)
        bound, if_closed, if_open = min(node.bound, -ascent.bound), -ascent.if_closed, -ascent.if_open
        floor = self._floor()
        if bound <= floor:
            return [_Node(bound, switches, ascent.multipliers)]
        self._frontier.close(max(side.max(where=side <= floor, initial=-math.inf) for side in (if_closed, if_open)))
        switches = switches.turned(if_closed <= floor, on=True).turned(if_open <= floor, on=False)
        free = switches.may & ~switches.must
        if at_root or not free.any():
            return [_Node(bound, switches, ascent.multipliers)]
        site = int(np.where(free, np.minimum(ascent.levels, 1 - ascent.levels), -1.0).argmax())
        return [
            _Node(min(bound, side[site]), switches.turned(site, on=on), ascent.multipliers)
            for on, side in ((False, if_closed), (True, if_open))
        ]

    def _find_plans(self, ascent: Ascent, count: int) -> None:
        new = [opened for opened in ascent.openings if opened.tobytes() not in self._tried]
        hopes = np.array([-self._location.without_capacities(opened) for opened in new])
        for position in np.argsort(-hopes)[:count].tolist():
            if hopes[position] > max(self._best, self._context.ledger.value) and not self._context.over:
                self._try(new[position])

    def _try(self, opened: Bools) -> float:
        """Offer the best plan that opens exactly these warehouses. Returns a bound on all that do."""
        if opened.tobytes() not in self._tried:
            network = build(self._data, Form(self._catalogue, lanes=opened[:, None]))
            whole = network.formulation()
            problem = whole.problem.fixed(network.opens_warehouse.columns, opened)
            outcome, _ = self._context.search(
                whole.restricted(problem), _SOURCE, only_better=True, nodes=PARAMETERS.plan_nodes
            )
            self._tried[opened.tobytes()], self._best = outcome.bound, max(self._best, outcome.value)
        return self._tried[opened.tobytes()]
