"""Audited supply chain plans with proved bounds. What this module exports is the whole public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chainwright.faults import Fault, InvalidInputError, SolveError
    from chainwright.options import Options
    from chainwright.result import Result, TracePoint
    from chainwright.solving import solve

__all__ = ["Fault", "InvalidInputError", "Options", "Result", "SolveError", "TracePoint", "solve"]

_HOMES = {
    "Fault": "faults",
    "InvalidInputError": "faults",
    "SolveError": "faults",
    "Options": "options",
    "Result": "result",
    "TracePoint": "result",
    "solve": "solving",
}


def __getattr__(name: str) -> object:
    # Every solver process imports this package, and must not pay for Pydantic and SciPy.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
