"""A market pays its price for no more than it wants, and what stays owed costs money."""

from chainwright.kinds.auditing import Auditor, arrears
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    demand, rows, sold = figures.data.demand, figures.plan.demand_met, figures.sold
    wanted, owed, orders = arrears(demand["maximum"], sold, figures.data.backlogged)
    auditor.at_most("demand_maximum", sold, wanted, terms=orders)
    auditor.holds("no_duplicates", auditor.gather(rows, demand.index) <= 1)
    for column, amounts, sizes in (("demand", wanted, orders), ("quantity", sold, 0.0), ("backlog", owed, orders)):
        auditor.equal("demand_met", auditor.gather(rows, demand.index, column), amounts, terms=sizes)
    auditor.earn("sales", sold * demand["price"])
    auditor.pay("backlog", owed * demand["backlog_cost"])
