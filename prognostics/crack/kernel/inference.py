"""Fit the readings, then ask for points on a response's distribution."""

import math
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.compiling import NO, YES, compiled, inlined, inner
from prognostics.crack.kernel.algebra import (
    combine,
    dot,
    factorise,
    multiply,
    unwhiten,
    whiten,
)
from prognostics.crack.kernel.evaluation import (
    COST,
    HALF_LOG_DETERMINANT,
    RESPONSE,
    SLOPE,
    Point,
    new_point,
    noted_place,
    respond,
)
from prognostics.crack.kernel.hessians import factorise_exact
from prognostics.crack.kernel.problem import Problem, Question
from prognostics.crack.kernel.search import Found, find_design_point, find_mode
from prognostics.crack.kernel.trajectory import Place, place_of
from prognostics.intrinsics import by_address, four, one, put

_FURTHEST_INDEX = 10.0  # beyond it (1e-23) a search stops short of its target
_NEAREST_STOP = 4.0
_PROBE_INDEX = 1.96
# Standard deviations over which a quadratic model is as good as a search. A PoF is the difference
# between two targets, so those need more care.
_NEAR, _NEAR_A_TARGET = 0.2, 0.04


class Fit(NamedTuple):
    """What is found at the posterior's mode."""

    converged: bool
    evaluations: int
    cost: float
    clock: float  # at the present count
    clock_sd: float
    squares: float  # |u|²
    resolved: float  # the effective number of unknowns that the readings pin: what |u|² should be
    log_odds_of_surprise: float


@compiled
def fit(problem: Problem, now: float, surprises: Floats) -> tuple[Fit, Point]:
    """Find the mode, and weigh the prior against one that also has the loadings `surprises`."""
    mode = new_point(problem)
    found = _fit(problem, mode, now)
    return Fit(*found, _log_odds(problem, mode, surprises)), mode


@inner
def _fit(
    problem: Problem, mode: Point, now: float
) -> tuple[bool, int, float, float, float, float, float]:
    problem, mode = by_address(problem), by_address(mode)
    _, first = find_mode(problem, mode, YES)
    converged, second = find_mode(problem, mode, NO)
    respond(problem, mode, Question(NO, now))
    size, row = mode.widths[-1], mode.spare[0]
    resolved = float(size)
    for j in range(size):  # less the trace of the inverse Hessian
        resolved -= _whitened_unit(mode.factor, j, size, row)
    cost, clock = mode.numbers[COST], mode.numbers[RESPONSE]
    return converged, first + second, cost, clock, _response_sd(mode), dot(mode.u, mode.u), resolved


@inner
def _whitened_unit(factor: Floats, j: int, size: int, x: Floats) -> float:
    """Element j on the diagonal of the inverse."""
    total = 0.0
    for i in range(j, size):
        rest = 1.0 if i == j else 0.0
        for k in range(j, i):
            rest -= one(factor, k, i) * one(x, k)
        x[i] = rest * factor[i, i]
        total += x[i] ** 2
    return total


@inner
def _response_sd(point: Point) -> float:
    row = point.spare[0]
    combine(row, 1.0, point.slopes[-1], 0.0, point.slopes[-1])
    whiten(point.factor, point.widths[-1], row)
    return math.sqrt(dot(row, row))


@compiled
def _log_odds(problem: Problem, mode: Point, surprises: Floats) -> float:
    """The Bayes factor of the linearised problem, with the surprises as further columns."""
    nodes, count, readings = problem.nodes, surprises.shape[1], problem.cycles.size
    summed, starts = np.zeros(surprises.shape), np.zeros((mode.shifts.size, count))
    for j in range(1, nodes.size):
        half = (nodes[j] - nodes[j - 1]) / 2
        for k in range(count):
            both = mode.slowness[j - 1] * surprises[j - 1, k] + mode.slowness[j] * surprises[j, k]
            summed[j, k] = summed[j - 1, k] + half * both
    for segment in range(mode.shifts.size):
        log_size = mode.v[nodes.size + segment]
        place = place_of(problem.clock_of_size, nodes, mode.slowness, log_size)[0]
        for k in range(count):
            starts[segment, k] = _elapsed_slope(summed, surprises, place, k)

    size = mode.widths[-1] + count
    padded = (size + 3) & -4
    slopes, matrix = np.zeros((readings + 1, padded)), np.empty((padded, padded))
    score = slopes[-1]
    for i in range(readings):
        segment, place = problem.segment[i], noted_place(mode, i)
        scale = -mode.places[i, SLOPE] / (place.slowness * problem.sd[i])
        for k in range(0, mode.widths[i], 4):
            put(four(mode.slopes, i, k), slopes, i, k)
        for k in range(count):
            extra = scale * (_elapsed_slope(summed, surprises, place, k) - starts[segment, k])
            slopes[i, size - count + k] = extra
            score[size - count + k] += extra * mode.values[i]
    multiply(matrix, size, slopes, slopes, np.full(readings, size), NO)
    gained = factorise(matrix, size) - mode.numbers[HALF_LOG_DETERMINANT]
    whiten(matrix, size, score)
    return float(dot(score, score) / 2 - gained)


