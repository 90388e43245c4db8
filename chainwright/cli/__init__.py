"""The `chainwright` command. Commands import what they need when they run, so that each starts quickly."""

import gc
import os
from typing import Annotated

import typer

from chainwright.cli import files, scenarios, service, solve

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _commands in (solve, scenarios, files, service):
    _commands.register(app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(version("chainwright"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Audited supply chain plans with proved bounds, on open solvers."""


def main() -> None:
    # The cores belong to the solvers; idle BLAS threads would only spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes many objects that last, and the default would look through them over and over.
    gc.set_threshold(50_000)
    app(prog_name="chainwright")
