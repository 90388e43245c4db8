"""A run lasts at least its product's `min_run`."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import columns


def hold_min_run(build: LineBuild) -> None:
    """hours ≥ min_run × runs."""
    data, min_run = build.data, build.data.rates["min_run"][:, :, None]
    limit = build.minimum(data.rates, "min_run", "minimum run of {product} on {line}", unit=data.hour_unit)
    least = limit[:, :, None] - (1.0 - build.runs) * min_run
    applies = (min_run > 0) & build.sequencing.can_run & ~build.stopped[:, None]
    build.model.require("hold_min_run", build.hours >= least, where=applies)


RULE = LineRule(columns=columns(rates="min_run"), effect="restricts", rows=[hold_min_run])
