"""Crack assets, as the engine sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from prognostics.crack import CrackHistory, CrackModel
from service.kinds.base import rounded
from service.kinds.frequency import mode_columns
from service.measurement import Measurement


def size_columns(measurements: Sequence[Measurement]) -> dict[str, Any]:
    """The readings of size, as the arguments of `CrackHistory.with_readings` and `Specimen`."""
    sized = [each for each in measurements if each.crack_mm is not None]
    names = ("cycles", "crack_mm", "sd_mm", "source")
    return {name: [getattr(each, name) for each in sized] for name in names}


@dataclass(frozen=True)
class CrackAssets:
    model: CrackModel
    rul_unit: Literal["cycles"] = "cycles"

    @property
    def summary(self) -> str:
        model = self.model
        return (
            f"a crack from {model._initial.mean:g} to {model.critical_mm:g} mm, "
            f"with a median life of about {rounded(model._median_life, 3):,.0f} cycles"
        )

    def objection(self, measurement: Measurement) -> str | None:
        if measurement.cycles is None:
            return "a crack asset needs cycles, or a time and a usage rate under [[assets]]"
        if measurement.cycles < 0:
            return "its time is before usage.since, so its count of cycles would be negative"
        if measurement.has_reading and measurement.crack_mm is None and not self.model.frequency:
            return "this crack model has no frequency table, so it cannot use frequencies"
        return None

    def add(
        self, history: CrackHistory | None, measurements: Sequence[Measurement]
    ) -> CrackHistory:
        history = (history or CrackHistory()).with_readings(**size_columns(measurements))
        if self.model.frequency and (modal := [m for m in measurements if m.frequencies_hz]):
            history = history.with_frequencies(
                [m.cycles or 0 for m in modal], **mode_columns(modal)
            )
        return history.with_usage(max((each.cycles or 0 for each in measurements), default=0))

    def assess(self, histories: Sequence[CrackHistory]) -> list[dict[str, Any]]:
        return [
            {**vars(prognosis), "cycles": history.cycles}
            for history, prognosis in zip(histories, self.model.assess(histories), strict=True)
        ]

    def warm_up(self) -> None:
        cycles = np.linspace(1, 2, 40)
        sizes = np.full(cycles.size, self.model._initial.mean)
        self.model.assess([CrackHistory().with_readings(cycles, sizes)])
