"""Interpolation and small dense solves, without the call overhead of LAPACK."""

import math

import numpy as np

from prognostics.arrays import Floats, compiled


@compiled
def cell_of(edges: Floats, x: float) -> int:
    """The interval of `edges` that holds x, or the nearest one."""
    low, high = 0, edges.size - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if edges[middle] <= x:
            low = middle
        else:
            high = middle
    return low


@compiled
def look_up(table: Floats, x: float) -> tuple[float, float, float]:
    """Value, slope and curvature from rows (x, y, dy/dx): cubic inside, straight outside."""
    if x <= table[0, 0] or x >= table[0, -1]:
        end = 0 if x <= table[0, 0] else -1
        return table[1, end] + table[2, end] * (x - table[0, end]), table[2, end], 0.0
    k = cell_of(table[0], x)
    width = table[0, k + 1] - table[0, k]
    t = (x - table[0, k]) / width
    chord = (table[1, k + 1] - table[1, k]) / width
    first = table[2, k]
    second = 3 * chord - 2 * first - table[2, k + 1]
    third = first + table[2, k + 1] - 2 * chord
    return (
        table[1, k] + width * t * (first + t * (second + t * third)),
        first + t * (2 * second + 3 * t * third),
        (2 * second + 6 * t * third) / width,
    )


@compiled
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@compiled
def add_scaled(a: Floats, scale: float, b: Floats) -> Floats:
    """a + scale·b."""
    total = np.empty(a.size)
    for i in range(a.size):
        total[i] = a[i] + scale * b[i]
    return total


@compiled
def factorise(matrix: Floats) -> float:
    """Overwrite the lower triangle with the Cholesky factor of identity + matrix.

    Returns half the log determinant, or NaN where the sum is not positive definite.
    """
    half_log_determinant = 0.0
    for i in range(matrix.shape[0]):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest / matrix[j, j]
            elif rest + 1 > 0:
                matrix[i, i] = math.sqrt(rest + 1)
                half_log_determinant += math.log(matrix[i, i])
            else:
                return math.nan
    return half_log_determinant


@compiled
def solve(factor: Floats, right: Floats) -> Floats:
    """Solve with the result of `factorise`."""
    x = right.copy()
    for i in range(x.size):
        for k in range(i):
            x[i] -= factor[i, k] * x[k]
        x[i] /= factor[i, i]
    for i in range(x.size - 1, -1, -1):
        x[i] /= factor[i, i]
        for k in range(i):
            x[k] -= factor[i, k] * x[i]
    return x
