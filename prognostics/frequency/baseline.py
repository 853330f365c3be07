"""A healthy structure's frequencies against temperature, and how its readings stray from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.errors import require

_EDGE_C = 5.0  # the slope beyond the table is that of its last few degrees
_FROST_SD = 0.02  # loss a degree below zero, if frost was never seen; Z24 gained about 0.03
_FROZEN_C = -2.0
_NEIGHBOUR_DAYS = 0.125  # a missing temperature may be taken from a reading this near
_SEASON_SD_C = 10.0
_REFERENCE_C = 20.0


@dataclass(frozen=True, kw_only=True)
class Residual:
    """One part of a healthy reading's apparent loss: its sd by mode, and how long it persists.

    `days` is its correlation time: 0 for pure noise, and infinity for an error that stays.
    """

    days: float
    sd: Sequence[float]
    correlation: Sequence[Sequence[float]] | None = None

    def __post_init__(self) -> None:
        count = len(self.sd)
        require(self.days >= 0, f"days is {self.days}; it cannot be negative")
        require(
            all(0 <= sd <= 1 for sd in self.sd), "each sd of a residual must lie between 0 and 1"
        )
        if self.correlation is not None:
            square = len(self.correlation) == count and all(
                len(r) == count for r in self.correlation
            )
            matrix = np.array(self.correlation if square else np.nan, float)
            require(
                square
                and np.allclose(matrix, matrix.T)
                and np.allclose(np.diag(matrix), 1)
                and np.linalg.eigvalsh(matrix).min() > -1e-9,
                f"a residual's correlation must be a {count} by {count} correlation matrix",
            )

    @cached_property
    def _covariance(self) -> Floats:
        correlation = np.eye(len(self.sd)) if self.correlation is None else self.correlation
        return np.asarray(np.outer(self.sd, self.sd) * correlation)


class Expected(NamedTuple):
    """For each reading: healthy frequencies, and how much each source of error applies."""

    hz: Floats
    noise: Floats  # multiplies the residuals that pass
    errors: list[tuple[Floats, float, Floats]]  # a weight by reading, days, a covariance by mode

    @property
    def sd(self) -> Floats:
        """Of the loss, from the errors that differ between nearby readings."""
        passing = (np.outer(w**2, np.diag(c)) for w, days, c in self.errors if days < math.inf)
        return np.asarray(np.sqrt(sum(passing)))


@dataclass(frozen=True, kw_only=True)
class Baseline:
    """`healthy_hz` has a row for each of `temperature_c`; with no temperatures, a single row.

    `noise` scales the residuals at each temperature. `tilt` is the error of the curve's slope, at
    one end of its range. `typical_hz` and `unknown_temperature` serve readings with no temperature.
    """

    healthy_hz: Sequence[Sequence[float]]
    residuals: Sequence[Residual]
    temperature_c: Sequence[float] = ()
    noise: Sequence[float] = ()
    tilt: Residual | None = None
    typical_hz: Sequence[float] = ()
    unknown_temperature: Residual | None = None

    def __post_init__(self) -> None:
        knots = len(self.temperature_c)
        require(
            knots != 1 and (np.diff(self.temperature_c) > 0).all(),
            "a baseline's temperatures must be two or more, and rise",
        )
        require(
            len(self.healthy_hz) == max(knots, 1) and len(self.noise) in {0, knots},
            "a baseline needs one row of frequencies for each temperature",
        )
        parts = [*self.residuals, *filter(None, [self.tilt, self.unknown_temperature])]
        spectra = [*self.healthy_hz, *filter(len, [self.typical_hz])]
        require(
            len({*map(len, spectra), *(len(part.sd) for part in parts)}) == 1 and self.modes,
            "every list of a baseline needs one value for each mode",
        )
        require(
            np.min([*np.ravel(spectra), *self.noise]) > 0, "frequencies and noise must be positive"
        )
        require(np.linalg.eigvalsh(self._white).min() > 0, "a baseline needs a residual of 0 days")

    @property
    def modes(self) -> int:
        return len(self.healthy_hz[0])

    @classmethod
    def stated(
        cls,
        healthy_hz: Sequence[float] | Floats,
        *,
        frequency_sd: float,
        model_sd: float = 0.0,
        correlation_days: float = 1.0,
        change_per_c: float = 0.0,
    ) -> "Baseline":
        """A baseline from a model's frequencies at 20 °C. The other values are shares of them.

        Half of a reading's variance is pure noise, and half persists for `correlation_days`.
        `model_sd` is the error of `healthy_hz`, which no number of readings averages away.
        """
        require(
            0 < frequency_sd <= 0.2, f"frequency_sd is {frequency_sd}; it is a share, up to 0.2"
        )
        require(0 <= model_sd <= 0.2, f"model_sd is {model_sd}; it is a share, up to 0.2")
        require(
            abs(change_per_c) < 0.005, f"change_per_c is {change_per_c}; it is a share, under 0.005"
        )
        hz = np.array(healthy_hz, float)
        half = [math.sqrt(2) * frequency_sd] * hz.size  # a share of frequency is twice that of loss
        residuals = [
            Residual(days=0.0, sd=half),
            Residual(days=correlation_days, sd=half),
            Residual(days=math.inf, sd=[2 * model_sd] * hz.size),
        ]
        if not change_per_c:
            return cls(healthy_hz=[hz.tolist()], residuals=residuals)
        temperatures = _REFERENCE_C + np.array([-120.0, 180.0])
        return cls(
            temperature_c=temperatures.tolist(),
            healthy_hz=np.outer(1 + change_per_c * (temperatures - _REFERENCE_C), hz).tolist(),
            residuals=residuals,
            typical_hz=hz.tolist(),
            unknown_temperature=Residual(
                days=30.0,
                sd=[2 * abs(change_per_c) * _SEASON_SD_C] * hz.size,
                correlation=np.ones((hz.size, hz.size)).tolist(),
            ),
        )

    @cached_property
    def _white(self) -> Floats:
        parts = (each._covariance for each in self.residuals if each.days == 0)
        return sum(parts, np.zeros((self.modes, self.modes)))

    @cached_property
    def _typical_hz(self) -> Floats:
        return np.array(self.typical_hz or np.mean(self.healthy_hz, axis=0), float)

    def _at(self, celsius: Floats) -> Floats:
        by_mode = np.transpose(self.healthy_hz)
        return np.stack([np.interp(celsius, self.temperature_c, hz) for hz in by_mode], axis=-1)

    @property
    def _never_froze(self) -> bool:
        return self.temperature_c[0] > _FROZEN_C

    def _expected(self, days: Floats, celsius: Floats, measured_hz: Floats) -> Expected:
        expected = Expected(np.tile(self._typical_hz, (days.size, 1)), np.ones(days.size), [])
        if self.temperature_c:
            expected = self._with_weather(expected, _bridged(days, celsius), measured_hz)
        for part in self.residuals:
            scale = expected.noise if part.days < math.inf else np.ones(days.size)
            expected.errors.append((scale, part.days, part._covariance))
        return expected

    def _with_weather(self, typical: Expected, celsius: Floats, measured_hz: Floats) -> Expected:
        hz, noise, errors = typical
        known = np.isfinite(celsius)
        low, high = self.temperature_c[0], self.temperature_c[-1]
        celsius = np.where(known, celsius, (low + high) / 2)
        hz[known] = self._at(celsius[known])
        if self.noise:
            noise = np.where(known, np.interp(celsius, self.temperature_c, self.noise), 1.0)

        white_sd = np.sqrt(np.diag(self._white))
        inner = min(_EDGE_C, high - low)
        for edge, outward in ((low, -1.0), (high, 1.0)):
            if (beyond := np.maximum(outward * (celsius - edge), 0)).any():
                inside, at_edge = np.log(self._at(np.array([edge - outward * inner, edge])))
                slope = (at_edge - inside) / inner
                hz *= np.exp(np.outer(np.minimum(beyond, 4 * _EDGE_C), slope))
                errors.append((beyond, math.inf, _mostly_shared(np.hypot(2 * slope, white_sd / 5))))
                noise = noise + beyond / _EDGE_C
        frost = np.maximum(min(low, 0.0) - celsius, 0)
        if self._never_froze and frost.any():
            # Ice only stiffens, so it is no excuse for a reading that is plainly low.
            low_reading = 1 - (measured_hz / hz) ** 2 > 3 * np.outer(noise, white_sd)
            frost *= 2 * low_reading.sum(axis=1) <= np.isfinite(measured_hz).sum(axis=1)
            ice = _mostly_shared(np.full(self.modes, _FROST_SD))
            errors += [(frost, 1.0, ice), (frost, math.inf, ice)]

        if self.tilt:
            across = (2 * celsius - low - high) / (high - low)
            errors.append((across, math.inf, self.tilt._covariance))
        if self.unknown_temperature and not known.all():
            half = self.unknown_temperature._covariance / 2  # by the hour, and by the season
            errors += [(1.0 * ~known, days, half) for days in (0.25, self.unknown_temperature.days)]
        return Expected(hz, noise, errors)


def _mostly_shared(sd: Floats) -> Floats:
    return np.asarray(np.outer(sd, sd) * (1 + np.eye(sd.size)) / 2)


def _bridged(days: Floats, celsius: Floats) -> Floats:
    known = np.isfinite(celsius)
    if known.all() or not known.any():
        return celsius
    after = np.searchsorted(days[known], days)
    around = days[known][np.clip([after - 1, after], 0, known.sum() - 1)]
    near = np.abs(around - days).min(axis=0) <= _NEIGHBOUR_DAYS
    return np.where(near & ~known, np.interp(days, days[known], celsius[known]), celsius)
