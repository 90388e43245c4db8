"""Purchases are within what each market sells."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.at_most("supply_maximum", figures.bought_by_offer, data.supply["maximum"])
    auditor.pay("purchases", figures.bought * data.supply["price"][data.purchases.offer])
