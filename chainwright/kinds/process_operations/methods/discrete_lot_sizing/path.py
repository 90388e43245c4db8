"""The fast path: a narrow beam for a first plan, the Lagrangean bound, and then ever wider beams."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.kinds.auto import FastPath
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.methods.discrete_lot_sizing import beam
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.orders import Lots, as_plan, find_lots
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.relaxation import Paths, ascend, shortest_paths
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.rulebook import columns


@dataclass(frozen=True)
class LotSizingParameters:
    first_width: int = 200
    """A wider first beam gives the subgradient steps a better target, later."""
    widening: int = 4
    """With more, fewer beams are wasted on the way to the one that is wide enough, and that one may be too wide."""
    most_states: int = 20_000_000
    """Over all periods of a beam, which keeps some 15 bytes for each."""
    most_successors: int = 2_000_000
    """In one period, each with some 100 bytes."""
    most_cells: int = 4_000_000
    """Pairs of a period and a lot. Each subgradient step visits them all."""


PARAMETERS = LotSizingParameters()


def _methods(data: Data, _: Context[ProcessOperationsPlan]) -> Sequence[Method[ProcessOperationsPlan]]:
    if (lots := find_lots(data, PARAMETERS.most_cells)) is None:
        return []

    def steps(context: Context[ProcessOperationsPlan], _: Turn) -> Iterator[None]:
        paths, _made = shortest_paths(lots, np.zeros(lots.first[-1]))
        yield from _beam(data, lots, paths, PARAMETERS.first_width, context)
        for paths in ascend(lots, lambda: lots.income - context.ledger.value):
            context.ledger.prove(lots.income - paths.bound, "lagrangean")
            yield
        widest = min(PARAMETERS.most_states // len(lots.cost), PARAMETERS.most_successors // len(lots.start))
        width = PARAMETERS.first_width
        while not (yield from _beam(data, lots, paths, width, context)) and width < widest:
            width = min(width * PARAMETERS.widening, widest)

    return [Method(name="discrete_lot_sizing", steps=steps)]


def _beam(
    data: Data, lots: Lots, paths: Paths, width: int, context: Context[ProcessOperationsPlan]
) -> Generator[None, None, bool]:
    """Returns whether a wider one would find no more. Its bound holds whether or not its plan passes the audit."""
    found = yield from beam.search(lots, paths, width, lots.income - context.ledger.good_enough)
    if found.schedule:
        context.offer(as_plan(data, found.schedule), "beam_search")
    context.ledger.prove(lots.income - found.bound, "beam_search")
    return found.complete


FAST_PATH = FastPath[Data, ProcessOperationsPlan](
    name="discrete_lot_sizing",
    understands=columns(
        schemes="main_product",
        processes="site capacity initial_scheme",
        process_schemes="relative_rate unit_cost",
        changeovers="cost",
        storage="holding_cost",
        demand="price minimum maximum",
    ),
    methods=_methods,
)
