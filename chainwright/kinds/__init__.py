"""The planning problems. Each is a package here that defines `KIND`, and a name in `KIND_NAMES`."""

from importlib import import_module
from typing import Any

from chainwright.kinds.kind import Kind

KIND_NAMES = (
    "line_scheduling",
    "site_capacity",
    "process_operations",
    "process_expansion",
    "batch_design",
)


def get_kind(name: str) -> Kind[Any, Any]:
    """Import one kind; a solve never pays for the others."""
    if name not in KIND_NAMES:
        raise KeyError(name)
    kind: Kind[Any, Any] = import_module(f"{__name__}.{name}").KIND
    return kind


def all_kinds() -> list[Kind[Any, Any]]:
    return [get_kind(name) for name in KIND_NAMES]


def all_examples() -> dict[str, dict[str, Any]]:
    """Every bundled scenario, by name."""
    return {name: scenario for kind in all_kinds() for name, scenario in kind.examples().items()}
