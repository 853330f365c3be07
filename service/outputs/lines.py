"""Records in InfluxDB's line protocol. The client's `Point` would take longer than the update."""

from functools import cache, lru_cache

from pydantic import BaseModel
from pydantic_core import to_json

from service.evidence_record import EvidenceRecord
from service.result import Result

_NOT_FIELDS = {"asset", "model", "time", "labels"}
_IN_A_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})
_IN_TEXT = str.maketrans({'"': r"\"", "\\": r"\\", "\n": " "})


def line_of(result: Result | EvidenceRecord, stamp: int) -> str:
    values, fields = vars(result), []
    floats, others = _fields_of(type(result))
    for name in others:
        if type(value := values[name]) is int:
            fields.append(f"{name}={value}i")
        elif value is not None:
            text = value if type(value) is str else value.isoformat()
            fields.append(f'{name}="{_escaped(text)}"')
    if numbers := {name: values[name] for name in floats if values[name] is not None}:
        # JSON's writer is five times as quick as `repr`.
        fields.append(to_json(numbers).decode()[2:-1].replace('":', "=").replace('"', ""))
    measurement = "prognosis" if type(result) is Result else "evidence"
    asset, tags = result.asset.translate(_IN_A_TAG), _tags(result.model, *result.labels.items())
    return f"{measurement},asset={asset}{tags} {','.join(fields)} {stamp}"


@cache
def _fields_of(record: type[BaseModel]) -> tuple[list[str], list[str]]:
    """Those that hold a float, and the others."""
    kinds = {name: field.annotation for name, field in record.model_fields.items()}
    floats = [name for name, kind in kinds.items() if kind == float | None]
    return floats, [name for name in kinds if name not in {*floats, *_NOT_FIELDS}]


@lru_cache(maxsize=256)
def _escaped(text: str) -> str:
    return text.translate(_IN_TEXT)


@lru_cache(maxsize=4096)
def _tags(model: str, *labels: tuple[str, str]) -> str:
    pairs = sorted([("model", model), *labels])
    return "".join(f",{name}={value.translate(_IN_A_TAG)}" for name, value in pairs)
