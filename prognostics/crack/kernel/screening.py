"""Decide which readings to believe, and where the crack jumped. Readings come in cycle order."""

import math

import numpy as np

from prognostics.arrays import Bools, Floats, Ints, compiled
from prognostics.crack.kernel.algebra import cell_of, look_up

SET_ASIDE = -1
_GATE = 4.5  # standard deviations
_SHRINK_GATE = 3.5  # for each of two readings, so about five for their difference
_CONFIRMATIONS = 2
_ESTABLISHED = 5  # fewer readings than this cannot outvote a large one


def never_shrinking(size: Floats, sd: Floats) -> Bools:
    """Keep each reading that is in some longest run which a crack that cannot shrink explains."""
    ending = _longest_runs(size, sd)
    starting = _longest_runs(-size[::-1], sd[::-1].copy())[::-1]
    return np.asarray(ending + starting > ending.max(initial=0))


@compiled
def _longest_runs(size: Floats, sd: Floats) -> Ints:
    """The length of the longest rising run, within noise, that ends at each reading."""
    length, at_least = np.zeros(size.size, np.int64), np.zeros(size.size)
    for j in range(size.size):
        best, floor = 0, -math.inf
        for i in range(j - 1, -1, -1):
            if best > i + 1:
                break
            longer = length[i] > best or (length[i] == best and at_least[i] < floor)
            if longer and size[j] + _SHRINK_GATE * sd[j] >= at_least[i]:
                best, floor = length[i], at_least[i]
        length[j], at_least[j] = best + 1, max(floor, size[j] - _SHRINK_GATE * sd[j])
    return length


@compiled
def follow(
    clock_of_size: Floats,
    size_of_clock: Floats,
    start_mm: float,
    start_sd_mm: float,
    wander: float,
    wiggle_sd: float,
    wiggle_length: float,
    gated: bool,
    cycles: Floats,
    size: Floats,
    sd: Floats,
) -> tuple[Ints, Floats]:
    """Give each reading's segment (or SET_ASIDE), and the size expected before it was seen.

    A Kalman filter tracks the clock and its pace. For each unit that ln(size) advances, the pace
    gains a relative variance of `wander`. The rate also wiggles about that pace.
    """
    clocks = np.empty(size.size)
    for i in range(size.size):
        clocks[i] = look_up(clock_of_size, size[i])[0]
    segments, expected = np.empty(size.size, np.int64), np.empty(size.size)
    clock, per_mm, _ = look_up(clock_of_size, start_mm)
    clock_var, covariance, pace, pace_var = (start_sd_mm * per_mm) ** 2, 0.0, 1.0, 1.0
    then, segment, believed, size_then = 0.0, 0, 0, start_mm
    for i in range(size.size):
        gap = cycles[i] - then
        ahead = clock + pace * gap
        expected[i], mm_per_clock, _ = look_up(size_of_clock, ahead)
        surprise = clocks[i] - ahead
        if abs(size[i] - expected[i]) > 1e-3 * sd[i]:
            mm_per_clock = (size[i] - expected[i]) / surprise
        noise_var = (sd[i] / mm_per_clock) ** 2

        scale_mm = max(min(expected[i], size_of_clock[1, -1]), size_then)
        advance = math.log(scale_mm / size_then)
        pace_gain = wander * advance * pace**2
        rough_var = (wiggle_sd * pace * gap) ** 2 / (1 + advance / (2 * wiggle_length))
        ahead_var = (
            clock_var + gap * (2 * covariance + gap * (pace_var + pace_gain / 3)) + rough_var
        )
        ahead_covariance = covariance + gap * (pace_var + pace_gain / 2)

        if gated and surprise**2 > _GATE**2 * (ahead_var + noise_var):
            later = min(_CONFIRMATIONS, size.size - 1 - i)
            agreeing = 0
            for j in range(i + 1, i + 1 + later):
                agreeing += (clocks[j] - clock - pace * (cycles[j] - then)) / surprise > 0.5
            unopposed = agreeing == later and believed < _ESTABLISHED
            if agreeing < _CONFIRMATIONS and not (unopposed and surprise > 0):
                segments[i] = SET_ASIDE
                continue
            segment += 1
            expected[i] = size[i]
            clock, per_mm, _ = look_up(clock_of_size, size[i])
            # What looked like a jump may be a far higher pace, so leave room for that.
            implied = pace + surprise / gap if gap > 0 else 0.0
            clock_var, covariance, pace_var = (sd[i] * per_mm) ** 2, 0.0, max(pace, implied, 1) ** 2
        else:
            total_var = ahead_var + noise_var
            clock = ahead + surprise * ahead_var / total_var
            pace = max(pace + surprise * ahead_covariance / total_var, 0.02)
            pace_var += pace_gain - ahead_covariance**2 / total_var
            clock_var = ahead_var * noise_var / total_var
            covariance = ahead_covariance * noise_var / total_var
        size_then = max(look_up(size_of_clock, clock)[0], size_of_clock[1, 0])
        segments[i], then, believed = segment, cycles[i], believed + 1
    return segments, expected


