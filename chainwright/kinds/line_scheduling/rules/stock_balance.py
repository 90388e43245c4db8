"""Nothing is thrown away: what a site has is shipped or stored."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import always, columns


def balance_stock(build: LineBuild) -> None:
    """stock[t − 1] + Σ made = Σ shipped + stock[t] (2, 3)."""
    build.model.require("balance_stock", (build.opening_stock + build.inflow).equals(build.outflow + build.stock))


RULE = LineRule(columns=columns(lines="site"), effect="changes", active=always, rows=[balance_stock])
