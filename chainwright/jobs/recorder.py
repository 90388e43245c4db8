"""All of an attempt's talk with the database. It has a thread of its own, so a stuck database holds up nothing else."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sqlalchemy.exc import SQLAlchemyError

from chainwright.jobs.backend import LockedJob, about
from chainwright.jobs.leases import Lease

Ending = Callable[[LockedJob], None]
_log = logging.getLogger(__name__)
_TICK_SECONDS = 0.2


class Recorder:
    """Within its block it stores what is noted, renews the lease, and looks for a request to stop."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._began = self._renewed_at = time.monotonic()
        self._ended_at = math.inf
        # Found but not yet stored. While the database is away the solve goes on, and these wait.
        self._points: list[dict[str, Any]] = []
        self._best: bytes | None = None
        self._lock, self._leaving = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep_up, name="recorder", daemon=True)
        self._stop_requested = False
        self._trouble: Exception | None = None

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._ended_at = time.monotonic()
        self._leaving.set()
        self._thread.join()

    def note(self, point: dict[str, Any], best: bytes | None) -> None:
        with self._lock:
            self._points.append(point)
            self._best = best or self._best

    def stop_requested(self) -> bool:
        """As last read. Raises `NoSuchJobError` once the job is no longer this attempt's."""
        if self._trouble:
            raise self._trouble
        return self._stop_requested

    def conclude(self, ending: Ending, closing: threading.Event) -> None:
        """Store the attempt's end, trying until the database takes it or the process is closing."""
        while True:
            with suppress(SQLAlchemyError):
                return self._store(ending)
            if closing.wait(1.0):
                return None
            _log.warning("waiting for the database to take the job's end", extra=about(self._lease.job))

    def _keep_up(self) -> None:
        renew_after = min(self._lease.backend.settings.lease_seconds / 5, 2.0)
        try:
            while not self._leaving.wait(_TICK_SECONDS):
                with suppress(SQLAlchemyError):
                    if self._points or time.monotonic() - self._renewed_at > renew_after:
                        self._store(lambda job: None)
                    self._stop_requested = self._lease.stop_requested()
        except Exception as error:
            self._trouble = error

    def _store(self, then: Ending) -> None:
        with self._lock:
            points, best = self._points.copy(), self._best
        # Once the solve is over, the wait for the database is not charged to the job's time limit.
        seconds = self._lease.job.seconds + min(time.monotonic(), self._ended_at) - self._began
        with self._lease.renewed(seconds, points, best) as job:
            then(job)
        self._renewed_at = time.monotonic()
        with self._lock:
            del self._points[: len(points)]
            if self._best is best:
                self._best = None
