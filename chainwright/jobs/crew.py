"""The slots in which one process solves jobs."""

import logging
import threading

from sqlalchemy.exc import SQLAlchemyError

from chainwright.jobs.backend import Backend
from chainwright.jobs.children import Children
from chainwright.jobs.leases import claim
from chainwright.jobs.runner import Runner
from chainwright.jobs.sweeper import requeue_lost

_log = logging.getLogger(__name__)
_HAND_BACK_SECONDS = 10.0


class Crew:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._slots = threading.Semaphore(backend.settings.concurrency)
        self._children = Children(backend.settings.max_memory_bytes)
        self._closing = threading.Event()

    def start(self) -> None:
        self._children.warm_up()
        with self._backend.database.joining() as alone:
            if alone:
                requeue_lost(self._backend, however_leased=True)

    def work(self) -> None:
        """If a slot is free, solve jobs in it until none is waiting. A needless call is harmless."""
        if not self._slots.acquire(blocking=False):
            return
        try:
            while not self._closing.is_set() and (lease := claim(self._backend)):
                Runner(lease, self._closing).run(self._children)
        except SQLAlchemyError as error:
            _log.warning("no job could be claimed", extra={"cause": type(error).__name__})
        except Exception:
            _log.exception("an attempt broke off; its lease will run out")
        finally:
            self._slots.release()

    def wake(self) -> None:
        threading.Thread(target=self.work, name="slot", daemon=True).start()

    def hand_back(self) -> None:
        """Take no more jobs, and requeue the running ones with their best plans, at no cost in attempts."""
        self._closing.set()

    def close(self) -> None:
        self.hand_back()
        for _ in range(self._backend.settings.concurrency):
            if not self._slots.acquire(timeout=_HAND_BACK_SECONDS):
                break
        self._children.close()
