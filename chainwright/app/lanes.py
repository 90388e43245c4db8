"""The gateway's child processes, in which work holds neither its interpreter lock nor its memory."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from starlette.requests import ClientDisconnect

from chainwright.app.problems import too_large, try_later
from chainwright.app.turns import Turns
from chainwright.faults import Fault
from chainwright.jobs.children import Child, Children
from chainwright.jobs.settings import Settings

LIGHT_BYTES = 2**18
HEAVY = math.inf
"""The size of work that can be large whatever its input."""
_PROCESSES = 4
_LONGEST_CALL_SECONDS = 300
# Ending a call costs the start of a new process, so one that nobody waits for may still have this long.
_UNWANTED_SECONDS = 1.0


class Lane:
    def __init__(self, settings: Settings, busy: set[Child]) -> None:
        """The `busy` processes of all lanes share one memory cap."""
        self.turns, self.children = Turns(_PROCESSES, settings.max_waiting_requests), Children(settings)
        self._busy, self._most_bytes = busy, settings.max_memory_bytes

    def call(
        self,
        function: Callable[..., object],
        arguments: Sequence[object],
        on_news: Callable[[Any], None] | None,
        unwanted: Callable[[], bool],
    ) -> object:
        with self.children.borrowed() as child:
            child.call(function, *arguments, on_news=on_news)
            self._busy.add(child)
            try:
                self._supervise(child, unwanted)
            finally:
                self._busy.remove(child)
            return child.value

    def _supervise(self, child: Child, unwanted: Callable[[], bool]) -> None:
        began = time.monotonic()
        child.wait(_UNWANTED_SECONDS / 4)
        while child.busy:
            if (seconds := time.monotonic() - began) > _LONGEST_CALL_SECONDS:
                message = f"The request's work is over the limit of {_LONGEST_CALL_SECONDS} seconds."
                raise too_large(Fault(code="limit_exceeded", message=message))
            if seconds > _UNWANTED_SECONDS and unwanted():
                raise ClientDisconnect
            weights = [each.weight for each in self._busy.copy()]
            if sum(weights) > self._most_bytes and child.weight >= max(weights):
                raise try_later("The gateway has no memory for this request beside the others.")
            child.wait(_UNWANTED_SECONDS / 4)


class Lanes:
    """Two, each with its own processes, so that a small request never waits behind large ones."""

    def __init__(self, settings: Settings) -> None:
        busy: set[Child] = set()
        self._light, self._heavy = Lane(settings, busy), Lane(settings, busy)

    def for_size(self, size: float) -> Lane:
        """`size` is about how many bytes there are to work through."""
        return self._light if size <= LIGHT_BYTES else self._heavy

    def warm_up(self) -> None:
        self._light.children.warm_up()

    def close(self) -> None:
        for lane in (self._light, self._heavy):
            lane.children.close()
