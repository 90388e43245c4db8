"""Each chemical's sources equal its uses, in each period."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    sources = data.supply.total(figures.bought) + data.makes.T @ figures.production
    auditor.equal("balance", sources, data.demand.total(figures.sold) + data.uses.T @ figures.production)
