"""Status polls that overlap share one query, so the more there are, the less each costs."""

import asyncio

from chainwright.app.queries import Queries
from chainwright.jobs.backend import NoSuchJobError
from chainwright.jobs.database import Database
from chainwright.jobs.job import JobRow
from chainwright.jobs.store import TenantJobs, find_jobs

_MOST_AT_ONCE = 500


class Polls:
    """Nothing is cached: a job is read by a query that began after its poll arrived."""

    def __init__(self, database: Database, queries: Queries) -> None:
        self._database, self._queries = database, queries
        self._waiting: list[tuple[tuple[str, str], asyncio.Future[JobRow | None]]] = []
        self._reader: asyncio.Task[None] | None = None

    async def get(self, own: TenantJobs, job_id: str) -> JobRow:
        answer: asyncio.Future[JobRow | None] = asyncio.get_running_loop().create_future()
        self._waiting.append(((own.tenant, job_id), answer))
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._read())
        if (job := await answer) is None:
            raise NoSuchJobError
        return job

    async def _read(self) -> None:
        while batch := self._waiting[:_MOST_AT_ONCE]:
            del self._waiting[:_MOST_AT_ONCE]
            try:
                found = await self._queries.run(find_jobs, self._database, {job_id for (_, job_id), _ in batch})
            except Exception as error:
                # Those who came meanwhile get the same answer, so that none waits out two deadlines.
                batch, self._waiting = batch + self._waiting, []
                for _, answer in batch:
                    if not answer.cancelled():
                        answer.set_exception(error)
            else:
                for key, answer in batch:
                    if not answer.cancelled():
                        answer.set_result(found.get(key))
