"""Nothing is thrown away: what a site has, its initial stock included, is shipped or stored."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def terms(_: Auditor, figures: Figures) -> None:
    figures.opening_stock[:, :1] += figures.data.initial_stock["quantity"][:, None]


def check(auditor: Auditor, figures: Figures) -> None:
    auditor.equal("stock_balance", figures.opening_stock + figures.inflow, figures.outflow + figures.stock)
