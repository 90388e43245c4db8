"""Who is asking. Without keys the service answers only this machine, and only its own pages."""

import ipaddress
import time
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from chainwright.app.problems import ProblemError, try_later
from chainwright.app.queries import Queries
from chainwright.jobs import keys
from chainwright.jobs.database import Database
from chainwright.jobs.store import TenantJobs

_BEARER = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="From `chainwright keys create TENANT`.")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _is_foreign(headers: Headers) -> bool:
    """A rebound DNS name shows in Host, another site's page in Origin, and a reverse proxy in the headers it adds."""
    try:
        host = urlsplit(f"//{headers.get('host', '')}")
        origin = urlsplit(headers["origin"]) if "origin" in headers else host
        local = is_loopback(host.hostname) and is_loopback(origin.hostname) and origin.port == host.port
    except ValueError:
        return True
    return not local or any(name in headers for name in _PROXY_HEADERS)


class Access:
    def __init__(self, database: Database, queries: Queries, *, on_loopback: bool) -> None:
        self._database, self._queries = database, queries
        self._needs_keys = not on_loopback
        self._keyless_until = 0.0
        self._tenants: dict[str, tuple[str, float]] = {}

    async def is_keyless(self) -> bool:
        """True on loopback, until the first key is made."""
        if not self._needs_keys and (now := time.monotonic()) > self._keyless_until:
            if await self._queries.run(keys.any_key_issued, self._database):
                self._needs_keys = True
            self._keyless_until = now + keys.REMEMBERED_SECONDS
        return not self._needs_keys

    async def tenant(self, key: str | None) -> str:
        if await self.is_keyless():
            return keys.LOCAL_TENANT
        if key is None:
            raise _unauthorized("Send `Authorization: Bearer KEY`, with a key from `chainwright keys create TENANT`.")
        tenant, until = self._tenants.get(key, ("", 0.0))
        if (now := time.monotonic()) < until:
            return tenant
        if (found := await self._queries.run(keys.tenant_of, self._database, key)) is None:
            raise _unauthorized("The API key is unknown or revoked.")
        self._tenants[key] = found, now + keys.REMEMBERED_SECONDS
        return found


def _unauthorized(detail: str) -> ProblemError:
    return ProblemError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})


class RefuseForeignRequests:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http" and _is_foreign(Headers(scope=scope)) and (refusal := await self._refusal()):
            answer = refusal.response()
        await answer(scope, receive, send)

    async def _refusal(self) -> ProblemError | None:
        try:
            keyless = await self._access.is_keyless()
        except SQLAlchemyError:
            return try_later("The database, which says whether keys are in use, is unreachable, stuck or not migrated.")
        detail = "Without API keys, a foreign Host or Origin, or a proxy, is refused. See `chainwright keys create`."
        return ProblemError(403, "foreign_request", detail) if keyless else None


async def _own_jobs(
    request: Request, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
) -> TenantJobs:
    shared = request.app.state
    request.state.tenant = await shared.access.tenant(credentials.credentials if credentials else None)
    return TenantJobs(shared.gateway.backend, request.state.tenant)


OwnJobs = Annotated[TenantJobs, Depends(_own_jobs)]
"""The caller's jobs. A route that takes this needs a key, and has no other way to the store."""
