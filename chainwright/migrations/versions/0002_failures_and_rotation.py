"""Keep a job's last failure, and a tenant's previous webhook secret."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("last_failure", sa.JSON))
    op.add_column("tenants", sa.Column("previous_secret", sa.Text))
    op.add_column("tenants", sa.Column("previous_secret_expires_at", sa.Double))
