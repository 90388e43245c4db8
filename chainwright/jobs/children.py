"""Child processes under a memory cap, which die with their parent. Solves and heavy requests run in them."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from chainwright.faults import over_limit
from chainwright.jobs.child import STOP

_log = logging.getLogger(__name__)
_WEIGH_EVERY_SECONDS = 0.5
# Start-up matters only to short calls. After any other the process is replaced, which gives its memory back.
_REUSE_AFTER_SECONDS = 5.0
_REUSE_UP_TO_BYTES = 500 * 2**20


class ChildDiedError(RuntimeError):
    """The process crashed or was killed."""


class OutOfMemoryError(ChildDiedError):
    """The process and its solvers passed the cap."""


class Child:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "chainwright.jobs.child", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
        self._connection = Connection(ours.detach())
        self._weighed_at = 0.0
        self.busy = self.interrupted = False
        self.value: Any = None
        """What the last call returned."""

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., object], *arguments: object, reports: bool = False) -> None:
        """Start a call. One that `reports` gets a `Parent` before its arguments."""
        self.busy = True
        with self._talking():
            self._connection.send((function, arguments, reports))

    def ask_to_stop(self) -> None:
        self.interrupted = True
        with self._talking():
            self._connection.send_bytes(STOP)

    def wait(self, seconds: float, on_news: Callable[[Any], None] = lambda news: None) -> None:
        """Pass on what the call tells within this time. Its return turns `busy` false; what it raises is raised."""
        until = time.monotonic() + seconds
        while self.busy and (left := until - time.monotonic()) > 0:
            with self._talking():
                if not self._connection.poll(left):
                    break
                what, content = self._connection.recv()
            if what == "news":
                on_news(content)
            else:
                self._conclude(what, content)
        if self.busy and time.monotonic() - self._weighed_at > _WEIGH_EVERY_SECONDS:
            self._weighed_at = time.monotonic()
            if (used := self.resident_bytes()) > self._most_bytes:
                raise OutOfMemoryError(
                    over_limit("Bytes of memory", used, "max_memory_bytes", self._most_bytes).message
                )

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
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._connection.close()

    def _conclude(self, what: str, content: Any) -> None:
        if what == "crashed":
            _log.error("a child process raised", extra={"stack": content})
            raise ChildDiedError(f"The process failed with {content[-1]}.")
        self.busy = False
        if what == "raised":
            raise content
        self.value = content

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError):
            self.kill()
            raise ChildDiedError(f"The process ended with status {self._process.returncode}.") from None


class Children:
    """Keeps a process ready, so that a call does not wait for Python to start."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._idle: list[Child] = []
        self._lock = threading.Lock()
        self._closed = False

    def warm_up(self) -> None:
        with self._lock:
            if not self._idle and not self._closed:
                self._idle.append(Child(self._most_bytes))

    @contextmanager
    def borrowed(self) -> Iterator[Child]:
        """On leaving the block, a call that is still under way is killed."""
        child, began = self._take(), time.monotonic()
        try:
            yield child
        finally:
            child.value = None
            short = not (child.busy or child.interrupted) and time.monotonic() - began < _REUSE_AFTER_SECONDS
            if short and child.resident_bytes() < min(_REUSE_UP_TO_BYTES, self._most_bytes):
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
                if (child := self._idle.pop()).alive:
                    return child
                child.kill()
        return Child(self._most_bytes)
