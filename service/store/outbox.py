"""What has yet to reach each output. An item leaves only when the output has taken it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from service.store.database import Connection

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
    query = "INSERT INTO outbox (output, payload, subject, topic) VALUES (?, ?, ?, ?)"
    db.executemany(query, (item[:-1] for item in items))


def due(db: Connection, output: str, now: float, limit: int) -> list[Item]:
    """Fresh items in order; when there are none, refused ones whose time has come."""
    query = """SELECT output, payload, subject, topic, id FROM outbox WHERE output = ?
               AND not_before BETWEEN ? AND ? ORDER BY not_before, id LIMIT ?"""
    rows = db.execute(query, [output, 0, 0, limit]).fetchall()
    rows = rows or db.execute(query, [output, 1, now, limit]).fetchall()
    return sorted(map(Item._make, rows), key=lambda item: item.id)


def delivered(db: Connection, items: Sequence[Item]) -> None:
    db.executemany("DELETE FROM outbox WHERE id = ?", ([item.id] for item in items))
    db.executemany(
        """DELETE FROM outbox INDEXED BY outbox_refused
           WHERE refusals > 0 AND output = ? AND subject = ? AND id < ?""",
        ([item.output, item.subject, item.id] for item in items if item.subject),
    )


def refused(db: Connection, items: Sequence[Item], now: float) -> None:
    db.executemany(
        """UPDATE outbox SET refusals = refusals + 1,
               not_before = ? + min(? * (1 << min(refusals, 20)), ?) WHERE id = ?""",
        ([now, _FIRST_RETRY, _LAST_RETRY, item.id] for item in items),
    )


def hurry(db: Connection) -> None:
    """Make every refused item due."""
    db.execute("UPDATE outbox SET not_before = 1 WHERE refusals > 0")


def depth(db: Connection, output: str) -> Depth:
    query = "SELECT count(*), count(*) FILTER (WHERE not_before > 0) FROM outbox WHERE output = ?"
    return Depth._make(db.execute(query, [output]).fetchone())
