"""Transfers are paid for."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.pay("transfers", figures.moved * data.transfers["unit_cost"])
