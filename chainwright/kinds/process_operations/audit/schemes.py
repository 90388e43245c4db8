"""One scheme for each process and period, within its capacity."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data, totals


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    table, process, rows = data.process_schemes, data.setups.process, figures.plan.runs
    auditor.holds("one_scheme", totals(process, figures.runs, len(data.processes)) == 1)
    auditor.holds("scheme_available", figures.runs[table.exists].sum() == len(rows))
    capacity = data.processes["capacity"][process, None] * table["relative_rate"] * figures.runs
    auditor.at_most("process_capacity", figures.output, capacity)
    auditor.equal("stated_capacity", auditor.gather(rows, table.index, "capacity"), capacity)
    auditor.pay("operating", figures.output * table["unit_cost"])

    site = dict(zip(data.processes.names, data.processes.text("site"), strict=True))
    product = dict(zip(data.schemes.names, data.schemes.text("main_product"), strict=True))
    auditor.holds(
        "run_labels", [(row.site, row.main_product) == (site.get(row.process), product.get(row.scheme)) for row in rows]
    )
