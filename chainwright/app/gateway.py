"""What the routes share."""

import asyncio
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, TypeVar, cast

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from chainwright.app.polling import Polls
from chainwright.app.problems import too_large
from chainwright.faults import Fault
from chainwright.jobs.backend import Backend
from chainwright.jobs.children import Children
from chainwright.limits import Limits

T = TypeVar("T")
HEAVY = math.inf
"""The `size` of work that can be large whatever its input."""
_LOOK_AGAIN_SECONDS = 1.0
_LIGHT_BYTES = 2**18
_LONGEST_CALL_SECONDS = 300


class Watch:
    """Wakes a request when its job may have changed."""

    def __init__(self) -> None:
        self._loop, self._changed = asyncio.get_running_loop(), asyncio.Event()

    def notify(self) -> None:
        self._loop.call_soon_threadsafe(self._changed.set)

    async def changed(self, seconds: float = _LOOK_AGAIN_SECONDS) -> None:
        """Returns soon in any case, since a signal can be lost."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._changed.wait(), min(seconds, _LOOK_AGAIN_SECONDS))
        self._changed.clear()


class Gateway:
    def __init__(self, backend: Backend, limits: Limits) -> None:
        self.backend, self.limits = backend, limits
        self.closing = False
        self.polls = Polls(backend.database)
        self.children = Children(backend.settings.max_memory_bytes)
        # Two lanes, so that a small request never waits behind large ones.
        self._light, self._heavy = CapacityLimiter(2), CapacityLimiter(2)
        self._watches: dict[Watch, str] = {}
        backend.signals.call_when_changed(self._notify)

    async def compute(self, size: float, function: Callable[..., T], *arguments: object) -> T:
        """Call a function in a child process, where it holds neither the gateway's interpreter lock nor its memory.

        `size` is about how many bytes it has to work through.
        """
        lane = self._light if size <= _LIGHT_BYTES else self._heavy
        return cast(T, await to_thread.run_sync(self._call, function, arguments, limiter=lane))

    @contextmanager
    def watching(self, job_id: str) -> Iterator[Watch]:
        watch = Watch()
        self._watches[watch] = job_id
        try:
            yield watch
        finally:
            del self._watches[watch]

    def _notify(self, job_id: str) -> None:
        for watch, watched in self._watches.copy().items():
            if watched == job_id:
                watch.notify()

    def _call(self, function: Callable[..., object], arguments: tuple[object, ...]) -> object:
        with self.children.borrowed() as child:
            child.call(function, *arguments)
            overdue = time.monotonic() + _LONGEST_CALL_SECONDS
            while child.busy:
                child.wait(0.25)
                if time.monotonic() > overdue:
                    message = f"The request's work is over the limit of {_LONGEST_CALL_SECONDS} seconds."
                    raise too_large(Fault(code="limit_exceeded", message=message))
            return child.value


async def _gateway(request: Request) -> Gateway:
    return cast(Gateway, request.app.state.gateway)


TheGateway = Annotated[Gateway, Depends(_gateway)]
