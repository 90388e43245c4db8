"""What must be bought is bought."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.at_most("supply_minimum", data.supply["minimum"], figures.bought_by_offer)
