"""`[[mqtt.inputs]]`: further topics, and how their messages map to measurements."""

import re
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from service.config.schema import Number, Table
from service.errors import suggestion
from service.measurement import Name

_LENGTHS = {"mm": 1.0, "um": 1e-3, "µm": 1e-3, "cm": 10.0, "m": 1e3, "in": 25.4, "mil": 0.0254}
UNITS: dict[str, dict[str, tuple[float, float]]] = {  # field, then unit: factor and offset
    "asset": {},
    "source": {},
    "method": {},
    "detected": {},
    "event": {},
    "histogram": {},
    "stress_range_mpa": {"MPa": (1, 0), "Pa": (1e-6, 0), "ksi": (6.894757293168361, 0)},
    "time": {"s": (1, 0), "ms": (1e-3, 0), "us": (1e-6, 0), "ns": (1e-9, 0)},
    "cycles": {"count": (1, 0)},
    "crack_mm": {unit: (factor, 0) for unit, factor in _LENGTHS.items()},
    "sd_mm": {unit: (factor, 0) for unit, factor in _LENGTHS.items()},
    "frequencies_hz": {"Hz": (1, 0), "kHz": (1e3, 0), "rad/s": (0.15915494309189535, 0)},
    "temperature_c": {"C": (1, 0), "Cel": (1, 0), "K": (1, -273.15), "F": (5 / 9, -160 / 9)},
}


MODES = {f"f{number}_hz": number for number in range(1, 100)}


def mode_number(name: str) -> int | None:
    """3 for f3_hz."""
    return MODES.get(name)


def units_of(name: str) -> dict[str, tuple[float, float]]:
    return UNITS["frequencies_hz" if mode_number(name) else name]


def _pattern(topic: str) -> str:
    levels = topic.split("/")
    for k, level in enumerate(levels):
        wildcard = level in {"+", "{asset}", "{source}"} or (level == "#" and k == len(levels) - 1)
        if not wildcard and re.search(r"[+#{}\x00]", level):
            raise ValueError("+, {asset} and {source} must each fill a level, and # the last one")
    if not topic or topic.count("{asset}") > 1 or topic.count("{source}") > 1:
        raise ValueError("it must not be empty, or name {asset} or {source} twice")
    return topic


class Mapped(Table):
    """Where a field is found. `default` is for senders that leave out a zero."""

    path: str = ""
    unit: str | None = None
    default: Number | None = None


class Input(Table):
    topic: Annotated[str, AfterValidator(_pattern)]
    format: Literal["json", "senml"] = "json"
    asset: Name | None = None
    records: str | None = None
    fields: dict[
        str, Annotated[Mapped, BeforeValidator(lambda v: {"path": v} if isinstance(v, str) else v)]
    ] = {}

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        for name, mapped in self.fields.items():
            if name not in UNITS and not mode_number(name):
                raise ValueError(
                    f"fields.{name} is no field of a measurement{suggestion(name, UNITS)}"
                )
            if mapped.unit is not None and mapped.unit not in units_of(name):
                known = ", ".join(units_of(name)) or "nothing"
                raise ValueError(f"fields.{name}.unit is {mapped.unit!r}; it may be {known}")
        named = "{asset}" in self.topic or self.asset or "asset" in self.fields
        if self.fields and not named and self.format == "json":
            raise ValueError("name the asset: by {asset} in topic, by asset, or by fields.asset")
        return self

    @property
    def subscription(self) -> str:
        return re.sub(r"\{\w+\}", "+", self.topic)

    @cached_property
    def _expression(self) -> re.Pattern[str]:
        special = {"+": "[^/]*", "{asset}": "(?P<asset>[^/]*)", "{source}": "(?P<source>[^/]*)"}
        levels = [special.get(level, re.escape(level)) for level in self.topic.split("/")]
        return re.compile(re.sub(r"(^|/)\\#$", r"(?:\1.*)?", "/".join(levels)), re.DOTALL)

    def named_by(self, topic: str) -> dict[str, str] | None:
        """The fields that the topic gives, or None if it is not this input's."""
        found = self._expression.fullmatch(topic)
        if found is None:
            return None
        return ({"asset": self.asset} if self.asset else {}) | found.groupdict()


STANDARD_INPUT = Input(topic="shm/{asset}/measurement")
