"""What each run earns from its store's outlets on each rung of the ladder, and what it then sends to them."""

from typing import NamedTuple

from chainwright.arrays import Floats, Ints
from chainwright.compiled import Kernel


class Market(NamedTuple):
    margins: Floats
    """[store, period, rank], as is `quantity`."""
    quantity: Floats
    store_of: Ints
    """[line, own], as are the next three."""
    rate: Floats
    unit_cost: Floats
    min_run: Floats
    length: Floats


def _outlet(market: Market, line: int, own: int, period: int, rank: int) -> tuple[float, float]:
    """What it pays for an hour of the run, and how many hours it can take."""
    store, rate, cost = market.store_of[line, own], market.rate[line, own], market.unit_cost[line, own]
    # What is made need not be sold, which matters where making it earns money.
    pay = max(market.margins[store, period, rank] - cost, -cost, 0.0) * rate
    return pay, min(market.quantity[store, period, rank] / rate, market.length[period])


def _earn(market: Market, ladder: Floats, earned: Floats, hours: Floats) -> None:
    """Fill `earned`, [line, own, period, rung], which starts at 0. `hours` is room to work in, by rung."""
    lines, owns, periods, rungs = earned.shape
    for line in range(lines):
        for own in range(owns):
            for period in range(periods):
                worth, value, least = earned[line, own, period], ladder[line, period], market.min_run[line, own]
                for rank in range(market.margins.shape[2] if market.rate[line, own] > 0 else 0):
                    pay, taken = _outlet(market, line, own, period, rank)
                    if pay > 0:
                        rung = int(min(pay / value[1], rungs - 1))
                        hours[rung] += taken
                        worth[rung] += taken * pay
                paid, filled = 0.0, 0.0
                for rung in range(rungs - 1, -1, -1):
                    paid, filled = paid + worth[rung], filled + hours[rung]
                    worth[rung], hours[rung] = paid - value[rung] * filled, 0.0
                # A run takes its least hours whatever they are worth.
                for rung in range(1, rungs if least > 0 else 0):
                    worth[rung] = min(worth[rung], worth[rung - 1] - least * (value[rung] - value[rung - 1]))


def _send(market: Market, ladder: Floats, shares: Floats, sent: Floats, below: Floats) -> None:
    """Add to `sent`, by outlet, given each run's `shares` by rung. `below` is room to work in, by rung."""
    lines, owns, periods, rungs = shares.shape
    for line in range(lines):
        for own in range(owns):
            store, rate = market.store_of[line, own], market.rate[line, own]
            for period in range(periods if rate > 0 else 0):
                total = 0.0
                for rung in range(rungs):
                    total += shares[line, own, period, rung]
                    below[rung] = total
                for rank in range(market.margins.shape[2] if total > 0 else 0):
                    pay, taken = _outlet(market, line, own, period, rank)
                    if pay > 0:
                        sent[store, period, rank] += (
                            below[int(min(pay / ladder[line, period, 1], rungs - 1))] * taken * rate
                        )


earn, send = Kernel(_earn, _outlet), Kernel(_send, _outlet)
