"""Searching and counting the latest results."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from service.store.database import Connection, value
from service.store.results import RECORD

Order = Literal["worst", "soonest"]

_ORDERS = {"worst": "risk DESC, asset", "soonest": "urgency_class, urgency, asset"}
_DUE = "(urgency_class = 0 OR urgency_class = 1 AND urgency <= ?)"  # see `Result.urgency`


class Choice(NamedTuple):
    """An asset must meet every part that is given."""

    search: str = ""
    statuses: Sequence[str] = ()
    model: str | None = None
    labels: Sequence[str] = ()  # each as name=value
    alerting: bool | None = None
    due_by: float | None = None


class Found(NamedTuple):
    id: int
    record: str
    heard: float


class Tally(NamedTuple):
    assets: int
    failed: int
    doubtful: int
    due: int
    alerting: int


def page(
    db: Connection, choice: Choice, order: Order, limit: int, offset: int
) -> tuple[list[Found], int]:
    """Also gives how many assets match in all."""
    where, values = _condition(choice, db)
    source = f"latest WHERE {where}" if where else "latest"
    query = f"SELECT asset FROM {source} ORDER BY {_ORDERS[order]} LIMIT ? OFFSET ?"
    ids = [asset for (asset,) in db.all(query, [*values, limit, offset])]
    total = offset + len(ids)
    if len(ids) == limit or (offset and not ids):
        total = value(db, f"SELECT count(*) FROM {source}", values)
    query = f"""SELECT id, {RECORD}, heard FROM latest JOIN assets ON id = asset
                WHERE id IN (VALUES ...)"""
    found = {row[0]: Found(*row) for row in db.bulk(query, [(asset,) for asset in ids])}
    return [found[asset] for asset in ids], total


def tally(db: Connection, now: float) -> Tally:
    counts = db.all(
        f"""SELECT count(*), count(*) FILTER (WHERE status = 'failed'),
                   count(*) FILTER (WHERE status IN ('suspect', 'unconverged')),
                   count(*) FILTER (WHERE {_DUE}), (SELECT count(DISTINCT asset) FROM alerts)
            FROM latest""",
        [now],
    )
    return Tally(*counts[0])


def _condition(choice: Choice, db: Connection) -> tuple[str, list[object]]:
    parts: list[tuple[str, Sequence[object]]] = []
    if choice.statuses:
        parts.append((f"status IN ({', '.join('?' * len(choice.statuses))})", choice.statuses))
    if choice.model is not None:
        parts.append(("model = ?", [choice.model]))
    if choice.due_by is not None:
        parts.append((_DUE, [choice.due_by]))
    if choice.alerting is not None:
        exists = "EXISTS (SELECT 1 FROM alerts WHERE asset = latest.asset)"
        parts.append((exists if choice.alerting else f"NOT {exists}", []))
    parts += [("strpos(labels, ?) > 0", [f"\n{label}\n"]) for label in choice.labels]
    parts += [_holding(word, db) for word in choice.search.split()]
    return " AND ".join(sql for sql, _ in parts), [each for _, own in parts for each in own]


def _holding(word: str, db: Connection) -> tuple[str, list[str]]:
    """In any case. SQLite's LIKE is quicker than GLOB, but knows the cases of ASCII alone."""
    if word.isascii() or db.is_shared:
        escaped = "".join(f"!{letter}" if letter in "!%_" else letter for letter in word)
        return "words ILIKE ? ESCAPE '!'", [f"%{escaped}%"]
    return "words GLOB ?", [f"*{''.join(map(_either_case, word))}*"]


def _either_case(letter: str) -> str:
    cases = {each for each in (letter, letter.lower(), letter.upper()) if len(each) == 1}
    return f"[{''.join(cases)}]" if len(cases) > 1 or letter in "*?[" else letter
