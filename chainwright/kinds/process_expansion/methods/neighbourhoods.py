"""Neighbourhoods for fix-and-optimise: the expansions that each sets free. Sizes and flows are always free."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.lns import LnsParameters, Move, Random, fix_and_optimise, some
from chainwright.arrays import Bools
from chainwright.kinds.process_expansion.methods.heuristics import Heuristics
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import ExpansionModel, expansions_of


@dataclass(frozen=True)
class NeighbourhoodParameters:
    """Larger neighbourhoods hold better plans, and fewer are searched. Each one's size then adapts to its seconds."""

    first_size: float = 0.13
    first_choices: int = 100
    """A lower first size, where that would free more than about so many expansions."""
    seconds: float = 0.5
    choices_per_move: int = 1000
    """Past so many possible expansions, the seconds grow in proportion, as the LP of each move does."""
    shifted: float = 4.0
    """This and the next three are shares of the processes at a size of 1: more where each frees fewer periods."""
    traded: float = 5.0
    guided: float = 3.0
    rerouted: float = 0.6
    joining: float = 0.3
    """The share of the other processes that may join two periods that trade."""
    guided_use: float = 0.1
    """A relaxation's expansion is worth following from this value on."""
    likely_use: float = 0.05
    """Its process is likely from this sum on."""
    unlikely: float = 0.15
    """A route's chance is multiplied by this for each process on it that is not."""
    new_periods: int = 10
    """About how many periods a rerouted process may choose from."""


PARAMETERS = NeighbourhoodParameters()


def shift(_: Heuristics, made: Bools, size: float, random: Random) -> Bools:
    """Expansions may come a period earlier or later."""
    padded = np.pad(made, ((0, 0), (1, 1)))
    return (made | padded[:, :-2] | padded[:, 2:]) & some(len(made), PARAMETERS.shifted * size, random)[:, None]


def window(_: Heuristics, made: Bools, size: float, random: Random) -> Bools:
    """Two periods trade their expansions, and others may join them."""
    first = random.choice(np.append(np.nonzero(made)[1], 0)) - random.integers(2)
    inside = np.isin(np.arange(made.shape[1]), (first, first + 1))
    involved = (made & inside).any(axis=1) | some(len(made), PARAMETERS.joining, random)
    return np.asarray(inside & (involved & some(len(made), PARAMETERS.traded * size, random))[:, None])


def relaxation(shared: Heuristics, made: Bools, size: float, random: Random) -> Bools:
    """Processes may follow a relaxation."""
    wanted = made | (shared.guide(random) > PARAMETERS.guided_use)
    return wanted & some(len(made), PARAMETERS.guided * size, random)[:, None]


def reroute(shared: Heuristics, made: Bools, size: float, random: Random) -> Bools:
    """The processes of some routes, and those that they would displace, are timed afresh."""
    data, routes, (processes, periods) = shared.bounds.data, shared.routes(), made.shape
    chains, free = routes.usage[routes.making].sign(), np.zeros(processes, dtype=bool)
    likely = made.any(axis=1) | (shared.guide(random).sum(axis=1) > PARAMETERS.likely_use)
    unlikely = chains @ ~(likely | (data.initial_capacity[:, 0] > 0))
    log_chance = unlikely * np.log(PARAMETERS.unlikely) - np.log(chains.sum(axis=1))
    for chain in np.argsort(-log_chance - random.gumbel(size=len(log_chance))):
        free[chains.indices[chains.indptr[chain] : chains.indptr[chain + 1]]] = True
        if free.sum() >= PARAMETERS.rerouted * size * processes:
            break
    free |= made.any(axis=1) & np.isin(data.main_product, data.main_product[free])
    return free[:, None] & (made | some(periods, PARAMETERS.new_periods / periods, random))


def processes(_: Heuristics, made: Bools, size: float, random: Random) -> Bools:
    """Some processes are timed afresh, whatever the estimates say of them. At full size it is the whole model."""
    return np.broadcast_to(some(len(made), size, random)[:, None], made.shape)


def moves(shared: Heuristics, *, blind: bool) -> dict[str, Move[ProcessExpansionPlan]]:
    """`blind` adds the one that needs no good estimates, and is the slowest to gain where there are some."""

    def move(pick: Callable[[Heuristics, Bools, float, Random], Bools]) -> Move[ProcessExpansionPlan]:
        def neighbourhood(plan: ProcessExpansionPlan, size: float, random: Random) -> ExpansionModel:
            plain = shared.plain()
            free = pick(shared, expansions_of(plain.parts.data, plan), size, random) & plain.parts.allowed
            problem = plain.problem.with_choices(plain.choices(plan), free=plain.parts.expands.index[free])
            return plain.restricted(problem)

        return fix_and_optimise(pick.__name__, neighbourhood)

    picks = [shift, window, relaxation, reroute, *[processes] * blind]
    return {pick.__name__: move(pick) for pick in picks if shared.bounds.allowed.any()}


def lns_parameters(shared: Heuristics) -> LnsParameters:
    choices = max(1, int(shared.bounds.allowed.sum()))
    return LnsParameters(
        first_size=min(PARAMETERS.first_size, PARAMETERS.first_choices / choices),
        seconds=PARAMETERS.seconds * max(1, choices / PARAMETERS.choices_per_move),
    )
