"""A line's runs and changeovers fit its periods. The changeover between two periods may be split between them."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import always, columns


def add_period_length(build: LineBuild) -> None:
    data = build.data
    build.available += build.maximum(data.periods, "length", "the lines' hours in {name}", unit=data.hour_unit)


def split_changeovers(build: LineBuild) -> None:
    """early ≤ the hours of the changeover into a period (17, 45)."""
    build.model.require("split_changeovers", build.early <= build.entering, where=build.early.index >= 0)


def limit_line_hours(build: LineBuild) -> None:
    """Σ hours + changeovers inside + entering − early[t] + early[t + 1] ≤ length (46 to 48)."""
    if not build.sequencing.has_clock:
        between = build.entering - build.early + build.early.shift(1, -1)
        used = build.hours.sum(axis=1) + build.changing + build.busy + between
        build.model.require("limit_line_hours", used <= build.available)


RULE = LineRule(
    columns=columns(periods="length"),
    effect="changes",
    active=always,
    terms=[add_period_length],
    rows=[split_changeovers, limit_line_hours],
)
