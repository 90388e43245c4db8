"""Tenants and their API keys."""

import base64
import hashlib
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, case, func, select, update

from chainwright.jobs.database import Database
from chainwright.jobs.schema import api_keys, tenants

LOCAL_TENANT = "local"
"""Owns the jobs that are submitted without a key."""
REMEMBERED_SECONDS = 0.25
"""How long a gateway may go on what it last read about a key."""


def _digest(key: str) -> str:
    # A key holds 256 random bits, so a slow, salted hash would add nothing.
    return hashlib.sha256(key.encode()).hexdigest()


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def add_tenant(database: Database, connection: Connection, name: str) -> None:
    insert = database.insert(tenants).values(name=name, webhook_secret=_new_secret())
    connection.execute(insert.on_conflict_do_nothing())


def webhook_secrets(database: Database, tenant: str) -> list[str]:
    """The tenant's secret, and then its previous one for as long as that still signs."""
    previous = case((tenants.c.previous_secret_expires_at > database.now, tenants.c.previous_secret))
    with database.transaction() as connection:
        add_tenant(database, connection, tenant)
        row = connection.execute(select(tenants.c.webhook_secret, previous).where(tenants.c.name == tenant)).one()
    return [secret for secret in row if secret]


def rotate_webhook_secret(database: Database, tenant: str, overlap_seconds: float) -> str:
    """A new secret. The one that it replaces signs beside it during the overlap."""
    secret = _new_secret()
    change = update(tenants).values(
        webhook_secret=secret,
        previous_secret=tenants.c.webhook_secret,
        previous_secret_expires_at=database.now + overlap_seconds,
    )
    with database.transaction() as connection:
        add_tenant(database, connection, tenant)
        connection.execute(change.where(tenants.c.name == tenant))
    return secret


def create_key(database: Database, tenant: str) -> str:
    """A new key, which shows its id after `cw_`. Only its hash is stored."""
    key_id = secrets.token_hex(6)
    key = f"cw_{key_id}_{secrets.token_hex(32)}"
    with database.transaction() as connection:
        add_tenant(database, connection, tenant)
        row = {"id": key_id, "tenant": tenant, "digest": _digest(key), "created_at": database.now}
        connection.execute(api_keys.insert().values(row))
    return key


def list_keys(database: Database) -> Sequence[Row[*tuple[Any, ...]]]:
    with database.reading() as connection:
        return connection.execute(select(api_keys).order_by(api_keys.c.tenant, api_keys.c.created_at)).all()


def revoke_key(database: Database, key_or_id: str) -> bool:
    """Whether there is such a key."""
    named = (api_keys.c.id == key_or_id) | (api_keys.c.digest == _digest(key_or_id))
    since = func.coalesce(api_keys.c.revoked_at, database.now)
    with database.transaction() as connection:
        return connection.execute(update(api_keys).where(named).values(revoked_at=since)).rowcount > 0


def tenant_of(database: Database, key: str) -> str | None:
    valid = (api_keys.c.digest == _digest(key)) & api_keys.c.revoked_at.is_(None)
    with database.reading() as connection:
        tenant: str | None = connection.scalar(select(api_keys.c.tenant).where(valid))
    return tenant


def any_key_issued(database: Database) -> bool:
    """Revoked keys count: revoking the last one must not open the service."""
    with database.reading() as connection:
        return connection.scalar(select(api_keys.c.id).limit(1)) is not None
