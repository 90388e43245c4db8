"""Each expansion is on offer, within its size limits, and at its cost."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    options = data.expansions
    auditor.holds("expansion_offered", options.exists[figures.made > 0])
    auditor.at_most("expansion_size", figures.size, options["maximum"])
    auditor.at_most("expansion_size", options["minimum"] * figures.made, figures.size)
    stated = auditor.gather(figures.plan.expansions, options.axes, "cost")
    auditor.equal("expansion_cost", stated, figures.cost, terms=figures.outlay)
