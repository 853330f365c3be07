"""The kernel's hand-vectorised algebra, compiled and as plain Python, against LAPACK."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from prognostics.crack.kernel import algebra

algebra.look_up(np.eye(3), 0.0)  # the stand-ins give way to compiled functions


def solve(a, widths, size, x):
    matrix = np.full((a.shape[1], a.shape[1]), math.nan)
    algebra.multiply(matrix, size, a, a, widths, False)
    algebra.multiply(matrix, size, a, a, widths, True)
    half_log_determinant = algebra.factorise(matrix, size)
    algebra.whiten(matrix, size, x)
    squares = algebra.dot(x, x)
    algebra.unwhiten(matrix, size, x)
    return half_log_determinant, squares


compiled_solve = numba.njit(solve)
median_of = algebra.median_of
compiled_median = numba.njit(lambda values: median_of(values))


@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_solve_agrees_with_lapack(is_compiled, monkeypatch):
    if not is_compiled:
        for name in ("multiply", "factorise", "whiten", "unwhiten", "dot"):
            monkeypatch.setattr(algebra, name, getattr(algebra, name).py_func)
    rng = np.random.default_rng(0)
    for size in range(1, 19):
        padded, rows = 4 * rng.integers(5, 7), rng.integers(0, 12)
        widths, x = rng.integers(0, size + 1, rows), rng.normal(size=padded)
        a = 30 * rng.normal(size=(rows, padded)) * (np.arange(padded) < widths[:, None])
        whole = np.eye(padded) + 2 * a.T @ a
        wanted = np.linalg.solve(whole, x)
        expected = np.linalg.slogdet(whole)[1] / 2, x @ wanted
        assert (compiled_solve if is_compiled else solve)(a, widths, size, x) == approx(expected)
        assert x == approx(wanted, abs=1e-9)


@given(st.lists(st.floats(0, 10) | st.sampled_from([0.0, 1.0]), min_size=1, max_size=40))
def test_the_median_is_the_middle_of_the_sorted(values):
    assert compiled_median(np.array(values)) == sorted(values)[len(values) // 2]
