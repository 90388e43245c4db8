"""What a receiver needs to verify a webhook."""

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from chainwright.app.access import OwnJobs
from chainwright.app.gateway import TheGateway
from chainwright.app.problems import refusals
from chainwright.jobs import keys

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"], responses=refusals(401, 403, 503))


class WebhookSecret(BaseModel):
    secret: str = Field(description="`whsec_` and the key in base64, as Standard Webhooks libraries take it.")


@router.get("/secret", response_description="Your tenant's secret.")
def get_webhook_secret(gateway: TheGateway, own: OwnJobs, response: Response) -> WebhookSecret:
    """The secret that signs your tenant's webhooks, and no other's."""
    response.headers["Cache-Control"] = "no-store"
    return WebhookSecret(secret=keys.webhook_secret(gateway.backend.database, own.tenant))
