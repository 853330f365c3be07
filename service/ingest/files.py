"""Measurements from a file: delimited text with a header row, or JSON Lines."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from service.config.inputs import mode_number
from service.errors import UserError, brief, suggestion
from service.ingest.decoding import Fields, decode, gather_modes
from service.measurement import Measurement, Refusal, validated

_COLUMNS = {*Measurement.model_fields, "detected", "event", "method", "unit", "units"} - {
    "frequencies_hz"
}
_MISSING = {"", "nan", "na", "n/a", "null"}
_GROUPED = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_MOST_ERRORS = 10


def read_measurements(
    path: Path, check: Callable[[Measurement], object], note: Callable[[str], object]
) -> list[Measurement]:
    """Every row, or a `UserError` that lists the first bad ones. `check` may raise `Refusal`."""
    text = _text(path)
    is_json = text.lstrip().startswith(("{", "["))
    measurements, problems = [], []
    for line, fields in _json_rows(text) if is_json else _table_rows(path, text, note):
        try:
            if isinstance(fields, Refusal):
                raise fields
            measurements.append(validated(fields))
            check(measurements[-1])
        except Refusal as refusal:
            problems.append(f"{path}: line {line}: {refusal}")
    if len(problems) > _MOST_ERRORS:
        problems[_MOST_ERRORS:] = [f"{path}: {len(problems) - _MOST_ERRORS} more lines are bad"]
    if problems or not measurements:
        raise UserError("\n".join(problems) or f"{path}: it holds no measurements")
    return measurements


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise UserError(f"{path}: it is not UTF-8 text; save it as CSV in UTF-8")
    return text


def _json_rows(text: str) -> Iterator[tuple[int, Fields | Refusal]]:
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if line.strip():
            yield from ((number, fields) for fields in decode(line.encode()))


def _table_rows(
    path: Path, text: str, note: Callable[[str], object]
) -> Iterator[tuple[int, Fields | Refusal]]:
    first = next((line for line in io.StringIO(text, newline=None) if line.strip()), "")
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    header: list[str] = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells):
                continue
            if header:
                yield reader.line_num, _row_fields(header, cells)
            else:
                header = _header(path, cells, note)
    except csv.Error as error:
        raise UserError(f"{path}: line {reader.line_num}: {error}") from None


def _header(path: Path, cells: list[str], note: Callable[[str], object]) -> list[str]:
    """The known columns' names, with "" for the others."""
    names = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
    known = [name if name in _COLUMNS or mode_number(name) else "" for name in names]
    others = [name for name in names if name and name not in known]
    for name in others:
        if hint := suggestion(name, _COLUMNS - set(known)):
            raise UserError(f"{path}: the column {brief(name)} is not known{hint}")
    has_reading = any(name == "crack_mm" or mode_number(name) for name in known)
    if "asset" not in known or (others and not has_reading):
        raise UserError(
            f"{path}: the first row must name the columns: asset, cycles or time, and crack_mm "
            f"or f1_hz, f2_hz, …; it has {brief(', '.join(cells), 120)}"
        )
    for name in filter(None, known):
        if known.count(name) > 1:
            raise UserError(f"{path}: there are two columns named {name}")
    if others:
        note(f"{path}: not using the column(s) {', '.join(map(brief, others))}")
    return known


def _row_fields(header: list[str], cells: list[str]) -> Fields | Refusal:
    if any(cells[len(header) :]):
        return Refusal("invalid", f"it has {len(cells)} cells under {len(header)} columns")
    fields: dict[str, Any] = {
        name: cell
        for name, cell in zip(header, cells, strict=False)
        if name and cell and (name in {"asset", "source"} or cell.lower() not in _MISSING)
    }
    if _GROUPED.fullmatch(cycles := fields.get("cycles", "")):
        return Refusal("invalid", f"cycles is {cycles}; write it with no thousands separator")
    if "detected" in fields:
        fields["detected"] = fields["detected"].lower() in {"true", "yes", "1"}
    return gather_modes(fields)
