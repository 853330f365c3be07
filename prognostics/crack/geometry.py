"""Crack geometries: from size and stress to stress intensity."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from prognostics.arrays import Floats
from prognostics.errors import require


class Geometry(Protocol):
    @property
    def largest_mm(self) -> float:
        """The largest crack for which the formula is valid."""
        ...

    def factor(self, crack_mm: Floats) -> Floats:
        """Y in ΔK = Y·Δσ·√(πa)."""
        ...


@dataclass(frozen=True)
class CentreCrack:
    """A through crack in the middle of a plate in tension. Its size is the half-length."""

    width_mm: float

    def __post_init__(self) -> None:
        require(0 < self.width_mm < math.inf, f"width_mm is {self.width_mm}; it must be positive")

    @property
    def largest_mm(self) -> float:
        return 0.475 * self.width_mm  # 2a/w = 0.95, the limit in ASTM E647

    def factor(self, crack_mm: Floats) -> Floats:
        return np.asarray(np.cos(np.pi * crack_mm / self.width_mm) ** -0.5)
