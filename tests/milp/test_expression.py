import numpy as np
import pytest
from scipy.sparse import csr_array

from chainwright.milp.model import Model

RANDOM = np.random.default_rng(0)
EXISTS = RANDOM.random((3, 4, 2)) < 0.7
WEIGHTS = RANDOM.integers(-2, 3, (5, 4)).astype(float)
DELAYS = RANDOM.integers(0, 3, (3, 4, 2))


def _delayed(array):
    moved = np.zeros((3, 8, 2))
    for (i, j, k), cell in np.ndenumerate(array):
        moved[i, j + DELAYS[i, j, k], k] += cell
    return moved[:, :4]


@pytest.mark.parametrize(
    ("symbolic", "numeric"),
    [
        (lambda x: 2 - x[:, 1:, None] * np.arange(2) + x[0, :-1, None], None),
        (lambda x: (x + 1).sum(axis=(0, 2), keepdims=True) - x / 4, None),
        (lambda x: x[[2, 2, 0]].transpose(2, 0, 1).reshape(6, 4).cumsum(1).sum(), None),
        (lambda x: np.arange(2) * x[EXISTS][:, None], None),
        (lambda x: (x + 1).shift(1), lambda a: np.pad(a + 1, ((0, 0), (1, 0), (0, 0)))[:, :-1]),
        (lambda x: x.group(0, [1, -1, 1], 2), lambda a: np.array([0 * a[0], a[0] + a[2]])),
        (lambda x: x.group(1, np.arange(4)[:, None] + DELAYS, 4), _delayed),
        (lambda x: (x + 1).combine(1, WEIGHTS), lambda a: np.einsum("nj,ijk->ink", WEIGHTS, a + 1)),
        (lambda x: x.combine(1, csr_array(WEIGHTS)), lambda a: np.einsum("nj,ijk->ink", WEIGHTS, a)),
    ],
)
def test_expressions_behave_as_arrays_do(symbolic, numeric):
    model = Model()
    x = model.continuous("x", EXISTS)
    values = np.random.default_rng(1).random(model.column_count)
    np.testing.assert_allclose(symbolic(x).at(values), (numeric or symbolic)(x.at(values)))


def test_rows_that_cannot_bind_are_left_out_and_one_that_cannot_hold_stays():
    model = Model()
    x = model.continuous("x", np.array([True, True, False, False]))
    assert model.require("cap", x <= np.array([1, np.inf, 1, -1])).tolist() == [0, -1, -1, 1]


@pytest.mark.parametrize("row", [lambda x: x * np.inf <= 1, lambda x: x <= np.nan, lambda x: x * np.nan <= 1])
def test_numbers_that_crash_or_fool_cbc_never_reach_it(row):
    model = Model()
    with pytest.raises(ValueError, match="cap"):
        model.require("cap", row(model.continuous("x", (2,))))
