"""Some expansion that a `force` pin names is made, and none that a `forbid` pin names."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.holds("pins", [figures.made[data.pinned(pin)].any() == forces for pin, forces in enumerate(data.forcing)])
