"""How a worker takes a job, and the only way it may write to it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, func, select, update

from chainwright.jobs.backend import Backend, LockedJob, NoSuchJobError, read_document
from chainwright.jobs.job import JobRow, JobState
from chainwright.jobs.schema import jobs, tenants, trace_points


@dataclass(frozen=True)
class Lease:
    """One attempt's hold on a job. Once the job is ended, erased or requeued, every method raises `NoSuchJobError`."""

    backend: Backend
    job: JobRow
    """The job as it was claimed."""
    scenario: bytes
    start: bytes | None
    """The packed result to start from: the job's own best, or else its warm start."""

    def stop_requested(self) -> bool:
        with self.backend.database.reading() as connection:
            requested: bool | None = connection.scalar(select(jobs.c.stop_requested).where(*self._fence()))
        if requested is None:
            raise NoSuchJobError
        return requested

    @contextmanager
    def renewed(self, seconds: float, points: Sequence[dict[str, Any]], best: bytes | None) -> Iterator[LockedJob]:
        """Extend the lease and store the progress, in one transaction with whatever the block adds."""
        with self.backend.locked(*self._fence()) as job:
            # A commit whose reply was lost is tried again, with points that are already stored.
            stored = job.row.progress["sequence"] if job.row.progress else 0
            points = [point for point in points if point["sequence"] > stored]
            if points:
                rows = [{"job_id": self.job.id, "sequence": point["sequence"], "point": point} for point in points]
                job.connection.execute(trace_points.insert(), rows)
            if best:
                job.keep_result(best)
            job.set(
                lease_expires_at=_expiry(self.backend),
                seconds=seconds,
                progress=points[-1] if points else job.row.progress,
            )
            yield job
        for point in points:
            self.backend.signals.job_changed(self.job.id, "progress", point)

    def _fence(self) -> list[ColumnElement[bool]]:
        return [jobs.c.id == self.job.id, jobs.c.attempts == self.job.attempts, jobs.c.state == JobState.RUNNING]


def _expiry(backend: Backend) -> ColumnElement[float]:
    return backend.database.now + backend.settings.lease_seconds


_running = (
    select(jobs.c.tenant, func.count().label("jobs")).where(jobs.c.state == JobState.RUNNING).group_by(jobs.c.tenant)
).subquery()
# Tenants take turns, the one with the fewest running jobs first. Priority orders only a tenant's own jobs.
_NEXT = (
    select(jobs)
    .join(tenants)
    .outerjoin(_running, _running.c.tenant == jobs.c.tenant)
    .where(jobs.c.state == JobState.QUEUED)
    .order_by(
        func.coalesce(_running.c.jobs, 0), tenants.c.served_at, tenants.c.name, jobs.c.priority.desc(), jobs.c.number
    )
    .limit(1)
    .with_for_update(of=jobs, skip_locked=True)
)


def claim(backend: Backend) -> Lease | None:
    """Take the job whose turn it is. However many workers try at once, each job goes to one."""
    database = backend.database
    with database.transaction() as connection:
        if (row := connection.execute(_NEXT).first()) is None:
            return None
        scenario = read_document(connection, row.id, "scenario") or b""
        start = read_document(connection, row.id, "result") or read_document(connection, row.id, "warm_start")
        connection.execute(update(tenants).where(tenants.c.name == row.tenant).values(served_at=database.now))
        job = LockedJob(database, connection, row)
        job.set(
            state=JobState.RUNNING,
            attempts=row.attempts + 1,
            lease_expires_at=_expiry(backend),
            started_at=row.started_at or database.now,
        )
    backend.announce(job.row)
    return Lease(backend, job.row, scenario, start)
