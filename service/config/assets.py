"""`[[assets]]`: which model an asset follows, and how its cycles are counted."""

from datetime import date, datetime, time
from typing import Annotated

from pydantic import BeforeValidator

from service.config.schema import NotNegative, Positive, Table
from service.measurement import Measurement, Time


def _midnight(value: object) -> object:
    return datetime.combine(value, time()) if type(value) is date else value


_Moment = Annotated[Time, BeforeValidator(_midnight)]


class Usage(Table):
    """The asset had `cycles` at `since`, and gains `cycles_per_day`."""

    cycles_per_day: Positive
    since: _Moment
    cycles: NotNegative = 0.0


class CounterReset(Table):
    """From `time` on, the counter reads `add_cycles` too few."""

    time: _Moment
    add_cycles: Positive


class AssetRule(Table):
    match: str
    model: str
    usage: Usage | None = None
    counter_resets: tuple[CounterReset, ...] = ()

    def total_cycles(self, cycles: float, when: datetime | None) -> float:
        lost = (reset.add_cycles for reset in self.counter_resets if when and when >= reset.time)
        return cycles + sum(lost)

    def with_total_cycles(self, measurement: Measurement) -> Measurement:
        cycles, when = measurement.cycles, measurement.time
        if cycles is not None and self.counter_resets:
            return measurement.model_copy(update={"cycles": self.total_cycles(cycles, when)})
        if cycles is None and when and self.usage:
            days = (when - self.usage.since).total_seconds() / 86400
            cycles = self.usage.cycles + days * self.usage.cycles_per_day
            return measurement.model_copy(update={"cycles": cycles})
        return measurement
