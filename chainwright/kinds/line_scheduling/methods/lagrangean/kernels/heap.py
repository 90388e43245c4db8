"""A binary heap of the best so many items, with the worst of them on top."""

import math
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats, Ints


class Heap(NamedTuple):
    """Each item has a slot, under which its owner keeps the rest of it."""

    keys: Floats
    slots: Ints
    filled: Ints


def empty_heap(size: int) -> Heap:
    return Heap(np.zeros(size), np.zeros(size, dtype=np.int64), np.zeros(1, dtype=np.int64))


def threshold(heap: Heap) -> float:
    """What a key must beat to be kept."""
    return float(heap.keys[0]) if heap.filled[0] == len(heap.keys) else -math.inf


def push(heap: Heap, key: float) -> int:
    """The key must beat the threshold. Returns its slot, which in a full heap is that of the item it ousts."""
    at = slot = int(heap.filled[0])
    if at == len(heap.keys):
        slot = int(heap.slots[0])
        _sink(heap, key, slot, at)
        return slot
    heap.filled[0] += 1
    while at and heap.keys[(at - 1) // 2] > key:
        heap.keys[at], heap.slots[at] = heap.keys[(at - 1) // 2], heap.slots[(at - 1) // 2]
        at = (at - 1) // 2
    heap.keys[at], heap.slots[at] = key, slot
    return slot


def drain(heap: Heap) -> int:
    """Empty it, leaving its items in its arrays with the best first. Returns how many there are."""
    count, heap.filled[0] = int(heap.filled[0]), 0
    for last in range(count - 1, 0, -1):
        key, slot = heap.keys[last], heap.slots[last]
        heap.keys[last], heap.slots[last] = heap.keys[0], heap.slots[0]
        _sink(heap, key, slot, last)
    return count


def _sink(heap: Heap, key: float, slot: int, count: int) -> None:
    """Put an item in place of the top one."""
    at = 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= key:
            break
        heap.keys[at], heap.slots[at] = heap.keys[child], heap.slots[child]
        at = child
    heap.keys[at], heap.slots[at] = key, slot


HELPERS = (threshold, push, drain, _sink)
