"""Records in InfluxDB's line protocol. The client's `Point` would take longer than the update."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

from pydantic_core import to_json

from service.evidence_record import EvidenceRecord
from service.result import Result

_NOT_FIELDS = {"asset", "model", "time", "labels"}
_IN_A_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_IN_TEXT = str.maketrans({'"': r"\"", "\\": r"\\", "\n": " "})


def lines_of(
    records: Sequence[Result] | Sequence[EvidenceRecord], stamps: Sequence[int]
) -> list[str]:
    """Of one or more. It goes a field at a time, which is nearly twice as quick."""
    kind, rows = type(records[0]), [vars(each).values() for each in records]
    columns = dict(zip(kind.model_fields, zip(*rows, strict=True), strict=True))
    fields = [
        _numbers(name, column) if field.annotation == float | None else _others(name, column)
        for (name, column), field in zip(columns.items(), kind.model_fields.values(), strict=True)
        if name not in _NOT_FIELDS and column.count(None) < len(column)
    ]
    measurement = "prognosis" if kind is Result else "evidence"
    assets = "\n".join(columns["asset"]).translate(_IN_A_TAG).split("\n")
    return [
        f"{measurement},asset={asset}{_tags(model, *labels.items())} {''.join(own)[1:]} {stamp}"
        for asset, model, labels, own, stamp in zip(
            assets,
            columns["model"],
            columns["labels"],
            zip(*fields, strict=True),
            stamps,
            strict=True,
        )
    ]


def _numbers(name: str, column: Sequence[float | None]) -> Iterable[str]:
    """Each as ",name=value", or empty. JSON's writer is five times as quick as `repr`."""
    text = f",{to_json(column).decode()[1:-1]}".replace(",", f"\n,{name}=")
    return (text.replace(f",{name}=null", "") if None in column else text)[1:].split("\n")


def _others(name: str, column: Sequence[Any]) -> Iterable[str]:
    written = {each: "" if each is None else f",{name}={_written(each)}" for each in set(column)}
    return map(written.__getitem__, column)


def _written(value: int | str | datetime) -> str:
    if isinstance(value, int):
        return f"{value}i"
    return f'"{(value if isinstance(value, str) else value.isoformat()).translate(_IN_TEXT)}"'


@lru_cache(maxsize=4096)
def _tags(model: str, *labels: tuple[str, str]) -> str:
    pairs = sorted([("model", model), *labels])
    return "".join(f",{name}={value.translate(_IN_A_TAG)}" for name, value in pairs)
