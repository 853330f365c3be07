"""SenML in JSON (RFC 8428): base values carried forward into whole records."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from service.errors import brief
from service.measurement import Refusal

_RELATIVE_BELOW = 2**28
_LONGEST_NAME = 1000


class Record(NamedTuple):
    name: str
    time: float
    unit: str | None
    value: Any


def resolve(records: list[Any], received: float | None) -> Iterator[Record]:
    """`received` is None for a retained message, which could be of any age."""
    base: dict[str, Any] = {}
    for record in records:
        if not isinstance(record, dict):
            raise Refusal("invalid", f"a SenML record must be a JSON object, not {brief(record)}")
        for label in record:
            if label.endswith("_"):  # the RFC's mark for "must be understood"
                raise Refusal("unsupported", f"the SenML label {brief(label)} is not understood")
        base |= {label: record[label] for label in ("bn", "bt", "bu", "bv") if label in record}
        time = _number(base, "bt") + _number(record, "t")
        value = record.get("vs")
        if "v" in record:
            value = _number(base, "bv") + _number(record, "v")
        if value is not None:
            if time < _RELATIVE_BELOW:
                if received is None:
                    raise Refusal("retained", "a retained SenML message needs absolute times")
                time += received
            yield Record(
                _text(base, "bn") + _text(record, "n"),
                time,
                _text(record, "u") or _text(base, "bu") or None,
                value,
            )


def _number(record: dict[str, Any], label: str) -> float:
    value = record.get(label, 0)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise Refusal("invalid", f"SenML's {label} is {brief(value)}; it must be a number")
    return float(value)


def _text(record: dict[str, Any], label: str) -> str:
    value = record.get(label, "")
    if not isinstance(value, str) or len(value) > _LONGEST_NAME:
        raise Refusal("invalid", f"SenML's {label} is {brief(value)}; it must be a short text")
    return value
