"""Damage seen in natural frequencies. Public: the names listed here."""

from prognostics.frequency.baseline import Baseline, Residual
from prognostics.frequency.beam import Beam, Segment
from prognostics.frequency.history import FrequencyHistory
from prognostics.frequency.learning import learn_baseline
from prognostics.frequency.model import FrequencyModel, FrequencyPrognosis
from prognostics.frequency.structure import FrequencyTable

__all__ = [
    "Baseline",
    "Beam",
    "FrequencyHistory",
    "FrequencyModel",
    "FrequencyPrognosis",
    "FrequencyTable",
    "Residual",
    "Segment",
    "learn_baseline",
]
