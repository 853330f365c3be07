"""Set aside misidentified modes and lone wild values, and divide the rest into pools."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prognostics.arrays import Bools, Floats, Ints
from prognostics.frequency.baseline import Expected

WINDOW = 5  # so a change is believed at its third reading
_GATE = 5.0  # standard deviations from the running median
_PULLED_IN = 2.5  # a value within the gate counts as no further out than this
_COLLIDED = 0.04  # in ln(f)
_DISTINCT = 0.03  # modes closer than this, in ln(f), may really cross
_MOST_STEPS = 2
_UNPOOLED = 4
_GROWTH = 1.5  # of the pools' sizes, going back in time
_RECENT = 50


class Screened(NamedTuple):
    loss: Floats  # NaN where missing or set aside
    aside: Bools
    steps: list[int]  # the first reading after each large, sudden change
    doubts: list[str]


def screen(hz: Floats, expected: Expected) -> Screened:
    loss = 1 - (hz / expected.hz) ** 2
    sd = expected.sd
    aside = _another_mode(hz, expected.hz, sd) | _collided(hz, expected.hz) | (loss < -1)
    steps: dict[int, float] = {}
    for mode in range(hz.shape[1]):
        rows = np.flatnonzero(np.isfinite(loss[:, mode]) & ~aside[:, mode])
        if rows.size < WINDOW:
            continue
        values = loss[rows, mode]
        windows = np.clip(np.arange(rows.size) - WINDOW // 2, 0, rows.size - WINDOW)
        median = np.sort(sliding_window_view(values, WINDOW))[windows, WINDOW // 2]
        # Sparse readings of a steady trend differ by more than their noise, so allow for that too.
        stride = np.sort(sliding_window_view(np.abs(np.diff(values)), WINDOW - 1))[windows, 1]
        gate = _GATE * sd[rows, mode] + 2 * stride
        aside[rows, mode] = np.abs(values - median) > gate
        reach = _PULLED_IN * sd[rows, mode] + 2 * stride
        loss[rows, mode] = np.clip(values, median - reach, median + reach)
        kept = ~aside[rows, mode]
        leap = np.abs(np.diff(values[kept])) / (1.3 * gate[kept][1:])
        steps |= {int(rows[kept][k + 1]): float(leap[k]) for k in np.flatnonzero(leap > 1)}
    largest = sorted(steps, key=lambda row: -steps[row])[:_MOST_STEPS]

    doubts = []
    share = aside[-_RECENT:].sum(axis=0) / np.maximum(np.isfinite(hz[-_RECENT:]).sum(axis=0), 1)
    for mode in np.flatnonzero(aside[-2:].any(axis=0) | (share > 0.2)).tolist():
        value = hz[aside[:, mode], mode][-1]
        doubts.append(f"mode {mode + 1} at {value:g} Hz was set aside")
    return Screened(np.where(aside, np.nan, loss), aside, sorted(largest), doubts)


def _another_mode(hz: Floats, healthy: Floats, sd: Floats) -> Bools:
    """A value far from its own mode and right on another, allowing for what all modes have lost."""
    shift = 2 * np.log(hz / healthy)
    order = np.sort(np.where(np.isnan(shift), np.inf, np.abs(shift)), axis=1)
    least = np.where(np.abs(shift) == order[:, :1], shift, 0).sum(axis=1, keepdims=True)
    common = np.where(np.isfinite(hz).sum(axis=1, keepdims=True) > 1, least, 0)
    apart = np.abs(2 * np.log(hz[:, :, None] / healthy[:, None, :]) - common[..., None])
    own = np.diagonal(apart, axis1=1, axis2=2)
    return np.asarray((own > 2 * _GATE * sd) & (apart < 3 * sd[:, None, :]).any(axis=2))


def _collided(hz: Floats, healthy: Floats) -> Bools:
    """Of two modes that have come close, and halved their gap, the one further from home: a
    tracker that loses a weak mode picks up its neighbour."""
    gap, usual = (np.log(each[:, :, None] / each[:, None, :]) for each in (hz, healthy))
    moved = np.abs(np.log(hz / healthy))
    close = (np.abs(gap) < np.minimum(np.abs(usual) / 2, _COLLIDED)) & (np.abs(usual) > _DISTINCT)
    return np.asarray((close & (moved[:, :, None] > moved[:, None, :])).any(axis=2))


def pool_starts(when: Floats, steps: list[int], across: int) -> Ints:
    """The first reading of each pool: single readings at the end, then ever larger pools, of which
    none spans a step or more than one part in `across` of the whole time."""
    counts = _UNPOOLED * _GROWTH ** np.arange(20)
    recent = when.size - np.concatenate([np.arange(1, _UNPOOLED), counts[counts < when.size]])
    edges = np.linspace(when[0], when[-1], across + 1)[:-1]
    even = np.searchsorted(when, edges)
    recent = recent[(recent >= even[-1]) & (recent > 0)]
    return np.unique(np.concatenate([even, recent.astype(np.int64), np.array(steps, np.int64)]))
