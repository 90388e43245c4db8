"""What is forced is in the plan, and what is forbidden is not."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    held = data.pinned_runs @ figures.runs.ravel() + data.pinned_deliveries @ figures.arrives.ravel()
    auditor.holds("pins", (held > 0) == data.forced)
