"""Settings that both kinds of model use: uncertain values, beams and tables of frequencies."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from prognostics import Normal
from prognostics.crack import FrequencySensor
from prognostics.frequency import Beam, FrequencyTable, Segment
from service.config.schema import NotNegative, Number, Positive, Table


class _Moments(Table):
    mean: Number
    sd: NotNegative

    @property
    def normal(self) -> Normal:
        return Normal(self.mean, self.sd)


def _exactly(value: object) -> object:
    if isinstance(value, dict):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("it must be a number, or a table of mean and sd")
    return {"mean": value, "sd": 0.0}


Uncertain = Annotated[_Moments, BeforeValidator(_exactly)]


class _Segment(Table):
    from_m: NotNegative
    to_m: Positive
    alpha: Uncertain
    scales: Literal["stiffness", "section"] = "stiffness"

    def build(self) -> Segment:
        return Segment(**self.model_dump(exclude={"alpha"}), alpha=self.alpha.normal)


class _Beam(Table):
    kind: Literal["beam"]
    support: Literal["cantilever", "simply_supported", "clamped"]
    length_m: Positive
    width_m: Positive
    thickness_m: Positive
    modulus_gpa: Positive
    density_kg_m3: Positive
    modes: int = 4
    elements: int | None = None

    def _beam(self, segments: list[Segment]) -> Beam:
        values: dict[str, Any] = self.model_dump(include=set(_Beam.model_fields) - {"kind"})
        values["elements"] = self.elements or max(10, 2 * self.modes)
        return Beam(**values, segments=segments)


class _Table(Table):
    kind: Literal["table"]
    frequencies_hz: list[list[Positive]]


class _Readings(Table):
    """Shares of the frequency."""

    frequency_sd: Positive
    model_sd: NotNegative | None = None
    change_per_c: Number = 0.0


class _ReadingsInTime(_Readings):
    correlation_days: Positive = 1.0

    @property
    def errors(self) -> dict[str, float]:
        return self.model_dump(include=set(_ReadingsInTime.model_fields), exclude_none=True)


class BeamSettings(_Beam, _ReadingsInTime):
    segments: list[_Segment]

    def build(self) -> Beam:
        return self._beam([each.build() for each in self.segments])


class TableSettings(_Table, _ReadingsInTime):
    damage: list[Number]
    initial: Uncertain | None = None

    def build(self) -> FrequencyTable:
        initial = self.initial.normal if self.initial else None
        return FrequencyTable(
            damage=self.damage, frequencies_hz=self.frequencies_hz, initial=initial
        )


class _Sensor(_Readings):
    def _sensor(self, table: FrequencyTable) -> FrequencySensor:
        return FrequencySensor(table=table, **self.model_dump(include=set(_Readings.model_fields)))


class _CrackedBeam(_Beam, _Sensor):
    crack_at_m: NotNegative

    def build(self) -> FrequencySensor:
        return self._sensor(self._beam([]).cracked(self.crack_at_m))


class _CrackTable(_Table, _Sensor):
    crack_mm: list[NotNegative]

    def build(self) -> FrequencySensor:
        return self._sensor(
            FrequencyTable(damage=self.crack_mm, frequencies_hz=self.frequencies_hz)
        )


FrequencySensorSettings = Annotated[_CrackedBeam | _CrackTable, Field(discriminator="kind")]
