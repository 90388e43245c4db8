"""One tenant's jobs. Every query of the gateway starts here, so none can reach another tenant's."""

import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update

from chainwright.faults import InvalidInputError, over_limit
from chainwright.jobs import logs
from chainwright.jobs.backend import Backend, LockedJob, NoSuchJobError, Role, read_document, read_job
from chainwright.jobs.database import Database
from chainwright.jobs.job import UNFINISHED, JobRow, JobState, NewJob
from chainwright.jobs.keys import add_tenant
from chainwright.jobs.results import StoredResult
from chainwright.jobs.schema import documents, jobs, tenants, trace_points

JOB_ID = re.compile(r"[0-9a-f-]{36}")
_SOME_JOBS = select(jobs).where(jobs.c.id.in_(bindparam("ids", expanding=True)))
_ONE_JOB = select(jobs).where(jobs.c.id == bindparam("id"), jobs.c.tenant == bindparam("tenant"))


class QueueFullError(InvalidInputError):
    """The tenant has too many waiting jobs."""


class KeyReusedError(ValueError):
    """An idempotency key came with another request than the first time."""


class ConflictError(RuntimeError):
    """The job is not in a state to do this."""


@dataclass(frozen=True)
class Idempotency:
    key: str
    fingerprint: str


def _checked(job_id: str) -> str:
    if not JOB_ID.fullmatch(job_id):
        raise NoSuchJobError
    return job_id


def find_jobs(database: Database, job_ids: Iterable[str]) -> dict[tuple[str, str], JobRow]:
    """By tenant and id, so that a job is found only under its own tenant."""
    with database.reading() as connection:
        rows = connection.execute(_SOME_JOBS, {"ids": list(filter(JOB_ID.fullmatch, job_ids))})
        return {(row.tenant, row.id): row for row in rows}


