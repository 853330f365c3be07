"""From readings of size to the few points that are fitted: sources, noise, and pooling."""

import math
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats, Indices, Ints
from prognostics.compiling import ZERO, compiled, in_place, inlined
from prognostics.crack.kernel.algebra import cell_of, look_in, median_of
from prognostics.crack.kernel.problem import Points

MOST_SOURCES = 8
_POINTS = 32
_UNPOOLED = 3  # the latest readings, which say most about the present
_MOST_SEGMENTS = 3
_FEWEST_TO_JUDGE_NOISE = 10
_DEFAULT_OFFSET = 0.5  # of the reading's sd
_MEDIAN_SCORE = 0.6745


class Sensing(NamedTuple):
    """Everything about a model that bears on which readings count, and for how much."""

    clock_of_size: Floats
    size_of_clock: Floats
    sources: Floats  # rows of key, sd, offset and the offset's sd, with NaN for a default
    measurement_sd_mm: float
    initial_mm: float
    initial_sd_mm: float
    initiation: float
    initiation_sd: float
    has_scatter: bool  # if not, every reading is believed, and the next three are only rough
    wiggle_sd: float
    wiggle_length: float
    wander: float  # the variance that the drift gains for each unit of ln(size)
    cell: float


class Readings(NamedTuple):
    """In cycle order, with known offsets taken out."""

    cycles: Floats
    size: Floats
    sd: Floats
    clock: Floats
    per_mm: Floats
    source: Ints
    offset_sd: Floats  # by source


@compiled
def by_source(sensing: Sensing, rows: Floats) -> Readings:
    """The sources heard from longest ago share one index, and their offsets count as noise."""
    count = rows.shape[0]
    columns, source = np.empty((5, count)), np.full(count, -1)
    cycles, size, sd = columns[0], columns[1], columns[2]
    offset_sd, sources = np.zeros(MOST_SOURCES), 0
    for latest in range(count - 1, -1, -1):
        if source[latest] >= 0:
            continue
        key, noise, offset, spread = rows[latest, 3], sensing.measurement_sd_mm, 0.0, math.nan
        for known in sensing.sources:
            if known[0] == key:
                noise, offset, spread = known[1] if known[1] > 0 else noise, known[2], known[3]
        index, least = min(sources, MOST_SOURCES - 1), math.inf
        for i in range(latest + 1):
            if rows[i, 3] == key:
                cycles[i], size[i], sd[i] = rows[i, 0], rows[i, 1] - offset, rows[i, 2] or noise
                source[i], least = index, min(least, sd[i])
        if math.isnan(spread):
            spread = _DEFAULT_OFFSET * least if sensing.has_scatter else 0.0
        if index < MOST_SOURCES - 1:
            offset_sd[index] = spread
        else:
            for i in range(latest + 1):
                sd[i] = math.hypot(sd[i], spread) if rows[i, 3] == key else sd[i]
        sources += 1
    readings = Readings(cycles, size, sd, columns[3], columns[4], source, offset_sd[:sources])
    set_clocks(sensing, readings)
    return readings


@in_place
def set_clocks(sensing: Sensing, readings: Readings) -> None:
    table, size = sensing.clock_of_size, readings.size
    smallest, last = table[0, 0], table.shape[1] - 2
    cells = 1 / math.log(table[0, 1] / smallest)  # for each unit of ln(size), in which it is even
    for i in range(size.size):
        cell = min(int(cells * math.log(max(size[i] / smallest, 1.0))), last)
        readings.clock[i], readings.per_mm[i], _ = look_in(table, size[i], cell)


@compiled
def widen_noise(sensing: Sensing, readings: Readings) -> bool:
    """Raise the sd of a source that is plainly noisier than stated. True if it is far noisier."""
    far, own = False, np.empty(readings.source.size, np.uint32)
    for index in range(readings.offset_sd.size if sensing.has_scatter else 0):
        count = 0
        for i in range(own.size):
            own[count] = i
            count += readings.source[i] == index
        if count < _FEWEST_TO_JUDGE_NOISE:
            continue
        squares, limit, above = np.empty(count - 2), 1 + 3 / math.sqrt(count - 2), 0
        for k in range(count - 2):
            squares[k] = _roughness(sensing, readings, own[k], own[k + 1], own[k + 2])
            above += squares[k] > (_MEDIAN_SCORE * limit) ** 2
        if above >= squares.size - squares.size // 2:
            ratio = math.sqrt(median_of(squares)) / _MEDIAN_SCORE
            for i in own[:count]:
                readings.sd[i] *= ratio
            far = far or ratio > 3 * limit
    return far


@inlined
def _roughness(sensing: Sensing, readings: Readings, before: int, i: int, after: int) -> float:
    """How far a reading lies off the curve through its neighbours, in standard units, squared."""
    cycles, clock = readings.cycles, readings.clock
    span = cycles[after] - cycles[before]
    t = (cycles[i] - cycles[before]) / span if span > 0 else 0.5
    wiggle = sensing.wiggle_sd * t * (1 - t) * (readings.size[after] - readings.size[before])
    variance = readings.sd[i] ** 2 * (1 + t * t + (1 - t) ** 2) + 2 * wiggle**2
    off = (1 - t) * (clock[i] - clock[before]) + t * (clock[i] - clock[after])
    return float(off**2 / (readings.per_mm[i] ** 2 * variance))


