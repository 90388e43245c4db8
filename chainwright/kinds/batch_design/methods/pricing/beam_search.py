"""Beam search for a plant's most profitable designs at given multipliers, with a bound on those it leaves out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.methods.pricing.earnings import Earnings, Premiums
from chainwright.kinds.batch_design.methods.ranking import best_of_each
from chainwright.kinds.batch_design.model.dominance import undominated
from chainwright.kinds.batch_design.model.enumeration import PARAMETERS as ENUMERATION
from chainwright.kinds.batch_design.model.enumeration import Beginnings, finished, steps_of, undominated_designs


@dataclass(frozen=True)
class BeamParameters:
    width: int = 160
    """Unless the caller says otherwise. A wider beam misses fewer designs, and is slower."""
    contenders: int = 4
    """For each place in the beam, the beginnings that are compared for dominance."""
    cost_bands: int = 16
    section_stages: int = 3
    most_in_section: int = 4000
    """Longer sections bound a beginning's completions more tightly, and have more designs to value."""
    eager: float = 100.0
    """An output that must be made is worth this many times the dearest equipment."""


PARAMETERS = BeamParameters()


class Pricer:
    """A beam search over one plant's steps. It drops no beginning without noting its bound."""

    def __init__(self, data: BatchData, plant: int) -> None:
        self._data, self._plant, self._steps = data, plant, steps_of(data, plant)
        self._sections: dict[tuple[int, int], list[Beginnings]] = {}

    def cheapest_for(self, output: Floats, over: Callable[[], bool] = lambda: False) -> Designs:
        """The cheapest design found with time for this output, or for most of it; none once `over`."""
        data, dearest = self._data, sum(float(step.cost.max()) for step in self._steps) or 1.0
        load = float((output / data.quantity_unit).sum()) or 1.0
        margins = PARAMETERS.eager * dearest / (load * data.quantity_unit) * data.makes
        most = np.minimum(output, data.most_made)
        earnings = Earnings.of(margins, Premiums.none(), 0 * margins, most, data.limits.horizon)
        designs, _ = self.promising(earnings, over=over)
        return designs[np.argsort(designs.cost - earnings.best(designs.plant, designs.hours))[:1]]

    def promising(
        self,
        earnings: Earnings,
        *,
        above: float = -np.inf,
        width: int = PARAMETERS.width,
        over: Callable[[], bool] = lambda: False,
    ) -> tuple[Designs, float]:
        """Designs whose profit is `above` a level, and a profit that no other design passes unless it is dominated."""
        steps, made = self._steps, self._data.makes[self._plant]

        def earned(part: Beginnings) -> Floats:
            hours = np.zeros((len(part), len(made)))
            hours[:, made] = part.hours
            return earnings.best(np.full(len(part), self._plant), hours)

        busiest = max(len(step.option) for step in steps) * max(len(made), 1)
        width = max(min(width, ENUMERATION.most_cells // busiest), 1)
        beginnings, best_dropped = Beginnings.empty(int(made.sum())), -np.inf
        for position, step in enumerate(steps):
            if over():
                return Designs.joined(self._data, []), np.inf
            later = steps[position + 1 :]
            beginnings = beginnings.extended(step)
            sections = [(earned(section), section.cost) for section in self._cut_up(position + 1, len(steps))]
            bounds = _best_completion(earned(beginnings), sections) - beginnings.cost
            contenders = _spread(np.flatnonzero(bounds > above), beginnings.cost, bounds, PARAMETERS.contenders * width)
            unbeaten = contenders[undominated(beginnings.cost[contenders], beginnings[contenders].needs(later))]
            kept = _spread(unbeaten, beginnings.cost, bounds, width)
            dropped = np.ones(len(bounds), dtype=bool)
            dropped[contenders], dropped[unbeaten], dropped[kept] = False, True, False
            beginnings, best_dropped = beginnings[kept], bounds[dropped].max(initial=best_dropped)
        return finished(self._data, self._plant, steps, beginnings), float(best_dropped)

    def _cut_up(self, first: int, end: int) -> list[Beginnings]:
        """These steps as short plants of their own, with their undominated designs and no tanks between them."""
        units = [position for position in range(first, end) if not self._steps[position].is_tank]
        if not units:
            return []
        if (units[0], units[-1]) not in self._sections:
            for start in units[-PARAMETERS.section_stages :]:
                most = PARAMETERS.most_in_section if start < units[-1] else len(self._steps[start].option)
                if (section := undominated_designs(self._steps[start : units[-1] + 1], most)) is not None:
                    self._sections[units[0], units[-1]] = [section, *self._cut_up(first, start)]
                    break
        return self._sections[units[0], units[-1]]


def _best_completion(earning: Floats, sections: list[tuple[Floats, Floats]]) -> Floats:
    """A bound on earnings less the cost of the later steps, for beginnings that earn at most `earning`.

    `sections` has the earnings and cost of each later section's designs, cheapest first. A plant earns no more than any
    section of it would alone, so each section costs at least as much as its cheapest design that earns as much.
    """
    if not sections:
        return earning
    levels = np.unique(np.concatenate([alone for alone, _ in sections]))
    costs = np.zeros(len(levels))
    for alone, cost in sections:
        costs += np.append(cost, np.inf)[np.searchsorted(np.maximum.accumulate(alone), levels)]
    next_level = np.searchsorted(levels, earning)
    below = np.append(-np.inf, np.maximum.accumulate(levels - costs))[next_level]
    return np.asarray(np.maximum(below, earning - np.append(costs, np.inf)[next_level]))


def _spread(among: Ints, cost: Floats, bounds: Floats, count: int) -> Ints:
    """At most about `count`: half by their bounds, and half from every band of cost, since bounds favour some sizes."""
    if len(among) <= count:
        return among
    edges = np.linspace(cost[among].min(), cost[among].max(), PARAMETERS.cost_bands + 1)[1:-1]
    banded = best_of_each(np.searchsorted(edges, cost[among]), bounds[among], 1 + count // (2 * PARAMETERS.cost_bands))
    return among[np.union1d(banded, np.argpartition(-bounds[among], count // 2)[: count // 2])]
