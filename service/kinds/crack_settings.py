"""`[models.<name>]` with kind = "crack"."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from prognostics import InputError, Lognormal, Normal, crack
from service.config.schema import NotNegative, Number, Positive, Table
from service.kinds.base import Fitted
from service.kinds.crack import CrackAssets
from service.kinds.crack_fitting import fit_crack
from service.kinds.structures import FrequencySensorSettings, Uncertain
from service.measurement import Measurement, Name

_PLAUSIBLE_LIFE = (10.0, 1e13)


def _correlation(value: float) -> float:
    if abs(value) > 1:
        raise ValueError("it must lie between -1 and 1")
    return value


_Correlation = Annotated[Number, AfterValidator(_correlation)]


class _CentreCrack(Table):
    kind: Literal["centre_crack"]
    width_mm: Positive


class _Load(Table):
    stress_range_mpa: Positive
    ratio: Annotated[Number, Field(lt=1)] | None = None  # Paris' law does not use it


class _Paris(Table):
    kind: Literal["paris"]
    units: Literal["mm", "m"]
    ln_c: Uncertain
    m: Uncertain
    correlation: _Correlation = 0.0


class _Power(Table):
    kind: Literal["power"]
    reference_mm: Positive
    ln_rate: Uncertain
    exponent: Uncertain
    correlation: _Correlation = 0.0


class _Departure(Table):
    crack_mm: Positive
    ln_rate: Number
    sd: NotNegative = 0.0


class _Scatter(Table):
    sd: NotNegative | None = None
    length: Positive | None = None
    drift_sd: NotNegative | None = None
    drift_length: Positive | None = None
    degrees_of_freedom: Positive | None = None
    fleet_weight: Positive | None = None
    departure: list[_Departure] = []

    def build(self) -> crack.Scatter:
        points = (crack.Departure(**point.model_dump()) for point in self.departure)
        given = self.model_dump(exclude={"departure"}, exclude_none=True)
        return crack.Scatter(**given, departure=tuple(points))


def _none_or_table(value: object) -> object:
    if value != "none" and not isinstance(value, dict):
        raise ValueError('it must be "none" or a table; leave it out for the cautious default')
    return None if value == "none" else value


class _Source(Table):
    sd_mm: Positive | None = None
    offset_mm: Number = 0.0
    offset_sd_mm: NotNegative | None = None


class CrackSettings(Table):
    kind: Literal["crack"]
    initial_mm: Uncertain
    critical_mm: Positive
    measurement_sd_mm: Positive
    service_life_cycles: Positive | None = None
    horizon_cycles: Positive | None = None
    confidence: Annotated[Number, Field(gt=0, le=0.999999)] = 0.95
    tail: Literal["second_order", "form"] = "second_order"
    geometry: _CentreCrack | None = None
    load: _Load | None = None
    law: Annotated[_Paris | _Power, Field(discriminator="kind")] | None = None
    scatter: Annotated[_Scatter | None, BeforeValidator(_none_or_table)] = _Scatter()
    sources: dict[Name, _Source] = {}
    frequency: FrequencySensorSettings | None = None

    @model_validator(mode="after")
    def _makes_a_model(self) -> Self:
        if isinstance(self.law, _Paris) and not (self.geometry and self.load):
            raise ValueError('a law of kind "paris" needs geometry and load')
        self.template()
        return self

    def build(self) -> CrackAssets:
        if self.law is None:
            raise InputError("it has no law; give one, or fit one with `fatigued calibrate`")
        model = self.template()
        life = model._median_life
        if not _PLAUSIBLE_LIFE[0] < life < _PLAUSIBLE_LIFE[1]:
            raise InputError(f"its median life is {life:.3g} cycles; check the law and its units")
        return CrackAssets(model)

    def fitted(self, records: Mapping[str, Sequence[Measurement]]) -> Fitted:
        return fit_crack(self.template(), records)

    def template(self) -> crack.CrackModel:
        """The model. If there is no law, it has a stand-in of the right form, for calibration."""
        initial = self.initial_mm
        if initial.mean <= 0:
            raise InputError(f"initial_mm is {initial.mean}; it must be positive")
        return crack.CrackModel(
            law=self._growth_law(),
            initial_mm=Lognormal(initial.mean, initial.sd) if initial.sd else initial.mean,
            critical_mm=self.critical_mm,
            measurement_sd_mm=self.measurement_sd_mm,
            service_life_cycles=self.service_life_cycles,
            horizon_cycles=self.horizon_cycles,
            scatter=self.scatter.build() if self.scatter else None,
            sources={
                name: crack.Source(**each.model_dump()) for name, each in self.sources.items()
            },
            frequency=self.frequency.build() if self.frequency else None,
            confidence=self.confidence,
            tail=self.tail,
        )

    def _growth_law(self) -> crack.ParisLaw | crack.PowerLaw:
        law = self.law
        if isinstance(law, _Power):
            return crack.PowerLaw(
                ln_rate=law.ln_rate.normal,
                exponent=law.exponent.normal,
                correlation=law.correlation,
                reference_mm=law.reference_mm,
            )
        if self.geometry and self.load:
            return crack.ParisLaw(
                ln_c=law.ln_c.normal if law else Normal(-27, 1),
                m=law.m.normal if law else Normal(3, 0),
                correlation=law.correlation if law else 0.0,
                units=law.units if law else "mm",
                geometry=crack.CentreCrack(self.geometry.width_mm),
                stress_range_mpa=self.load.stress_range_mpa,
            )
        middle = float(f"{math.sqrt(self.initial_mm.mean * self.critical_mm):.2g}")
        return crack.PowerLaw(ln_rate=Normal(-9, 1), exponent=Normal(2, 0), reference_mm=middle)
