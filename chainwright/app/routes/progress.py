"""A job's trace, polled or streamed."""

from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

import orjson
from anyio import to_thread
from fastapi import APIRouter, Header, Query, Response
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError
from sse_starlette import EventSourceResponse

from chainwright.app.access import OwnJobs
from chainwright.app.gateway import Gateway, TheGateway
from chainwright.app.problems import refusals
from chainwright.jobs.backend import NoSuchJobError
from chainwright.jobs.job import UNFINISHED, Job
from chainwright.jobs.store import TenantJobs
from chainwright.result import TracePoint

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["jobs"], responses=refusals(401, 403, 404, 422, 503))
# OpenAPI 3.1 cannot type a stream's events, and tools read a schema here in different ways.
_STREAM = {"description": "The stream.", "content": {"text/event-stream": {"schema": {}}}}
_After = Annotated[int, Query(ge=0, description="Only the points whose `sequence` is above this.")]


class Trace(BaseModel):
    """How the plan and the bound closed in."""

    items: list[TracePoint]


@router.get("/trace", response_model=Trace, response_description="The points, in order.")
def get_trace(job_id: str, own: OwnJobs, after: _After = 0) -> Response:
    """The trace so far, across all of the job's attempts."""
    return Response(orjson.dumps({"items": own.trace(own.get(job_id), after)}), media_type="application/json")


@router.get("/events", response_class=Response, responses={200: _STREAM})
async def stream_events(
    job_id: str,
    gateway: TheGateway,
    own: OwnJobs,
    after: _After = 0,
    last_event_id: Annotated[int, Header(alias="Last-Event-ID", ge=0, description="Resume after this event.")] = 0,
) -> Response:
    """The trace as server-sent events.

    Each `progress` event holds a trace point, and has its `sequence` as id. One `end` event holds the finished job.
    """
    await gateway.polls.get(own, job_id)
    return EventSourceResponse(_events(gateway, own, job_id, max(after, last_event_id)), sep="\n")


async def _events(gateway: Gateway, own: TenantJobs, job_id: str, after: int) -> AsyncIterator[dict[str, str]]:
    with gateway.watching(job_id) as watch, suppress(NoSuchJobError):
        while True:
            # The stream outlasts a restart of the database.
            with suppress(SQLAlchemyError):
                job = await gateway.polls.get(own, job_id)
                for point in await to_thread.run_sync(own.trace, job, after):
                    after = point["sequence"]
                    yield {"event": "progress", "id": str(after), "data": orjson.dumps(point).decode()}
                if job.state not in UNFINISHED:
                    yield {"event": "end", "data": Job.of(job).model_dump_json()}
                    return
            await watch.changed()
