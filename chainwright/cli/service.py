"""`chainwright serve`, `api`, `worker`, `migrate` and `keys`."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from chainwright.cli.console import INVALID_INPUT, printable

if TYPE_CHECKING:
    from chainwright.jobs.backend import Backend
    from chainwright.jobs.database import Database
    from chainwright.jobs.settings import Settings

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs API keys.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]
Concurrency = Annotated[int | None, typer.Option(min=1, help="Jobs to solve at once; by default at least two.")]


def register(app: typer.Typer) -> None:
    for command in (serve, api, worker, migrate):
        app.command()(command)
    keys = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys.")
    keys.command("create")(create_key)
    keys.command("list")(list_keys)
    keys.command("revoke")(revoke_key)
    app.add_typer(keys, name="keys")


def _fail(message: str, status: int = INVALID_INPUT) -> NoReturn:
    typer.echo(f"error: {printable(message)}", err=True)
    raise typer.Exit(status)


def _settings(concurrency: int | None = None) -> "Settings":
    """Checks the limits too, so that a mistake in one stops the start and not every job."""
    from pydantic import ValidationError

    from chainwright.jobs.settings import Settings
    from chainwright.limits import Limits

    try:
        Limits.from_environment()
        return Settings(concurrency=concurrency) if concurrency else Settings()
    except ValidationError as failure:
        _fail(" ".join(f"CHAINWRIGHT_{str(error['loc'][0]).upper()}: {error['msg']}." for error in failure.errors()))


@contextmanager
def _reporting_failures() -> Iterator[None]:
    from alembic.util import CommandError
    from sqlalchemy.exc import DBAPIError

    from chainwright.jobs.engines import UnsuitableDatabaseError

    try:
        yield
    except DBAPIError as error:
        _fail(f"The database refused: {str(error.orig).splitlines()[0]}", 1)
    except (OSError, CommandError, UnsuitableDatabaseError) as error:
        _fail(str(error), 1)


@contextmanager
def _migrated_database() -> Iterator["Database"]:
    from chainwright.jobs.database import Database

    with _reporting_failures():
        database = Database(_settings())
        database.migrate()
        yield database


def _backend(settings: "Settings") -> "Backend":
    """A database that is away may come back. One that answers, and is unsuitable, stops the start."""
    from sqlalchemy.exc import DBAPIError

    from chainwright.jobs.backend import Backend

    backend = Backend(settings)
    with suppress(DBAPIError):
        backend.database.reading().close()
    return backend


def _run_gateway(host: str, port: int, settings: "Settings", *, solves: bool) -> None:
    from chainwright.app import server
    from chainwright.jobs.crew import Crew
    from chainwright.jobs.logs import log_as_json
    from chainwright.limits import Limits

    log_as_json(settings.log_level)
    with _reporting_failures():
        listener = server.listen(host, port)
        backend = _backend(settings)
        if solves:
            backend.database.migrate()
    server.serve(listener, backend, Limits.from_environment(), Crew(backend) if solves else None)


def serve(host: Host = "127.0.0.1", port: Port = 8000, concurrency: Concurrency = None) -> None:
    """Run the gateway and the solver in one. By default the jobs are kept in SQLite, and nothing else is needed."""
    _run_gateway(host, port, _settings(concurrency), solves=True)


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the gateway alone. Its jobs are solved by `chainwright worker`."""
    _run_gateway(host, port, _settings(), solves=False)


def worker(concurrency: Concurrency = None) -> None:
    """Run a Celery worker. It needs CHAINWRIGHT_DATABASE_URL and CHAINWRIGHT_REDIS_URL."""
    from chainwright.jobs.logs import log_as_json
    from chainwright.jobs.signals import RedisSignals
    from chainwright.worker.process import run_worker

    settings = _settings(concurrency)
    log_as_json(settings.log_level)
    with _reporting_failures():
        backend = _backend(settings)
    if not isinstance(backend.signals, RedisSignals):
        _fail("A worker needs CHAINWRIGHT_REDIS_URL. Without Redis, use `chainwright serve`.")
    run_worker(backend, backend.signals)


def migrate() -> None:
    """Create the database's tables, or bring them up to date."""
    with _migrated_database() as database:
        typer.echo(f"The database is at revision {database.revision()}.")


def create_key(tenant: Annotated[str, typer.Argument(help="Whose jobs the key reaches.")]) -> None:
    """Print a new key. It is stored hashed, so it cannot be shown again."""
    from chainwright.jobs import keys

    if not re.fullmatch(r"\w[\w .@&-]{0,99}", tenant):
        _fail("A tenant's name is up to 100 letters, digits, spaces and . @ & _ -")
    with _migrated_database() as database:
        typer.echo(keys.create_key(database, tenant))
    # The first key ends access without one; return only once every gateway knows.
    time.sleep(keys.REMEMBERED_SECONDS)


def list_keys(tenant: Annotated[str | None, typer.Argument(help="Only this tenant's.")] = None) -> None:
    """List the keys, one a line: id, tenant, when it was made, and whether it is active."""
    from chainwright.jobs import keys

    with _migrated_database() as database:
        for key in keys.list_keys(database):
            if tenant in (None, key.tenant):
                made = datetime.fromtimestamp(key.created_at, UTC).isoformat(timespec="seconds")
                typer.echo("\t".join((key.id, key.tenant, made, "revoked" if key.revoked_at else "active")))


def revoke_key(key: Annotated[str, typer.Argument(help="The key's id, or the key itself.")]) -> None:
    """Revoke a key. Its tenant's jobs stay."""
    from chainwright.jobs import keys

    with _migrated_database() as database:
        if not keys.revoke_key(database, key):
            _fail("There is no such key. See `chainwright keys list`.")
    # Return only once no gateway honours it.
    time.sleep(keys.REMEMBERED_SECONDS)
