"""What a plant earns at given multipliers, before equipment: concave and piecewise linear in each product's output."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.compiled import Kernel

# A design that misses its minimums by less than this share of the horizon may still pass for a solver.
_ROUNDING = 1e-7
# Valuing this many pieces at a time repays the loading of compiled code.
MANY_PIECES = 100_000


def best_loads(gains: Floats, uses: Floats, most: Floats, room: Floats) -> Floats:
    """For each row, the loads up to `most` that gain most and use at most `room`: a continuous knapsack."""
    wanted = most * (gains > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.argsort(uses / np.abs(gains), axis=1) + gains.shape[1] * np.arange(len(gains))[:, None]
        asked = (uses * wanted).take(order)
        # Where nothing is asked this is NaN or infinite, and `fmin` grants the load in full.
        granted = np.fmin(np.maximum(room[:, None] - np.cumsum(asked, axis=1) + asked, 0.0) / asked, 1.0)
    loads = np.empty(gains.shape)
    loads.put(order, granted * wanted.take(order))
    return loads


@dataclass(frozen=True, eq=False)
class Premiums:
    """Each pays `price` for the first `reach` units of a product at a plant."""

    plant: Ints
    product: Ints
    reach: Floats
    price: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Earnings:
    """By plant and piece: from `start`, each of `length` units of `product` earns `gain`."""

    product: Ints
    start: Floats
    length: Floats
    gain: Floats
    least: Floats
    """By plant and product, what must be made. It earns `base`, and the pieces lie above it."""
    base: Floats
    horizon: Floats

    @classmethod
    def of(cls, margins: Floats, premiums: Premiums, least: Floats, most: Floats, horizon: Floats) -> Self:
        """A piece ends at each premium's reach, and one at each product's `most`."""
        (plants, products), cells = margins.shape, np.arange(margins.size)
        cell = np.append(premiums.plant * products + premiums.product, cells)
        reach, price = np.append(premiums.reach, np.full(len(cells), np.inf)), np.append(premiums.price, 0.0 * cells)
        order = np.lexsort((reach, cell))
        cell, reach, price = cell[order], reach[order], price[order]
        low, high, still_paid = least.take(cell), np.maximum(most, least).take(cell), np.cumsum(price[::-1])[::-1]
        gain = margins.take(cell) + still_paid - still_paid[np.isinf(reach)][cell]
        start = np.clip(np.where(np.isinf(np.roll(reach, 1)), 0.0, np.roll(reach, 1)), low, high)
        length = np.clip(reach, low, high) - start
        base = (margins * least).sum(axis=1) + np.bincount(cell // products, price * np.minimum(reach, low), plants)

        useful = np.flatnonzero((gain > 0) & (length > 0))
        plant = cell[useful] // products
        place = np.arange(len(plant)) - np.searchsorted(plant, plant)
        pieces = np.zeros((4, plants, place.max(initial=0) + 1))
        pieces[:, plant, place] = cell[useful] % products, start[useful], length[useful], gain[useful]
        return cls(pieces[0].astype(np.int64), pieces[1], pieces[2], pieces[3], least, base, horizon)

    def less(self, costs: Floats) -> Self:
        return replace(self, base=self.base - costs)

    def best(self, plant: Ints, hours: Floats) -> Floats:
        """The most that designs with these hours can earn; minus infinity without time for what must be made."""
        left = self._time_left(plant, hours)
        if len(plant) * self.gain.shape[1] > MANY_PIECES:
            earned, heads = np.zeros(len(plant)), np.zeros(hours.shape[1], dtype=np.int64)
            _fill.compiled(
                self.product, self.length, self.gain, plant, np.ascontiguousarray(hours), left, heads, earned
            )
        else:
            earned = np.einsum("dp,dp->d", self._loads(plant, hours), self.gain[plant])
        return np.where(left < -_ROUNDING * self.horizon[plant], -np.inf, self.base[plant] + earned)

    def best_outputs(self, plant: Ints, hours: Floats) -> Floats:
        outputs = self.least[plant]
        np.add.at(outputs, (np.arange(len(plant))[:, None], self.product[plant]), self._loads(plant, hours))
        return outputs

    def of_outputs(self, plant: Ints, outputs: Floats) -> Floats:
        """What outputs of at least `least` earn, once all that loses money or passes a limit is cut back."""
        made = np.take_along_axis(outputs, self.product[plant], axis=1)
        loads = np.clip(made - self.start[plant], 0.0, self.length[plant])
        return np.asarray(self.base[plant] + (loads * self.gain[plant]).sum(axis=1))

    def _time_left(self, plant: Ints, hours: Floats) -> Floats:
        return np.asarray(self.horizon[plant] - np.einsum("di,di->d", hours, self.least[plant]))

    def _loads(self, plant: Ints, hours: Floats) -> Floats:
        uses = np.take_along_axis(hours, self.product[plant], axis=1)
        return best_loads(self.gain[plant], uses, self.length[plant], self._time_left(plant, hours))


def _fill_horizons(
    product: Ints, length: Floats, gain: Floats, plant: Ints, hours: Floats, left: Floats, heads: Ints, earned: Floats
) -> None:
    """The value of `best_loads`, unsorted: a product's pieces are consecutive, and each gains less than the last.

    `heads` is room for each product's next piece.
    """
    for design in range(len(plant)):
        own, room = plant[design], max(left[design], 0.0)
        for each in range(len(heads)):
            heads[each] = -1
        for piece in range(gain.shape[1] - 1, -1, -1):
            if gain[own, piece] > 0:
                heads[product[own, piece]] = piece
        while True:
            best, rate = -1, 0.0
            for each in range(len(heads)):
                if heads[each] >= 0 and gain[own, heads[each]] / hours[design, each] > rate:
                    best, rate = each, gain[own, heads[each]] / hours[design, each]
            if best < 0:
                break
            piece = heads[best]
            if hours[design, best] * length[own, piece] > room:
                earned[design] += rate * room
                break
            earned[design] += gain[own, piece] * length[own, piece]
            room -= hours[design, best] * length[own, piece]
            more = piece + 1 < gain.shape[1] and product[own, piece + 1] == best and gain[own, piece + 1] > 0
            heads[best] = piece + 1 if more else -1


_fill = Kernel(_fill_horizons)
