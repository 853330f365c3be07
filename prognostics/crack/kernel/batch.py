"""Many cracks in one call. It stops at anything that needs words, and leaves that to Python."""

import math

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.compiling import NO, in_place, lengthy
from prognostics.crack.kernel.algebra import look_up
from prognostics.crack.kernel.curves import Asked, deadline_of, index_of, outlook, through
from prognostics.crack.kernel.gathering import Sensing, by_source, condense, widen_noise
from prognostics.crack.kernel.inference import Fit, fit, tails
from prognostics.crack.kernel.problem import LIFE, Growth, pose
from prognostics.crack.kernel.screening import screen, tally

KNOTS = 7
LASTED_LONG = -1.0  # the index of now, past which the curve needs knots further out
_SURPRISING_LOG_ODDS = math.log(1000)
_QUIETEST, _ROUGHEST = 0.85, 2.0  # an overstated noise also makes a crack look quiet


@in_place
def is_surprising(found: Fit) -> bool:
    return found.log_odds_of_surprise > _SURPRISING_LOG_ODDS or not found.converged


@in_place
def own_scale(found: Fit, fleet_weight: float) -> float:
    """The sd of a crack's own scatter, as a share of the fleet's, by the conjugate update."""
    scale = math.sqrt(1 + (found.squares - found.resolved) / (fleet_weight + found.resolved))
    return min(max(scale, _QUIETEST), _ROUGHEST)


@in_place
def has_what_matters(knots: Floats) -> bool:
    """The deadline and the bounds must be found. A curve can do without its other knots."""
    return not math.isnan(knots[0, 0] + knots[0, -4] + knots[0, -3] + knots[0, -2])


@lengthy
def assess_plain(
    growth: Growth,
    sensing: Sensing,
    asked: Asked,
    misfits: Floats,
    critical_mm: float,
    rows: Floats,
    ends: Ints,
    counts: Floats,
) -> tuple[Floats, Floats]:
    """For cracks whose readings are `rows` up to each of `ends`: their numbers, and their curves.

    The numbers are those of `outlook`, the size and its sd, the evaluations, how many knots the
    curve has (none, for a crack that is not plain), and how many readings are set aside.
    """
    numbers, found_curves = np.zeros((ends.size, 11)), np.empty((ends.size, 3, KNOTS))
    targets = np.empty(KNOTS - asked.indices.size)
    for k in range(ends.size):
        now, readings = counts[k], by_source(sensing, rows[ends[k - 1] if k else 0 : ends[k]])
        if widen_noise(sensing, readings) or (sensing.has_scatter and readings.offset_sd.size > 1):
            continue
        segments, expected = screen(sensing, readings)
        set_aside, doubtful, jumped = tally(segments)
        if doubtful or jumped:
            continue
        points, latest_mm, _ = condense(sensing, readings, segments, expected)
        problem, sensed_at = pose(growth, points, NO), -math.inf
        for cycles in points.cycles:
            sensed_at = max(sensed_at, cycles)
        found, mode = fit(problem, now, growth.surprises)
        misfit = 2 * found.cost > misfits[points.cycles.size]
        if misfit or is_surprising(found) or latest_mm >= critical_mm:
            continue

        looked_at, deadline = min(max(sensed_at, 0.0), now), deadline_of(asked, now, now)
        targets[0], targets[1], targets[2] = deadline, now, looked_at
        scale = own_scale(found, asked.fleet_weight)
        knots, evaluations = tails(
            problem, LIFE, mode, scale, asked.indices, targets, asked.first_order
        )
        size, growth_rate, _ = look_up(sensing.size_of_clock, found.clock)
        known = sensing.size_of_clock[1, 0] <= size <= sensing.size_of_clock[1, -1]
        if not (has_what_matters(knots) and known and deadline > now):
            continue
        curve = through(knots)
        if index_of(curve, now) > LASTED_LONG:
            continue
        for j, value in enumerate(outlook(asked, curve, now, deadline, now, looked_at)):
            numbers[k, j] = value
        numbers[k, 6], numbers[k, 7] = size, growth_rate * found.clock_sd
        numbers[k, 8], numbers[k, 9] = found.evaluations + evaluations, curve.shape[1]
        numbers[k, 10] = set_aside
        for row in range(3):
            for j in range(curve.shape[1]):
                found_curves[k, row, j] = curve[row, j]
    return numbers, found_curves
