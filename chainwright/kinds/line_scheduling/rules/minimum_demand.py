"""A firm order must be sold in its period."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import columns


def sell_minimum(build: LineBuild) -> None:
    """sold ≥ minimum (4)."""
    demand, phrase = build.data.demand, "minimum demand for {product} at {market} in {period}"
    minimum = build.minimum(demand, "minimum", phrase, unit=build.data.unit(demand))
    build.model.require("sell_minimum", build.sold >= minimum, where=demand["minimum"] > 0)


RULE = LineRule(columns=columns(demand="minimum"), effect="restricts", rows=[sell_minimum])
