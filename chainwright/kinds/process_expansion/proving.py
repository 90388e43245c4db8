"""The bound of `auto`: lay the layers, cut the root, and branch."""

from dataclasses import dataclass
from typing import Self

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import FIRST_STEPS, Relaxation, has_slowed
from chainwright.algorithms.tree_callbacks import PlanCallbacks
from chainwright.arrays import Floats
from chainwright.kinds.process_expansion.layers import add_layers, choose_levels
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.routed import Routed
from chainwright.kinds.process_expansion.writing import ExpansionModel
from chainwright.milp.expression import Constraint

_LAYER_STEP = 1.1
_ROOT_SHARE = 0.3
_LEAST_ROUNDS, _MOST_ROUNDS = 4, 15
_LEAST_GAIN = 0.005


@dataclass(frozen=True, eq=False)
class Proof:
    tree: Tree
    first_values: Floats
    """Roughly, the optimum of the relaxation before it had layers."""

    @classmethod
    def start(cls, routed: Routed, plain: ExpansionModel, context: Context[ProcessExpansionPlan]) -> Self | None:
        """None if time runs out, or if some flow has no limit of a workable size."""
        unlayered = Relaxation.of(routed.formulation().problem)
        if unlayered is None or context.over:
            return None
        first = unlayered.advance_root(FIRST_STEPS, context)
        context.ledger.prove(first.bound, "routes")
        levels = choose_levels(routed.data, routed.fleets, first.values, _LAYER_STEP)
        layers = add_layers(routed.model, routed.data, levels, routed.fleets)
        layered = routed.formulation()
        relaxation = Relaxation.of(layered.problem)
        if relaxation is None:
            return None

        def separate(values: Floats) -> list[Constraint]:
            return [layers.broken_inequalities(values), routed.dependence.broken_inequalities(values)]

        relaxation.start_from(first.values, unlayered.duals(first))
        estimates = [first.estimate]
        for root in relaxation.cut_rounds(separate, context.within(share=_ROOT_SHARE)):
            context.ledger.prove(root.bound, "layers")
            estimates.append(root.estimate)
            slow = has_slowed(estimates, _LEAST_GAIN, rounds=2)
            if len(estimates) > (_LEAST_ROUNDS if slow else _MOST_ROUNDS):
                break
        goal = PlanCallbacks(context.ledger, layered, plain)
        return cls(Tree(relaxation, goal, importance=routed.importance, separate=separate), first.values)
