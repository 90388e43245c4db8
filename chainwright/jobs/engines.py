"""How to connect to Postgres and to SQLite, so that no wait lasts for ever and no server's default matters."""

import re
import sqlite3
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import orjson
from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import SQLAlchemyError

_HOST_LIST = re.compile(r"(?P<start>[^/]+//(?:[^/]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<rest>(?:[/?][^@]*)?)")
_HOST = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:]+))(?::(?P<port>\d+))?")
# SQL_ASCII keeps the bytes that it is given, which from here are UTF-8.
_ENCODINGS = ("UTF8", "SQL_ASCII")
_OLDEST_SQLITE = (3, 24)
_WAL_BYTES_KEPT = 2**22


class UnsuitableDatabaseError(SQLAlchemyError):
    """The database answers, and can't hold jobs. The message says why."""


def read_url(text: str) -> URL:
    """A URL as SQLAlchemy reads it, or with libpq's list of hosts: `postgresql://h1:5432,h2:5432/plans`."""
    if not (listed := _HOST_LIST.fullmatch(text)):
        return make_url(text)
    hosts = [host for each in listed["hosts"].split(",") if (host := _HOST.fullmatch(each))]
    if len(hosts) <= listed["hosts"].count(","):
        raise ValueError("a host or port is not valid")
    names = ",".join(unquote(host["ipv6"] or host["name"]) for host in hosts)
    ports = ",".join(host["port"] or "5432" for host in hosts)
    return make_url(listed["start"] + listed["rest"]).update_query_dict({"host": names, "port": ports})


def _engine(url: URL, seconds: float, **options: Any) -> Engine:
    # A read is one statement, and needs no BEGIN and ROLLBACK around it.
    return create_engine(
        url,
        isolation_level="AUTOCOMMIT",
        pool_size=8,
        max_overflow=12,
        pool_timeout=seconds,
        pool_use_lifo=True,
        hide_parameters=True,
        json_serializer=lambda value: orjson.dumps(value).decode(),
        json_deserializer=orjson.loads,
        **options,
    )


def sqlite_engine(url: URL, seconds: float) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        oldest = ".".join(map(str, _OLDEST_SQLITE))
        raise UnsuitableDatabaseError(f"Python has SQLite {sqlite3.sqlite_version}, and {oldest} or newer is needed.")
    engine = _engine(url, seconds, connect_args={"timeout": seconds})

    @event.listens_for(engine, "connect")
    def set_up(connection: sqlite3.Connection, _record: object) -> None:
        for setting in ("journal_mode = WAL", f"journal_size_limit = {_WAL_BYTES_KEPT}", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {setting}")

    return engine


def postgres_engine(url: URL, seconds: float) -> Engine:
    """Nothing is kept in a session, neither setting nor prepared statement, since a pooler may swap it at any time."""
    # Embedded mode never pays for this import.
    import psycopg

    class Connection(psycopg.Connection[Any]):
        """Keeps the deadline itself: the server's own can't end a wait for bytes that something in between holds."""

        patience: float | None = seconds

        def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
            try:
                return super().wait(gen, interval, timeout or self.patience)
            except psycopg.OperationalError:
                if self.pgconn.transaction_status == psycopg.pq.TransactionStatus.ACTIVE:
                    # A statement that waits for a lock does not notice a closed connection, and would keep its place.
                    with suppress(psycopg.Error):
                        self.cancel_safe(timeout=1)
                    self.close()
                raise

    # The time to connect is for each host, and must leave some for the next.
    defaults = {"connect_timeout": str(max(2, int(seconds / 2))), "target_session_attrs": "read-write"}
    query = {**defaults, "keepalives_idle": "10", **url.query, "client_encoding": "utf8"}
    engine = _engine(url.set(drivername="postgresql+psycopg", query=query), seconds, pool_pre_ping=True)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: Any, options: Any) -> Connection:
        connection = Connection.connect(*arguments, **options | {"prepare_threshold": None})
        if (encoding := connection.info.parameter_status("server_encoding")) not in _ENCODINGS:
            connection.close()
            raise UnsuitableDatabaseError(
                f"The database's encoding is {encoding}, which can't hold every name. "
                "Use one made with ENCODING 'UTF8'; pg_dump and pg_restore convert an existing one."
            )
        return connection

    return engine
