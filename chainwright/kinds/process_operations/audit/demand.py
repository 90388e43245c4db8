"""Sales are within what each market buys."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.at_most("demand_maximum", figures.sold_by_offer, data.demand["maximum"])
    auditor.earn("sales", figures.sold * data.demand["price"][data.sales.offer])
