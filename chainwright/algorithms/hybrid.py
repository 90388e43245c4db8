"""Bi-level decomposition whose master is itself split by prices."""

import math
import time

from chainwright.algorithms.context import Context
from chainwright.algorithms.lagrangean import Links
from chainwright.algorithms.ledger import Iteration
from chainwright.algorithms.multipliers import MultiplierSearch
from chainwright.algorithms.two_levels import Explorer, TwoLevels
from chainwright.result import P

_SOURCE = "hybrid"


def hybrid(levels: TwoLevels[P], links: Links, context: Context[P]) -> None:
    """`links` are rows of the master. Ends when the prices settle and the blocks propose nothing new."""
    explorer = Explorer(levels, context, _SOURCE)
    search = MultiplierSearch(levels.master, links.rows, context)
    explorer.bound_rest(search.root_bound)
    context.ledger.transfer_prices = links.transfer_prices(search.best_prices)
    if search.blend is not None:
        explorer.construct(search.blend)
    settled = False
    while context.may_iterate:
        began = time.monotonic()
        value, bound, step = -math.inf, explorer.left, None
        if settled or explorer.exhausted:
            if explorer.loosest() == -math.inf:
                return
            mastered, value = began, explorer.revisit()
        else:
            found = search.evaluate()
            explorer.bound_rest(bound := found.bound)
            context.ledger.transfer_prices = links.transfer_prices(search.best_prices)
            step = search.step()
            mastered, cuts = time.monotonic(), len(explorer.cuts)
            proposals = [found.values, search.blend] if search.converged else [found.values]
            new = next((each for each in proposals if each is not None and explorer.is_new(each)), None)
            if new is not None and not explorer.exhausted:
                value = explorer.explore(new)
            for cut in explorer.cuts[cuts:]:
                search.cut(cut)
            settled = search.converged and new is None
        iteration = Iteration(
            value=value,
            bound=bound,
            cuts=len(explorer.cuts),
            step_size=step,
            master_seconds=mastered - began,
            subproblem_seconds=time.monotonic() - mastered,
        )
        context.ledger.count_iteration(_SOURCE, iteration)
