"""Each period's money, and its present value."""

import numpy as np

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures, listed
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    cells = {
        "sales": figures.sold * data.demand["price"],
        "purchases": figures.bought * data.supply["price"],
        "operating": figures.production * data.operating_costs["unit_cost"],
    }
    turnover = sum(np.abs(amounts).sum(axis=0) for amounts in (*cells.values(), figures.outlay))
    money = {column: amounts.sum(axis=0) for column, amounts in (cells | {"investment": figures.cost}).items()}
    margin = money["sales"] - money["purchases"] - money["operating"]
    money["net"] = margin - money["investment"]
    money["present_value"] = margin * data.end_discount - money["investment"] * data.start_discount
    axes, rows = {"period": data.periods}, figures.plan.cash_flows
    listed(auditor, rows, axes)
    for column, amounts in money.items():
        auditor.equal("cash_flow", auditor.gather(rows, axes, column), amounts, terms=turnover)

    auditor.earn("sales", money["sales"] * data.end_discount)
    auditor.pay("purchases", money["purchases"] * data.end_discount)
    auditor.pay("operating", money["operating"] * data.end_discount)
    auditor.pay("investment", money["investment"] * data.start_discount)
