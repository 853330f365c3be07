"""Crack assets, as the engine sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from prognostics.crack import CrackHistory, CrackModel
from prognostics.crack.history import source_key
from prognostics.crack.inspections import default_method
from service.errors import brief, suggestion
from service.kinds.base import rounded
from service.kinds.counting import count_objection, count_of, counted_fields, load_reports
from service.kinds.frequency import mode_columns
from service.measurement import Measurement

_NEW = CrackHistory()
_size = attrgetter("cycles", "crack_mm", "sd_mm", "source")
_the_rest = attrgetter("event", "histogram", "stress_range_mpa", "frequencies_hz")
_NOTHING = (None,) * 4


def size_columns(measurements: Sequence[Measurement]) -> dict[str, Any]:
    """The readings of size, as the arguments of `CrackHistory.with_readings` and `Specimen`."""
    sized = [each for each in measurements if each.crack_mm is not None]
    columns = {name: [getattr(m, name) for m in sized] for name in ("crack_mm", "sd_mm", "source")}
    return columns | {"cycles": list(map(count_of, sized))}


def inspection_columns(measurements: Sequence[Measurement]) -> dict[str, Any]:
    looks = [each for each in measurements if each.detected is not None]
    return {
        "cycles": list(map(count_of, looks)),
        "found": [each.detected for each in looks],
        "method": [each.method for each in looks],
    }


@dataclass(frozen=True)
class CrackAssets:
    model: CrackModel
    load_factor: float = 1.0
    rul_unit: Literal["cycles"] = "cycles"

    @property
    def summary(self) -> str:
        model = self.model
        return (
            f"a crack from {model._initial.mean:g} to {rounded(model._critical_mm, 4):g} mm, "
            f"with a median life of about {rounded(model._median_life, 3):,.0f} cycles"
        )

    def objection(self, measurement: Measurement) -> str | None:
        model, method = self.model, measurement.method
        if measurement.crack_mm is None and measurement.has_reading and not model.frequency:
            return "this crack model has no frequency table, so it cannot use frequencies"
        if measurement.has_load and not model.law._load_exponent:
            return "this crack model has no geometry and load, so it cannot use another load"
        if measurement.detected is not None:
            if method is None and not default_method(model.detection):
                return (
                    f"an inspection needs a method: one of {', '.join(model.detection)}"
                    if model.detection
                    else "an inspection with no size needs a curve under the model's detection"
                )
            if method is not None and method not in model.detection:
                hint = suggestion(method, model.detection)
                return f"the model has no detection curve for the method {brief(method)}{hint}"
        return count_objection(measurement)

    def add(
        self, history: CrackHistory | None, measurements: Sequence[Measurement]
    ) -> CrackHistory:
        history = history or _NEW
        sizes, only_sizes = [], True
        for m in measurements:
            cycles, crack_mm, sd_mm, source = _size(m)
            if crack_mm is not None:
                sizes.append((cycles, crack_mm, sd_mm or 0.0, source_key(source)))
            only_sizes = only_sizes and crack_mm is not None and _the_rest(m) == _NOTHING
        if sizes:  # measurements have been checked, so the library's checks are passed by
            history = history._with_rows(np.array(sizes))
        if only_sizes:
            return history
        if (looks := inspection_columns(measurements))["cycles"]:
            history = history.with_inspections(**looks)
        if loads := load_reports(measurements):
            history = history.with_loads(loads)
        if self.model.frequency and (modal := [m for m in measurements if m.frequencies_hz]):
            history = history.with_frequencies(list(map(count_of, modal)), **mode_columns(modal))
        if repairs := [each.cycles or 0 for each in measurements if each.event]:
            history = history.with_repair(max(repairs))
        return history.with_usage(max((each.cycles or 0 for each in measurements), default=0))

    def assess(self, histories: Sequence[CrackHistory]) -> list[dict[str, Any]]:
        found = self.model.assess(histories, load_factor=self.load_factor)
        return counted_fields(histories, found, self.model.target_pof)

    def under_load(self, factor: float) -> "CrackAssets | None":
        return replace(self, load_factor=factor) if self.model.law._load_exponent else None

    def warm_up(self) -> None:
        history = _NEW.with_readings(1.0, self.model._initial.mean)
        histories = [history, history.with_repair(0)]  # the quick way, and the full way
        if self.model.law._load_exponent:
            histories.append(history.with_loads([(0, 0.0)]))
        histories += [_NEW.with_inspections(1, False, method=m) for m in self.model.detection][:1]
        self.model.assess(histories)
