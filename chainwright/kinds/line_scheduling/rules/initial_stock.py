"""Stock on hand before the first period."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import columns


def add_initial_stock(build: LineBuild) -> None:
    """A diagnosis may lower it, but it has no marginal value, since it is no limit."""
    data, table, phrase = build.data, build.data.initial_stock, "initial stock of {product} at {site}"
    quantity = build.minimum(table, "quantity", phrase, unit=data.unit(table), where=build.diagnosing)
    build.opening_stock += quantity[:, None] * data.opens


RULE = LineRule(columns=columns(initial_stock="quantity"), effect="changes", terms=[add_initial_stock])
