"""Scores for remaining-life forecasts, in the vocabulary of Saxena et al.'s prognostic metrics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics.prognosis import Status

_ALPHA = 0.2
_HORIZON_BAND = 0.05


class Forecast(NamedTuple):
    """One forecast for the specimen with this index, made at `cycles`, and its true `life`."""

    specimen: int
    cycles: float
    life: float
    rul_lower: float | None
    rul_median: float | None
    rul_upper: float | None
    status: Status


@dataclass(frozen=True, kw_only=True)
class Scores:
    """Widths, errors and scores are shares of the true RUL. No number counts as a miss."""

    specimens: int
    forecasts: int
    coverage: float
    below_lower: float
    median_width: float
    median_error: float
    interval_score: float  # the mean width, plus 2/(1 - confidence) times any miss
    alpha_lambda: float  # specimens whose median is within 20% of the true RUL at half life
    prognostic_horizon: float  # median share of life left once the error stays under 5% of life
    flagged: float  # forecasts whose status is not ok


def score(forecasts: Sequence[Forecast], confidence: float) -> Scores:
    """Score forecasts, which must be in order of cycles within each specimen."""
    specimen, cycles, life, lower, median, upper = np.array([f[:-1] for f in forecasts], float).T
    true = life - cycles
    error = np.abs(median - true)
    miss = np.maximum(lower - true, 0) + np.maximum(true - upper, 0)
    accurate, horizons = [], []
    for each in np.unique(specimen):
        own = np.flatnonzero(specimen == each)
        halfway = own[np.abs(cycles[own] / life[own] - 0.5).argmin()]
        accurate.append(error[halfway] <= _ALPHA * true[halfway])
        within = error[own] <= _HORIZON_BAND * life[own]
        staying = own[np.logical_and.accumulate(within[::-1])[::-1]]
        horizons.append(true[staying[0]] / life[staying[0]] if staying.size else 0.0)
    return Scores(
        specimens=len(accurate),
        forecasts=len(forecasts),
        coverage=float(np.mean(miss == 0)),
        below_lower=float(np.mean(true < lower)),
        median_width=float(np.nanmedian((upper - lower) / true)),
        median_error=float(np.nanmedian(error / true)),
        interval_score=float(np.nanmean((upper - lower + 2 * miss / (1 - confidence)) / true)),
        alpha_lambda=float(np.mean(accurate)),
        prognostic_horizon=float(np.median(horizons)),
        flagged=float(np.mean([forecast.status != "ok" for forecast in forecasts])),
    )
