"""A plan's tables as arrays, for all the checks."""

from collections.abc import Sequence
from typing import Any

from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.data import Data, Trades, totals
from chainwright.kinds.process_operations.plan import OperationsTrade, ProcessOperationsPlan
from chainwright.tables import Grid, Index


class Figures:
    """Reading them checks that each row names something that exists, once, and with no negative quantity."""

    def __init__(self, auditor: Auditor, data: Data, plan: ProcessOperationsPlan) -> None:
        self.plan, self._auditor, self._data = plan, auditor, data
        self.runs = auditor.gather(plan.runs, data.process_schemes.index)
        """By setup and period, how many rows set the process to the scheme."""
        self.output = self._quantities(plan.runs, data.process_schemes.index)
        self.arrives = auditor.gather(plan.deliveries, data.deliveries.index)
        """By route and period, how many deliveries come."""
        auditor.holds("no_duplicates", self.arrives <= 1)
        self.bought = self._trades(plan.purchases, data.purchases, data.supply)
        """By purchase and period."""
        self.sold = self._trades(plan.sales, data.sales, data.demand)
        self.bought_by_offer = totals(data.purchases.offer, self.bought, data.supply.shape[0])
        self.sold_by_offer = totals(data.sales.offer, self.sold, data.demand.shape[0])
        self.moved = self._quantities(plan.transfers, data.transfers.index)
        self.stock = self._quantities(plan.stock, data.storage.index)
        self.owed = self._quantities(plan.shortfalls, data.demand.index)

    def _quantities(self, rows: Sequence[Any], index: Index) -> Floats:
        self._auditor.holds("no_duplicates", self._auditor.gather(rows, index) <= 1)
        self._auditor.holds("no_negatives", [row.quantity >= 0 for row in rows])
        return self._auditor.gather(rows, index, "quantity")

    def _trades(self, rows: Sequence[OperationsTrade], trades: Trades, offers: Grid) -> Floats:
        index = self._data.index_of(trades)
        quantity, stated = self._quantities(rows, index), self._auditor.gather(rows, index, "price")
        self._auditor.equal("stated_prices", stated * (quantity != 0), offers["price"][trades.offer] * (quantity != 0))
        return quantity
