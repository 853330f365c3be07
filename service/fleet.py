"""The configured models, and the one path from measurements to results."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from prognostics import InputError
from service.config.assets import AssetRule
from service.config.loading import load_settings
from service.config.settings import Settings
from service.errors import UserError, brief
from service.kinds.base import AssetModel
from service.kinds.overrides import overridden
from service.measurement import Counter, Measurement, Refusal
from service.remarks import Remarks
from service.result import Result
from service.usage import Tempo, in_time

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Binding:
    """An `[[assets]]` rule with its model."""

    rule: AssetRule
    model: AssetModel[Any]
    version: str

    @cached_property
    def fields(self) -> dict[str, Any]:
        """Those that are the same in all of its results."""
        named = {"model": self.rule.model, "labels": self.rule.labels}
        return named | {"model_version": self.version, "rul_unit": self.model.rul_unit}

    def usable(self, measurement: Measurement) -> Measurement:
        """The measurement as the model takes it. Raises `Refusal`."""
        measurement = self.rule.with_total_cycles(measurement)
        if objection := self.model.objection(measurement):
            raise Refusal("unusable", objection)
        return measurement

    def counter_after(self, counter: Counter | None, new: Measurement) -> Counter | None:
        """Follow the latest time and count. Raises `Refusal` if the count falls as time goes on."""
        if new.time is None or new.cycles is None:
            return counter
        if counter and new.time > counter[0]:
            before = self.rule.total_cycles(counter[1], counter[0])
            if (total := self.rule.total_cycles(new.cycles, new.time)) < before:
                raise Refusal(
                    "counter_reset",
                    f"cycles fell from {before:.0f} to {total:.0f} as time went on; if the counter "
                    "was reset, add counter_resets to the asset's rule",
                )
        return max(filter(None, [counter, (new.time, new.cycles)]))


class Track(NamedTuple):
    """An asset's measurements so far, in bounded memory."""

    asset: str
    binding: Binding
    summed: Any = None
    counted: int = 0
    time: datetime | None = None
    unusable: int = 0  # measurements that were stored under a model which could use them
    tempo: Tempo = Tempo()
    remarks: Remarks = Remarks()

    def extended(self, measurements: Sequence[Measurement]) -> "Track":
        """Add measurements, each of them new to this track."""
        asset, binding, summed, counted, time, unusable, tempo, remarks = self
        usable, model = [], binding.model
        for measurement in measurements:
            if (when := measurement.time) and (time is None or when > time):
                time = when
            try:
                usable.append(binding.usable(measurement))
            except Refusal:
                unusable += 1
        return Track(
            asset,
            binding,
            model.add(summed, usable),
            counted + len(measurements),
            time,
            unusable,
            tempo.extended(usable) if time else tempo,
            remarks.extended(usable) if model.rul_unit == "cycles" else remarks,
        )

    @property
    def history(self) -> Any:
        """What the model is to assess."""
        left = self.remarks.left_by_repair(self.asset)
        return self.binding.model.add(self.summed, [left]) if left else self.summed

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        size = 1200 + self.tempo.size
        for part in getattr(self.summed, "__dict__", {}).values():
            size += getattr(part, "nbytes", 0)
        return size

    def result(self, fields: dict[str, Any]) -> Result:
        told = self.remarks.told(fields.get("cycles") or 0)
        if self.unusable:
            told.append((f"{self.unusable} stored measurement(s) do not suit this model", True))
        for caution, is_doubt in told:
            fields["reason"] = "; ".join(filter(None, [fields.get("reason"), caution]))
            if is_doubt and fields["status"] == "ok":
                fields["status"] = "suspect"
        usage = self.binding.rule.usage
        per_day = usage.cycles_per_day or self.tempo.cycles_per_day
        fields |= in_time(fields, self.time, per_day, usage.cycles_per_flight)
        fields |= self.binding.fields
        fields["asset"], fields["time"] = self.asset, self.time
        fields["measurement_count"] = self.counted
        found: Result = Result.__pydantic_validator__.validate_python(fields)
        return found

    def failure(self, error: Exception) -> Result:
        log.error("the model failed", extra={"asset": self.asset}, exc_info=error)
        return self.result({"status": "unconverged", "reason": f"the model failed: {error!r}"})


class Fleet:
    def __init__(self, settings: Settings, for_all: dict[str, Any] | None = None) -> None:
        """`for_all` replaces keys of every model. Raises `InputError` if one cannot be built."""
        self.settings = settings
        self.models = {name: self._built(f"models.{name}", name, {}) for name in settings.models}
        self._bindings = []
        for k, rule in enumerate(settings.assets):
            values, model = rule.overrides | (for_all or {}), self.models[rule.model]
            model = self._built(f"assets[{k}]", rule.model, values) if values else model
            self._bindings.append(Binding(rule, model, _version(settings, rule)))
        self._of_rule = {id(binding.rule): binding for binding in self._bindings}
        self.binding_of = lru_cache(maxsize=200_000)(self._binding_of)

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever a stored result or alert might."""
        parts = [(binding.rule.match, binding.version) for binding in self._bindings]
        return _digest(repr([parts, [rule.model_dump_json() for rule in self.settings.alerts]]))

    def _built(self, place: str, name: str, values: dict[str, Any]) -> AssetModel[Any]:
        try:
            return overridden(self.settings.models[name], values).build()
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def _binding_of(self, asset: str) -> Binding:
        return self._of_rule[id(rule_for(self.settings, asset))]


def rule_for(settings: Settings, asset: str) -> AssetRule:
    for rule in settings.assets:
        if asset == rule.match or fnmatchcase(asset, rule.match):
            return rule
    raise Refusal("no_model", f"the asset {brief(asset)} matches no [[assets]] rule")


def load_fleet(path: Path, for_all: dict[str, Any] | None = None) -> Fleet:
    try:
        return Fleet(load_settings(path), for_all)
    except InputError as error:
        raise UserError(f"{path}: {error}") from None


def assess(tracks: Sequence[Track]) -> list[Result]:
    """One call for each model. An asset whose model throws gets no numbers, and harms no other."""
    places = defaultdict(list)
    for k, track in enumerate(tracks):
        places[track.binding].append(k)
    results: dict[int, Result] = {}
    for binding, own in places.items():
        try:
            found = binding.model.assess([tracks[k].history for k in own])
            results |= {k: tracks[k].result(fields) for k, fields in zip(own, found, strict=True)}
        except Exception as error:  # noqa: BLE001
            for k in own:
                results[k] = assess([tracks[k]])[0] if len(own) > 1 else tracks[k].failure(error)
    return [results[k] for k in range(len(tracks))]


def _version(settings: Settings, rule: AssetRule) -> str:
    model = settings.models[rule.model].model_dump_json()
    return _digest(version("fatigued") + model + rule.model_dump_json(exclude={"match"}))


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=6).hexdigest()
