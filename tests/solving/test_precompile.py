import gc

from chainwright.compiled import Kernel
from chainwright.milp.first_order import steps
from chainwright.solving.precompile import precompile


def test_every_kernel_is_compiled_in_the_only_forms_that_solves_use():
    precompile()
    kernels = [each for each in gc.get_objects() if type(each) is Kernel]
    ours = [kernel for kernel in kernels if kernel.interpreted.__module__.startswith("chainwright.")]
    assert len(ours) > 1
    assert [len(kernel.compiled.signatures) for kernel in ours] == [1 + (kernel is steps.take_steps) for kernel in ours]
