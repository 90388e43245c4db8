"""Which methods suit a model of which size."""

from dataclasses import dataclass

from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.model.size import count_columns, count_flows, has_choices


@dataclass(frozen=True)
class SizeParameters:
    """In columns of the path model, but for the last."""

    small: int = 1_000
    """Up to here a solver is done in about a second."""
    large: int = 20_000
    """Past this its LP alone takes many seconds, so cuts are not waited for and a head start pays."""
    huge: int = 300_000
    """Past this it takes gigabytes, and `auto` does not build it."""
    many_flows: int = 40_000
    """In columns for stock, shipments and backlog. Past this a solver needs seconds for one schedule's quantities."""


PARAMETERS = SizeParameters()


def is_small(data: LineData) -> bool:
    return not has_choices(data) or count_columns(data) <= PARAMETERS.small


def is_large(data: LineData) -> bool:
    return has_choices(data) and count_columns(data) > PARAMETERS.large


def is_huge(data: LineData) -> bool:
    return count_columns(data) > PARAMETERS.huge


def has_many_flows(data: LineData) -> bool:
    return has_choices(data) and count_flows(data) > PARAMETERS.many_flows
