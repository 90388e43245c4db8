"""What the routes share."""

import asyncio
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, cast

from fastapi import Depends, Request

from chainwright.app.lanes import Lanes
from chainwright.app.polling import Polls
from chainwright.app.queries import Queries
from chainwright.app.turns import Turns
from chainwright.jobs.backend import Backend
from chainwright.limits import Limits

_LOOK_AGAIN_SECONDS = 1.0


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
        settings, seconds = backend.settings, backend.settings.database_timeout_seconds
        self.polls, self.probes = Polls(backend.database, Queries(seconds)), Queries(seconds)
        self.queries: defaultdict[str, Queries] = defaultdict(lambda: Queries(seconds))
        """By tenant."""
        self.lanes = Lanes(settings)
        self.buffers = Turns(settings.max_buffered_bytes, settings.max_waiting_requests)
        """Room for large bodies."""
        self._watches: dict[Watch, str] = {}
        backend.signals.call_when_changed(self._notify)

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


async def _gateway(request: Request) -> Gateway:
    return cast(Gateway, request.app.state.gateway)


TheGateway = Annotated[Gateway, Depends(_gateway)]
