"""A job's trace, polled or streamed."""

from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

import orjson
from fastapi import APIRouter, Header, Query, Response
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError
from sse_starlette import EventSourceResponse

from chainwright.app.problems import refusals
from chainwright.app.work import TheWork, Work
from chainwright.jobs.backend import NoSuchJobError
from chainwright.jobs.job import UNFINISHED, Job, JobRow
from chainwright.result import TracePoint

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["jobs"], responses=refusals(401, 403, 404, 422, 503))
# OpenAPI 3.1 cannot type a stream's events, and tools read a schema here in different ways.
_STREAM = {"description": "The stream.", "content": {"text/event-stream": {"schema": {}}}}
_OVER = {"description": "`Last-Event-ID` is that of the `end` event. This stops an `EventSource` from reconnecting."}
_After = Annotated[int, Query(ge=0, description="Only the points whose `sequence` is above this.")]


class Trace(BaseModel):
    """How the plan and the bound closed in."""

    items: list[TracePoint]


@router.get("/trace", response_model=Trace, response_description="The points, in order.")
async def get_trace(job_id: str, work: TheWork, after: _After = 0) -> Response:
    """The trace so far, across all of the job's attempts."""
    points = await work.query(lambda: work.own.trace(work.own.get(job_id), after))
    return Response(orjson.dumps({"items": points}), media_type="application/json")


@router.get("/events", response_class=Response, responses={200: _STREAM, 204: _OVER})
async def stream_events(
    job_id: str,
    work: TheWork,
    after: _After = 0,
    last_event_id: Annotated[int, Header(alias="Last-Event-ID", ge=0, description="Resume after this event.")] = 0,
) -> Response:
    """The trace as server-sent events.

    Each `progress` event holds a trace point, and has its `sequence` as id. One `end` event, with the next id, holds
    the finished job.
    """
    job = await work.gateway.polls.get(work.own, job_id)
    if job.state not in UNFINISHED and last_event_id == _end_id(job):
        return Response(status_code=204)
    return EventSourceResponse(_events(work, job_id, max(after, last_event_id)), sep="\n")


def _end_id(job: JobRow) -> int:
    return 1 + (int(job.progress["sequence"]) if job.progress else 0)


async def _events(work: Work, job_id: str, after: int) -> AsyncIterator[dict[str, str]]:
    with work.gateway.watching(job_id) as watch, suppress(NoSuchJobError):
        while True:
            # The stream outlasts a restart of the database.
            with suppress(SQLAlchemyError):
                job = await work.gateway.polls.get(work.own, job_id)
                for point in await work.query(work.own.trace, job, after):
                    after = point["sequence"]
                    yield {"event": "progress", "id": str(after), "data": orjson.dumps(point).decode()}
                if job.state not in UNFINISHED:
                    yield {"event": "end", "id": str(_end_id(job)), "data": Job.of(job).model_dump_json()}
                    return
            await watch.changed()
