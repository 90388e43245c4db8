import numba

from chainwright.compiled import compiling_until


def test_compiling_is_abandoned_when_time_is_up_and_can_be_taken_up_again():
    double, results = numba.njit(lambda number: 2 * number), []
    for over in (True, False, True):
        with compiling_until(lambda over=over: over):
            results.append((over, double(21)))
    assert results == [(False, 42), (True, 42)]
