"""What every part of the service shares, and the ways in which a job can end."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, bindparam, select, update

from chainwright.jobs import results
from chainwright.jobs.database import Database
from chainwright.jobs.job import JobError, JobRow, JobState
from chainwright.jobs.packing import pack
from chainwright.jobs.schema import counters, documents, jobs
from chainwright.jobs.settings import Settings
from chainwright.jobs.signals import RedisSignals, Signals
from chainwright.result import StoppedBy

Role = Literal["scenario", "warm_start", "result"]
SOLVE_SECONDS_BUCKETS = (1.0, 3.0, 10.0, 30.0, 120.0, 600.0, 3600.0, 21600.0, float("inf"))
_log = logging.getLogger(__name__)
_JOB = select(jobs).where(jobs.c.id == bindparam("id"))


def read_job(connection: Connection, job_id: str) -> JobRow:
    """After a write, in place of RETURNING, which SQLite has only from 3.35."""
    return connection.execute(_JOB, {"id": job_id}).one()


def read_document(connection: Connection, job_id: str, role: Role) -> bytes | None:
    query = select(documents.c.body).where(documents.c.job_id == job_id, documents.c.role == role)
    packed: bytes | None = connection.scalar(query)
    return packed


def about(job: JobRow) -> dict[str, Any]:
    """What a log line says of a job."""
    return {"job_id": job.id, "tenant": job.tenant, "attempt": job.attempts, "origin": job.request_id}


class NoSuchJobError(LookupError):
    """The job does not exist, is another tenant's, or is no longer this attempt's to write."""


class LockedJob:
    """A job's row, locked until the transaction ends. Every change to a job goes through here."""

    def __init__(self, database: Database, connection: Connection, row: JobRow) -> None:
        self._database, self.connection, self.row = database, connection, row

    def set(self, **values: object) -> None:
        self.connection.execute(update(jobs).where(jobs.c.id == self.row.id).values(**values))
        self.row = read_job(self.connection, self.row.id)

    def keep_result(self, packed: bytes) -> None:
        insert = self._database.insert(documents).values(job_id=self.row.id, role="result", body=packed)
        self.connection.execute(insert.on_conflict_do_update(index_elements=["job_id", "role"], set_=insert.excluded))

    def conclude(self, packed: bytes, status: str, stopped_by: StoppedBy | None) -> None:
        """Succeed with this result, unless it has no plan only because failed attempts used up the time."""
        if (status, stopped_by) == ("no_solution", "time_limit") and (failure := self.row.last_failure):
            message = f"{failure['message']} The next attempt found no plan in the time that was left."
            self.fail(JobError(code=failure["code"], message=message))
        else:
            self.keep_result(packed)
            self._end(JobState.SUCCEEDED, result_status=status)

    def cut_short(self, stopped_by: StoppedBy) -> None:
        """Conclude with what is stored."""
        result = results.cut_short(self.row, read_document(self.connection, self.row.id, "result"), stopped_by)
        self.conclude(pack(result), result["status"], stopped_by)

    def fail(self, error: JobError) -> None:
        self._end(JobState.FAILED, error=error.model_dump())

    def cancel(self) -> None:
        self.connection.execute(
            documents.delete().where(documents.c.job_id == self.row.id, documents.c.role == "result")
        )
        self._end(JobState.CANCELLED)

    def requeue(self, cause: str) -> None:
        if self.row.stop_requested:
            self.cut_short("request")
        else:
            self.set(state=JobState.QUEUED, lease_expires_at=None)
            self.count("retries", cause)

    def spend_attempt(self, error: JobError, most: int) -> None:
        _log.warning("attempt lost", extra=about(self.row) | {"cause": error.code})
        self.set(failures=self.row.failures + 1, last_failure=error.model_dump())
        if self.row.failures < most or self.row.stop_requested:
            self.requeue(error.code)
        else:
            self.fail(JobError(code=error.code, message=f"{error.message} That was attempt {most} of {most}."))

    def count(self, name: str, label: str, amount: float = 1.0) -> None:
        insert = self._database.insert(counters).values(name=name, label=label, total=amount)
        more = {"total": counters.c.total + amount}
        self.connection.execute(insert.on_conflict_do_update(index_elements=["name", "label"], set_=more))

    def _end(self, state: JobState, **values: object) -> None:
        now = self._database.now
        # The webhook falls due in the transaction that ends the job, so no crash can part them.
        due = now if self.row.webhook_url else None
        self.set(state=state, finished_at=now, lease_expires_at=None, webhook_due_at=due, **values)
        self.count("finished", state)
        if state == JobState.SUCCEEDED:
            self.count("results", self.row.result_status)
            self.count("solves", str(next(edge for edge in SOLVE_SECONDS_BUCKETS if self.row.seconds <= edge)))
            self.count("solve_seconds", "", self.row.seconds)


class Backend:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.signals = RedisSignals(settings.redis_url, self.database.name) if settings.redis_url else Signals()

    @contextmanager
    def locked(self, *conditions: ColumnElement[bool], skip_locked: bool = False) -> Iterator[LockedJob]:
        """Lock a job that meets the conditions. A change of its state is announced after the commit."""
        query = select(jobs).where(*conditions).limit(1).with_for_update(skip_locked=skip_locked)
        with self.database.transaction() as connection:
            if (before := connection.execute(query).first()) is None:
                raise NoSuchJobError
            job = LockedJob(self.database, connection, before)
            yield job
        if job.row.state != before.state:
            self.announce(job.row)

    def announce(self, job: JobRow) -> None:
        _log.info("job %s", job.state, extra=about(job) | {"state": job.state})
        self.signals.job_changed(job.id, "state", {"state": job.state})
        if job.state == JobState.QUEUED:
            self.signals.job_queued()
