"""Finds a kind's rules and audits by their folder, so that adding one edits no list."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any


def discover(package: str, name: str) -> list[Any]:
    """The attribute `name` of each module in a package, in the order of the modules' names.

    A module that lacks it is an error, unless its own name starts with an underscore.
    """
    modules = sorted(found.name for found in iter_modules(import_module(package).__path__))
    return [getattr(import_module(f"{package}.{module}"), name) for module in modules if not module.startswith("_")]
