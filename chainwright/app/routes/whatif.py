"""Variants of a job, and comparisons of results."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from chainwright.app import exports
from chainwright.app.problems import refusals
from chainwright.app.references import COMMAS, body_of, json_of
from chainwright.app.submitting import IdempotencyKey, has_plan, submit
from chainwright.app.variants import prepare_variants, variants_fingerprint
from chainwright.app.work import UNPACKED, TheWork, Work
from chainwright.jobs.job import Job, JobRow, NewJob
from chainwright.jobs.store import Idempotency
from chainwright.jobs.webhooks import may_call

router = APIRouter(prefix="/v1", tags=["what_if"], responses=refusals(401, 403, 404, 409, 413, 422, 429, 503))


class VariantJobs(BaseModel):
    """One job for each variant, in their order."""

    items: list[Job]


def _as_parent(work: Work, job_id: str) -> NewJob:
    """What a job's variants inherit. One without a plan, such as an infeasible one, can still be varied."""
    job = work.own.get(job_id)
    callable_still = job.webhook_url and may_call(job.webhook_url, work.gateway.backend.settings.webhook_hosts)
    return NewJob(
        scenario=work.own.scenario(job_id),
        kind=job.kind,
        sense=job.sense,
        name=job.name,
        options=job.options | {"warm_start_job": job.id if has_plan(job) else None},
        labels=job.labels,
        priority=job.priority,
        webhook_url=job.webhook_url if callable_still else None,
    )


@router.post(
    "/jobs/{job_id}/variants",
    status_code=202,
    openapi_extra=body_of("VariantsRequest"),
    responses=refusals(400, 408, 415),
    response_description="The jobs are stored.",
)
async def submit_variants(job_id: str, work: TheWork, idempotency_key: IdempotencyKey = None) -> VariantJobs:
    """Queue one job for each list of changes, all or none, each linked to this job and started from its plan."""
    body = await work.read_json_body()
    rows = await _earlier(work, job_id, body, idempotency_key) or await _submit(work, job_id, body, idempotency_key)
    return VariantJobs(items=[Job.of(row) for row in rows])


async def _earlier(work: Work, job_id: str, body: bytearray, key: str | None) -> Sequence[JobRow]:
    """A retry needs neither its parent, which may be gone, nor its variants made again."""
    if key is None or not await work.query(work.own.knows, key):
        return []
    async with work.turn(len(body)):
        fingerprint = await work.compute(variants_fingerprint, body, job_id)
    return await work.query(work.own.submitted_before, Idempotency(key, fingerprint))


async def _submit(work: Work, job_id: str, body: bytearray, key: str | None) -> Sequence[JobRow]:
    scenario_bytes = UNPACKED * await work.query(work.own.packed_bytes, [job_id], "scenario")
    async with work.turn(len(body) + scenario_bytes * body.count(b'"changes"')):
        parent = await work.query(_as_parent, work, job_id)
        prepared = await work.compute(prepare_variants, body, job_id, parent, work.limits)
        return await work.query(submit, work.gateway, work.own, prepared, key)


@router.get("/comparisons", response_class=Response, responses={200: json_of("Comparison", "What differs.")})
async def compare_jobs(
    job: Annotated[
        list[str], Query(min_length=2, max_length=101, description="Ids; the first is the baseline."), COMMAS
    ],
    work: TheWork,
) -> Response:
    """Differences in inputs, objective, breakdown, decisions and amounts, and whether the bounds prove them.

    A result is labelled by its variant's name where that tells it from the others, and otherwise by its job's id.
    """
    names = await work.query(lambda: [work.own.get(job_id).variant or job_id for job_id in job])
    labels = [name if names.count(name) == 1 else job_id for name, job_id in zip(names, job, strict=True)]

    def side(position: int) -> exports.Side:
        return labels[position], work.own.result(job[position]), work.own.scenario(job[position])

    async with work.turn(UNPACKED * await work.query(work.own.packed_bytes, job, "result", "scenario")):
        # Two at a time: a result and its scenario are far larger than what differs.
        baseline = await work.query(side, 0)
        pairs = [
            await work.compute(exports.compare_two, baseline, await work.query(side, at)) for at in range(1, len(job))
        ]
        return await work.reply(exports.comparison_json, pairs)
