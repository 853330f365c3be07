"""An asset's readings, in bounded memory, whatever order they came in."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats
from prognostics.errors import require
from prognostics.frequency.history import Spectra, merged, mode_rows, no_rows
from prognostics.thinning import thin

CYCLES, SIZE, SD, SOURCE = range(4)
_A_LEVEL = 32


@lru_cache(maxsize=1024)
def source_key(name: str | None) -> float:
    """A number that stands for a source's name; 0 for no name."""
    if name is None:
        return 0.0
    digest = hashlib.blake2b(name.encode(errors="replace"), digest_size=6).digest()
    return float(int.from_bytes(digest) + 1)


def reading_rows(
    cycles: ArrayLike,
    crack_mm: ArrayLike,
    sd_mm: ArrayLike | None,
    source: str | Sequence[str | None] | None,
) -> Floats:
    """Check readings and lay them out one a row, with 0 for an sd that was not given."""
    names = [source] if source is None or isinstance(source, str) else source
    columns = [
        np.atleast_1d(np.asarray(np.nan if column is None else column, dtype=float))
        for column in (cycles, crack_mm, sd_mm, [source_key(name) for name in names])
    ]
    count = columns[CYCLES].size
    require(
        columns[SIZE].shape == (count,) and all(c.shape in {(1,), (count,)} for c in columns),
        "cycles, crack_mm, sd_mm and source must have the same length",
    )
    rows = np.empty((count, 4))
    for k, column in enumerate(columns):
        rows[:, k] = column
    require(not (rows[:, SD] <= 0).any(), "sd_mm must be positive")
    rows[np.isnan(rows[:, SD]), SD] = 0.0
    require(np.isfinite(rows).all(), "cycles, crack_mm and sd_mm must be finite")
    require((rows[:, :SD] >= 0).all(), "cycles and crack_mm cannot be negative")
    return rows + 0.0  # so that -0.0 and 0.0 are one reading


@dataclass(frozen=True, eq=False)
class CrackHistory:
    """What is known of one crack. It depends on the set of readings, not on their order.

    The latest readings of each source are all kept, and older ones ever more thinly.
    """

    _readings: Floats = field(default_factory=lambda: np.empty((0, 4)))
    cycles: float = 0.0
    _frequencies: Floats = field(default_factory=no_rows)

    def with_readings(
        self,
        cycles: ArrayLike,
        crack_mm: ArrayLike,
        *,
        sd_mm: ArrayLike | None = None,
        source: str | Sequence[str | None] | None = None,
    ) -> "CrackHistory":
        """Add one reading or many. An `sd_mm` that is None or NaN leaves it to the model."""
        return self._with_rows(reading_rows(cycles, crack_mm, sd_mm, source))

    def _with_rows(self, rows: Floats) -> "CrackHistory":
        kept = thin(np.concatenate([self._readings, rows]), _A_LEVEL, group=SOURCE, largest=SIZE)
        return replace(self, _readings=kept).with_usage(rows[:, CYCLES].max(initial=0))

    def with_frequencies(
        self, cycles: ArrayLike, frequencies_hz: Spectra, *, temperature_c: ArrayLike | None = None
    ) -> "CrackHistory":
        """Add readings for a model's `FrequencySensor`: for each, a list of frequencies by mode."""
        rows = mode_rows(cycles, frequencies_hz, temperature_c)
        require(np.min(cycles, initial=0) >= 0, "cycles cannot be negative")
        history = replace(self, _frequencies=merged(self._frequencies, rows))
        return history.with_usage(float(np.max(cycles, initial=0)))

    def with_usage(self, cycles: float) -> "CrackHistory":
        """Note that the asset's running total has reached `cycles`."""
        require(0 <= cycles < np.inf, f"cycles is {cycles}; it must be finite and not negative")
        return replace(self, cycles=max(self.cycles, float(cycles)))
