"""Decide which readings to believe, and where the crack jumped."""

import math

import numpy as np

from prognostics.arrays import Floats, Indices, Ints
from prognostics.compiling import compiled, in_place, inner
from prognostics.crack.kernel.algebra import cell_near, cell_of, look_in, look_up
from prognostics.crack.kernel.gathering import Readings, Sensing
from prognostics.thinning import RECENT

SET_ASIDE = -1
_GATE = 4.5  # standard deviations
_SHRINK_GATE = 3.5  # for each of two readings, so about five for their difference
_SHORT = 0.02  # growth in ln(size), over which the last reading's rate still holds
_CONFIRMATIONS = 2
_ESTABLISHED = 5  # fewer readings than this cannot outvote a large one


@compiled
def screen(sensing: Sensing, readings: Readings) -> tuple[Ints, Floats]:
    """Give each reading's segment (or SET_ASIDE), and the size expected before it was seen."""
    size, sd = readings.size, readings.sd
    kept, count = np.empty(size.size, np.uint32), 0
    for i in range(size.size):
        kept[count] = i
        # A dead gauge reads about zero for ever, and must not outvote a real crack by persistence.
        count += size[i] + 5 * sd[i] > sensing.clock_of_size[0, 0] or not sensing.has_scatter
    kept = _never_shrinking(size, sd, kept[:count]) if sensing.has_scatter else kept
    segments, expected = np.full(size.size, SET_ASIDE), size.copy()
    if kept.size:
        _follow(sensing, readings, kept, segments, expected)
    return segments, expected


@in_place
def tally(segments: Ints) -> tuple[int, bool, bool]:
    """How many readings are set aside; whether that casts doubt; and whether the crack jumped."""
    count, lately, jumped = 0, False, False
    for i in range(segments.size):
        if segments[i] == SET_ASIDE:
            count, lately = count + 1, i >= segments.size - RECENT
        jumped = jumped or segments[i] > 0
    return count, lately or count > 0.1 * segments.size, jumped


@compiled
def _never_shrinking(size: Floats, sd: Floats, kept: Indices) -> Indices:
    """Those that are in some longest run which a crack that cannot shrink explains."""
    floor, ceiling, clashes, count = -math.inf, math.inf, np.zeros(size.size, np.bool_), 0
    for i in kept:
        clashes[i] = size[i] + _SHRINK_GATE * sd[i] < floor
        floor, count = max(floor, size[i] - _SHRINK_GATE * sd[i]), count + clashes[i]
    if not count:
        return kept
    falling, count = np.empty(kept.size, np.uint32), 0  # those in a clash; the rest are in any run
    for i in kept[::-1]:
        falling[count] = i
        count += clashes[i] or size[i] - _SHRINK_GATE * sd[i] > ceiling
        ceiling = min(ceiling, size[i] + _SHRINK_GATE * sd[i])
    starting, longest = _longest_runs(size, sd, falling[:count], -1.0)
    ending, _ = _longest_runs(size, sd, falling[:count][::-1].copy(), 1.0)
    for k in range(count):
        clashes[falling[k]] = starting[k] + ending[count - 1 - k] <= longest
    count = 0
    for i in kept:
        kept[count] = i
        count += not clashes[i]
    return kept[:count]


@compiled
def _longest_runs(size: Floats, sd: Floats, order: Indices, sign: float) -> tuple[Ints, int]:
    """The length of the longest run, rising within noise, that ends at each reading; and of all."""
    length, longest = np.empty(order.size, np.int64), 0
    floors = np.full(order.size + 1, -math.inf)  # by length: the least size that such a run implies
    for j in range(order.size):
        value, margin = sign * size[order[j]], _SHRINK_GATE * sd[order[j]]
        k = longest
        while floors[k] > value + margin:
            k -= 1
        length[j], longest = k + 1, max(longest, k + 1)
        while floors[k] > value - margin:
            floors[k + 1] = floors[k]
            k -= 1
        floors[k + 1] = value - margin
    return length, longest


@inner
def _follow(
    sensing: Sensing, readings: Readings, kept: Indices, segments: Ints, expected: Floats
) -> None:
    """A Kalman filter tracks the clock and its pace, about which the rate also wiggles.

    It allows more scatter than the model, so that only the wild is set aside.
    """
    cycles, size, sd, clocks = readings.cycles, readings.size, readings.sd, readings.clock
    table, wander = sensing.size_of_clock, 0.1 + sensing.wander
    wiggle_sd, per_length = (
        max(1.2 * sensing.wiggle_sd, 0.2),
        0.5 / max(sensing.wiggle_length, 0.05),
    )
    clock, per_mm, _ = look_up(sensing.clock_of_size, sensing.initial_mm)
    then = min(sensing.initiation, cycles[kept[0]])
    late = sensing.initiation_sd + sensing.initiation - then
    clock_var, covariance = (sensing.initial_sd_mm * per_mm) ** 2 + late**2, 0.0
    pace, pace_var, segment, believed, rate = 1.0, 1.0, 0, 0, math.nan
    cell = cell_of(table[0], clock)
    for k in range(kept.size):
        i = kept[k]
        gap = cycles[i] - then
        ahead = clock + pace * gap
        cell = cell_near(table[0], ahead, cell)
        expected[i], mm_per_clock, _ = look_in(table, ahead, cell)
        surprise, off = clocks[i] - ahead, size[i] - expected[i]
        secant = surprise / off if abs(off) > 1e-3 * sd[i] else 1 / mm_per_clock
        noise_var = (sd[i] * secant) ** 2

        advance, rate = rate * pace * gap, mm_per_clock / expected[i]  # in ln(size)
        if not 0 <= advance < _SHORT:
            size_then = look_in(table, clock, cell_near(table[0], clock, cell))[0]
            grown = min(expected[i], table[1, -1]) / max(size_then, table[1, 0])
            advance = math.log(max(grown, 1.0))
        pace_gain = wander * advance * pace**2
        rough_var = (wiggle_sd * pace * gap) ** 2 / (1 + advance * per_length)
        ahead_var = (
            clock_var + gap * (2 * covariance + gap * (pace_var + pace_gain * (1 / 3))) + rough_var
        )
        ahead_covariance = covariance + gap * (pace_var + pace_gain / 2)

        if sensing.has_scatter and surprise**2 > _GATE**2 * (ahead_var + noise_var):
            later, agreeing = min(_CONFIRMATIONS, kept.size - 1 - k), 0
            for j in kept[k + 1 : k + 1 + later]:
                agreeing += (clocks[j] - clock - pace * (cycles[j] - then)) / surprise > 0.5
            unopposed = agreeing == later and believed < _ESTABLISHED
            if agreeing < _CONFIRMATIONS and not (unopposed and surprise > 0):
                continue
            segment, expected[i], clock, rate = segment + 1, size[i], clocks[i], math.nan
            # What looked like a jump may be a far higher pace, so leave room for that.
            implied = pace + surprise / gap if gap > 0 else 0.0
            clock_var, covariance = (sd[i] * readings.per_mm[i]) ** 2, 0.0
            pace_var = max(pace, implied, 1) ** 2
        else:
            per_var = 1 / (ahead_var + noise_var)
            clock = ahead + surprise * ahead_var * per_var
            pace = max(pace + surprise * ahead_covariance * per_var, 0.02)
            pace_var += pace_gain - ahead_covariance**2 * per_var
            clock_var = ahead_var * noise_var * per_var
            covariance = ahead_covariance * noise_var * per_var
        segments[i], then, believed = segment, cycles[i], believed + 1
