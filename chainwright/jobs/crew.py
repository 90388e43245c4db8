"""The slots in which one process solves jobs."""

import logging
import math
import threading
import time

from sqlalchemy.exc import SQLAlchemyError

from chainwright.jobs.backend import Backend
from chainwright.jobs.children import Children
from chainwright.jobs.leases import claim
from chainwright.jobs.runner import Runner
from chainwright.jobs.sweeper import requeue_lost

_log = logging.getLogger(__name__)
# On top of one wait for the database.
_HAND_BACK_SECONDS = 2.0


class Crew:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._slots = threading.Condition()
        self._busy = 0
        self._children = Children(backend.settings)
        self._closing = threading.Event()
        self._give_up_at = math.inf

    def start(self) -> None:
        self._children.warm_up()
        with self._backend.database.joining() as alone:
            if alone:
                requeue_lost(self._backend, however_leased=True)

    def work(self) -> None:
        """If a slot is free, solve jobs in it until none is waiting. A needless call is harmless."""
        with self._slots:
            if self._busy >= self._backend.settings.concurrency:
                return
            self._busy += 1
        try:
            while not self._closing.is_set() and (lease := claim(self._backend)):
                Runner(lease, self._closing).run(self._children)
        except SQLAlchemyError as error:
            _log.warning("no job could be claimed", extra={"cause": type(error).__name__})
        except Exception:
            _log.exception("an attempt broke off; its lease will run out")
        finally:
            with self._slots:
                self._busy -= 1
                self._slots.notify_all()

    def wake(self) -> None:
        threading.Thread(target=self.work, name="slot", daemon=True).start()

    def hand_back(self) -> None:
        """Take no more jobs, and requeue the running ones with their best plans, at no cost in attempts."""
        seconds = self._backend.settings.database_timeout_seconds + _HAND_BACK_SECONDS
        self._give_up_at = min(self._give_up_at, time.monotonic() + seconds)
        self._closing.set()

    def close(self) -> None:
        """A job that a stuck database does not take back in time is left to its lease."""
        self.hand_back()
        with self._slots:
            self._slots.wait_for(lambda: not self._busy, self._give_up_at - time.monotonic())
        self._children.close()
