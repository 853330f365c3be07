"""The Hessian of cost - pull·response in u, less the prior's identity."""

import math

from prognostics.arrays import Floats
from prognostics.compiling import NO, YES, inlined, inner
from prognostics.crack.kernel.algebra import add, combine, factorise, multiply
from prognostics.crack.kernel.evaluation import (
    BEND,
    HALF_LOG_DETERMINANT,
    SLOPE,
    Point,
    g_slopes,
    noted_place,
    segment_at,
)
from prognostics.crack.kernel.problem import Problem, Question
from prognostics.crack.kernel.trajectory import Place, place_of


@inner
def factorise_gauss_newton(point: Point) -> None:
    """Gauss-Newton's Hessian is the sum of the residuals' outer slopes."""
    widths, widest = point.widths[:-2], 0
    for width in widths:
        widest = max(widest, width)
    multiply(point.factor, widest, point.slopes, point.slopes, widths, NO)
    point.numbers[HALF_LOG_DETERMINANT], point.widths[-1] = factorise(point.factor, widest), widest


@inner
def factorise_exact(problem: Problem, point: Point, question: Question, pull: float) -> None:
    """Or Gauss-Newton's, where the exact one is not positive definite."""
    exact_hessian(problem, point, question, pull)
    point.widths[-1] = problem.reach[-1]
    point.numbers[HALF_LOG_DETERMINANT] = factorise(point.factor, point.widths[-1])
    if math.isnan(point.numbers[HALF_LOG_DETERMINANT]):
        factorise_gauss_newton(point)


@inner
def exact_hessian(problem: Problem, point: Point, question: Question, pull: float) -> None:
    """Into the upper triangle of `point.factor`."""
    nodes, rows, size = problem.nodes, problem.transform, problem.reach[-1]
    multiply(point.factor, size, point.slopes, point.slopes, point.widths[:-2], NO)
    widths = point.pair_widths[: _pair_up(problem, point, question, pull)]
    multiply(point.factor, size, point.pairs[0], point.pairs[1], widths, YES)
    multiply(point.factor, size, point.pairs[1], point.pairs[0], widths, YES)

    # Each term of N is exp(d) times a width, so its second derivative by that d is itself.
    beyond, sums = 0.0, point.sums
    for j in range(nodes.size - 1, -1, -1):
        weight = 0.0
        if j < nodes.size - 1:
            weight = sums[j, 1] + beyond * (nodes[j + 1] - nodes[j]) / 2 * point.slowness[j]
            beyond += sums[j, 0]
        if j:
            weight += sums[j - 1, 2] + beyond * (nodes[j] - nodes[j - 1]) / 2 * point.slowness[j]
        combine(point.pairs[0, j], weight, rows[j], 0.0, rows[j])
    multiply(point.factor, size, point.pairs[0], rows, problem.reach[: nodes.size], YES)


@inner
def _pair_up(problem: Problem, point: Point, question: Question, pull: float) -> int:
    """Fill in the pairs of rows, for terms a·bᵀ + b·aᵀ, and give their number.

    `point.sums` gets, by cell, the weight on N at its start, then on the d of its two nodes.
    """
    nodes, rows, last, count = problem.nodes, problem.transform, problem.cycles.size, 0
    for j in range(nodes.size - 1):
        point.sums[j, 0] = point.sums[j, 1] = point.sums[j, 2] = 0.0
    for segment in range(point.shifts.size):
        on_start, is_asked = 0.0, segment == segment_at(problem, question.at)
        for i in range(last + int(is_asked and not question.asks_cycles)):
            if i < last and problem.segment[i] != segment:
                continue
            place, slope, bend = noted_place(point, i), -pull, 0.0  # of a function of the clock
            if i < last:
                force = point.values[i] / problem.sd[i]
                slope, bend = force * point.places[i, SLOPE], force * point.places[i, BEND]
            on_g, partner, of_g = (
                -slope / place.slowness,
                point.pairs[0, count],
                point.pairs[1, count],
            )
            g_slopes(problem, point, place, point.shift_slopes[segment], 1.0, of_g)
            _slowness_slopes(rows, point.slowness, place, -on_g / place.slowness, partner)
            add(partner, (bend + on_g * place.rise) / (2 * place.slowness**2), of_g)
            _weigh(point.sums, place, on_g)
            point.pair_widths[count], count, on_start = point.widths[i], count + 1, on_start + on_g
        if is_asked and question.asks_cycles:
            _pair_end(problem, point, point.v.size - 1, -pull, count)
            count, on_start = count + 1, on_start - pull
        _pair_end(problem, point, nodes.size + segment, -on_start, count)
        count += 1
        if segment == 0:
            on_delay = on_start * math.exp(point.v[-2])
            combine(point.pairs[0, count], on_delay / 2, rows[-2], 0.0, rows[-2])
            combine(point.pairs[1, count], 1.0, rows[-2], 0.0, rows[-2])
            point.pair_widths[count], count = problem.reach[-2], count + 1
    return count


@inner
def _pair_end(problem: Problem, point: Point, at: int, on_g: float, pair: int) -> None:
    """For N at the size whose logarithm is v[at]."""
    rows, partner = problem.transform, point.pairs[0, pair]
    place, by_size, twice = place_of(
        problem.clock_of_size, problem.nodes, point.slowness, point.v[at]
    )
    _slowness_slopes(rows, point.slowness, place, on_g * by_size, partner)
    add(partner, on_g * (place.rise * by_size**2 + place.slowness * twice) / 2, rows[at])
    combine(point.pairs[1, pair], 1.0, rows[at], 0.0, rows[at])
    point.pair_widths[pair] = max(problem.reach[at], problem.reach[place.k + 1])
    _weigh(point.sums, place, on_g)


@inlined
def _slowness_slopes(
    rows: Floats, slowness: Floats, place: Place, scale: float, row: Floats
) -> None:
    low, high = (1 - place.t) * slowness[place.k], place.t * slowness[place.k + 1]
    combine(row, scale * low, rows[place.k], scale * high, rows[place.k + 1])


@inlined
def _weigh(sums: Floats, place: Place, on_g: float) -> None:
    sums[place.k, 0] += on_g
    sums[place.k, 1] += on_g * place.low
    sums[place.k, 2] += on_g * place.high
