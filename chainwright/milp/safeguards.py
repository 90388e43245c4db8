"""Solves a problem whose numbers are beyond a solver's tolerances, by way of problems whose numbers are not."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.milp.big_m import BigMs, one_sided
from chainwright.milp.call import Caller, Settings
from chainwright.milp.expression import Constraint
from chainwright.milp.messages import Parameters
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.refinement import Refined, breaches, refine
from chainwright.milp.units import Gauge, Sized
from chainwright.milp.weighing import Weighed, scale, weigh
from chainwright.options import SolverName

# CBC's preprocessing can return a solution that breaks its rows, or none at all, where a side is near its tolerance.
_STRICT: dict[SolverName, Parameters] = {
    "highs": {"mip_feasibility_tolerance": 1e-8},
    "cbc": {"preprocess": "off", "primalTolerance": 1e-8},
}
# Of the turnover. A solution that loses no more than this by being made exact has not leaked.
_NOISE = 1e-8
_MOST_BOUNDING_LPS = 64


def solve_safeguarded(problem: Problem, caller: Caller, settings: Settings) -> Outcome:
    """Its solution keeps each row by that row's own terms, unless refinement could neither mend nor refute it."""
    gauge = Gauge(problem, probed="probes" in settings)
    if gauge.problem.choices.any():
        return _solve_mip(gauge, caller, settings)
    sized, outcome = gauge.solve_lp(caller, settings)
    outcome = outcome if sized.sound else replace(outcome, bound=math.inf)
    if outcome.values is None:
        return outcome
    values, cut = refine(sized, outcome.values, caller)
    if values is None:
        return Outcome(bound=-math.inf, finished=True) if cut else outcome
    value = problem.value(values)
    return replace(outcome, values=values, value=value, bound=max(outcome.bound, value))


def _solve_mip(gauge: Gauge, caller: Caller, settings: Settings) -> Outcome:
    measuring = replace(caller, solver="highs")
    sized = gauge.measure(measuring)
    if sized.infeasible and (caller == measuring or gauge.measure(caller).infeasible):
        return Outcome(bound=settings.get("cutoff", -math.inf), finished=True)
    tell, resolution = settings.get("on_bound", lambda _: None), sized.resolution

    def seen(bound: float) -> float:
        return resolution if abs(bound) < resolution else bound

    search = _Search(sized, caller, settings | {"on_bound": lambda bound: tell(seen(bound))})
    found = search.run()
    first = replace(found, bound=seen(found.bound))
    if not first.finished or (first.bound == found.bound and (first.values is None or search.settled(first.bound))):
        return first
    # The choices may rule out the large flows that the units were made for.
    resized = gauge.measure(measuring, sized.problem.lower if first.values is None else first.values)
    if np.array_equal(resized.problem.unit, sized.problem.unit):
        return found
    second = _Search(resized, caller, settings).run()
    best = max(first, second, key=lambda outcome: outcome.value)
    return replace(best, bound=min(first.bound, second.bound), finished=second.finished)


