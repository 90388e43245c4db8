"""A process makes no more than its capacity, which only grows."""

import numpy as np

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import always, columns


def accumulate_capacity(build: Build) -> None:
    """(1.3): capacity = the previous period's capacity + size."""
    data = build.data
    initial = build.maximum(data.processes, "initial_capacity", "initial capacity of {name}", unit=data.size[:, 0])
    before = build.capacity.shift(1) + initial[:, None] * (np.arange(len(data.periods)) == 0)
    build.model.require("accumulate_capacity", build.capacity.equals(before + build.commissioned))


def limit_production(build: Build) -> None:
    """(1.4): production ≤ capacity × length."""
    build.model.require("limit_production", build.load <= build.capacity * build.data.length)


RULE = ExpansionRule(
    columns=columns(processes="initial_capacity", periods="length"),
    effect="changes",
    active=always,
    rows=[accumulate_capacity, limit_production],
)
