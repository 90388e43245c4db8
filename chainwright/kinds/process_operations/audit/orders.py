"""Booked orders are delivered, or are listed as owed and paid for."""

import numpy as np

from chainwright.kinds.auditing import Auditor, arrears
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    demand, sold = data.demand, figures.sold_by_offer
    allowed = demand.given("shortfall_penalty")
    due, owed, terms = arrears(demand["minimum"], sold, allowed)
    auditor.at_most("demand_minimum", np.where(allowed, 0.0, due), sold, terms=terms)
    auditor.equal("shortfall", figures.owed, owed, terms=terms)
    auditor.pay("shortfalls", owed * demand["shortfall_penalty"])
