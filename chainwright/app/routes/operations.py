"""Probes and metrics. They name no tenant and no job, and need no key."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError

from chainwright.app.gateway import Gateway, TheGateway
from chainwright.app.metrics import JobMetrics
from chainwright.app.problems import ProblemError, refusals
from chainwright.app.references import file_of
from chainwright.jobs.database import REVISION, Database
from chainwright.jobs.engines import UnsuitableDatabaseError

router = APIRouter(tags=["operations"], responses=refusals(403))


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz", response_description="The process answers.")
async def check_health() -> Health:
    """Whether the gateway is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=refusals(503), response_description="All is in place.")
async def check_readiness(gateway: TheGateway) -> Health:
    """Whether the database is migrated and takes writes, and the broker, where there is one, answers."""
    lacks = await asyncio.gather(
        _probe(gateway, "database", partial(_database_trouble, gateway.backend.database)),
        _probe(gateway, "broker", gateway.backend.signals.broker_trouble),
    )
    if any(lacks):
        raise ProblemError(503, "not_ready", " ".join(filter(None, lacks)), headers={"Retry-After": "2"})
    return Health(status="ok")


async def _probe(gateway: Gateway, what: str, trouble: Callable[[], str | None]) -> str | None:
    try:
        return await gateway.probes.run(trouble)
    except UnsuitableDatabaseError as error:
        return str(error)
    except SQLAlchemyError:
        return f"The {what} is unreachable or stuck."


def _database_trouble(database: Database) -> str | None:
    # Revisions count up, and a newer one still serves this code while an upgrade rolls out.
    if (database.revision() or "") < REVISION:
        return "The database needs `chainwright migrate`."
    database.try_writing()
    return None


@router.get("/metrics", response_class=Response, responses={200: file_of("text/plain", "Prometheus text.")})
async def get_metrics(request: Request, gateway: TheGateway) -> Response:
    """Queue depth and age, solve time, outcomes, retries and requests."""
    try:
        jobs = await gateway.probes.run(JobMetrics, gateway.backend.database)
    except SQLAlchemyError:
        jobs = JobMetrics(None)
    text = generate_latest(jobs) + generate_latest(request.app.state.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
