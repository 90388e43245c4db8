"""A process may be expanded only so often."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns


def limit_expansion_count(build: Build) -> None:
    """(1.8): Σ over periods of expands ≤ max_expansions."""
    build.model.require("limit_expansion_count", build.expands.sum(1) <= build.data.processes["max_expansions"])


RULE = ExpansionRule(columns=columns(processes="max_expansions"), effect="restricts", rows=[limit_expansion_count])
