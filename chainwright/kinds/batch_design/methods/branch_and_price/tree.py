"""The tree of branch and price, with strong branching and plunging. Any number of threads may work on one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.frontier import Frontier
from chainwright.kinds.batch_design.methods.branch_and_price.branching import Brancher, score
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed, relax
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import TREE, Effort
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.branch_and_price.rounding import round_up
from chainwright.kinds.batch_design.plan import BatchDesignPlan

_SOURCE = "branch_and_price"


class Tree:
    def __init__(self, master: Master, root: Relaxed, context: Context[BatchDesignPlan], *, outside: float) -> None:
        """`outside` bounds the plans that the root leaves out."""
        self._master, self._brancher = master, Brancher(master, root.region.catalogue)
        self.frontier = Frontier(
            root,
            floor=lambda: master.floor(context),
            prove=lambda bound: context.ledger.prove(master.proved(bound), _SOURCE),
            outside=outside,
        )
        self.outside, self.nodes = outside, 0
        self._widest = TREE.most_cells // max(len(root.values), len(root.region.designs) // 3, TREE.least_node_cells)
        self._unsettled = -math.inf
        """The highest bound of a node that could be neither split nor closed, as when its plan breaks another rule."""

    @property
    def finished(self) -> bool:
        """No search can lower its bound."""
        return all(node.bound <= self._unsettled for node in self.frontier.leaders(1))

    def expand(self, context: Context[BatchDesignPlan], *, plunging: bool) -> bool:
        """Split the best node or, in a plunge, the newest. Returns whether to plunge on."""
        frontier, newest = self.frontier, plunging or len(self.frontier) > self._widest
        with frontier.expanding(lambda: context.over, newest=newest) as expansion:
            sides = [side for node in expansion.nodes for side in self._split(node, context)]
            floor = self._master.floor(context)
            # Pruning and reduced-cost fixing drop only what the floor bounds.
            frontier.close(floor)
            expansion.successors = sorted(sides, key=lambda side: side.bound)
        self.nodes += len(expansion.nodes)
        best = frontier.best_open
        return bool(best and any(side.bound >= best.bound - TREE.plunge * (best.bound - floor) for side in sides))

    def _split(self, node: Relaxed, context: Context[BatchDesignPlan]) -> list[Relaxed]:
        """The two sides of the best split. Splits of unknown worth are tried in turn; the first known one ends that."""
        floor = self._master.floor(context)
        if node.bound <= floor:
            return []
        region, splits = node.bounds.above(floor).region, self._brancher.ranked(node)
        if node.short or not splits:
            return self._settle(node, region, context)
        best, best_score = [node], -math.inf
        for split in splits[: TREE.most_trials]:
            known = self._brancher.is_known(split)
            if known and split.promise <= best_score:
                break
            sides = self._relax(node, self._brancher.sides(region, split), context)
            if sides is None:
                break
            deepest = max(floor, node.bound - TREE.deepest_fall * abs(node.bound))
            falls = [node.bound - (max(side.bound, deepest) if side else deepest) for side in sides]
            self._brancher.learn(split, falls)
            alive = [side for side in sides if side]
            if len(alive) < len(sides):
                return alive
            if score(*falls) > best_score:
                best, best_score = alive, score(*falls)
            if known:
                break
        return best if best_score > -math.inf else self._give_up(node, context)

    def _settle(self, node: Relaxed, region: Region, context: Context[BatchDesignPlan]) -> list[Relaxed]:
        """With nothing to split on: raise the penalties, solve exactly, or tell apart designs that share all traits."""
        owner, designs, severity = region.catalogue.plant, np.unique(node.designs), node.working.severity
        shared = designs[np.bincount(owner[designs])[owner[designs]] > 1]
        if node.short:
            harsher = replace(node, working=replace(node.working, severity=TREE.harsher * severity))
            sides = self._relax(harsher, [region], context) if severity < TREE.harshest else None
        elif not node.exact:
            sides = self._relax(node, [region], context, exact=True)
        elif shared.size:
            parts = region.without(np.arange(len(owner)) == shared[0]), region.building(shared[:1])
            sides = self._relax(node, parts, context)
        else:
            sides = None
        return self._give_up(node, context) if sides is None else [side for side in sides if side]

    def _relax(
        self, node: Relaxed, parts: Sequence[Region], context: Context[BatchDesignPlan], *, exact: bool = False
    ) -> list[Relaxed | None] | None:
        """Each part's relaxation, or None for one that holds nothing worth finding. None if one could not be solved."""
        master, sides = self._master, list[Relaxed | None]()
        enough = max(TREE.of_target_gap * context.options.gap, TREE.of_gap * context.ledger.gap)
        effort = Effort(0.0 if exact else min(enough, TREE.loosest_accuracy), TREE.cut_rounds)
        for part in parts:
            if part.contradictory:
                sides.append(None)
                continue
            if (side := relax(master, part, node.working, context, effort)) is None:
                return None
            round_up(master, side, context, _SOURCE)
            floor, bounds = master.floor(context), side.bounds.capped(node.bound)
            sides.append(replace(side, bounds=bounds.above(floor)) if bounds.bound > floor else None)
        return sides

    def _give_up(self, node: Relaxed, context: Context[BatchDesignPlan]) -> list[Relaxed]:
        """Out of time, the region stays open. Otherwise its bound stays in force, for another method to close."""
        if context.over:
            return [node]
        self.frontier.close(node.bound)
        self._unsettled = max(self._unsettled, node.bound)
        return []
