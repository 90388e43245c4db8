"""Each site's stock follows from the recipes, trades and transfers."""

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data, entries


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    def by_recipe(column: str) -> Floats:
        setup, chemical, share = entries(data.recipe(column)[data.setups.scheme])
        return data.by_place(data.setup_site[setup], chemical, figures.output[setup] * share[:, None])

    lanes, purchases, sales = data.lanes, data.purchases, data.sales
    before = np.concatenate([data.initial_stock["quantity"][..., None], figures.stock], axis=2)[..., :-1]
    gained = (
        data.by_place(data.setup_site, data.setup_product, figures.output)
        + by_recipe("produced")
        + data.by_place(purchases.site, purchases.chemical, figures.bought)
        + data.by_place(lanes.target, lanes.chemical, figures.moved)
    )
    spent = (
        by_recipe("consumed")
        + data.by_place(sales.site, sales.chemical, figures.sold)
        + data.by_place(lanes.source, lanes.chemical, figures.moved)
    )
    auditor.equal("stock_balance", before + gained, figures.stock + spent)
    auditor.pay("holding", figures.stock * data.storage["holding_cost"])
