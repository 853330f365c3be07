"""From the bytes of a message to the fields of its measurements."""

from collections.abc import Iterator
from typing import Any

from pydantic_core import from_json

from service.config.inputs import MODES, Input, Mapped, units_of
from service.errors import brief
from service.ingest.senml import resolve
from service.measurement import Refusal

LARGEST_MESSAGE = 4 * 2**20
LONGEST_BATCH = 10_000

Fields = dict[str, Any]


def decode(
    payload: bytes,
    source: Input | None = None,
    named: dict[str, str] | None = None,
    received: float | None = None,
) -> Iterator[Fields | Refusal]:
    """One item a measurement. `named` holds what the topic says."""
    named = named or {}
    try:
        records = _records(_parse(payload), source)
        if source and source.format == "senml":
            yield from _from_senml(records, source, named, received)
            return
    except Refusal as refusal:
        yield refusal
        return
    for record in records:
        try:
            yield _fields(record, source, named)
        except Refusal as refusal:
            yield refusal


def gather_modes(fields: Fields) -> Fields:
    """Turn f1_hz, f2_hz, … into frequencies_hz."""
    if MODES.keys().isdisjoint(fields):
        return fields
    modes = {MODES[name]: name for name in fields if name in MODES}
    if "frequencies_hz" in fields:
        raise Refusal("invalid", "give frequencies_hz or f1_hz, f2_hz, …, not both")
    rest = {name: value for name, value in fields.items() if name not in modes.values()}
    return rest | {"frequencies_hz": [fields.get(f"f{k}_hz") for k in range(1, max(modes) + 1)]}


def _parse(payload: bytes) -> Any:
    if len(payload) > LARGEST_MESSAGE:
        raise Refusal("too_large", f"the message is over {LARGEST_MESSAGE:,} bytes")
    try:
        return from_json(payload.decode().removeprefix("\ufeff"), cache_strings="keys")
    except UnicodeDecodeError as error:
        raise Refusal("not_utf8", f"the message is not UTF-8 text, at byte {error.start}") from None
    except ValueError as error:  # also for nesting more than 200 deep
        raise Refusal("not_json", f"the message is not JSON: {error}") from None


def _records(document: Any, source: Input | None) -> list[Any]:
    if source and source.records and (inner := _find(document, source.records)) is not None:
        document = inner
    records = document if isinstance(document, list) else [document]
    if len(records) > LONGEST_BATCH:
        raise Refusal("too_large", f"a batch of {len(records):,} is over {LONGEST_BATCH:,}")
    return records


def _fields(record: Any, source: Input | None, named: dict[str, str]) -> Fields:
    if source and source.fields:
        found = {name: _find(record, mapped.path) for name, mapped in source.fields.items()}
        record = _converted(found, source.fields, {})
    elif not isinstance(record, dict):
        raise Refusal("invalid", f"a measurement must be a JSON object, not {brief(record)}")
    if (
        "asset" in named
        and record.get("asset") is not None
        and str(record["asset"]) != named["asset"]
    ):
        raise Refusal(
            "invalid",
            f"the topic is for {brief(named['asset'])} but asset is {brief(record['asset'])}",
        )
    return gather_modes(named | {key: value for key, value in record.items() if value is not None})


def _from_senml(
    records: list[Any], source: Input, named: dict[str, str], received: float | None
) -> Iterator[Fields]:
    """Records of one device and time make one measurement. Other sensors' records are passed by."""
    wanted = source.fields or {
        name: Mapped(path=name)
        for name in (
            "cycles",
            "crack_mm",
            "sd_mm",
            "temperature_c",
            *(f"f{k}_hz" for k in range(1, 17)),
        )
    }
    moments: dict[tuple[str, float], tuple[Fields, dict[str, str]]] = {}
    for record in resolve(records, received):
        for name, mapped in wanted.items():
            device = record.name.removesuffix(mapped.path)
            if device != record.name and not device[-1:].isalnum():
                values, units = moments.setdefault((device[:-1], record.time), ({}, {}))
                values[name] = record.value
                if record.unit:
                    units[name] = record.unit
    if not moments:
        names = ", ".join(list(dict.fromkeys(mapped.path for mapped in wanted.values()))[:5])
        raise Refusal("invalid", f"no SenML record has a name that ends in one of {names}")
    for (device, time), (values, units) in moments.items():
        yield gather_modes(
            {"asset": device, "time": time} | named | _converted(values, wanted, units)
        )


def _converted(found: Fields, mapping: dict[str, Mapped], units: dict[str, str]) -> Fields:
    values = {
        name: mapped.default for name, mapped in mapping.items() if mapped.default is not None
    }
    values |= {name: value for name, value in found.items() if value is not None}
    readings = [name for name in mapping if name not in {"asset", "source", "time"}]
    if all(found.get(name) is None for name in readings):
        paths = ", ".join(mapping[name].path or "the top" for name in readings[:5])
        raise Refusal("invalid", f"the message has no value at {paths}")
    return {
        name: _in_our_unit(name, value, units.get(name, mapping[name].unit))
        for name, value in values.items()
    }


def _in_our_unit(name: str, value: Any, unit: str | None) -> Any:
    if unit is None or value is None:
        return value
    if unit not in units_of(name):
        raise Refusal("invalid", f"{name} cannot be in the unit {brief(unit)}")
    if isinstance(value, list) and name == "frequencies_hz":
        return [_in_our_unit("f1_hz", each, unit) for each in value[:100]]
    try:
        if isinstance(value, bool):
            raise TypeError
        factor, offset = units_of(name)[unit]
        return float(value) * factor + offset
    except (TypeError, ValueError, OverflowError):
        raise Refusal("invalid", f"{name} is {brief(value)}; it must be a number") from None


def _find(document: Any, path: str) -> Any:
    """Follow a dotted path through objects and lists. The empty path is the document itself."""
    while path:
        if isinstance(document, dict) and path in document:
            return document[path]
        step, _, path = path.partition(".")
        if isinstance(document, dict):
            document = document.get(step)
        elif isinstance(document, list) and step.isdecimal() and int(step) < len(document):
            document = document[int(step)]
        else:
            return None
    return document