@inlined
def _elapsed_slope(summed: Floats, loadings: Floats, place: Place, k: int) -> float:
    own = place.low * loadings[place.k, k] + place.high * loadings[place.k + 1, k]
    return float(summed[place.k, k] + own)


@inner
def _log_volume(problem: Problem, question: Question, point: Point, found: Found) -> float:
    """ln(q/r) of Barndorff-Nielsen's r* = r + ln(q/r)/r, up to a constant."""
    move = point.spare[1]  # the step that the search left out: tight readings' forces need it
    unwhiten(point.factor, point.widths[-1], move)
    for i in range(problem.cycles.size):
        point.values[i] -= dot(point.slopes[i], move)
    factorise_exact(problem, point, question, found.pull)
    ratio = found.pull * _response_sd(point) / found.reached
    return float(math.log(abs(ratio)) + point.numbers[HALF_LOG_DETERMINANT])


@compiled
def tails(
    problem: Problem,
    question: Question,
    mode: Point,
    scale: float,
    indices: Floats,
    targets: Floats,
    first_order: bool,
) -> tuple[Floats, int]:
    """Knots of the response's distribution, and the evaluations that they took.

    There is one at each of the falling responses `targets`, then one at each of the normal
    `indices`. The rows are the response, NaN where a search failed; its index, of which Φ is the
    chance of a lower one; and the slope of the index. `scale` stretches standard space.

    At second order, the index is the design point's on the true posterior plus a shift for
    curvature. The shift varies slowly, so one central difference through the mode serves all.
    """
    knots, sides = np.full((3, targets.size + indices.size), math.nan), np.zeros((2, 3))
    low, high = new_point(problem), new_point(problem)
    return knots, _tails(
        problem, question, mode, low, high, scale, indices, targets, first_order, knots, sides
    )


@inner
def _tails(
    problem: Problem,
    question: Question,
    mode: Point,
    low: Point,
    high: Point,
    scale: float,
    indices: Floats,
    targets: Floats,
    first_order: bool,
    knots: Floats,
    reached: Floats,
) -> int:
    problem, mode, points = (
        by_address(problem),
        by_address(mode),
        (by_address(low), by_address(high)),
    )
    respond(problem, mode, question)
    shift, evaluations = 0.0, 0
    for side in range(0 if first_order else 2):
        index, point = (2 * side - 1) * _PROBE_INDEX, points[side]
        found = find_design_point(problem, question, mode, mode, point, index, math.nan, NO, 0.0)
        evaluations += found.evaluations
        if not found.converged:
            return evaluations
        shift += _log_volume(problem, question, point, found) / (2 * index)
        reached[side, 0], reached[side, 1], reached[side, 2] = found.response, index, found.slope

    # Each search starts from the last one on its side, if that is nearer than the mode.
    # One that fails is tried again from the mode; then, for a target, less far out. The curve goes
    # on from there along its tangent, which overstates a small PoF.
    turn, furthest = 0, _FURTHEST_INDEX
    while turn < knots.shape[1]:
        k = (turn + targets.size) % knots.shape[1]
        index, target = scale * indices[max(k - targets.size, 0)] - shift, math.nan
        if k < targets.size:
            index, target = math.copysign(furthest, targets[k] - mode.numbers[RESPONSE]), targets[k]
        side, near = int(index > 0), _NEAR_A_TARGET if k < targets.size else _NEAR
        response, last, slope = reached[side, 0], reached[side, 1], reached[side, 2]
        wanted = last + (target - response) * slope if k < targets.size else index
        is_warm = last != 0 and wanted / last > 0.5
        start = points[side] if is_warm else mode
        found = find_design_point(
            problem, question, mode, start, points[side], index, target, first_order, near
        )
        evaluations += found.evaluations
        if not found.converged and (is_warm or (k < targets.size and furthest > _NEAREST_STOP)):
            reached[side, 1], furthest = 0.0, furthest - (0 if is_warm else 2)
            continue
        turn += 1
        index = found.reached if k < targets.size else index
        knots[0, k], knots[1, k] = found.response, (index + shift) / scale
        knots[2, k] = found.slope / scale
        if found.evaluations:
            reached[side, 0], reached[side, 2] = found.response, found.slope
            reached[side, 1] = index if found.converged else 0.0
    return evaluations
