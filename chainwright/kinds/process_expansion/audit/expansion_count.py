"""No process is expanded more often than it may be."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    auditor.at_most("expansion_count", figures.made.sum(axis=1), data.processes["max_expansions"])
