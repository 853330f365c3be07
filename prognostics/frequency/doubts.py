"""What a prognosis cannot see. A doubt makes the status suspect; a caution is only reported."""

import math

import numpy as np

from prognostics.arrays import Floats
from prognostics.frequency.baseline import Baseline
from prognostics.frequency.screening import WINDOW, Screened

_OUTSIDE_C = 3.0
_LATELY = 20  # readings
_STALE_DAYS = 30.0


def temperature_doubts(baseline: Baseline, celsius: Floats) -> list[str]:
    if not baseline.temperature_c:
        return []
    low, high = baseline.temperature_c[0], baseline.temperature_c[-1]
    coldest = low - _OUTSIDE_C
    if baseline._never_froze:
        coldest = max(coldest, min(low, 0.0) - 0.5)
    latest = celsius[-WINDOW:]
    outside = latest[(latest < coldest) | (latest > high + _OUTSIDE_C)]
    if 2 * outside.size <= latest.size:
        return []
    learned = f"the baseline's {low:g} to {high:g} °C"
    return [f"{outside[-1]:.1f} °C is outside {learned}, which could hide damage"]


def offset_doubts(
    baseline: Baseline, screened: Screened, shares: Floats, loss: float, limit: float
) -> list[str]:
    """A baseline that allows each asset an offset could take early damage for that offset."""
    lasting = sum(shares @ r._covariance @ shares for r in baseline.residuals if r.days == math.inf)
    known = np.isfinite(screened.loss[-_LATELY:])
    if lasting < (limit / 4) ** 2 or not (known @ shares).any():
        return []
    seen = float((np.nan_to_num(screened.loss[-_LATELY:]) @ shares).sum() / (known @ shares).sum())
    if seen - loss > max(limit, 2 * math.sqrt(lasting)):
        return [
            f"it has read a loss of {seen - loss:.1%} from the start, which is taken as healthy"
        ]
    if seen - loss > limit and screened.aside[0, shares > 0].all():
        return ["its first reading was set aside, so an early drop may be taken as healthy"]
    return []


def cautions(baseline: Baseline, days: Floats, celsius: Floats, hz: Floats) -> list[str]:
    """`days` count from the present."""
    found = []
    if days.size and -days[-1] > _STALE_DAYS:
        found.append(f"the latest frequencies are {-days[-1]:.0f} days old")
    if baseline.temperature_c and days.size and np.isnan(celsius[-_LATELY:]).all():
        found.append("the latest readings have no temperature_c")
    if days.size >= _LATELY:
        latest = hz[-_LATELY:]
        found += [f"mode {k + 1} is missing" for k in np.flatnonzero(np.isnan(latest).all(axis=0))]
        if (np.nan_to_num(latest) == np.nan_to_num(latest[0])).all():
            found.append(f"the last {_LATELY} readings are identical")
    return found