class _Search:
    """Best-first branch and cut, in which each node is a whole MIP with tame numbers."""

    def __init__(self, sized: Sized, caller: Caller, settings: Settings) -> None:
        self._sized, self._problem = sized, one_sided(sized.problem)
        self._caller, self._settings, self._gap = caller, settings, settings.get("gap", 0.0)
        self._best, self._cuts = Outcome(), list[Constraint]()
        self._inexact = Outcome()
        """Within the solver's tolerances, where refinement could show nothing."""
        self._bound, self._unbounded = math.inf, False
        self._order = itertools.count()

    def run(self) -> Outcome:
        big = BigMs(self._problem)
        beyond = self._beyond(big, big.plain)
        finished = self._explore(np.zeros_like(big.rows), beyond)
        if finished and not self.settled(beyond):
            finished = self._explore(*self._unproved(big, beyond))
        best = self._inexact if self._best.values is None else self._best
        return replace(best, bound=max(self._bound, self._best.value), finished=finished, unbounded=self._unbounded)

    @property
    def _cutoff(self) -> float:
        return max(self._best.value, self._settings.get("cutoff", -math.inf))

    def settled(self, bound: float) -> bool:
        best = self._best
        noise = 0.0 if best.values is None else _NOISE * self._problem.turnover(best.values)
        allowed = self._settings.get("gap", 0.0) * abs(best.value) if noise else 0.0
        return bound <= self._cutoff + max(noise, allowed)

    def _beyond(self, big: BigMs, rows: Bools) -> float:
        if not rows.any():
            return -math.inf
        return weigh(scale(big.beyond(rows), {}), replace(self._caller, solver="highs"), {}).outcome.bound

    def _unproved(self, big: BigMs, beyond: float) -> tuple[Bools, float]:
        """By bisection, the rows that may not be cut down, and the bound on what cutting down the rest leaves out."""
        opened, rest = big.plain.copy(), -math.inf
        groups: list[Ints] = [np.flatnonzero(big.plain)]
        for _ in range(_MOST_BOUNDING_LPS):
            if not groups or self._caller.over:
                break
            group = groups.pop(0)
            for half in np.array_split(group, 2) if len(group) > 1 else []:
                if self.settled(beyond := self._beyond(big, np.isin(np.arange(len(opened)), half))):
                    opened[half], rest = False, max(rest, beyond)
                else:
                    groups.append(half)
        return opened, rest

    def _explore(self, opened: Bools, outside: float) -> bool:
        """Search with these rows opened. `outside` bounds what the others leave out. Returns whether it finished."""
        nodes, closed = [(-math.inf, next(self._order), self._problem)], outside
        while nodes and not self._caller.over:
            inherited, _, node = heapq.heappop(nodes)
            if self.settled(-inherited):
                closed = max(closed, -inherited)
                continue
            others = max(closed, -nodes[0][0]) if nodes else closed
            outcome, overflowed, _ = self._solve(node, opened, others)
            self._unbounded |= outcome.unbounded and not opened.any()
            bound = min(-inherited, outcome.bound)
            children = self._children(node, outcome, opened) if outcome.values is not None else []
            if overflowed:
                # An opened row has let a huge flow through, which its binaries may well forbid.
                children = [child for column in BigMs(node).gates(opened)[:1] for child in _split(node, column, 0.0)]
            elif not outcome.finished:
                heapq.heappush(nodes, (-bound, next(self._order), node))
                break
            closed = closed if children else max(closed, bound)
            for child in children:
                heapq.heappush(nodes, (-bound, next(self._order), child))
        self._prove(max(closed, -nodes[0][0]) if nodes else closed)
        return not nodes

    def _prove(self, bound: float) -> None:
        if bound < self._bound and self._sized.sound:
            self._bound = bound
            if math.isfinite(bound):
                self._settings.get("on_bound", lambda _: None)(bound)

    def _solve(self, node: Problem, opened: Bools, others: float) -> Weighed:
        native = self._settings.get("parameters", {})
        settings = self._settings | {
            "cutoff": self._cutoff,
            "gap": self._gap,
            "on_bound": lambda bound: self._prove(max(bound, others)),
            "parameters": {solver: native.get(solver, {}) | strict for solver, strict in _STRICT.items()},
        }
        if opened.any():
            settings.pop("on_solution", None)
        if opened.any() or self._cuts or node is not self._problem:
            settings["start"] = self._best.values if node is self._problem else None
        tame = BigMs(node).tamed(opened).with_rows(*self._cuts)
        return weigh(scale(tame, settings), self._caller, settings)

    def _children(self, node: Problem, outcome: Outcome, opened: Bools) -> list[Problem]:
        """Keep the solution's choices if they hold up. Returns what is left to search if they fall short of it."""
        assert outcome.values is not None
        rounded = np.where(node.integer, np.round(outcome.values), outcome.values)
        values, cut = self._exact(rounded)
        if values is not None and (value := node.value(values)) > self._best.value:
            self._best = Outcome(values, value)
            self._settings.get("on_solution", lambda _: None)(values)
        if values is None and cut is None and not opened.any() and outcome.value > self._inexact.value:
            self._inexact = Outcome(outcome.values, outcome.value)
        if cut is not None:
            self._cuts.append(cut)
            return [node]
        if self.settled(outcome.bound):
            return []
        if (leak := _leak(node, rounded)) is None:
            # What the solution lost by being made exact may have used up the gap.
            again, self._gap = self._gap > 0 and outcome.bound > outcome.value, 0.0
            return [node] * again
        return _split(node, leak, rounded[leak])

    def _exact(self, values: Floats) -> Refined:
        problem, caller = self._sized.problem, self._caller
        if not breaches(problem, values).any():
            return Refined(values)
        flows = weigh(scale(problem.with_choices(values), {}), replace(caller, solver="highs"), {}).outcome.values
        return refine(self._sized, values if flows is None else flows, caller)


def _split(node: Problem, column: int, value: float) -> list[Problem]:
    """With the column below, at and above this whole number."""
    ranges = [(-np.inf, value - 1), (value, value), (value + 1, np.inf)]
    children = (node.bounded(np.array([column]), lower=lower, upper=upper) for lower, upper in ranges)
    return [child for child in children if child.lower[column] <= child.upper[column]]


def _leak(node: Problem, values: Floats) -> int | None:
    """The free integer column whose move could mend the most rows that these values break."""
    terms, missing = node.matrix.tocoo(), breaches(node, values)
    room = np.where(
        terms.data * missing[terms.row] > 0, (node.upper - values)[terms.col], (values - node.lower)[terms.col]
    )
    mends = np.bincount(terms.col, (missing[terms.row] != 0) & (room > 0), node.column_count) * node.choices
    return int(mends.argmax()) if mends.any() else None
