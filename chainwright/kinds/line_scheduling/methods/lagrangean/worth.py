"""What runs earn at given multipliers, for a ladder of values of an hour.

A sequence of runs shares its free hours among its outlets. Whatever an hour is valued at, it earns at most that value
for each free hour, plus what each outlet pays above it. The least of these figures is the sequence's worth.
"""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.data import LineData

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
    """[line, own, period, rank]: what each outlet pays for an hour of a run, and how many hours it can take."""

    def __init__(self, data: LineData, margins: Floats, quantity: Floats) -> None:
        self._data = data
        self._rate, cost = (data.rates[column][:, :, None, None] for column in ("rate", "unit_cost"))
        # What is made need not be sold, which matters where making it earns money.
        self.pay = np.maximum(margins[data.store_of] - cost, np.maximum(-cost, 0.0)) * self._rate
        speed = np.where(self._rate > 0, self._rate, 1.0)
        self.hours = np.minimum(quantity[data.store_of] / speed, data.length[:, None])

    def ladder(self, rungs: int) -> Floats:
        """Even steps from 0 to a value at which a line could fill only a small part of the period."""
        lines, _, periods, _ = self.pay.shape
        pay, hours = (np.moveaxis(part, 1, 2).reshape(lines, periods, -1) for part in (self.pay, self.hours))
        order = np.argsort(-pay, axis=-1)
        pay, filled = np.take_along_axis(pay, order, -1), np.cumsum(np.take_along_axis(hours, order, -1), axis=-1)
        top = np.take_along_axis(
            pay, (filled[..., :-1] < self._data.length[:, None] * _TOP_SHARE).sum(axis=-1, keepdims=True), -1
        )
        least = _LEAST_TOP * (pay.max(initial=0.0) or 1.0)
        return np.asarray(np.maximum(_HEADROOM * top, least) * np.linspace(0.0, 1.0, rungs))

    def by_run(self, ladder: Floats) -> tuple[Floats, Ints]:
        """What each run earns on each rung, and for each outlet the flat place of the highest rung that it beats."""
        rungs, shape = ladder.shape[-1], self._data.shape
        rung = np.minimum(self.pay / ladder[:, None, :, 1:2], rungs - 1).astype(np.int64)
        place = rung + rungs * np.arange(np.prod(shape)).reshape(*shape, 1)
        hours, paid = (
            np.bincount(place.ravel(), part.ravel(), np.prod(shape) * rungs).reshape(-1, rungs) @ np.tri(rungs)
            for part in (self.hours * (self.pay > 0), self.hours * self.pay)
        )
        earned = paid.reshape(*shape, rungs) - ladder[:, None] * hours.reshape(*shape, rungs)
        if self._data.rates["min_run"].any():
            least = self._data.rates["min_run"][:, :, None, None] * ladder[:, None]
            earned = np.minimum.accumulate(earned + least, axis=-1) - least
        return earned, place

    def sent(self, shares: Floats, place: Ints) -> Floats:
        """The quantities that stores send to their outlets, if each run is on each rung with these shares."""
        beaten = (shares.reshape(-1, shares.shape[-1]) @ np.tri(shares.shape[-1]).T).ravel()[place]
        return self._data.into_stores(beaten * self.hours * (self.pay > 0) * self._rate)


def sell_initial_stock(data: LineData, margins: Floats, quantity: Floats) -> tuple[float, Floats]:
    """The most that the initial stock earns, and what it sends to each outlet of the first period."""
    order = np.argsort(-margins[:, 0], axis=-1)
    margin, size = (np.take_along_axis(part[:, 0], order, -1) for part in (margins, quantity))
    filled = np.minimum(np.cumsum(size, axis=-1), data.initial_stock["quantity"][..., None])
    taken, sent = np.diff(filled, prepend=0.0) * (margin > 0), np.zeros(margin.shape)
    np.put_along_axis(sent, order, taken, -1)
    return float((taken * margin.clip(0.0)).sum()), sent
