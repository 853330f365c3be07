"""Messages that were refused, kept with their reasons until they are replayed."""

from typing import NamedTuple

from service.store.database import Connection

MOST_KEPT = 100_000
MOST_BYTES = 256 * 2**20


class Reject(NamedTuple):
    id: int
    received: float
    topic: str | None
    reason: str
    payload: bytes


def keep(db: Connection, received: float, topic: str | None, payload: bytes, reason: str) -> None:
    """Past the limits, the oldest are dropped."""
    newest, total = db.execute(
        """INSERT INTO rejects (received, topic, reason, payload, bytes_so_far)
           SELECT ?, ?, ?, ?, coalesce(max(bytes_so_far), 0) + ? FROM rejects
           RETURNING id, bytes_so_far""",
        [received, topic, reason, payload, len(payload) + len(topic or "")],
    ).fetchone()
    db.execute("DELETE FROM rejects WHERE id <= ?", [newest - MOST_KEPT])
    db.execute("DELETE FROM rejects WHERE bytes_so_far <= ?", [total - MOST_BYTES])


def page(db: Connection, after: int, limit: int, most_bytes: int = 2**30) -> list[Reject]:
    rows = db.execute(
        """SELECT id, received, topic, reason, substr(payload, 1, ?) FROM rejects
           WHERE id > ? ORDER BY id LIMIT ?""",
        [most_bytes, after, limit],
    )
    return [Reject._make([*row[:4], row[4] or b""]) for row in rows]


def count(db: Connection) -> int:
    return int(db.execute("SELECT count(*) FROM rejects").fetchone()[0])


def restate(db: Connection, reject: int, reason: str) -> None:
    db.execute("UPDATE rejects SET reason = ? WHERE id = ?", [reason, reject])


def forget(db: Connection, reject: int) -> None:
    db.execute("DELETE FROM rejects WHERE id = ?", [reject])
