"""Child processes under a memory cap, which die with their parent. Solves and heavy requests run in them."""

import logging
import math
import os
import pickle
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from chainwright.faults import over_limit
from chainwright.jobs.child import STOP
from chainwright.jobs.settings import Settings
from chainwright.processes import ModuleProcess

_log = logging.getLogger(__name__)
_CHECK_EVERY_SECONDS = 0.5
# Start-up matters only to short calls. After any other the process is replaced, which gives its memory back.
_REUSE_AFTER_SECONDS = 5.0
_REUSE_UP_TO_BYTES = 500 * 2**20
_MOST_IDLE = 4


class ChildDiedError(RuntimeError):
    """The process crashed, froze or was killed."""


class OutOfMemoryError(ChildDiedError):
    """The process and its solvers passed the cap."""


class Child:
    """A thread of each call talks to the process. So whoever watches the call never waits on the pipe."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = ModuleProcess(
                "chainwright.jobs.child",
                descriptor=theirs.fileno(),
                environment={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                own_session=True,
            )
        self._connection = Connection(ours.detach())
        self._talker: threading.Thread | None = None
        self._sent = False
        self._outcome: tuple[str, Any] = ("returned", None)
        self._checked_at, self._frozen_since = 0.0, math.inf
        self.busy = self.interrupted = False
        self.weight = 0
        """The resident bytes at the call's last check."""
        self.value: Any = None
        """What the last call returned."""

    @property
    def awake(self) -> bool:
        return self._process.awake

    def call(
        self, function: Callable[..., object], *arguments: object, on_news: Callable[[Any], None] | None = None
    ) -> None:
        """Start a call. With `on_news`, which another thread calls, it gets a `Parent` before its arguments."""
        self._process.forget()
        self.busy, self._sent, self.weight, self._frozen_since = True, False, 0, math.inf
        call = (function, arguments, on_news is not None)
        self._talker = threading.Thread(target=self._talk, args=[call, on_news], name="child", daemon=True)
        self._talker.start()

    def ask_to_stop(self) -> None:
        """Does nothing until the process has taken the call, so ask again."""
        if self._sent and not self.interrupted:
            self.interrupted = True
            with suppress(OSError):
                self._connection.send_bytes(STOP)

    def wait(self, seconds: float) -> None:
        """Wait this long at most. The call's return turns `busy` false; what it raises is raised."""
        assert self._talker
        self._talker.join(seconds)
        if not self._talker.is_alive():
            self._conclude()
        elif time.monotonic() - self._checked_at > _CHECK_EVERY_SECONDS:
            self._check()

    def resident_bytes(self) -> int:
        """Of the process and all that it started."""
        total = 0
        with suppress(psutil.Error):
            root = psutil.Process(self._process.pid)
            for process in (root, *root.children(recursive=True)):
                with suppress(psutil.Error):
                    total += process.memory_info().rss
        return total

    def kill(self) -> None:
        # The solvers may be left even if the process is not.
        if not self._connection.closed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            if self._talker:
                self._talker.join()
            self._connection.close()

    def _talk(self, call: object, on_news: Callable[[Any], None]) -> None:
        try:
            while (message := self._exchange(call))[0] == "news":
                on_news(message[1])
            self._outcome = message
        except Exception as error:
            self._outcome = ("unheard", error)

    def _exchange(self, call: object) -> tuple[str, Any]:
        """Send the call if that is still to do, and receive one message."""
        try:
            if not self._sent:
                self._connection.send_bytes(pickle.dumps(call, pickle.HIGHEST_PROTOCOL))
                self._sent = True
            message: tuple[str, Any] = self._connection.recv()
        except (EOFError, OSError):
            return "died", None
        return message

    def _conclude(self) -> None:
        (what, content), self._outcome = self._outcome, ("returned", None)
        if what == "died":
            self.kill()
            raise ChildDiedError(f"The process ended with {self._process.cause_of_death()}.")
        if what == "crashed":
            _log.error("a child process raised", extra={"stack": content})
            raise ChildDiedError(f"The process failed with {content[-1]}.")
        self.busy = what == "unheard"
        if what != "returned":
            raise content
        self.value = content

    def _check(self) -> None:
        self._checked_at = now = time.monotonic()
        self.weight, most = self.resident_bytes(), self._settings.max_memory_bytes
        if self.weight > most:
            raise OutOfMemoryError(over_limit("Bytes of memory", self.weight, "max_memory_bytes", most).message)
        self._frozen_since = math.inf if self.awake else min(self._frozen_since, now)
        if now - self._frozen_since > self._settings.lease_seconds:
            raise ChildDiedError(f"The process was frozen for {self._settings.lease_seconds:g} seconds.")


class Children:
    """Keeps a process ready, so that a call does not wait for Python to start."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[Child] = []
        self._lock = threading.Lock()
        self._closed = False

    def warm_up(self) -> None:
        with self._lock:
            if not self._idle and not self._closed:
                self._idle.append(Child(self._settings))

    @contextmanager
    def borrowed(self) -> Iterator[Child]:
        """On leaving the block, a call that is still under way is killed."""
        child, began = self._take(), time.monotonic()
        try:
            yield child
        finally:
            child.value = None
            short = not (child.busy or child.interrupted) and time.monotonic() - began < _REUSE_AFTER_SECONDS
            small = short and child.resident_bytes() < min(_REUSE_UP_TO_BYTES, self._settings.max_memory_bytes)
            if small and len(self._idle) < _MOST_IDLE:
                with self._lock:
                    self._idle.append(child)
            else:
                child.kill()
                self.warm_up()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._idle:
                self._idle.pop().kill()

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                if (child := self._idle.pop()).awake:
                    return child
                child.kill()
        return Child(self._settings)
