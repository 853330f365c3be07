"""The negative log posterior (the cost) and a response at one u, with their derivatives."""

import math
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.compiling import ZERO, compiled, in_place, inlined
from prognostics.crack.kernel.algebra import add, cell_near, cell_of, combine, dot, look_in
from prognostics.crack.kernel.problem import Problem, Question
from prognostics.crack.kernel.trajectory import Place, cycles_at, integrate, place_after, place_of
from prognostics.intrinsics import by_address, four, put

COST, RESPONSE, HALF_LOG_DETERMINANT = range(3)
SLOPE, BEND, _CELL = 7, 8, 9


class Point(NamedTuple):
    """Room for all that is known at one u. Rows are for each reading, then for the response."""

    u: Floats
    v: Floats
    slowness: Floats
    elapsed: Floats
    elapsed_slopes: Floats  # ∂N/∂u at each node
    shifts: Floats  # by segment: N less the cycles
    shift_slopes: Floats
    places: Floats  # the fields of a `Place`; then slope, bend and cell in the channel's table
    values: Floats  # standardised residuals
    slopes: Floats  # their derivatives by u
    widths: Ints  # how much of each of those rows is not zero; last, how much of `factor`
    gradient: Floats
    factor: Floats  # of a Hessian
    numbers: Floats
    pairs: Floats  # of rows, whose products are terms of the exact Hessian
    pair_widths: Ints
    sums: Floats
    spare: Floats  # the first is anyone's; the other two are a search's


@compiled
def new_point(problem: Problem) -> Point:
    """At u = 0."""
    nodes, size = problem.nodes.size, problem.transform.shape[1]
    rows, starts = problem.cycles.size + 1, problem.start_cycles.size
    wide = np.zeros((5 + nodes + starts + rows + size, size))
    a, b, c = 5 + nodes, 5 + nodes + starts, 5 + nodes + starts + rows
    flat = np.zeros(3 + 2 * nodes + starts + rows + problem.origin.size)
    e, f, g, h = 3 + nodes, 3 + 2 * nodes, 3 + 2 * nodes + starts, 3 + 2 * nodes + starts + rows
    return Point(
        wide[0],
        flat[h:],
        flat[3:e],
        flat[e:f],
        wide[5:a],
        flat[f:g],
        wide[a:b],
        np.zeros((rows, 10)),
        flat[g:h],
        wide[b:c],
        np.zeros(rows + 1, np.int64),
        wide[1],
        wide[c:],
        flat[:3],
        np.empty((2, max(rows + starts, nodes) + 1, size)),
        np.empty(rows + starts + 1, np.int64),
        np.empty((nodes, 3)),
        wide[2:5],
    )


@in_place
def evaluate(problem: Problem, point: Point, rough: bool) -> None:
    """Follow the crack at `point.u` past every reading.

    `rough` measures residuals along the clock, which is well behaved far from the mode.
    """
    problem, point = by_address(problem), by_address(point)
    least = _trace(problem, point)
    _compare(problem, point, rough)
    rows, reach, summed = problem.transform, problem.reach, point.elapsed_slopes
    slopes, shifts, gradient = point.slopes, point.shift_slopes, point.gradient
    combine(gradient, 1.0, point.u, 0.0, point.u)
    for i in range(problem.cycles.size):  # `g_slopes` and the offset's, in one pass
        place, segment, offset = noted_place(point, i), problem.segment[i], problem.offset_index[i]
        k, per_sd, residual = place.k, 1 / problem.sd[i], point.values[i]
        scale, width = -point.places[i, SLOPE] * per_sd / place.slowness, max(least, reach[k + 1])
        for j in range(0, max(width, point.widths[i]), 4):  # it was wider, perhaps, last time
            own = place.low * four(rows, k, j) + place.high * four(rows, k + 1, j)
            of_g = four(summed, k, j) - four(shifts, segment, j) + own
            row = scale * of_g + per_sd * four(rows, offset, j)
            put(row, slopes, i, j)
            put(four(gradient, j) + residual * row, gradient, j)
        point.widths[i] = width


