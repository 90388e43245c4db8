"""In each period a line runs one or more different products, each of which it has a rate for."""

import numpy as np

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    data, timeline = figures.data, figures.timeline
    auditor.holds("product_on_line", len(timeline.rows) == len(figures.plan.runs))
    auditor.holds("distinct_products", figures.count <= 1)
    auditor.holds("run_in_every_period", figures.count.sum(axis=1)[data.rates.exists.any(axis=1)] >= 1)
    block = timeline.line * len(data.periods) + timeline.period
    expected = np.arange(len(block)) - np.searchsorted(block, block) + 1
    auditor.holds("positions", [run.position for run in timeline.rows] == expected.tolist())
