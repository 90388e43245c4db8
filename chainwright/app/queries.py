"""How a request asks the database: from a thread, and with one deadline for thread, connection and statements."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, move_on_after, to_thread
from sqlalchemy import exc as database_errors

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
# Less than half of the connections, so that one flood of requests leaves some.
_AT_ONCE = 8


class Queries:
    """One line to the database. Each tenant has its own, and so have keys, polls and probes."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._threads = seconds, CapacityLimiter(_AT_ONCE)

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """A thread that is given up ends by its connection's own deadline, and may still commit."""
        with move_on_after(self.seconds):
            return await to_thread.run_sync(function, *arguments, abandon_on_cancel=True, limiter=self._threads)
        raise database_errors.TimeoutError
