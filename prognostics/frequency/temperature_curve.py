"""One mode's ln(f²) against temperature: straight pieces, fitted robustly."""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats, Ints

_BLOCKS = 6
_SMOOTHING = (0.1, 10.0, 1e3, 1e5)  # in readings' worth, against a change of slope
_FROST_KNOTS = np.arange(-4.0, 4.0)  # ice stiffens asphalt, soil and bearings within a few degrees
_PIECES = 10


class Curve(NamedTuple):
    at_knots: Floats
    offsets: Floats  # by asset, about zero
    fitted: Floats  # by reading, without the offset
    errors: Floats  # by reading, from a fit that did not see its stretch of time


def robust_sd(values: Floats) -> Floats:
    return np.asarray(np.maximum(np.nanquantile(np.abs(values), 0.8, axis=0) / 1.2816, 1e-9))


def knots_for(celsius: Floats) -> Floats:
    """None if most readings have no temperature, or it hardly varies."""
    known = celsius[np.isfinite(celsius)]
    if known.size < celsius.size / 2:
        return np.empty(0)
    low, high = np.quantile(known, [0.002, 0.998]).round(1)
    if high - low < 1:
        return np.empty(0)
    even = np.linspace(low, high, min(_PIECES, int(high - low)) + 1).round(1)
    frost = _FROST_KNOTS[(low + 0.5 < _FROST_KNOTS) & (high - 0.5 > _FROST_KNOTS)]
    if low > 0 or not frost.size:
        return even
    return np.unique([low, high, *frost, *even[(even < frost[0] - 1) | (even > frost[-1] + 1)]])


def fit_curve(knots: Floats, when: Floats, celsius: Floats, values: Floats, asset: Ints) -> Curve:
    hats = np.ones((when.size, 1))
    if knots.size:
        hats = np.column_stack([np.interp(celsius, knots, each) for each in np.eye(knots.size)])
    slopes = np.diff(np.eye(knots.size), axis=0) / np.diff(knots)[:, None]
    bends = np.diff(slopes, axis=0) if knots.size else np.zeros((0, 1))
    known = np.isfinite(values)
    filled = np.where(known, values, np.nanmedian(values))

    def solve(weight: Floats, smoothing: float) -> tuple[Floats, Floats]:
        """The curve and the assets' offsets, which are taken out first by their weighted means."""
        totals = np.maximum(np.bincount(asset, weight), 1e-12)
        both = np.column_stack([hats, filled])
        means = np.array([np.bincount(asset, weight * each) / totals for each in both.T]).T
        within = both - means[asset]
        normal = (within.T * weight) @ within
        matrix = normal[:-1, :-1] + smoothing * bends.T @ bends + 1e-9 * np.eye(hats.shape[1]) + 1
        curve = np.linalg.solve(matrix, normal[:-1, -1])
        offsets = means[:, -1] - means[:, :-1] @ curve
        seen = totals > 1e-9
        return curve + offsets[seen].mean(), np.where(seen, offsets - offsets[seen].mean(), 0)

    weight, errors = 1.0 * known, filled - np.median(filled[known])
    for round_ in range(8):  # Huber's weights, then ones that let go of misidentified modes
        score = np.abs(errors) / robust_sd(errors[known])
        weight = known * np.minimum(1, 2 / np.maximum(score, 1e-9)) ** (1 if round_ < 4 else 2)
        curve, offsets = solve(weight, _SMOOTHING[1])
        errors = filled - hats @ curve - offsets[asset]

    block = np.searchsorted(np.quantile(when, np.arange(1, _BLOCKS) / _BLOCKS), when)

    def held_out(smoothing: float) -> tuple[float, Curve]:
        curve, offsets = solve(weight, smoothing)
        errors = filled - hats @ curve - offsets[asset]
        for each in np.unique(block):
            rest = weight * (block != each)
            # Temperatures and assets that only this stretch has cannot be foretold from the others.
            test = (
                (block == each)
                & (hats @ (rest @ hats) > 10)
                & (np.bincount(asset, rest)[asset] > 10)
            )
            if test.any():
                other, shifts = solve(rest, smoothing)
                errors[test] = (filled - hats @ other - shifts[asset])[test]
        found = Curve(curve, offsets, hats @ curve, np.where(known, errors, np.nan))
        return float(weight @ errors**2), found

    return min(map(held_out, _SMOOTHING), key=lambda each: each[0])[1]
