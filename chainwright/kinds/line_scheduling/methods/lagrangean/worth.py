"""What runs earn at given multipliers, for a ladder of values of an hour.

A sequence of runs shares its free hours among its outlets. Whatever an hour is valued at, it earns at most that value
for each free hour, plus what each outlet pays above it. The least of these figures is the sequence's worth.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.lagrangean.kernels.earnings import Market, earn, send

# The ladder ends a little above the value at which a line could fill only this share of a period.
_TOP_SHARE, _HEADROOM = 1 / 3, 1.1
# Of the best pay anywhere: a line with no good orders still needs a ladder.
_LEAST_TOP = 1e-3


@dataclass(frozen=True, eq=False)
class Worth:
    hour: Floats
    """[line, period, rung]: the ladder."""
    run: Floats
    """[line, own, period, rung]: what a run earns above the value of its hours."""
    boundary: Floats
    """[line, period]: the multiplier on an hour of the changeover into the period."""

    @property
    def lent_before(self) -> Floats:
        """[line, period, rung]: the gain from giving an hour to the changeover into the period."""
        return np.maximum(self.boundary[..., None] - self.hour, 0.0)

    @property
    def lent_after(self) -> Floats:
        return np.maximum(np.roll(self.boundary, -1, axis=1)[..., None] - self.hour, 0.0)


class Earnings:
    """Of the runs, from outlets with these margins and quantities."""

    def __init__(self, data: LineData, margins: Floats, quantity: Floats) -> None:
        rates = (data.rates[column] for column in ("rate", "unit_cost", "min_run"))
        parts: list[Any] = [np.ascontiguousarray(part) for part in (margins, quantity)]
        parts += [part.copy() for part in (data.store_of, *rates, data.length)]
        self._data, self._market = data, Market(*parts)

    def ladder(self, rungs: int) -> Floats:
        """Even steps from 0 to a value at which a line could fill only a small part of the period."""
        market, (lines, _, periods) = self._market, self._data.shape
        top, most = np.zeros((lines, periods, 1)), 0.0
        for line in np.flatnonzero((market.rate > 0).any(axis=1)).tolist():
            own = market.rate[line] > 0
            store, rate, cost = (
                market.store_of[line, own],
                market.rate[line, own, None],
                market.unit_cost[line, own, None],
            )
            margins, quantity = (part[store].swapaxes(0, 1) for part in (market.margins, market.quantity))
            pay = (np.maximum(margins - cost, np.maximum(-cost, 0.0)) * rate).reshape(periods, -1)
            order = np.argsort(-pay, axis=1)
            filled = np.cumsum(np.take_along_axis((quantity / rate).reshape(periods, -1), order, 1), axis=1)
            last = (filled[:, :-1] < market.length[:, None] * _TOP_SHARE).sum(axis=1, keepdims=True)
            top[line], most = np.take_along_axis(pay, np.take_along_axis(order, last, 1), 1), max(most, pay.max())
        return np.asarray(np.maximum(_HEADROOM * top, _LEAST_TOP * (most or 1.0)) * np.linspace(0.0, 1.0, rungs))

    def by_run(self, ladder: Floats) -> Floats:
        """[line, own, period, rung]"""
        earned = np.zeros((*self._data.shape, ladder.shape[-1]))
        earn.compiled(self._market, ladder, earned, np.zeros(ladder.shape[-1]))
        return earned

    def sent(self, ladder: Floats, shares: Floats) -> Floats:
        """The quantities that stores send to their outlets, if each run is on each rung with these shares."""
        sent = np.zeros(self._market.margins.shape)
        send.compiled(self._market, ladder, shares, sent, np.zeros(ladder.shape[-1]))
        return sent


def sell_initial_stock(data: LineData, margins: Floats, quantity: Floats) -> tuple[float, Floats]:
    """The most that the initial stock earns, and what it sends to each outlet of the first period."""
    order = np.argsort(-margins[:, 0], axis=-1)
    margin, size = (np.take_along_axis(part[:, 0], order, -1) for part in (margins, quantity))
    filled = np.minimum(np.cumsum(size, axis=-1), data.initial_stock["quantity"][..., None])
    taken, sent = np.diff(filled, prepend=0.0) * (margin > 0), np.zeros(margin.shape)
    np.put_along_axis(sent, order, taken, -1)
    return float((taken * margin.clip(0.0)).sum()), sent
