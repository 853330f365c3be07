"""Interpolation and small dense solves, without the call overhead of LAPACK.

Vectors and the rows of matrices are padded to a multiple of four.
"""

import math

from prognostics.arrays import Floats, Ints
from prognostics.compiling import in_place, inlined, inner
from prognostics.intrinsics import four, one, put, total, zeros


@inlined
def cell_of(edges: Floats, x: float) -> int:
    """The interval of `edges` that holds x, or the nearest one."""
    low, count = 0, edges.size - 1
    while count > 1:  # with no branch on x, which could not be predicted
        half = count >> 1
        low += half * int(one(edges, low + half) <= x)
        count -= half
    return low


@inlined
def cell_near(edges: Floats, x: float, k: int) -> int:
    """The same, when it is at or close to k."""
    while k > 0 and x < one(edges, k):
        k -= 1
    while k < edges.size - 2 and x >= one(edges, k + 1):
        k += 1
    return k


@in_place
def look_up(table: Floats, x: float) -> tuple[float, float, float]:
    """Value, slope and curvature from rows (x, y, dy/dx): cubic inside, straight outside."""
    return look_in(table, x, cell_of(table[0], x))


@inlined
def look_in(table: Floats, x: float, k: int) -> tuple[float, float, float]:
    """The same, when the interval is known."""
    if x <= table[0, 0] or x >= table[0, -1]:
        end = 0 if x <= table[0, 0] else -1
        return table[1, end] + table[2, end] * (x - table[0, end]), table[2, end], 0.0
    per_width, past = 1 / (one(table, 0, k + 1) - one(table, 0, k)), x - one(table, 0, k)
    t, chord = past * per_width, (one(table, 1, k + 1) - one(table, 1, k)) * per_width
    first, last = one(table, 2, k), one(table, 2, k + 1)
    second, third = 3 * chord - 2 * first - last, first + last - 2 * chord
    return (
        one(table, 1, k) + past * (first + t * (second + t * third)),
        first + t * (2 * second + 3 * t * third),
        (2 * second + 6 * t * third) * per_width,
    )


@inner
def median_of(values: Floats) -> float:
    """The upper one, of an even number. About 2·ln(size) of them are tried."""
    low, high = -math.inf, math.inf
    for tried in values:
        if low < tried < high:
            count = 0
            for i in range(values.size):
                count += values[i] <= tried
            low, high = (low, tried) if count > values.size // 2 else (tried, high)
    return high


@inlined
def dot(a: Floats, b: Floats) -> float:
    sums = zeros()
    for i in range(0, a.size, 4):
        sums += four(a, i) * four(b, i)
    return total(sums)


@inlined
def combine(sums: Floats, first: float, a: Floats, second: float, b: Floats) -> None:
    """sums = first·a + second·b."""
    for i in range(0, sums.size, 4):
        put(first * four(a, i) + second * four(b, i), sums, i)


@inlined
def add(sums: Floats, scale: float, a: Floats) -> None:
    for i in range(0, a.size, 4):
        put(four(sums, i) + scale * four(a, i), sums, i)


@inner
def multiply(matrix: Floats, size: int, a: Floats, b: Floats, widths: Ints, onto: bool) -> None:
    """Put the first `size` rows of aᵀ·b in the upper triangle, or add them `onto` it.

    Row i of a and of b is zero from `widths[i]` on. Widths that rise are the quickest.
    """
    first = 0
    for k in range(0, size, 4):
        while first < widths.size and widths[first] <= k:
            first += 1
        for j in range(0, k + 1, 4):
            p = q = r = s = zeros()
            if onto:
                p, q = four(matrix, j, k), four(matrix, j + 1, k)
                r, s = four(matrix, j + 2, k), four(matrix, j + 3, k)
            for i in range(first, widths.size):
                row = four(b, i, k)
                p, q = p + one(a, i, j) * row, q + one(a, i, j + 1) * row
                r, s = r + one(a, i, j + 2) * row, s + one(a, i, j + 3) * row
            put(p, matrix, j, k)
            put(q, matrix, j + 1, k)
            put(r, matrix, j + 2, k)
            put(s, matrix, j + 3, k)


@inner
def factorise(matrix: Floats, size: int) -> float:
    """Overwrite the upper triangle with the Cholesky factor of identity + matrix, with its diagonal
    inverted. Rows and columns from `size` on are taken as zero.

    Returns half the log determinant, or NaN where the sum is not positive definite.
    """
    logs, product = 0.0, 1.0
    for j in range(size):
        for k in range(j & -4, size, 4):
            rest = four(matrix, j, k)
            for i in range(j):
                rest -= one(matrix, i, j) * four(matrix, i, k)
            put(rest, matrix, j, k)
        pivot = 1 + matrix[j, j]
        if not pivot > 0:
            return math.nan
        inverse = math.sqrt(pivot) * (1 / pivot)  # the two are worked out side by side
        for k in range(j & -4, size, 4):
            put(inverse * four(matrix, j, k), matrix, j, k)
        matrix[j, j] = inverse
        product *= pivot
        if product > 1e200:
            logs, product = logs + math.log(product), 1.0
    return (logs + math.log(product)) / 2


@inner
def whiten(factor: Floats, size: int, x: Floats) -> None:
    """Divide x by the factor's transpose. Then x·x is xᵀ(identity + matrix)⁻¹x of the old x."""
    for i in range(size):
        rest = x[i]
        for k in range(i):
            rest -= factor[k, i] * x[k]
        x[i] = rest * factor[i, i]


@inner
def unwhiten(factor: Floats, size: int, x: Floats) -> None:
    """Divide x by the factor, which completes a solve."""
    for i in range(size - 1, -1, -1):
        rest = one(x, i)
        for k in range(size - 1, i, -1):
            rest -= one(factor, i, k) * one(x, k)
        x[i] = rest * factor[i, i]
