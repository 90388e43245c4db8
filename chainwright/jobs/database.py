"""Connections, transactions and migrations, the same on Postgres and SQLite."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson
from sqlalchemy import URL, Connection, Double, Table, create_engine, event, inspect, literal_column, make_url, text
from sqlalchemy.dialects import postgresql, sqlite

from chainwright.jobs.settings import Settings

REVISION = "0001"
"""The newest migration, which this code needs."""

_SQLITE_SETUP = ("PRAGMA busy_timeout = 30000", "PRAGMA journal_mode = WAL", "PRAGMA foreign_keys = ON")
# A process that freezes inside a transaction must not keep its locks.
_POSTGRES_SETUP = ("SET idle_in_transaction_session_timeout = '10s'",)
_POSTGRES_TIMEOUTS = {"connect_timeout": "5", "keepalives_idle": "10", "tcp_user_timeout": "20000"}
_MIGRATION_LOCK = 0x636861696E


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "chainwright.db"))
    url = make_url(settings.database_url)
    if url.get_backend_name() == "sqlite":
        return url
    return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_TIMEOUTS, **url.query})


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self.name = url.database or ""
        self._sqlite = url.get_backend_name() == "sqlite"
        self.now = literal_column(
            "((julianday('now') - 2440587.5) * 86400)"
            if self._sqlite
            else "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS DOUBLE PRECISION)",
            Double,
        )
        # A read is one statement, and needs no BEGIN and ROLLBACK around it.
        self._engine = create_engine(
            url,
            isolation_level="AUTOCOMMIT",
            pool_pre_ping=not self._sqlite,
            pool_size=8,
            max_overflow=12,
            pool_timeout=10,
            pool_use_lifo=True,
            hide_parameters=True,
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
        )
        event.listen(self._engine, "connect", self._set_up)

    def _set_up(self, connection: Any, _record: object) -> None:
        for statement in _SQLITE_SETUP if self._sqlite else _POSTGRES_SETUP:
            connection.execute(statement)
        connection.commit()

    def reading(self) -> Connection:
        return self._engine.connect()

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """SQLite has no row locks, so there a transaction takes the write lock at once."""
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if self._sqlite else "BEGIN")
            yield connection

    def insert(self, table: Table) -> postgresql.Insert | sqlite.Insert:
        """An INSERT that can take an ON CONFLICT clause."""
        return sqlite.insert(table) if self._sqlite else postgresql.insert(table)

    def revision(self) -> str | None:
        with self.reading() as connection:
            if not inspect(connection).has_table("alembic_version"):
                return None
            revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
            return revision

    def migrate(self) -> None:
        if self.revision() == REVISION:
            return
        # Alembic is slow to import, and most starts have nothing to migrate.
        from alembic import command, config

        recipe = config.Config()
        recipe.set_main_option("script_location", "chainwright:migrations")
        with self.transaction() as connection:
            if not self._sqlite:
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            recipe.attributes["connection"] = connection
            command.upgrade(recipe, "head")

    @contextmanager
    def joining(self) -> Iterator[bool]:
        """Sign on as a solver for the rest of this process's life. Within the block, true means there is no other.

        Only SQLite can tell, since its users share one machine, whose kernel drops a dead process's file lock.
        """
        if not self._sqlite:
            yield False
            return
        lock = os.open(Path(self.name).with_suffix(".lock"), os.O_CREAT | os.O_RDWR, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            alone = True
        except BlockingIOError:
            alone = False
        yield alone
        fcntl.flock(lock, fcntl.LOCK_SH)

    def close(self) -> None:
        self._engine.dispose()
