"""The tables. Times are seconds since 1970 by the database's clock, so machines need not agree on the time."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()
_Json = JSON(none_as_null=True)

tenants = Table(
    "tenants",
    metadata,
    Column("name", Text, primary_key=True),
    Column("webhook_secret", Text, nullable=False),
    Column("submitted", Integer, nullable=False, default=0),
    Column("previous_secret", Text),
    Column("previous_secret_expires_at", Double),
    Column("served_at", Double, nullable=False, default=0.0),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("tenant", Text, ForeignKey("tenants.name"), nullable=False),
    Column("digest", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
    Index("api_keys_by_digest", "digest", unique=True),
)

# Nothing large lives here: a status poll reads this row alone.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("tenant", Text, ForeignKey("tenants.name"), nullable=False),
    # Counts within the tenant, so that a cursor says nothing about the others.
    Column("number", Integer, nullable=False),
    Column("state", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("sense", Text, nullable=False),
    Column("name", Text),
    Column("options", _Json, nullable=False),
    Column("labels", _Json, nullable=False),
    Column("priority", Integer, nullable=False),
    Column("parent_id", Text),
    Column("variant", Text),
    Column("request_id", Text),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    # Every claim adds one, which fences the earlier claims' writes. Only `failures` is capped.
    Column("attempts", Integer, nullable=False, default=0),
    Column("failures", Integer, nullable=False, default=0),
    Column("last_failure", _Json),
    Column("lease_expires_at", Double),
    Column("stop_requested", Boolean, nullable=False, default=False),
    Column("seconds", Double, nullable=False, default=0.0),
    Column("progress", _Json),
    Column("result_status", Text),
    Column("error", _Json),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("webhook_url", Text),
    Column("webhook_state", Text),
    Column("webhook_attempts", Integer, nullable=False, default=0),
    Column("webhook_due_at", Double),
    Index("jobs_by_number", "tenant", "number", unique=True),
    Index("jobs_by_state", "state", "tenant"),
    Index("jobs_by_idempotency_key", "tenant", "idempotency_key"),
    Index("jobs_by_finish", "finished_at"),
    Index("jobs_by_webhook_due", "webhook_due_at"),
)

# A job's scenario, warm start and best result, each as gzipped JSON.
documents = Table(
    "documents",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("role", Text, primary_key=True),
    Column("body", LargeBinary, nullable=False),
)

trace_points = Table(
    "trace_points",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("sequence", Integer, primary_key=True),
    Column("point", _Json, nullable=False),
)

# Totals for the metrics. Kept here, they cover every worker and outlive the jobs they count.
counters = Table(
    "counters",
    metadata,
    Column("name", Text, primary_key=True),
    Column("label", Text, primary_key=True),
    Column("total", Double, nullable=False),
)
