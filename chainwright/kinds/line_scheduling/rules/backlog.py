"""Demand with a `backlog_cost` stays owed until it is sold, and costs that much in each period."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import columns


def add_backlog(build: LineBuild) -> None:
    build.wanted += build.owed.shift(1)
    build.model.pay(build.owed * build.data.demand["backlog_cost"])


def carry_backlog(build: LineBuild) -> None:
    """owed[t] = maximum + owed[t − 1] − sold."""
    build.model.require("carry_backlog", build.owed.equals(build.wanted - build.sold), where=build.data.backlogged)


RULE = LineRule(columns=columns(demand="backlog_cost"), effect="changes", terms=[add_backlog], rows=[carry_backlog])
