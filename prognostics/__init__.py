"""Reliability mathematics. Public: the names listed here and in each physics package."""

from prognostics.errors import ConvergenceError, InputError
from prognostics.reliability.first_order import form, inverse_form
from prognostics.reliability.results import FormResult, InverseFormResult, LaplaceResult
from prognostics.reliability.updating import laplace
from prognostics.uncertainty.distributions import Gumbel, Lognormal, Normal, Uniform
from prognostics.uncertainty.joint import Joint

__all__ = [
    "ConvergenceError",
    "FormResult",
    "Gumbel",
    "InputError",
    "InverseFormResult",
    "Joint",
    "LaplaceResult",
    "Lognormal",
    "Normal",
    "Uniform",
    "form",
    "inverse_form",
    "laplace",
]
