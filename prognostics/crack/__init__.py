"""Fatigue crack growth. Public: the names listed here."""

from prognostics.crack.evidence import Source
from prognostics.crack.fleet.backtesting import Backtest, backtest
from prognostics.crack.fleet.calibration import Calibration, calibrate
from prognostics.crack.fleet.specimen import Specimen
from prognostics.crack.geometry import CentreCrack
from prognostics.crack.history import CrackHistory
from prognostics.crack.laws import ParisLaw, PowerLaw
from prognostics.crack.modal import FrequencySensor
from prognostics.crack.model import CrackModel, CrackPrognosis, SizeBounds
from prognostics.crack.scatter import Departure, Scatter
from prognostics.crack.verification import Verification, verify

__all__ = [
    "Backtest",
    "Calibration",
    "CentreCrack",
    "CrackHistory",
    "CrackModel",
    "CrackPrognosis",
    "Departure",
    "FrequencySensor",
    "ParisLaw",
    "PowerLaw",
    "Scatter",
    "SizeBounds",
    "Source",
    "Specimen",
    "Verification",
    "backtest",
    "calibrate",
    "verify",
]
