"""What a receiver needs to verify a webhook."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from chainwright.app.problems import refusals
from chainwright.app.work import TheWork
from chainwright.jobs import keys

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], responses=refusals(401, 403, 503))
_DAY = 86_400
_Overlap = Annotated[int, Query(ge=0, le=30 * _DAY, description="How long the old secret signs beside the new one.")]


class WebhookSecret(BaseModel):
    secret: str = Field(description="`whsec_` and the key in base64, as Standard Webhooks libraries take it.")


@router.get("/secret", response_description="Your tenant's secret.")
async def get_webhook_secret(work: TheWork, response: Response) -> WebhookSecret:
    """The secret that signs your tenant's webhooks, and no other's."""
    response.headers["Cache-Control"] = "no-store"
    secrets = await work.query(keys.webhook_secrets, work.gateway.backend.database, work.own.tenant)
    return WebhookSecret(secret=secrets[0])


@router.post("/secret/rotate", responses=refusals(422), response_description="The new secret.")
async def rotate_webhook_secret(work: TheWork, response: Response, overlap_seconds: _Overlap = _DAY) -> WebhookSecret:
    """Replace the secret. During the overlap each call carries both signatures, so a receiver can change at leisure."""
    response.headers["Cache-Control"] = "no-store"
    database, tenant = work.gateway.backend.database, work.own.tenant
    return WebhookSecret(secret=await work.query(keys.rotate_webhook_secret, database, tenant, overlap_seconds))
