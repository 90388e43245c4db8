"""Announces a job's end, signed to the Standard Webhooks specification. Delivery is at least once."""

import asyncio
import logging
import random
import ssl
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache

import httpx
import orjson
from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError
from standardwebhooks.webhooks import Webhook

from chainwright.jobs.backend import Backend, NoSuchJobError, about
from chainwright.jobs.job import Job, JobRow
from chainwright.jobs.keys import webhook_secrets
from chainwright.jobs.schema import jobs

_log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 10.0
_LONGEST_WAIT_SECONDS = 3600.0
_AT_ONCE = 16
_authorities = cache(httpx.create_ssl_context)


def may_call(url: str, hosts: frozenset[str]) -> bool:
    """Whether the operator allows this URL's `host` or `host:port`. It is read by the parser that makes the call."""
    try:
        target = httpx.URL(url)
        host = f"[{target.host}]" if ":" in target.host else target.host
    except (httpx.InvalidURL, ValueError):
        return False
    if target.scheme not in ("http", "https") or target.userinfo or not 0 < (target.port or 1) < 2**16:
        return False
    return host in hosts or f"{host}:{target.port or (443 if target.scheme == 'https' else 80)}" in hosts


@dataclass(frozen=True)
class _Failure:
    cause: str
    """For the log, so it never quotes the URL or the reply."""
    final: bool = False
    wait_seconds: float = 0.0


def _asked_wait(retry_after: str) -> float:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    if retry_after.isascii() and retry_after.isdigit():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _root_cause(error: BaseException) -> str:
    """httpx says `ConnectError` alike for an unknown host, a closed port and a bad certificate."""
    link: BaseException | None = error
    while link and not isinstance(error, TimeoutError):
        if isinstance(link, ssl.SSLError):
            return type(link).__name__
        error, link = link if isinstance(link, OSError) else error, link.__cause__ or link.__context__
    return type(error).__name__


async def _post(job: JobRow, secrets: list[str]) -> _Failure | None:
    data = Job.of(job).model_dump(mode="json") | {"webhook": None}
    body = orjson.dumps({"type": f"job.{job.state}", "timestamp": data["finished_at"], "data": data})
    message_id, now = f"msg_{job.id}", datetime.now(UTC)
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(Webhook(secret).sign(message_id, now, body.decode()) for secret in secrets),
    }
    # One deadline for the whole call, and the reply's body unread: a slow receiver cannot hold a thread.
    try:
        async with (
            asyncio.timeout(_TIMEOUT_SECONDS),
            httpx.AsyncClient(follow_redirects=False, trust_env=False, verify=_authorities(), timeout=None) as client,
            client.stream("POST", job.webhook_url, content=body, headers=headers) as reply,
        ):
            if reply.is_success:
                return None
            wait = _asked_wait(reply.headers.get("retry-after", ""))
            return _Failure(f"HTTP {reply.status_code}", reply.status_code == httpx.codes.GONE, wait)
    except (httpx.HTTPError, OSError) as error:
        return _Failure(_root_cause(error))


class Courier:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._settings, self._now = backend, backend.settings, backend.database.now
        self._free = threading.Semaphore(_AT_ONCE)

    def deliver_due(self) -> None:
        """A process that is allowed no host leaves the webhooks to those that are."""
        if not self._settings.webhook_hosts:
            return
        due = select(jobs.c.id).where(jobs.c.webhook_due_at <= self._now).order_by(jobs.c.webhook_due_at)
        with self._backend.database.reading() as connection:
            job_ids = connection.scalars(due.limit(_AT_ONCE)).all()
        for job_id in job_ids:
            if self._free.acquire(blocking=False):
                threading.Thread(target=self._deliver, args=[job_id], name="webhook", daemon=True).start()

    def _deliver(self, job_id: str) -> None:
        try:
            # Whatever breaks off here leaves the webhook due again a little after its call must have ended.
            with suppress(NoSuchJobError, SQLAlchemyError):
                job = self._take(job_id)
                if may_call(job.webhook_url, self._settings.webhook_hosts):
                    self._settle(job, asyncio.run(_post(job, webhook_secrets(self._backend.database, job.tenant))))
                else:
                    self._settle(job, _Failure("the host is not in CHAINWRIGHT_WEBHOOK_HOSTS"))
        finally:
            self._free.release()

    def _take(self, job_id: str) -> JobRow:
        with self._backend.locked(jobs.c.id == job_id, jobs.c.webhook_due_at <= self._now, skip_locked=True) as job:
            job.set(webhook_attempts=job.row.webhook_attempts + 1, webhook_due_at=self._now + 1.5 * _TIMEOUT_SECONDS)
        return job.row

    def _settle(self, taken: JobRow, failure: _Failure | None) -> None:
        tries = taken.webhook_attempts
        with self._backend.locked(jobs.c.id == taken.id, jobs.c.webhook_attempts == tries) as job:
            if failure is None or failure.final or tries >= self._settings.webhook_attempts:
                job.set(webhook_state="abandoned" if failure else "delivered", webhook_due_at=None)
            else:
                back_off = self._settings.webhook_retry_seconds * 2 ** min(tries - 1, 40)
                wait = min(max(back_off, failure.wait_seconds), _LONGEST_WAIT_SECONDS)
                job.set(webhook_due_at=self._now + wait * random.uniform(1.0, 1.2))
            outcome = "failed" if job.row.webhook_state == "pending" else job.row.webhook_state
            job.count("webhooks", outcome)
        level = logging.WARNING if failure else logging.INFO
        _log.log(level, "webhook %s", outcome, extra=about(taken) | {"cause": failure and failure.cause})