@compiled
def condense(
    sensing: Sensing, readings: Readings, segments: Ints, expected: Floats
) -> tuple[Points, float, float]:
    """The points of the last few segments; and the latest size that is believed, with its sd."""
    first = ZERO
    for segment in segments:
        first = max(first, segment - _MOST_SEGMENTS + 1)
    used, jumps = np.empty(segments.size, np.uint32), np.empty((_MOST_SEGMENTS, 2))
    count, jumped, previous = 0, 0, first - 1 if first else 0
    for i in range(segments.size):
        if segments[i] >= first:
            if segments[i] > previous:
                jumps[jumped, 0], jumps[jumped, 1] = readings.cycles[i], readings.size[i]
                jumped, previous = jumped + 1, segments[i]
            used[count] = i
            count += 1
    used, total, equal = used[:count], 0.0, 0
    while equal < count and readings.cycles[used[-1 - equal]] == readings.cycles[used[-1]]:
        total, equal = total + readings.size[used[-1 - equal]], equal + 1

    group, groups = np.empty(count, np.uint32), count
    for k in range(count):
        group[k] = k
    if count > _POINTS:
        groups = _group(sensing, readings, used, segments, expected, first, group)
    columns, labels = _pool(sensing, readings, used, group, groups), np.zeros((3, groups), np.int64)
    for k in range(count):
        labels[0, group[k]], labels[2, group[k]] = (
            segments[used[k]] - first,
            readings.source[used[k]],
        )
    for g in range(groups if sensing.has_scatter else 0):  # wiggles within a cell count as noise
        within = 0.2 * sensing.wiggle_sd * sensing.cell * columns[1, g]
        columns[2, g] = math.sqrt(columns[2, g] ** 2 + within**2)
    points = Points(
        columns[0],
        columns[1],
        columns[2],
        labels[0],
        labels[1],
        labels[2],
        readings.offset_sd,
        jumps[:jumped],
        first == 0,
    )
    return (
        (points, total / equal, readings.sd[used[-1]]) if count else (points, -math.inf, math.inf)
    )


@compiled
def _group(
    sensing: Sensing,
    readings: Readings,
    used: Indices,
    segments: Ints,
    expected: Floats,
    first: int,
    group: Indices,
) -> int:
    """Fill in each used reading's pool, and give their number.

    Pools are even in growth plus time. They go by expected size, not by the reading, because
    sorting readings by their own noise would bias the pools' means.
    """
    growth, sources, log_size = np.empty(used.size), 1, 0.0
    largest, smallest_mm, largest_mm = (
        0.0,
        sensing.clock_of_size[0, 0],
        sensing.clock_of_size[0, -1],
    )
    for k in range(used.size):
        size = min(max(expected[used[k]], smallest_mm), largest_mm)
        growth[k] = log_size = math.log(size) if size > largest else log_size
        largest, sources = max(largest, size), max(sources, readings.source[used[k]] + 1)
    now, pools = readings.cycles[used[-1]], max(8, _POINTS // sources) - _UNPOOLED
    by_growth = 2 / 3 * pools / max(growth[-1] - growth[0], sensing.cell)
    by_time = 1 / 3 * pools / max(now - readings.cycles[used[0]], 1e-9)
    numbers = np.zeros(_MOST_SEGMENTS * (pools + _UNPOOLED) * sources, np.int64)
    for k in range(used.size):
        i = used[k]
        age = by_growth * (log_size - growth[k]) + by_time * (now - readings.cycles[i])
        place = max(pools - 1 - int(age), 0)
        if k >= used.size - _UNPOOLED:
            place = pools + k - used.size + _UNPOOLED
        place += (segments[i] - first) * (pools + _UNPOOLED)
        group[k] = place * sources + readings.source[i]
        numbers[group[k]] = 1
    count = 0
    for place in range(numbers.size):
        numbers[place], count = count, count + numbers[place]
    for k in range(used.size):
        group[k] = numbers[group[k]]
    return count


@compiled
def _pool(
    sensing: Sensing, readings: Readings, used: Indices, group: Indices, count: int
) -> Floats:
    """Replace each group of readings by one point on their curve: rows of cycles, size and sd."""
    points, table = np.empty((3, count)), sensing.clock_of_size
    sums = np.zeros((count, 5))  # about the group's last reading, which keeps a lone one exact
    for k in range(used.size - 1, -1, -1):
        i, g = used[k], group[k]
        if not sums[g, 0]:
            points[0, g], points[1, g] = readings.cycles[i], readings.size[i]
        weight, cycles = 1 / readings.sd[i] ** 2, readings.cycles[i] - points[0, g]
        size = readings.size[i] - points[1, g]
        sums[g, 0] += weight
        sums[g, 1] += weight * cycles
        sums[g, 2] += weight * size
        sums[g, 3] += weight * cycles * cycles
        sums[g, 4] += weight * cycles * size
    for g in range(count):
        weight, cycles, size = sums[g, 0], sums[g, 1] / sums[g, 0], sums[g, 2] / sums[g, 0]
        points[0, g] += cycles
        points[1, g] += size
        points[2, g], spread = 1 / math.sqrt(weight), sums[g, 3] / weight - cycles * cycles
        if spread > 1e-9:
            # The mean of points on a convex curve lies above it. The chord over the neighbouring
            # table entries gives the curve's bend without the kinks of a learned departure.
            k = cell_of(table[0], points[1, g])
            low, high = max(k - 8, 0), min(k + 9, table.shape[1] - 1)
            bend = math.log(table[2, low] / table[2, high]) / (table[0, high] - table[0, low])
            points[1, g] -= bend * (sums[g, 4] / weight - cycles * size) ** 2 / spread / 2
    return points
