"""Checks a plan against its scenario by plain arithmetic, one rule a file."""

from chainwright.algorithms.ledger import Verdict
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.discovery import discover
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan

_BREAKDOWN = ("sales", "purchases", "operating", "changeovers", "deliveries", "holding", "transfers", "shortfalls")
_CHECKS = discover(__name__, "check")


def audit(data: Data, plan: ProcessOperationsPlan) -> Verdict:
    auditor = Auditor()
    figures = Figures(auditor, data, plan)
    for check in _CHECKS:
        check(auditor, data, figures)
    return auditor.verdict(_BREAKDOWN)
