"""The columns that this kind's shortcuts were written for. A new column joins only where someone has checked it."""

from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.rules import RULES
from chainwright.kinds.rulebook import Fit, columns

CORE = columns(
    periods="length",
    lines="site initial_product",
    rates="rate unit_cost min_run",
    changeovers="time cost",
    storage="holding_cost capacity",
    initial_stock="quantity",
    lanes="unit_cost capacity",
    demand="price maximum minimum backlog_cost",
    pins="pin line product period",
)


def core_fit(data: LineData) -> Fit:
    return RULES.fit(data, CORE)
