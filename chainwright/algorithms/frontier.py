"""The queue of a best-first branch and bound, with the accounting that keeps its bound a proof."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

_WAIT_SECONDS = 0.02


class Bounded(Protocol):
    @property
    def bound(self) -> float:
        """No solution in this node is worth more."""


N = TypeVar("N", bound=Bounded)


@dataclass
class Expansion(Generic[N]):
    """Nodes in a thread's hands."""

    nodes: list[N]
    successors: list[N] = field(init=False)
    """What goes back in their place. Until this is set, as when the work fails, they go back themselves."""

    def __post_init__(self) -> None:
        self.successors = list(self.nodes)


class Frontier(Generic[N]):
    """Every solution lies in a node that is open, in some thread's hands, or closed. Threads may share one.

    Nodes at or under `floor` are closed as they come back. `prove` is then told the highest bound of all three sorts.
    """

    def __init__(
        self, root: N, *, floor: Callable[[], float], prove: Callable[[float], None], outside: float = -math.inf
    ) -> None:
        """`outside` bounds the solutions that the root leaves out."""
        self._floor, self._prove, self._closed = floor, prove, outside
        self._order = itertools.count(1)
        self._open: list[tuple[float, int, N]] = [(-root.bound, 0, root)]
        self._in_hand: dict[int, list[N]] = {}
        self._changed = threading.Condition()

    def __len__(self) -> int:
        """How many nodes are open."""
        return len(self._open)

    @property
    def exhausted(self) -> bool:
        with self._changed:
            return not self._open and not self._in_hand

    @property
    def bound(self) -> float:
        with self._changed:
            return max([self._closed, *(node.bound for node in self.leaders(1))])

    @property
    def best_open(self) -> N | None:
        with self._changed:
            return self._open[0][2] if self._open else None

    def leaders(self, count: int) -> list[N]:
        """The nodes in hand, and so many open ones with the highest bounds."""
        with self._changed:
            leading = self._open[:1] if count == 1 else heapq.nsmallest(count, self._open)
            return [*(node for nodes in self._in_hand.values() for node in nodes), *(each[2] for each in leading)]

    def close(self, bound: float) -> None:
        """Solutions worth at most this much will not be searched further."""
        with self._changed:
            self._closed = max(self._closed, bound)

    @contextmanager
    def expanding(self, over: Callable[[], bool], *, most: int = 1, newest: bool = False) -> Iterator[Expansion[N]]:
        """The best nodes, or the `newest` for a plunge. It waits for some, and has none once `over` or exhausted."""
        with self._changed:
            while not self._open and self._in_hand and not over():
                self._changed.wait(_WAIT_SECONDS)
            # A thread that is alone leaves some for the next.
            share = len(self._open) if self._in_hand else math.ceil(0.75 * len(self._open))
            expansion = Expansion([self._pop(newest) for _ in range(0 if over() else min(most, share))])
            if expansion.nodes:
                self._in_hand[id(expansion)] = expansion.nodes
        try:
            yield expansion
        finally:
            if expansion.nodes:
                self._put_back(id(expansion), expansion.successors)

    def _pop(self, newest: bool) -> N:
        if not newest:
            return heapq.heappop(self._open)[2]
        node = self._open.pop(max(range(len(self._open)), key=lambda at: self._open[at][1]))[2]
        heapq.heapify(self._open)
        return node

    def _put_back(self, key: int, successors: Iterable[N]) -> None:
        floor = self._floor()
        with self._changed:
            del self._in_hand[key]
            for node in successors:
                if node.bound > floor:
                    heapq.heappush(self._open, (-node.bound, next(self._order), node))
                else:
                    self.close(node.bound)
            if self._open and -self._open[0][0] <= floor:
                self.close(-self._open[0][0])
                self._open.clear()
            self._prove(self.bound)
            self._changed.notify_all()
