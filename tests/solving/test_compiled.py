import subprocess
import sys
from itertools import count
from unittest.mock import Mock

import numba

from chainwright import compiled
from chainwright.compiled import Kernel, compiling_until


def test_compiling_is_abandoned_when_time_is_up_and_can_be_taken_up_again():
    double, results = numba.njit(lambda number: 2 * number), []
    for over in (True, False, True):
        with compiling_until(lambda over=over: over):
            results.append((over, double(21)))
    assert results == [(False, 42), (True, 42)]


def test_an_edit_to_a_helper_in_another_file_is_not_hidden_by_the_cache(tmp_path):
    (tmp_path / "main.py").write_text(
        "from chainwright.compiled import Kernel\nfrom helping import helper\n"
        "def kernel():\n    return helper()\nprint(Kernel(kernel, helper).compiled())\n"
    )
    for number in ("1", "22"):
        (tmp_path / "helping.py").write_text(f"def helper():\n    return {number}\n")
        assert subprocess.check_output([sys.executable, tmp_path / "main.py"], text=True).strip() == number
        assert list(tmp_path.glob("__pycache__/*.nbi"))


def test_a_thrifty_kernel_is_compiled_once_interpreting_it_has_cost_enough(monkeypatch):
    kernel = Kernel(lambda: "interpreted")
    monkeypatch.setattr(kernel, "_compile", lambda: lambda: "compiled")
    monkeypatch.setattr(compiled, "time", Mock(monotonic=count(step=0.3).__next__))
    assert [kernel.thrifty() for _ in range(4)] == ["interpreted", "interpreted", "compiled", "compiled"]
