"""Alembic migrations of the job store. `chainwright migrate` applies them."""
