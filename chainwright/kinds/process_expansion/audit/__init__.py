"""Checks a plan against its scenario by plain arithmetic. Each module here has the `check` of one rule."""

from collections.abc import Callable
from functools import cache

from chainwright.algorithms.ledger import Verdict
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.discovery import discover
from chainwright.kinds.process_expansion.audit._figures import Figures
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan

_BREAKDOWN = ("sales", "purchases", "operating", "investment")


def audit(data: Data, plan: ProcessExpansionPlan) -> Verdict:
    auditor = Auditor()
    figures = Figures(auditor, data, plan)
    for check in _checks():
        check(auditor, data, figures)
    return auditor.verdict(_BREAKDOWN)


@cache
def _checks() -> list[Callable[[Auditor, Data, Figures], None]]:
    return discover(__name__, "check")
