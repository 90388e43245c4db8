"""Finds the work that no signal announced. Every gateway and worker sweeps, so none of them is special."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import select

from chainwright.jobs.backend import Backend, NoSuchJobError
from chainwright.jobs.job import JobError, JobState
from chainwright.jobs.schema import jobs
from chainwright.jobs.webhooks import Courier

_log = logging.getLogger(__name__)
_EVERY_SECONDS = 0.5
_LEAST_GRACE_SECONDS = 5.0
_ERASED_AT_ONCE = 100
_LOST = JobError(code="worker_lost", message="The worker stopped renewing its lease.")


def requeue_lost(backend: Backend, *, however_leased: bool = False) -> None:
    """Spend an attempt of each running job whose lease has run out."""
    lost = [jobs.c.state == JobState.RUNNING]
    if not however_leased:
        lost.append(jobs.c.lease_expires_at < backend.database.now)
    with backend.database.reading() as connection:
        job_ids = connection.scalars(select(jobs.c.id).where(*lost)).all()
    for job_id in job_ids:
        with suppress(NoSuchJobError), backend.locked(jobs.c.id == job_id, *lost, skip_locked=True) as job:
            job.spend_attempt(_LOST, backend.settings.max_attempts)


def erase_expired(backend: Backend, days: float) -> None:
    """Erase jobs that ended longer ago than this, once their webhooks are settled."""
    database = backend.database
    expired = select(jobs.c.id).where(jobs.c.finished_at < database.now - days * 86400, jobs.c.webhook_due_at.is_(None))
    with database.transaction() as connection:
        batch = expired.limit(_ERASED_AT_ONCE).with_for_update(skip_locked=True)
        connection.execute(jobs.delete().where(jobs.c.id.in_(batch)))


class Sweeper:
    def __init__(self, backend: Backend, wake: Callable[[], None] | None = None) -> None:
        """`wake` is called while jobs wait, which is how one whose message was lost still starts."""
        self._backend, self._wake = backend, wake
        self._courier = Courier(backend)
        self._closing = threading.Event()
        self._in_touch_since = -math.inf
        self._failing = False

    def start(self) -> None:
        threading.Thread(target=self._run, name="sweeper", daemon=True).start()

    def close(self) -> None:
        self._closing.set()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                self._sweep()
                self._failing = False
            except Exception as error:
                if not self._failing:
                    _log.warning("the database is unreachable or not migrated", extra={"cause": type(error).__name__})
                self._failing, self._in_touch_since = True, time.monotonic()
            self._closing.wait(_EVERY_SECONDS)

    def _sweep(self) -> None:
        backend, settings = self._backend, self._backend.settings
        with backend.database.reading() as connection:
            waiting = connection.scalar(select(jobs.c.id).where(jobs.c.state == JobState.QUEUED).limit(1))
        if waiting and self._wake:
            self._wake()
        # Nobody could renew a lease while the database was away, so after an outage the holders get the first word.
        # They may first have to give up on a connection that hangs.
        if time.monotonic() - self._in_touch_since > max(_LEAST_GRACE_SECONDS, 2 * settings.database_timeout_seconds):
            requeue_lost(backend)
        self._courier.deliver_due()
        if settings.retention_days:
            erase_expired(backend, settings.retention_days)
        backend.database.give_back_space()