@inlined
def _trace(problem: Problem, point: Point) -> int:
    """Fill in the path and its slopes. Gives how much of u the segments' starts depend on."""
    nodes, rows, reach, u = problem.nodes, problem.transform, problem.reach, point.u
    v, slowness, summed, least = point.v, point.slowness, point.elapsed_slopes, 0
    for j in range(v.size):
        v[j] = problem.origin[j] + dot(u[: reach[j]], rows[j])
    integrate(nodes, v, slowness, point.elapsed)
    for j in range(1, nodes.size):
        half = (nodes[j] - nodes[j - 1]) / 2
        low, high = half * slowness[j - 1], half * slowness[j]
        for k in range(0, reach[j], 4):
            gain = low * four(rows, j - 1, k) + high * four(rows, j, k)
            put(four(summed, j - 1, k) + gain, summed, j, k)
    for segment in range(point.shifts.size):
        place, by_size, _ = place_of(
            problem.clock_of_size, nodes, slowness, v[nodes.size + segment]
        )
        delay = math.exp(v[-2]) if segment == 0 else 0.0
        point.shifts[segment] = (
            cycles_at(point.elapsed, place) - problem.start_cycles[segment] - delay
        )
        less = point.spare[0]
        combine(less, -place.slowness * by_size, rows[nodes.size + segment], delay, rows[-2])
        g_slopes(problem, point, place, less, 1.0, point.shift_slopes[segment])
        least = max(least, reach[place.k + 1])
    return least


@inlined
def _compare(problem: Problem, point: Point, rough: bool) -> None:
    """Fill in the readings' places, their residuals and the cost.

    Short loops let the processor work on several readings at once. Each search for a cell starts
    where the reading was last time, or else where the one before it is.
    """
    nodes, places, elapsed, slowness = problem.nodes, point.places, point.elapsed, point.slowness
    cost, cell = dot(point.u, point.u) / 2, ZERO
    for i in range(problem.cycles.size):
        cycles = problem.cycles[i] + point.shifts[problem.segment[i]]
        cell = cell_near(elapsed, cycles, int(places[i, 1]) or cell)
        _note(places[i], place_after(nodes, slowness, elapsed, cycles, cell))
    for i in range(problem.cycles.size):
        on_clock = rough and problem.channel[i] == 0
        table = problem.clock_of_size if on_clock else problem.responses[problem.channel[i]]
        at = problem.value[i] if on_clock else places[i, 0]
        cell = int(places[i, _CELL]) or (cell if i else cell_of(table[0], at))
        places[i, _CELL] = cell = cell_near(table[0], at, cell)
        found, slope, places[i, BEND] = look_in(table, at, cell)
        error, places[i, SLOPE] = found - problem.value[i], slope
        if on_clock:
            error, places[i, SLOPE] = (places[i, 0] - found) / slope, 1 / slope
        point.values[i] = (error + point.v[problem.offset_index[i]]) / problem.sd[i]
        cost += point.values[i] ** 2 / 2
    point.numbers[COST] = cost


@in_place
def respond(problem: Problem, point: Point, question: Question) -> None:
    """Fill in the last row, for a point that has been evaluated."""
    problem, point = by_address(problem), by_address(point)
    segment, row = segment_at(problem, question.at), point.slopes[-1]
    if question.asks_cycles:
        place, by_size, _ = place_of(
            problem.clock_of_size, problem.nodes, point.slowness, point.v[-1]
        )
        g_slopes(problem, point, place, point.shift_slopes[segment], 1.0, row)
        add(row, place.slowness * by_size, problem.transform[-1])
        point.numbers[RESPONSE] = cycles_at(point.elapsed, place) - point.shifts[segment]
    else:
        cycles, elapsed = question.at + point.shifts[segment], point.elapsed
        place = place_after(
            problem.nodes, point.slowness, elapsed, cycles, cell_of(elapsed, cycles)
        )
        _note(point.places[-1], place)
        g_slopes(problem, point, place, point.shift_slopes[segment], -1 / place.slowness, row)
        point.numbers[RESPONSE] = place.clock
    point.widths[-2] = row.size


@inlined
def segment_at(problem: Problem, cycles: float) -> int:
    segment = 0
    for k in range(1, problem.start_cycles.size):
        segment += problem.start_cycles[k] <= cycles
    return segment


@inlined
def _note(row: Floats, place: Place) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5], row[6] = place


@inlined
def noted_place(point: Point, i: int) -> Place:
    row = point.places[i]
    return Place(row[0], int(row[1]), row[2], row[3], row[4], row[5], row[6])


@inlined
def g_slopes(
    problem: Problem, point: Point, place: Place, less: Floats, scale: float, row: Floats
) -> None:
    """row = scale·∂G/∂u, which is ∂N/∂u at the place, less `less`."""
    k, rows, summed = place.k, problem.transform, point.elapsed_slopes
    for j in range(0, row.size, 4):
        whole = four(summed, k, j) - four(less, j)
        put(
            scale * (whole + place.low * four(rows, k, j) + place.high * four(rows, k + 1, j)),
            row,
            j,
        )
