"""A process changes scheme only by a listed changeover, and pays for it. The formulations differ only here."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.milp.expression import Expression


def pay_for_changeovers(network: Network) -> None:
    network.model.pay(network.moves * network.data.moves.cost[:, None])


def link_periods(network: Network) -> None:
    """Σ of the moves out of a scheme = runs in the period before, and Σ of the moves into it = runs.

    Staying on a scheme is a move that costs nothing, so each process is a path through its schemes.
    """
    data, model, moves = network.data, network.model, network.moves
    setups, periods = network.runs.shape
    linked = data.flexible[:, None] & ~(data.starts_free[:, None] & (np.arange(periods) == 0))
    model.require("leave_scheme", moves.group(0, data.moves.source, setups).equals(_before(network)), linked)
    model.require("enter_scheme", moves.group(0, data.moves.target, setups).equals(network.runs), linked)


def detect_changeovers(network: Network) -> None:
    """changes ≥ runs the old scheme in the period before + runs the new one − 1 (5).

    A changeover that does not exist has no variable, so the same row forbids it.
    """
    source, target, _, _ = network.data.moves
    matters = network.data.movable & (source != target)[:, None]
    network.model.require("changeover", network.moves >= _before(network)[source] + network.runs[target] - 1.0, matters)


def _before(network: Network) -> Expression:
    return network.runs.shift(1) + np.outer(network.data.starts_on, np.arange(network.runs.shape[1]) == 0)


def _link(network: Network) -> None:
    (link_periods if network.formulation == "tight" else detect_changeovers)(network)


RULE = Rule[Data, Network](
    columns=columns(changeovers="cost", processes="initial_scheme"),
    effect="changes",
    active=always,
    terms=[pay_for_changeovers],
    rows=[_link],
)
