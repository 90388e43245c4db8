"""Capacity comes only with an expansion, and up to its maximum."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import always, columns


def limit_sizes(build: Build) -> None:
    """(1.2): size ≤ maximum × expands. While the choice is open, the big-M stands for the maximum."""
    if build.decided:
        data, phrase = build.data, "largest expansion of {process} in {period}"
        largest = build.maximum(data.expansions, "maximum", phrase, unit=data.size, where=build.allowed)
    else:
        largest = build.expands * build.largest
    build.model.require("bound_sizes", build.size <= largest, build.allowed)


RULE = ExpansionRule(columns=columns(expansions="maximum"), effect="changes", active=always, rows=[limit_sizes])
