"""How a request asks the database: from a thread, and with one deadline for thread, connection and statements."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from anyio import CapacityLimiter, move_on_after, to_thread
from sqlalchemy import exc as database_errors

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
# Less than half of the connections, so that one flood of requests leaves some.
_AT_ONCE = 8


class Queries:
    """One line to the database. Each tenant has its own, and so have keys, polls and probes."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._free = seconds, asyncio.Semaphore(_AT_ONCE)
        self._threads = CapacityLimiter(_AT_ONCE)

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """A call that is given up may still commit. It keeps its place until its connection's own deadline ends it."""
        with move_on_after(self._seconds):
            await self._free.acquire()
            call = asyncio.create_task(to_thread.run_sync(function, *arguments, limiter=self._threads))
            call.add_done_callback(self._release)
            await asyncio.wait([call])
            return call.result()
        raise database_errors.TimeoutError

    def _release(self, call: asyncio.Task[Any]) -> None:
        self._free.release()
        if not call.cancelled():
            # Or asyncio would log the failure of each call that was given up.
            call.exception()
