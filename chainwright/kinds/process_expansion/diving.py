"""A plan from the relaxation with routes, by settling one first build after another."""

import numpy as np

from chainwright.algorithms.nodes import WARM_START
from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.routed import Routed
from chainwright.milp.problem import Outcome, Problem

_WHOLE = 1e-4
_CLEAR = 0.15
_MOST_LOSS = 0.06


def dive(routed: Routed, problem: Problem, guide: Floats | None, run: Run[ProcessExpansionPlan]) -> Bools | None:
    """The expansions that the dive ends on, or has reached when time is up. It keeps the whole builds of a `guide`."""
    new, problem = routed.new, problem.relaxed()
    if guide is not None:
        settled = new.columns[np.abs(guide - np.round(guide))[new.columns] < _WHOLE]
        problem = problem.fixed(settled, np.round(guide[settled]))
    enlarges, outcome = routed.enlargements - routed.enlargements.shift(1), run.solve(problem)
    values = outcome.values
    if values is not None:
        # Left free, the relaxation plans on growing a little in every period, and so builds too small.
        periods, may_grow = np.arange(new.shape[1]), routed.outgrown(values)[:, None] | (new.index < 0)
        closed = (periods != int(run.random.uniform(0.4, 0.65) * len(periods))) & ~may_grow
        stepped = problem.with_rows(enlarges[closed] <= 0)
        trial = run.solve(stepped, basis=outcome.basis, parameters=WARM_START)
        if trial.value >= outcome.value - _MOST_LOSS * abs(outcome.value):
            problem, outcome = stepped, trial
    while outcome.finished and outcome.values is not None:
        values = outcome.values
        built = new.at(values)
        stakes = new.at(routed.importance(values)) * built * (1 - built) * run.random.uniform(0.7, 1, built.shape)
        fractional = np.abs(built - np.round(built)) > _WHOLE
        if not fractional.any():
            break
        cell = np.argmax(np.where(fractional, stakes, -1.0))
        problem, outcome = _settle(problem, outcome, int(new.index.flat[cell]), float(built.flat[cell]), run)
    if values is None:
        return None
    return np.asarray((np.diff(new.at(values) > 0.5, axis=1, prepend=False)) | (enlarges.at(values) > 0.05))


def _settle(
    problem: Problem, parent: Outcome, column: int, share: float, run: Run[ProcessExpansionPlan]
) -> tuple[Problem, Outcome]:
    """Fix a column to the nearer side if that is clear and feasible, and otherwise to the better one."""
    tried = []
    for side in (round(share), 1 - round(share)):
        child = problem.fixed(np.array([column]), side)
        tried.append((child, run.solve(child, basis=parent.basis, parameters=WARM_START)))
        if abs(share - side) < _CLEAR and not tried[-1][1].infeasible:
            break
    return max(tried, key=lambda each: each[1].value)
