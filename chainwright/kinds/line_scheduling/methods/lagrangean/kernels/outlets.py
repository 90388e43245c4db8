"""For each store and period, the orders that pay best: later ones from stock, and earlier ones that are still owed."""

from typing import NamedTuple

from chainwright.arrays import Bools, Floats, Ints
from chainwright.compiled import Kernel


class Offers(NamedTuple):
    starts: Ints
    """Those of store s are `starts[s]` to `starts[s + 1]`."""
    best: Floats
    """[offer, period], as are the next two: what shipping then or later earns, less `held` at that time."""
    asked: Floats
    """The order's multiplier; infinite where there is no order."""
    waits: Bools
    held: Floats
    """[store, period], as is `stores`: the cost of holding a unit from the start until the period."""
    stores: Bools


def _choose_outlets(offers: Offers, margin: Floats, code: Ints) -> None:
    """Both are [store, period, rank]. An outlet's code is its offer and the period in which its order is due."""
    periods = margin.shape[1]
    for store in range(margin.shape[0]):
        for now in range(periods):
            margins, codes, held = margin[store, now], code[store, now], offers.held[store, now]
            for due in range(now, periods):
                for offer in range(offers.starts[store], offers.starts[store + 1]):
                    _keep(
                        margins, codes, offers.best[offer, due] - offers.asked[offer, due] + held, offer * periods + due
                    )
                if not offers.stores[store, due]:
                    break
            for offer in range(offers.starts[store], offers.starts[store + 1]):
                for due in range(now - 1, -1, -1):
                    if not offers.waits[offer, due]:
                        break
                    _keep(
                        margins, codes, offers.best[offer, now] - offers.asked[offer, due] + held, offer * periods + due
                    )


def _keep(margins: Floats, codes: Ints, margin: float, code: int) -> None:
    """The margins fall from first to last."""
    rank = len(margins) - 1
    if margin > margins[rank]:
        while rank and margin > margins[rank - 1]:
            margins[rank], codes[rank] = margins[rank - 1], codes[rank - 1]
            rank -= 1
        margins[rank], codes[rank] = margin, code


choose_outlets = Kernel(_choose_outlets, _keep)
