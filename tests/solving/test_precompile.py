from chainwright.kinds.batch_design import earnings
from chainwright.kinds.batch_design.auto import annealing
from chainwright.kinds.line_scheduling.walking import steps as walk_steps
from chainwright.kinds.process_operations import spells
from chainwright.kinds.site_capacity.auto.rerouting import reroute
from chainwright.milp.first_order import steps
from chainwright.solving.precompile import precompile


def test_every_kernel_is_compiled_in_the_only_forms_that_solves_use():
    precompile()
    kernels = (steps.take_steps, spells._search, earnings._fill, annealing.wander, walk_steps.take_steps, reroute)
    assert [len(kernel.compiled.signatures) for kernel in kernels] == [2, 1, 1, 1, 1, 1]
