"""Whose jobs a key reaches."""

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from chainwright.app.access import OwnJobs
from chainwright.app.problems import refusals

router = APIRouter(prefix="/v1", tags=["tenant"], responses=refusals(401, 403, 503))


class Tenant(BaseModel):
    """The owner of a set of jobs."""

    name: str = Field(description="As given to `chainwright keys create`.")
    keyless: bool = Field(description="Whether the service runs without keys, so that all requests share this tenant.")


@router.get("/tenant", response_description="Your tenant.")
async def get_tenant(request: Request, own: OwnJobs) -> Tenant:
    """The tenant that your key belongs to. It is also the cheapest way to try a key."""
    return Tenant(name=own.tenant, keyless=await request.app.state.access.is_keyless())
