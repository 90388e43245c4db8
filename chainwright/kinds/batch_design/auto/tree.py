"""Branch and price. Any number of threads may work on one tree."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.batch_design.auto.branching import Brancher, score
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.plans import round_up
from chainwright.kinds.batch_design.auto.region import Region
from chainwright.kinds.batch_design.plan import BatchDesignPlan

_SOURCE = "branch_and_price"
_MOST_TRIALS = 4
_LOOSEST_ACCURACY = 3e-4
# Open regions × their size, past which the tree grows no wider and is searched depth first.
_MOST_CELLS = 15_000_000
_CUT_ROUNDS = 1
# A plunge goes on while its bound is within this share of the gap from the best.
_PLUNGE = 0.3
_HARSHEST = 1e6
_WAIT_SECONDS = 0.01


class Tree:
    """`outside` bounds the plans that the root leaves out."""

    def __init__(self, master: Master, root: Relaxed, *, outside: float) -> None:
        self._master, self._brancher = master, Brancher(master, root.region.catalogue)
        self._open, self._in_hand = [root], list[Relaxed]()
        self._left_behind = outside
        """Bounds what is in no open region."""
        self._widest = _MOST_CELLS // max(len(root.values), len(root.region.designs) // 3, 6000)
        self._lock = threading.Lock()
        self.nodes = 0

    @property
    def exhausted(self) -> bool:
        return not self._open and not self._in_hand

    def most_promising(self) -> Relaxed | None:
        with self._lock:
            return max(self._open, key=lambda node: node.bound, default=None)

    def search(self, context: Context[BatchDesignPlan], most_nodes: float = math.inf) -> None:
        while not context.over and not self.exhausted and self.nodes < most_nodes:
            if node := self._take():
                self._plunge(node, context)
            else:
                threading.Event().wait(_WAIT_SECONDS)

    def _take(self) -> Relaxed | None:
        with self._lock:
            if not self._open:
                return None
            crowded = len(self._open) > self._widest
            node = self._open.pop(-1 if crowded else int(np.argmax([node.bound for node in self._open])))
            self._in_hand.append(node)
            return node

    def _plunge(self, first: Relaxed, context: Context[BatchDesignPlan]) -> None:
        """Follow the better side of each split while it stays near the best bound: plans lie deep."""
        node: Relaxed | None = first
        while node:
            sides = self._split(node, context)
            with self._lock:
                self.nodes += 1
                self._in_hand.remove(node)
                floor = self._master.floor(context)
                # Narrowing and pruning drop only what the floor bounds.
                self._left_behind = max(self._left_behind, floor if context.ledger.best else -math.inf)
                self._open = [each for each in self._open if each.bound > floor]
                sides = sorted((each for each in sides if each.bound > floor), key=lambda each: each.bound)
                best = max((each.bound for each in (*self._open, *self._in_hand, *sides)), default=-math.inf)
                near = sides and sides[-1].bound >= best - _PLUNGE * (best - floor)
                node = sides.pop() if near and not context.over else None
                self._open += sides
                self._in_hand += [node] if node else []
                context.ledger.prove(max(best, self._left_behind), _SOURCE)

    def _split(self, node: Relaxed, context: Context[BatchDesignPlan]) -> list[Relaxed]:
        """The two sides of the best split. Splits of unknown worth are tried in turn; the first known one ends that."""
        floor = self._master.floor(context)
        if node.bound <= floor:
            return []
        region, splits = node.bounds.above(floor).region, self._brancher.ranked(node)
        if node.short or not splits:
            return self._settle(node, region, context)
        best, best_score = [node], -math.inf
        for split in splits[:_MOST_TRIALS]:
            known = self._brancher.is_known(split)
            if known and split.promise <= best_score:
                break
            sides = self._relax(node, self._brancher.sides(region, split), context)
            if sides is None:
                break
            deepest = max(floor, node.bound - 0.02 * abs(node.bound))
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
        owner, designs = region.catalogue.plant, np.unique(node.designs)
        shared = designs[np.bincount(owner[designs])[owner[designs]] > 1]
        if node.short:
            harsher = replace(node, working=replace(node.working, severity=100 * node.working.severity))
            sides = self._relax(harsher, [region], context) if node.working.severity < _HARSHEST else None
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
        accuracy = 0.0 if exact else min(max(context.options.gap / 4, context.ledger.gap / 50), _LOOSEST_ACCURACY)
        for part in parts:
            if part.contradictory:
                sides.append(None)
                continue
            side = master.relax(part, node.working, context, accuracy=accuracy, cut_rounds=_CUT_ROUNDS)
            if side is None:
                return None
            round_up(master, side, context, _SOURCE)
            floor, bounds = master.floor(context), side.bounds.capped(node.bound)
            sides.append(replace(side, bounds=bounds.above(floor)) if bounds.bound > floor else None)
        return sides

    def _give_up(self, node: Relaxed, context: Context[BatchDesignPlan]) -> list[Relaxed]:
        """Out of time, the region stays open. Otherwise its bound stays in force, for another method to close."""
        if context.over:
            return [node]
        with self._lock:
            self._left_behind = max(self._left_behind, node.bound)
        return []