class TenantJobs:
    def __init__(self, backend: Backend, tenant: str) -> None:
        self._backend, self._database, self.tenant = backend, backend.database, tenant

    def submit(self, new: Sequence[NewJob], warm_start: bytes | None, once: Idempotency | None) -> Sequence[JobRow]:
        """Commit the jobs, all or none, and only then wake the workers."""
        with self._database.transaction() as connection:
            add_tenant(self._database, connection, self.tenant)
            # The tenant's row is the lock under which concurrent retries, and the cap, see each other.
            own = tenants.c.name == self.tenant
            lock = select(tenants.c.submitted).where(own).with_for_update(key_share=True)
            submitted = connection.execute(lock).scalar_one()
            if earlier := self._earlier(connection, once):
                return earlier
            self._check_room(connection, len(new))
            connection.execute(update(tenants).where(own).values(submitted=submitted + len(new)))
            rows = [
                self._insert(connection, job, number, warm_start, once)
                for number, job in enumerate(new, start=submitted + 1)
            ]
        for row in rows:
            self._backend.announce(row)
        return rows

    def submitted_before(self, once: Idempotency | None) -> Sequence[JobRow]:
        with self._database.reading() as connection:
            return self._earlier(connection, once)

    def refuse_if_full(self, key: str | None) -> None:
        """Spares a request its validation when it is sure to be refused. A retry under a known key needs no room."""
        try:
            with self._database.reading() as connection:
                self._check_room(connection, 1)
        except QueueFullError:
            if not self.knows(key):
                raise

    def knows(self, key: str | None) -> bool:
        """Whether a job was submitted under this idempotency key."""
        if key is None:
            return False
        known = select(jobs.c.id).where(jobs.c.tenant == self.tenant, jobs.c.idempotency_key == key).limit(1)
        with self._database.reading() as connection:
            return connection.scalar(known) is not None

    def get(self, job_id: str) -> JobRow:
        with self._database.reading() as connection:
            row = connection.execute(_ONE_JOB, {"id": _checked(job_id), "tenant": self.tenant}).first()
        if row is None:
            raise NoSuchJobError
        return row

    def newest(
        self,
        limit: int,
        *,
        before: int | None,
        states: Sequence[JobState],
        labels: Sequence[tuple[str, str]],
        columns: Mapping[str, str | None],
        created: tuple[float | None, float | None],
    ) -> Sequence[JobRow]:
        """Jobs numbered below `before` that pass every filter given."""
        conditions: list[ColumnElement[bool]] = [jobs.c.tenant == self.tenant]
        conditions += [jobs.c.labels[name].as_string() == value for name, value in labels]
        conditions += [jobs.c[name] == value for name, value in columns.items() if value is not None]
        if before is not None:
            conditions.append(jobs.c.number < before)
        if states:
            conditions.append(jobs.c.state.in_(states))
        if created[0] is not None:
            conditions.append(jobs.c.created_at > created[0])
        if created[1] is not None:
            conditions.append(jobs.c.created_at < created[1])
        with self._database.reading() as connection:
            return connection.execute(select(jobs).where(*conditions).order_by(jobs.c.number.desc()).limit(limit)).all()

    def trace(self, job: JobRow, after: int = 0) -> list[dict[str, Any]]:
        """The points up to the one that `job` shows as its progress."""
        last = job.progress["sequence"] if job.progress else 0
        if after >= last:
            return []
        wanted = (trace_points.c.job_id == job.id) & trace_points.c.sequence.between(after + 1, last)
        with self._database.reading() as connection:
            return list(connection.scalars(select(trace_points.c.point).where(wanted).order_by("sequence")))

    def packed_bytes(self, job_ids: Sequence[str], *roles: Role) -> int:
        """How large these jobs' documents are, without reading them."""
        own = (jobs.c.tenant == self.tenant, jobs.c.id.in_([_checked(job_id) for job_id in job_ids]))
        query = select(func.sum(func.length(documents.c.body))).join(jobs).where(*own, documents.c.role.in_(roles))
        with self._database.reading() as connection:
            return int(connection.scalar(query) or 0)

    def scenario(self, job_id: str) -> bytes:
        job = self.get(job_id)
        with self._database.reading() as connection:
            packed = read_document(connection, job.id, "scenario")
        if packed is None:
            raise NoSuchJobError
        return packed

    def result(self, job_id: str) -> StoredResult:
        """The result or, short of one, the best plan so far."""
        if found := self.result_if_any(job_id):
            return found
        raise ConflictError(f"The job is {self.get(job_id).state} and has no result.")

    def result_if_any(self, job_id: str) -> StoredResult | None:
        # One statement, so that the plan and the job's progress are of the same moment.
        stored = (documents.c.job_id == jobs.c.id) & (documents.c.role == "result")
        query = _ONE_JOB.add_columns(documents.c.body).outerjoin(documents, stored)
        with self._database.reading() as connection:
            row = connection.execute(query, {"id": _checked(job_id), "tenant": self.tenant}).first()
        if row is None:
            raise NoSuchJobError
        return StoredResult.of(row, row.body, self.trace(row)) if row.body else None

    def stop(self, job_id: str) -> JobRow:
        with self._locked(job_id) as job:
            if job.row.state in UNFINISHED:
                job.set(stop_requested=True)
            if job.row.state == JobState.QUEUED:
                job.cut_short("request")
        return job.row

    def cancel(self, job_id: str) -> JobRow:
        with self._locked(job_id) as job:
            if job.row.state in UNFINISHED:
                job.cancel()
        return job.row

    def delete(self, job_id: str) -> None:
        """A worker that is solving it finds its next write fenced, and ends the solve."""
        with self._locked(job_id) as job:
            job.connection.execute(jobs.delete().where(jobs.c.id == job_id))
        self._backend.signals.job_changed(job_id, "deleted", {})

    def _locked(self, job_id: str) -> AbstractContextManager[LockedJob]:
        return self._backend.locked(jobs.c.id == _checked(job_id), jobs.c.tenant == self.tenant)

    def _earlier(self, connection: Connection, once: Idempotency | None) -> Sequence[JobRow]:
        if once is None:
            return []
        same_key = select(jobs).where(jobs.c.tenant == self.tenant, jobs.c.idempotency_key == once.key)
        rows = connection.execute(same_key.order_by(jobs.c.number)).all()
        if rows and rows[0].fingerprint != once.fingerprint:
            raise KeyReusedError
        return rows

    def _check_room(self, connection: Connection, more: int) -> None:
        queued = select(func.count()).where(jobs.c.tenant == self.tenant, jobs.c.state == JobState.QUEUED)
        waiting, most = connection.execute(queued).scalar_one() + more, self._backend.settings.max_queued_jobs
        if waiting > most:
            raise QueueFullError([over_limit("Waiting jobs", waiting, "max_queued_jobs", most)])

    def _insert(
        self, connection: Connection, job: NewJob, number: int, warm_start: bytes | None, once: Idempotency | None
    ) -> JobRow:
        job_id = str(uuid.uuid4())
        insert = jobs.insert().values(
            id=job_id,
            tenant=self.tenant,
            number=number,
            state=JobState.QUEUED,
            created_at=self._database.now,
            request_id=logs.request_id.get(),
            idempotency_key=once and once.key,
            fingerprint=once and once.fingerprint,
            webhook_state=job.webhook_url and "pending",
            **{name: value for name, value in vars(job).items() if name != "scenario"},
        )
        connection.execute(insert)
        for role, body in (("scenario", job.scenario), ("warm_start", warm_start)):
            if body:
                connection.execute(documents.insert().values(job_id=job_id, role=role, body=body))
        return read_job(connection, job_id)
