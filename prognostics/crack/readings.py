"""Readings of size as evidence: sources that disagree, and words for what screening found."""

import math
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.crack.history import CYCLES, SIZE
from prognostics.crack.kernel import gathering, screening
from prognostics.crack.kernel.gathering import Readings, Sensing
from prognostics.crack.points import Evidence
from prognostics.errors import require

_FEWEST_TO_COMPARE = 5
_SETTLED = 10  # readings after a jump, before the status returns to ok


@dataclass(frozen=True, kw_only=True)
class Source:
    """One gauge or inspection method. It reads `offset_mm` too large, give or take its sd."""

    sd_mm: float | None = None
    offset_mm: float = 0.0
    offset_sd_mm: float | None = None

    def __post_init__(self) -> None:
        require(self.sd_mm is None or 0 < self.sd_mm < math.inf, "sd_mm must be positive")
        require(math.isfinite(self.offset_mm), "offset_mm must be finite")
        require(0 <= (self.offset_sd_mm or 0) < math.inf, "offset_sd_mm cannot be negative")


def gather(sensing: Sensing, rows: Floats) -> Evidence:
    readings, segments, expected, doubts = _sifted(sensing, rows)
    points, latest_mm, latest_sd_mm = gathering.condense(sensing, readings, segments, expected)
    set_aside, doubtful, jumped = screening.tally(segments)
    cycles, size = rows[:, CYCLES], rows[:, SIZE]
    if doubtful:
        last = np.flatnonzero(segments == screening.SET_ASIDE)[-1]
        doubts.append(
            f"{set_aside} reading(s) set aside, the latest {size[last]:g} mm "
            f"at {cycles[last]:.0f} cycles"
        )
    if jumped and (since := np.flatnonzero(segments == segments.max())).size < _SETTLED:
        doubts.append(f"the size jumped to {size[since[0]]:g} mm at {cycles[since[0]]:.0f} cycles")
    return Evidence(points, set_aside, tuple(doubts), latest_mm, latest_sd_mm)


def wild(sensing: Sensing, rows: Floats) -> Bools:
    """Which of the readings are set aside."""
    return np.asarray(_sifted(sensing, rows)[1] == screening.SET_ASIDE)


def _sifted(sensing: Sensing, rows: Floats) -> tuple[Readings, Ints, Floats, list[str]]:
    """The readings with their sds widened; each one's segment and expected size; and doubts."""
    screened = readings = gathering.by_source(sensing, np.ascontiguousarray(rows))
    noisy = gathering.widen_noise(sensing, readings)
    doubts = ["readings are far noisier than their stated sd"] if noisy else []
    if sensing.has_scatter and readings.offset_sd.size > 1:
        aligned, disagreement = _align_sources(readings)
        sd = np.hypot(readings.sd, readings.offset_sd[readings.source])
        screened, doubts = readings._replace(size=aligned, sd=sd), doubts + disagreement
        gathering.set_clocks(sensing, screened)
    return readings, *screening.screen(sensing, screened), doubts


def _align_sources(readings: Readings) -> tuple[Floats, list[str]]:
    """Take out each source's steady gap to the busiest, and widen `offset_sd` to allow it."""
    cycles, size, sd, _, _, source, offset_sd = readings
    aligned, doubts = size.copy(), []
    busiest = int(np.bincount(source).argmax())
    known_cycles, known_size = cycles[source == busiest], size[source == busiest]
    overlapping = (cycles >= known_cycles[0]) & (cycles <= known_cycles[-1])
    for index in range(offset_sd.size):
        own = overlapping & (source == index)
        if index == busiest or own.sum() < _FEWEST_TO_COMPARE:
            continue
        gap = float(np.median(size[own] - np.interp(cycles[own], known_cycles, known_size)))
        aligned[source == index] -= gap
        pair = [index, busiest]
        stated = float(np.linalg.norm(offset_sd[pair]))
        noise = 2 * float(sd[own].mean()) / math.sqrt(own.sum())
        if abs(gap) > 3 * math.hypot(stated, noise):
            # The source that was said to be less sure takes more of the blame.
            shares = offset_sd[pair] / stated if stated else math.sqrt(0.5)
            offset_sd[pair] = abs(gap) * shares
            if abs(gap) > 0.15 * size[own].mean():
                doubts.append(f"two sources differ by {abs(gap):.3g} mm")
    return aligned, doubts
