"""Finds the points that no other point beats or matches in every respect."""

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Floats, Ints

_BLOCK = 256
_MEMBER = np.packbits(np.eye(_BLOCK, dtype=bool), axis=1).view(np.uint64)
_EARLIER = np.packbits(np.tri(_BLOCK, k=-1, dtype=bool), axis=1).view(np.uint64)


def undominated(cost: Floats, needs: Floats, most: float = np.inf) -> Ints:
    """The points, cheapest first, for which no other costs and needs as little. It gives up past `most`.

    `needs` has a row for each point and no negative entry. Points are taken a block at a time. For each need, a table
    holds the block's members that need at most so much as bits, so one AND compares a point with 64 of them.
    """
    # The last 12 of a float's 52 bits are the rounding of products that are equal on paper.
    rounded = ((np.ascontiguousarray(needs.T) + 0.0).view(np.int64) + 2**11) >> 12
    ranks = np.array([np.unique(need, return_inverse=True)[1] for need in rounded], dtype=np.int64)
    ranks = ranks.reshape(len(rounded), len(cost))
    levels = ranks.max(axis=1, initial=0) + 1
    waiting = np.lexsort((ranks.sum(axis=0), cost))
    kept = waiting[:0]
    while waiting.size and kept.size <= most:
        block = waiting[:_BLOCK]
        beaten_by = np.full((len(waiting), _MEMBER.shape[1]), ~np.uint64(0))
        beaten_by[: len(block)] = _EARLIER[: len(block)]
        for rank, count in zip(ranks, levels, strict=True):
            beaten_by &= _at_most(rank[block], count).take(rank[waiting], axis=0)
        unbeaten = np.bitwise_or.reduce(beaten_by.T.copy()) == 0
        kept = np.concatenate([kept, block[unbeaten[:_BLOCK]]])
        waiting = waiting[_BLOCK:][unbeaten[_BLOCK:]]
    return kept


def _at_most(ranks: Ints, count: int) -> NDArray[np.uint64]:
    table = np.zeros((count, _MEMBER.shape[1]), dtype=np.uint64)
    np.bitwise_or.at(table, ranks, _MEMBER[: len(ranks)])
    return np.bitwise_or.accumulate(table)
