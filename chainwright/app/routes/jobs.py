"""Submitting, finding, following and ending jobs."""

import re
import time
from datetime import UTC, datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field

from chainwright.app import intake
from chainwright.app.access import OwnJobs
from chainwright.app.problems import refusals
from chainwright.app.references import COMMAS, body_of
from chainwright.app.submitting import IdempotencyKey, submit
from chainwright.app.work import TheWork
from chainwright.jobs.job import LABEL_NAME, LABEL_VALUE, UNFINISHED, Job, JobRow, JobState

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=refusals(401, 403, 503))
_LONGEST_WAIT_SECONDS = 300
_RETRY_AFTER = {
    "description": "Seconds until the next poll, while the job is unfinished.",
    "schema": {"type": "integer"},
}
_LOCATION = {"description": "The job's path.", "schema": {"type": "string"}}
_Word = Annotated[str | None, Field(pattern=r"^[\w-]{1,64}$")]
_Label = Annotated[str, Field(pattern=f"^{LABEL_NAME}[:=]{LABEL_VALUE}$")]


class JobPage(BaseModel):
    """Jobs, the newest first."""

    items: list[Job]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


def _reply(job: JobRow, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    advice = {"Retry-After": "1"} if job.state in UNFINISHED else {}
    return Response(Job.of(job).model_dump_json(), status, advice | (headers or {}), "application/json")


def _epoch(moment: datetime | None) -> float | None:
    return None if moment is None else moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


@router.post(
    "",
    status_code=202,
    response_model=Job,
    openapi_extra=body_of("JobRequest"),
    responses={202: {"description": "The job is stored.", "headers": {"Location": _LOCATION}}}
    | refusals(400, 404, 408, 409, 413, 415, 422, 429),
)
async def submit_job(work: TheWork, idempotency_key: IdempotencyKey = None) -> Response:
    """Validate a scenario and queue it. From this reply on, the job survives any crash."""
    await work.query(work.own.refuse_if_full, idempotency_key)
    body = await work.read_json_body()
    async with work.turn(len(body)):
        prepared = await work.compute(intake.prepare_job, body, work.limits)
    (job,) = await work.query(submit, work.gateway, work.own, prepared, idempotency_key)
    return _reply(job, 202, {"Location": f"{work.request.app.root_path}/v1/jobs/{job.id}"})


@router.get("", responses=refusals(422), response_description="One page.")
async def list_jobs(
    work: TheWork,
    state: Annotated[list[JobState] | None, Query(description="Any of these states."), COMMAS] = None,
    kind: Annotated[_Word, Query(description="The scenario's kind.")] = None,
    label: Annotated[list[_Label] | None, Query(max_length=32, description="All of these, as `name=value`.")] = None,
    parent_id: Annotated[_Word, Query(description="The variants of this job.")] = None,
    created_after: Annotated[datetime | None, Query(description="UTC unless it says otherwise.")] = None,
    created_before: Annotated[datetime | None, Query(description="UTC unless it says otherwise.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="Jobs on a page.")] = 50,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,9}$", description="A page's `next_cursor`.")] = None,
) -> JobPage:
    """Your jobs, the newest first. Jobs that are submitted or erased meanwhile do not shift the pages."""
    newest = partial(
        work.own.newest,
        limit + 1,
        before=int(cursor) if cursor else None,
        states=state or [],
        labels=[(name, value) for name, value in (re.split("[:=]", pair, maxsplit=1) for pair in label or [])],
        columns={"kind": kind, "parent_id": parent_id},
        created=(_epoch(created_after), _epoch(created_before)),
    )
    rows = await work.query(newest)
    next_cursor = str(rows[limit - 1].number) if len(rows) > limit else None
    return JobPage(items=[Job.of(row) for row in rows[:limit]], next_cursor=next_cursor)


@router.get(
    "/{job_id}",
    response_model=Job,
    responses={200: {"description": "The job.", "headers": {"Retry-After": _RETRY_AFTER}}} | refusals(404, 422),
)
async def get_job(
    job_id: str,
    request: Request,
    own: OwnJobs,
    wait: Annotated[
        float, Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the job to end; 300 at most count.")
    ] = 0,
) -> Response:
    """A job's state and progress."""
    # The hottest route, so it spares itself the dependency that the others use.
    gateway, deadline = request.app.state.gateway, time.monotonic() + min(wait, _LONGEST_WAIT_SECONDS)
    with gateway.watching(job_id) as watch:
        while True:
            job = await gateway.polls.get(own, job_id)
            left = deadline - time.monotonic()
            if job.state not in UNFINISHED or left <= 0 or gateway.closing or await request.is_disconnected():
                return _reply(job)
            await watch.changed(left)


@router.post("/{job_id}/stop", response_model=Job, responses=refusals(404), response_description="The job.")
async def stop_job(job_id: str, work: TheWork) -> Response:
    """Finish within seconds and keep the best plan. A job that has ended is left as it is."""
    return _reply(await work.query(work.own.stop, job_id))


@router.post("/{job_id}/cancel", response_model=Job, responses=refusals(404), response_description="The job.")
async def cancel_job(job_id: str, work: TheWork) -> Response:
    """Abandon the job and its plan. A job that has ended is left as it is."""
    return _reply(await work.query(work.own.cancel, job_id))


@router.delete("/{job_id}", status_code=204, responses=refusals(404), response_description="It is gone.")
async def delete_job(job_id: str, work: TheWork) -> None:
    """Erase the job with its scenario, trace and result, ending its solve if one is running."""
    await work.query(work.own.delete, job_id)
