"""Probes and metrics. They name no tenant and no job, and need no key."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError

from chainwright.app.gateway import TheGateway
from chainwright.app.problems import ProblemError, refusals
from chainwright.app.references import file_of
from chainwright.jobs.database import REVISION, Database

router = APIRouter(tags=["operations"], responses=refusals(403))


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz", response_description="The process answers.")
async def check_health() -> Health:
    """Whether the gateway is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=refusals(503), response_description="All is in place.")
def check_readiness(gateway: TheGateway) -> Health:
    """Whether the database answers and is migrated, and the broker, where there is one, answers."""
    lacks = [_database_trouble(gateway.backend.database)]
    if gateway.backend.signals.broker_answers() is False:
        lacks.append("The broker is unreachable.")
    if any(lacks):
        raise ProblemError(503, "not_ready", " ".join(filter(None, lacks)), headers={"Retry-After": "2"})
    return Health(status="ok")


def _database_trouble(database: Database) -> str | None:
    try:
        # Revisions count up, and a newer one still serves this code while an upgrade rolls out.
        return None if (database.revision() or "") >= REVISION else "The database needs `chainwright migrate`."
    except SQLAlchemyError:
        return "The database is unreachable."


@router.get("/metrics", response_class=Response, responses={200: file_of("text/plain", "Prometheus text.")})
def get_metrics(request: Request) -> Response:
    """Queue depth and age, solve time, outcomes, retries and requests."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
