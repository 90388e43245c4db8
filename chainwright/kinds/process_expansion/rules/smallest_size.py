"""An expansion may have a least size."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns


def reach_minimum_sizes(build: Build) -> None:
    """(1.2): size ≥ minimum × expands."""
    data, options = build.data, build.data.expansions
    if build.decided:
        phrase = "smallest expansion of {process} in {period}"
        smallest = build.minimum(options, "minimum", phrase, unit=data.size, where=build.allowed, relaxable=False)
    else:
        smallest = build.expands * options["minimum"]
    build.model.require("bound_sizes", build.size >= smallest, build.allowed & (options["minimum"] > 0))


RULE = ExpansionRule(columns=columns(expansions="minimum"), effect="restricts", rows=[reach_minimum_sizes])
