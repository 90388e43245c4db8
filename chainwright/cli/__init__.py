"""The `chainwright` command. Commands import what they need when they run, so that each starts quickly."""

import os
from typing import Annotated

import typer

from chainwright.cli import scenarios, solve

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
solve.register(app)
scenarios.register(app)
for _name in ("files", "service"):
    if __import__("importlib.util").util.find_spec(f"chainwright.cli.{_name}"):
        __import__("importlib").import_module(f"chainwright.cli.{_name}").register(app)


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
    app(prog_name="chainwright")
