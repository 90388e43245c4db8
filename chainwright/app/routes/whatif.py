"""Variants of a job, and comparisons of results."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from chainwright.app import exports
from chainwright.app.access import OwnJobs
from chainwright.app.bodies import read_json_body
from chainwright.app.gateway import HEAVY, TheGateway
from chainwright.app.problems import refusals
from chainwright.app.references import body_of, json_of
from chainwright.app.submitting import IdempotencyKey, has_plan, submit
from chainwright.app.variants import prepare_variants
from chainwright.jobs.job import Job, NewJob
from chainwright.jobs.results import StoredResult
from chainwright.jobs.store import TenantJobs

router = APIRouter(prefix="/v1", tags=["what_if"], responses=refusals(401, 403, 404, 409, 413, 422, 503))


class VariantJobs(BaseModel):
    """One job for each variant, in their order."""

    items: list[Job]


def _as_parent(own: TenantJobs, job_id: str) -> NewJob:
    """What a job's variants inherit. One without a plan, such as an infeasible one, can still be varied."""
    job = own.get(job_id)
    return NewJob(
        scenario=own.scenario(job_id),
        kind=job.kind,
        sense=job.sense,
        name=job.name,
        options=job.options | {"warm_start_job": job.id if has_plan(job) else None},
        labels=job.labels,
        priority=job.priority,
        webhook_url=None,
    )


@router.post(
    "/jobs/{job_id}/variants",
    status_code=202,
    openapi_extra=body_of("VariantsRequest"),
    responses=refusals(400, 415, 429),
    response_description="The jobs are stored.",
)
async def submit_variants(
    job_id: str, request: Request, gateway: TheGateway, own: OwnJobs, idempotency_key: IdempotencyKey = None
) -> VariantJobs:
    """Queue one job for each list of changes, all or none, each linked to this job and started from its plan."""
    parent = await to_thread.run_sync(_as_parent, own, job_id)
    body = await read_json_body(request, gateway.limits)
    prepared = await gateway.compute(HEAVY, prepare_variants, body, job_id, parent, gateway.limits)
    rows = await to_thread.run_sync(submit, gateway, own, prepared, idempotency_key)
    return VariantJobs(items=[Job.of(row) for row in rows])


def _labelled_results(own: TenantJobs, job_ids: list[str]) -> list[tuple[str, StoredResult]]:
    names = [own.get(job_id).variant or job_id for job_id in job_ids]
    return [
        (name if names.count(name) == 1 else job_id, own.result(job_id))
        for name, job_id in zip(names, job_ids, strict=True)
    ]


@router.get("/comparisons", response_class=Response, responses={200: json_of("Comparison", "What differs.")})
async def compare_jobs(
    job: Annotated[list[str], Query(min_length=2, max_length=101, description="Ids; the first is the baseline.")],
    gateway: TheGateway,
    own: OwnJobs,
) -> Response:
    """Differences in objective, breakdown and decisions, and whether the bounds prove them.

    A result is labelled by its variant's name where that tells it from the others, and otherwise by its job's id.
    """
    results = await to_thread.run_sync(_labelled_results, own, job)
    size = sum(len(stored.packed) for _, stored in results)
    return Response(await gateway.compute(size, exports.comparison_json, results), media_type="application/json")
