"""Each trade is within its market's limits, and at its price."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures, listed
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    for terms, rows, quantity in (
        (data.supply.terms, figures.plan.purchases, figures.bought),
        (data.demand.terms, figures.plan.sales, figures.sold),
    ):
        listed(auditor, rows, terms.index)
        auditor.at_most(f"{terms.name}_limits", quantity, terms["maximum"])
        auditor.at_most(f"{terms.name}_limits", terms["minimum"], quantity)
        auditor.equal("trade_value", auditor.gather(rows, terms.index, "value"), quantity * terms["price"])
