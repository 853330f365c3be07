"""Growth laws. Each gives the logarithm of the growth rate, and its uncertainty, at any size."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.crack.geometry import Geometry
from prognostics.errors import require
from prognostics.uncertainty.distributions import Normal


class GrowthLaw(ABC):
    """ln(mm a cycle) = constant + intercept + slope·driver(size), with two normal parameters."""

    correlation: float

    @property
    @abstractmethod
    def _parameters(self) -> tuple[Normal, Normal]: ...

    @abstractmethod
    def _driver(self, crack_mm: Floats) -> Floats: ...

    @abstractmethod
    def _with(self, intercept: Normal, slope: Normal, correlation: float) -> Self: ...

    @property
    def _constant(self) -> float:
        return 0.0

    @property
    def _largest_mm(self) -> float:
        return math.inf

    def _log_rate(self, crack_mm: Floats) -> Floats:
        intercept, slope = self._parameters
        return self._constant + intercept.mean + slope.mean * self._driver(crack_mm)

    def _loadings(self, crack_mm: Floats) -> Floats:
        """The change in the log rate for each of two independent standard normal variables."""
        intercept, slope = self._parameters
        swing = slope.sd * self._driver(crack_mm)
        rho = self.correlation
        return np.stack([intercept.sd + rho * swing, math.sqrt(1 - rho**2) * swing], axis=1)

    def _check_correlation(self) -> None:
        require(
            -1 <= self.correlation <= 1,
            f"correlation is {self.correlation}; it must lie between -1 and 1",
        )


@dataclass(frozen=True, kw_only=True)
class ParisLaw(GrowthLaw):
    """da/dN = C·ΔK^m. `units` "mm": mm a cycle and MPa·√mm; "m": m a cycle and MPa·√m."""

    ln_c: Normal
    m: Normal
    correlation: float = 0.0
    units: Literal["mm", "m"]
    geometry: Geometry
    stress_range_mpa: float

    def __post_init__(self) -> None:
        self._check_correlation()
        require(self.units in {"mm", "m"}, f'units is {self.units!r}; it must be "mm" or "m"')
        require(
            0 < self.stress_range_mpa < math.inf,
            f"stress_range_mpa is {self.stress_range_mpa}; it must be positive",
        )

    @property
    def _parameters(self) -> tuple[Normal, Normal]:
        return self.ln_c, self.m

    @property
    def _constant(self) -> float:
        return math.log(1000 if self.units == "m" else 1)

    @property
    def _largest_mm(self) -> float:
        return self.geometry.largest_mm

    def _driver(self, crack_mm: Floats) -> Floats:
        root = np.sqrt(np.pi * crack_mm / math.exp(self._constant))
        return np.asarray(np.log(self.stress_range_mpa * self.geometry.factor(crack_mm) * root))

    def _with(self, intercept: Normal, slope: Normal, correlation: float) -> Self:
        return replace(self, ln_c=intercept, m=slope, correlation=correlation)


@dataclass(frozen=True, kw_only=True)
class PowerLaw(GrowthLaw):
    """da/dN = exp(ln_rate)·(a/reference_mm)^exponent mm a cycle, for unknown geometry or load."""

    ln_rate: Normal
    exponent: Normal
    correlation: float = 0.0
    reference_mm: float

    def __post_init__(self) -> None:
        self._check_correlation()
        require(
            0 < self.reference_mm < math.inf,
            f"reference_mm is {self.reference_mm}; it must be positive",
        )

    @property
    def _parameters(self) -> tuple[Normal, Normal]:
        return self.ln_rate, self.exponent

    def _driver(self, crack_mm: Floats) -> Floats:
        return np.log(crack_mm / self.reference_mm)

    def _with(self, intercept: Normal, slope: Normal, correlation: float) -> Self:
        return replace(self, ln_rate=intercept, exponent=slope, correlation=correlation)
