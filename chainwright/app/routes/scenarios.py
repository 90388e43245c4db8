"""Checking and reading scenarios without solving them."""

from fastapi import APIRouter, Request

from chainwright.app import intake
from chainwright.app.access import OwnJobs
from chainwright.app.bodies import read_json_body
from chainwright.app.gateway import TheGateway
from chainwright.app.problems import refusals
from chainwright.app.references import body_of

router = APIRouter(prefix="/v1/scenarios", tags=["scenarios"], responses=refusals(400, 401, 403, 413, 415, 422, 503))


@router.post("/validate", openapi_extra=body_of("JobRequest"), response_description="The scenario is valid.")
async def validate_scenario(request: Request, gateway: TheGateway, _own: OwnJobs) -> intake.Validation:
    """Check a scenario and its options as a submission would, and store nothing."""
    body = await read_json_body(request, gateway.limits)
    return await gateway.compute(len(body), intake.check_scenario, body, gateway.limits)
