"""Shares something scarce, such as processes or bytes, among tenants."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from anyio import move_on_after

from chainwright.app.problems import ProblemError, try_later
from chainwright.faults import over_limit

_LONGEST_WAIT_SECONDS = 60
# The whole queue holds the full queues of this many tenants.
_FULL_QUEUES = 4


@dataclass(eq=False)
class _Claim:
    amount: int
    granted: asyncio.Event = field(default_factory=asyncio.Event)


class Turns:
    """Tenants are served in rotation. Half of the capacity is kept for those that hold nothing yet.

    So whatever one tenant asks for, another's first request does not wait.
    """

    def __init__(self, capacity: int, most_waiting: int) -> None:
        self._capacity, self._most_waiting = capacity, most_waiting
        self._held = Counter[str]()
        self._waiting: dict[str, deque[_Claim]] = {}

    @asynccontextmanager
    async def taken(self, tenant: str, amount: int = 1) -> AsyncIterator[None]:
        """Raises a 429 or a 503 if the queue is full, or the turn is long in coming."""
        # One that wants more than its half gets the half, and so has it to itself.
        claim = _Claim(max(1, min(amount, self._capacity // 2)))
        self._waiting.setdefault(tenant, deque()).append(claim)
        try:
            self._grant()
            if not claim.granted.is_set():
                await self._await_turn(tenant, claim)
            yield
        finally:
            if claim.granted.is_set():
                self._held -= Counter({tenant: claim.amount})
            else:
                self._waiting[tenant].remove(claim)
                if not self._waiting[tenant]:
                    del self._waiting[tenant]
            self._grant()

    async def _await_turn(self, tenant: str, claim: _Claim) -> None:
        if (own := len(self._waiting[tenant])) > self._most_waiting:
            fault = over_limit("Waiting requests", own, "max_waiting_requests", self._most_waiting)
            raise ProblemError(429, "too_many_requests", fault.message, [fault], {"Retry-After": "5"})
        if sum(map(len, self._waiting.values())) <= _FULL_QUEUES * self._most_waiting:
            with move_on_after(_LONGEST_WAIT_SECONDS):
                await claim.granted.wait()
        if not claim.granted.is_set():
            raise try_later("The gateway is busy with earlier requests.")

    def _grant(self) -> None:
        while self._waiting:
            # Among those that hold the least, the first is the one that was served longest ago.
            tenant = min(self._waiting, key=self._held.__getitem__)
            room = self._capacity // 2 if self._held[tenant] else self._capacity
            if self._held.total() + self._waiting[tenant][0].amount > room:
                return
            queue = self._waiting.pop(tenant)
            claim = queue.popleft()
            self._held[tenant] += claim.amount
            claim.granted.set()
            if queue:
                self._waiting[tenant] = queue
