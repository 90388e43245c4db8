"""Bi-level decomposition: a relaxed master makes the choices, and a detailed subproblem turns them into a plan."""

import math
import time
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Iteration
from chainwright.algorithms.two_levels import Explorer, TwoLevels
from chainwright.milp.problem import Outcome
from chainwright.result import P

_SOURCE = "bilevel"


@dataclass(frozen=True)
class BilevelParameters:
    master_share: float = 0.35
    """Of the time left, for each master. More gives a closer bound, and fewer iterations."""
    loosest_master_gap: float = 0.01
    """While the overall gap is wide, a nearly optimal master is as useful as an optimal one."""


PARAMETERS = BilevelParameters()


def bilevel(levels: TwoLevels[P], context: Context[P]) -> None:
    """Left to run, it proves the optimum: each iteration cuts off choices, and there are finitely many."""
    explorer = Explorer(levels, context, _SOURCE)
    root = context.within(share=PARAMETERS.master_share).solve(levels.master.relaxed())
    explorer.bound_rest(root.bound)
    if root.values is not None:
        explorer.construct(root.values)
    revisited, failures = False, len(context.failures)
    while context.may_iterate and len(context.failures) <= failures + 1:
        began = time.monotonic()
        # An unfinished subproblem that holds the bound up takes turns with the master.
        if explorer.loosest() > -math.inf and (
            explorer.exhausted or (explorer.loosest() > explorer.left and not revisited)
        ):
            revisited, mastered = True, began
            value = explorer.revisit()
        elif explorer.exhausted:
            return
        else:
            revisited = False
            proposal = _solve_master(levels, explorer, context).values
            proposal = root.values if proposal is None else proposal
            mastered, value = time.monotonic(), -math.inf
            if proposal is not None and not explorer.exhausted and explorer.is_new(proposal):
                value = explorer.explore(proposal)
        iteration = Iteration(
            value=value,
            bound=explorer.left,
            cuts=len(explorer.cuts),
            master_seconds=mastered - began,
            subproblem_seconds=time.monotonic() - mastered,
        )
        context.ledger.count_iteration(_SOURCE, iteration)


def _solve_master(levels: TwoLevels[P], explorer: Explorer[P], context: Context[P]) -> Outcome:
    ledger, master = context.ledger, levels.master.with_rows(*explorer.cuts)
    part = context.within(max(PARAMETERS.master_share * context.remaining, min(1.0, context.remaining / 2)))
    start = levels.master_start(ledger.best.plan) if levels.master_start and ledger.best and not explorer.cuts else None
    gap = max(context.options.gap / 2, min(ledger.gap / 10, PARAMETERS.loosest_master_gap))
    outcome = part.solve(master, gap=gap, cutoff=ledger.value, start=start, on_bound=explorer.bound_rest)
    explorer.bound_rest(outcome.bound)
    return part.solve(master.with_profit(np.zeros(master.column_count))) if outcome.unbounded else outcome
