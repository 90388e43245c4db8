"""The cells whose numbers are furthest from the rest: the likely cause when the solvers cannot finish."""

import numpy as np

from chainwright.arrays import typical
from chainwright.faults import Fault
from chainwright.solving.validation import Validated
from chainwright.tables import Table
from chainwright.tables.schema import table_specs

# Powers of ten from the median of the scenario's numbers.
_FAR = 5.5
_MOST = 10
_LIMITS = ("maximum", "capacity", "budget", "horizon")


def outliers(checked: Validated) -> list[Fault]:
    """Warnings, the furthest first. Limits come last, since a huge one seldom does harm."""
    tables: dict[str, Table] = {name: table.by_row() for name, table in checked.tables.keyed.items()}
    tables |= checked.tables.entities
    specs = table_specs(checked.kind.scenario_type)
    columns = [(table, column.name) for name, table in tables.items() for column in specs[name].values]
    middle = np.log10(typical(0.0, *(np.unique(table[column][table.given(column)]) for table, column in columns)))
    found = []
    for table, column in columns:
        sizes = np.abs(np.where(table.given(column), table[column], 0.0))
        distance = np.abs(np.log10(sizes, out=np.full(sizes.shape, middle), where=sizes > 0) - middle)
        message = (
            f"The solve ended without a proof, and this {column} of {{{column}}} may be why: it is too far in size "
            "from the scenario's other numbers. Check it, or use units that bring them closer."
        )
        rank = (column in _LIMITS, -float(distance.max(initial=0.0)))
        found += [(rank, fault) for fault in table.faults(distance > _FAR, "number_out_of_range", message, column)]
    return [fault for _, fault in sorted(found, key=lambda each: each[0])[:_MOST]]
