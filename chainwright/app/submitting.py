"""The last checks on prepared jobs, which need the store, and their submission."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Header

from chainwright.app.gateway import Gateway
from chainwright.app.intake import Prepared
from chainwright.faults import Fault, InvalidInputError
from chainwright.jobs.job import JobRow, NewJob
from chainwright.jobs.store import ConflictError, Idempotency, TenantJobs
from chainwright.jobs.webhooks import may_call

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[\x20-\x7e]{1,255}$",
        description="Makes the request safe to repeat: the same key and body return the same job.",
    ),
]


def submit(gateway: Gateway, own: TenantJobs, prepared: Prepared, key: str | None) -> Sequence[JobRow]:
    once = Idempotency(key, prepared.fingerprint) if key else None
    # A retry gets its job even if what the first request relied on has changed since.
    if earlier := own.submitted_before(once):
        return earlier
    # The jobs of one request differ only in their scenarios.
    first = prepared.jobs[0]
    if first.webhook_url is not None and not may_call(first.webhook_url, gateway.backend.settings.webhook_hosts):
        message = "It must be an http or https URL, without a password, on a host in CHAINWRIGHT_WEBHOOK_HOSTS."
        raise InvalidInputError([Fault(code="webhook_not_allowed", message=message, column="webhook_url")])
    return own.submit(prepared.jobs, _warm_start(own, first), once)


def _warm_start(own: TenantJobs, job: NewJob) -> bytes | None:
    """A copy of the result to start from, so that erasing its job later does no harm."""
    if (source_id := job.options["warm_start_job"]) is None:
        return None
    source = own.get(source_id)
    if source.kind != job.kind:
        message = f"That job's kind is {source.kind}, not {job.kind}."
        raise InvalidInputError([Fault(code="invalid_warm_start", message=message, column="warm_start_job")])
    if not has_plan(source):
        raise ConflictError("The job in warm_start_job has no plan to start from.")
    return own.result(source_id).packed


def has_plan(job: JobRow) -> bool:
    return job.state != "cancelled" and job.progress is not None and job.progress["objective"] is not None
