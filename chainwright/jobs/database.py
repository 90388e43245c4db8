"""Transactions, migrations and upkeep, the same on Postgres and SQLite."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Double, Table, false, inspect, literal_column, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import OperationalError

from chainwright.jobs.engines import postgres_engine, read_url, sqlite_engine
from chainwright.jobs.schema import metadata
from chainwright.jobs.settings import Settings

REVISION = "0002"
"""The newest migration, which this code needs."""

_log = logging.getLogger(__name__)
_MIGRATION_LOCK = 0x636861696E
_INCREMENTAL = 2
# In pages of 4 KB: less is not worth a write, and more at once would hold up other writers.
_LEAST_FREED, _MOST_FREED = 64, 8192


def _url(settings: Settings) -> URL:
    if settings.database_url is not None:
        return read_url(settings.database_url)
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    return URL.create("sqlite", database=str(settings.data_dir.resolve() / "chainwright.db"))


class Database:
    def __init__(self, settings: Settings) -> None:
        url, seconds = _url(settings), settings.database_timeout_seconds
        self.name = url.database or ""
        self._sqlite = url.get_backend_name() == "sqlite"
        if self._sqlite:
            self._engine = sqlite_engine(url, seconds)
            # SQLite has no row locks, so a transaction takes the write lock at once.
            self._begin = "BEGIN IMMEDIATE"
            now = "((julianday('now') - 2440587.5) * 86400)"
        else:
            self._engine = postgres_engine(url, seconds)
            # The row locks rely on each statement seeing what was committed before it, whatever the server's default.
            # A process that freezes inside a transaction, or in the middle of a reply, must not keep its locks.
            limits = ("idle_in_transaction_session_timeout", "tcp_user_timeout")
            self._begin = "BEGIN ISOLATION LEVEL READ COMMITTED" + "".join(
                f"; SET LOCAL {limit} = {round(1000 * seconds)}" for limit in limits
            )
            now = "CAST(EXTRACT(EPOCH FROM clock_timestamp()) AS DOUBLE PRECISION)"
        self.now = literal_column(now, Double)

    def reading(self) -> Connection:
        return self._engine.connect()

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self._engine.begin() as connection:
            connection.exec_driver_sql(self._begin)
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

    def try_writing(self) -> None:
        """Raise unless every table can be written now. It takes the locks that a write takes, and changes nothing."""
        with self.transaction() as connection:
            for table in metadata.sorted_tables:
                connection.execute(table.update().where(false()).values({key: key for key in table.primary_key}))

    def migrate(self) -> None:
        if self._sqlite:
            self._allow_shrinking()
        if self.revision() == REVISION:
            return
        # Alembic is slow to import, and most starts have nothing to migrate.
        from alembic import command, config

        recipe = config.Config()
        recipe.set_main_option("script_location", "chainwright:migrations")
        with self.transaction() as connection:
            if not self._sqlite:
                # A migration, or the wait for another's, takes as long as it takes.
                driver: Any = connection.connection.driver_connection
                driver.patience = None
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            recipe.attributes["connection"] = connection
            command.upgrade(recipe, "head")
        # No later statement may get the connection that has no deadline.
        self._engine.dispose()

    def _allow_shrinking(self) -> None:
        """Rewrite an SQLite file, once, in the form that can give pages back."""
        with self.reading() as connection:
            if connection.scalar(text("PRAGMA auto_vacuum")) != _INCREMENTAL:
                try:
                    connection.exec_driver_sql(f"PRAGMA auto_vacuum = {_INCREMENTAL}")
                    connection.exec_driver_sql("VACUUM")
                except OperationalError:
                    _log.warning("the database is busy or its disk is full, so it can't be made to shrink yet")

    def give_back_space(self) -> None:
        """Shrink an SQLite file by what was erased. Postgres has its autovacuum."""
        if not self._sqlite:
            return
        with self.reading() as connection:
            shrinks = connection.scalar(text("PRAGMA auto_vacuum")) == _INCREMENTAL
            if shrinks and connection.scalar(text("PRAGMA freelist_count")) >= _LEAST_FREED:
                # As a single statement, it would free one page.
                driver: Any = connection.connection.driver_connection
                driver.executescript(f"PRAGMA incremental_vacuum({_MOST_FREED}); PRAGMA wal_checkpoint(PASSIVE)")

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
