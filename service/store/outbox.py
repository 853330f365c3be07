"""What has yet to reach each output. An item leaves only when the output has taken it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from service.store.database import Connection, value

_FIRST_RETRY, _LAST_RETRY = 2.0, 600.0  # seconds, for an item that the output refused


class Item(NamedTuple):
    output: str
    payload: str
    subject: str | None = None
    topic: str | None = None
    id: int = 0


class Depth(NamedTuple):
    waiting: int
    refused: int


def add(db: Connection, items: Iterable[Item]) -> None:
    query = "INSERT INTO outbox (output, payload, subject, topic) VALUES ..."
    db.bulk(query, [item[:-1] for item in items])


def due(db: Connection, output: str, now: float, limit: int) -> list[Item]:
    """Fresh items in order; when there are none, refused ones whose time has come."""
    query = """SELECT id, payload, subject, topic FROM outbox WHERE output = ?
               AND not_before BETWEEN ? AND ? ORDER BY not_before, id LIMIT ?"""
    rows = db.all(query, [output, 0, 0, limit]) or sorted(db.all(query, [output, 1, now, limit]))
    return [Item(output, payload, subject, topic, id_) for id_, payload, subject, topic in rows]


def delivered(db: Connection, items: Sequence[Item]) -> None:
    db.bulk("DELETE FROM outbox WHERE id IN (VALUES ...)", [(item.id,) for item in items])
    if db.all("SELECT 1 FROM outbox WHERE refusals > 0 LIMIT 1"):
        db.bulk(
            """WITH sent (output, subject, id) AS (VALUES ...) DELETE FROM outbox WHERE id IN (
                   SELECT old.id FROM sent CROSS JOIN outbox AS old WHERE refusals > 0
                   AND old.output = sent.output AND old.subject = sent.subject AND old.id < sent.id)
            """,
            [(item.output, item.subject, item.id) for item in items if item.subject],
        )


def refused(db: Connection, items: Sequence[Item], now: float) -> None:
    for item in items:
        query = "UPDATE outbox SET refusals = refusals + 1 WHERE id = ? RETURNING refusals"
        pause = min(
            _FIRST_RETRY * 2 ** min((value(db, query, [item.id]) or 1) - 1, 20), _LAST_RETRY
        )
        db.all("UPDATE outbox SET not_before = ? WHERE id = ?", [now + pause, item.id])


def hurry(db: Connection) -> None:
    """Make every refused item due."""
    db.all("UPDATE outbox SET not_before = 1 WHERE refusals > 0")


def depth(db: Connection, output: str) -> Depth:
    query = "SELECT count(*), count(*) FILTER (WHERE not_before > 0) FROM outbox WHERE output = ?"
    return Depth._make(db.all(query, [output])[0])
