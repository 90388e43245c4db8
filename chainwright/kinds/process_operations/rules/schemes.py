"""A process is set to one scheme in each period, and makes no more than its capacity on that scheme."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def pay_for_operating(network: Network) -> None:
    network.model.pay(network.output * network.data.process_schemes["unit_cost"])


def choose_one_scheme(network: Network) -> None:
    """Σ over schemes of runs = 1, for each process and period (8)."""
    data = network.data
    network.model.require("one_scheme", network.runs.group(0, data.setups.process, len(data.processes)).equals(1.0))


def limit_output(network: Network) -> None:
    """output ≤ capacity × relative_rate × runs (3), with the limit lowered to its big M."""
    network.model.require("scheme_output", network.output <= network.runs * network.most_output)


def limit_capacity(network: Network) -> None:
    """Σ over schemes of output / relative_rate + the capacity that other rules take ≤ capacity.

    The big Ms imply it, unless some is taken or the capacity is elastic.
    """
    if not network.capacity_taken and network.elastics is None:
        return
    data, process = network.data, network.data.setups.process
    unit = data.output_unit[np.searchsorted(process, np.arange(len(data.processes))), 0]
    capacity = network.maximum(data.processes, "capacity", "capacity of {name}", unit=unit)
    used = (network.output / data.process_schemes["relative_rate"]).group(0, process, len(data.processes))
    network.model.require("process_capacity", sum(network.capacity_taken, used) <= capacity[:, None])


RULE = Rule[Data, Network](
    columns=columns(processes="capacity", process_schemes="relative_rate unit_cost"),
    effect="changes",
    active=always,
    terms=[pay_for_operating],
    rows=[choose_one_scheme, limit_output, limit_capacity],
)
