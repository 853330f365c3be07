"""The quick way for most cracks: sizes alone, under one load, that the model explains."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from prognostics.arrays import Floats
from prognostics.crack.history import CrackHistory
from prognostics.crack.kernel import batch, curves
from prognostics.crack.outlook import CrackPrognosis
from prognostics.crack.posterior import misfits
from prognostics.crack.specification import Specification

_USUAL = vars(CrackPrognosis(status="ok"))
_MOST_POINTS = 255  # eight sources, pooled


def assess_plain(
    model: Specification, histories: Sequence[CrackHistory]
) -> list[CrackPrognosis | None]:
    """What the full way would give; or None, for a crack that needs it."""
    found: list[CrackPrognosis | None] = [None] * len(histories)
    places = [k for k, history in enumerate(histories) if history._is_plain]
    if not places or model.law._without_threshold:
        return found
    tables = [histories[k]._readings for k in places]
    counts = [histories[k].cycles for k in places]
    numbers, knots = batch.assess_plain(
        model._growth,
        model._sensing,
        model._asked,
        misfits(_MOST_POINTS),
        model._critical_mm,
        np.concatenate(tables),
        np.cumsum([len(table) for table in tables]),
        np.array(counts),
    )
    tail = model._asked.tail
    for row, (k, now, values) in enumerate(zip(places, counts, numbers.tolist(), strict=True)):
        pof, beta, lower, median, upper, due, crack_mm, sd_mm, evaluations, count, aside = values
        if count:
            found[k] = prognosis = object.__new__(CrackPrognosis)  # __init__ is three times as slow
            vars(prognosis).update(
                _USUAL,
                pof=pof,
                beta=beta,
                rul_lower=lower,
                rul_median=median,
                rul_upper=upper,
                crack_mm=crack_mm,
                crack_sd_mm=sd_mm,
                set_aside_count=int(aside),
                next_inspection_cycles=due,
                evaluations=int(evaluations),
                _within=partial(_within, knots, row, int(count), tail, now),
            )
    return found


def _within(
    knots: Floats, row: int, count: int, tail: curves.Tail, now: float, more: float
) -> float:
    return curves.failing(knots[row, :, :count].copy(), tail, now, now + more)[0]
