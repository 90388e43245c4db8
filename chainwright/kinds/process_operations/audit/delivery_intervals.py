"""No delivery follows another on its route too soon."""

import numpy as np

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    arrives, periods = figures.arrives > 0, np.arange(len(data.periods))
    next_from = np.maximum.accumulate(np.where(arrives, periods + data.deliveries["min_interval"], 0), axis=1)
    auditor.holds("delivery_interval", ~arrives[:, 1:] | (next_from[:, :-1] <= periods[1:]))
