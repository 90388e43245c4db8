"""A plan checked against its scenario by plain arithmetic, one rule to a file. Nothing here imports a model.

Each file has `check(auditor, figures)`. One that adds to the sums of `Figures` also has `terms(auditor, figures)`,
which is called before any check.
"""

from collections.abc import Callable
from functools import cache
from inspect import getmodule

from chainwright.algorithms.ledger import Verdict
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.discovery import discover
from chainwright.kinds.line_scheduling.audit._figures import Figures
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

_BREAKDOWN = ("sales", "production", "changeovers", "holding", "shipping", "backlog")


@cache
def steps() -> list[Callable[[Auditor, Figures], None]]:
    checks = discover(__name__, "check")
    return [terms for check in checks if (terms := getattr(getmodule(check), "terms", None))] + checks


def audit(data: LineData, plan: LineSchedulingPlan) -> Verdict:
    auditor = Auditor()
    figures = Figures(auditor, data, plan)
    for step in steps():
        step(auditor, figures)
    return auditor.verdict(order=_BREAKDOWN)
