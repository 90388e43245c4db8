"""Checks a plan against its scenario by plain arithmetic. Each file's `check` is found by its being here."""

from collections.abc import Callable
from functools import cache

from chainwright.algorithms.ledger import Verdict
from chainwright.kinds.discovery import discover
from chainwright.kinds.site_capacity.audit._replay import Replay
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan

_ITEMS = ("sales", "production", "shipping", "installs", "conversions", "shutdowns", "fixed_costs", "salvage")


@cache
def _checks() -> list[Callable[[Replay], None]]:
    return discover(__name__, "check")


def audit(data: SiteData, plan: SiteCapacityPlan) -> Verdict:
    replay = Replay(data, plan)
    for check in _checks():
        check(replay)
    replay.close_books()
    return replay.verdict(_ITEMS)
