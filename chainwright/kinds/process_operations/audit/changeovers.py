"""Each change of scheme is possible, listed and paid for."""

import numpy as np

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    scheme = np.full((len(data.processes), len(data.periods)), -1)
    setup, period = np.nonzero(figures.runs)
    scheme[data.setups.process[setup], period] = data.setups.scheme[setup]
    before = np.column_stack([data.processes.refers("initial_scheme"), scheme])[:, :-1]
    process, period = np.nonzero((before >= 0) & (scheme >= 0) & (before != scheme))
    cells = (process, before[process, period], scheme[process, period])
    table, names = data.changeovers(*cells), data.schemes.names
    auditor.holds("changeover_possible", table.exists)
    auditor.pay("changeovers", table["cost"])
    expected = [
        (data.processes.names[where], data.periods.names[when], names[old], names[new], paid)
        for when, where, old, new, paid in zip(period, *cells, table["cost"], strict=True)
    ]
    stated = [(row.process, row.period, row.from_scheme, row.to_scheme, row.cost) for row in figures.plan.changeovers]
    auditor.holds("changeovers_listed", sorted(stated) == sorted(expected))
