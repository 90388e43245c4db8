"""Chemicals move only on a lane, and within its capacity."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.at_most("transfer_capacity", figures.moved, data.transfers["capacity"])