@compiled
def roughness_of(
    clock_of_size: Floats, wiggle_sd: float, cycles: Floats, size: Floats, sd: Floats
) -> Floats:
    """How far each inner reading lies off the curve through its neighbours, in standard units."""
    scores = np.zeros(size.size - 2)
    for i in range(1, size.size - 1):
        span = cycles[i + 1] - cycles[i - 1]
        t = (cycles[i] - cycles[i - 1]) / span if span > 0 else 0.5
        clock, per_mm, _ = look_up(clock_of_size, size[i])
        between = (1 - t) * look_up(clock_of_size, size[i - 1])[0]
        between += t * look_up(clock_of_size, size[i + 1])[0]
        wiggle = wiggle_sd * t * (1 - t) * (size[i + 1] - size[i - 1])
        variance = sd[i] ** 2 * (1 + t * t + (1 - t) ** 2) + 2 * wiggle**2
        scores[i - 1] = abs(clock - between) / (per_mm * math.sqrt(variance))
    return scores


@compiled
def pool(
    clock_of_size: Floats, group: Ints, count: int, cycles: Floats, size: Floats, sd: Floats
) -> Floats:
    """Replace each group of readings by one point on their curve: rows of cycles, size and sd."""
    sums = np.zeros((5, count))
    for i in range(size.size):
        sums[0, group[i]] += sd[i] ** -2
        sums[1, group[i]] += cycles[i] * sd[i] ** -2
        sums[2, group[i]] += size[i] * sd[i] ** -2
    for i in range(size.size):
        g = group[i]
        away = cycles[i] - sums[1, g] / sums[0, g]
        sums[3, g] += away * away * sd[i] ** -2
        sums[4, g] += away * (size[i] - sums[2, g] / sums[0, g]) * sd[i] ** -2
    points = np.empty((3, count))
    for g in range(count):
        weight, mean_size = sums[0, g], sums[2, g] / sums[0, g]
        # The mean of points on a convex curve lies above it. The chord over the neighbouring table
        # entries gives the curve's bend without the kinks of a learned departure.
        growth_var = sums[4, g] ** 2 / (sums[3, g] * weight) if sums[3, g] > 1e-9 * weight else 0.0
        k = cell_of(clock_of_size[0], mean_size)
        low, high = max(k - 8, 0), min(k + 9, clock_of_size.shape[1] - 1)
        bend = math.log(clock_of_size[2, low] / clock_of_size[2, high])
        bend /= clock_of_size[0, high] - clock_of_size[0, low]
        points[0, g] = sums[1, g] / weight
        points[1, g] = mean_size - bend * growth_var / 2
        points[2, g] = weight**-0.5
    return points
