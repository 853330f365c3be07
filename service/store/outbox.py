"""What has yet to reach each output. An item leaves only when the output has taken it.

A row may be a bundle, which is far cheaper than a row for each item. It has a line for each in its
payload, subject and topic, and owns that many ids, up to its own. So its items keep their place in
the queue if it has to be taken apart.
"""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import NamedTuple

from service.store.database import Connection, value

_FIRST_RETRY, _LAST_RETRY = 2.0, 600.0  # seconds, for an item that the output refused
_COLUMNS = "output, payload, subject, topic, items, id"


class Item(NamedTuple):
    output: str
    payload: str
    subject: str | None = None
    topic: str | None = None
    items: int = 1  # more in a bundle
    id: int = 0


class Depth(NamedTuple):
    waiting: int
    refused: int


def bundle(output: str, payloads: Sequence[str], topics: Sequence[str] = ()) -> Item:
    """Of one or more payloads, none with a line break. A topic is also its item's subject."""
    payload, topic = "\n".join(payloads), "\n".join(topics) or None
    assert payload.count("\n") == len(payloads) - 1
    return Item(output, payload, topic, topic, len(payloads))


def singly(items: Iterable[Item]) -> list[Item]:
    """With each bundle replaced by its items."""
    found: list[Item] = []
    for item in items:
        if item.items == 1:
            found.append(item)
        else:
            texts = [repeat(None) if text is None else text.split("\n") for text in item[1:4]]
            ids = range(item.id - item.items + 1, item.id + 1)
            found += map(Item._make, zip(repeat(item.output), *texts, repeat(1), ids))
    return found


def add(db: Connection, items: Sequence[Item]) -> None:
    if db.is_shared:  # a run of ids cannot be had there
        query = "INSERT INTO outbox (output, payload, subject, topic) VALUES ..."
        db.bulk(query, [item[:4] for item in singly(items)])
    elif items:
        rows, last = [], value(db, "SELECT seq FROM sqlite_sequence WHERE name = 'outbox'") or 0
        for item in items:
            last += item.items
            rows.append((*item[:-1], last))
        db.bulk(f"INSERT INTO outbox ({_COLUMNS}) VALUES ...", rows)


def take_apart(db: Connection, items: Sequence[Item]) -> list[Item]:
    """Give each item of any bundle its own row. Returns all the items."""
    bundles = [item for item in items if item.items > 1]
    db.bulk("DELETE FROM outbox WHERE id IN (VALUES ...)", [(item.id,) for item in bundles])
    db.bulk(f"INSERT INTO outbox ({_COLUMNS}) VALUES ...", singly(bundles))
    return singly(items)


def due(db: Connection, output: str, now: float, limit: int) -> list[Item]:
    """Fresh items in order; when there are none, refused ones whose time has come.

    The last bundle may run past `limit`.
    """
    query = """SELECT id, items FROM outbox WHERE output = ?
               AND not_before BETWEEN ? AND ? ORDER BY not_before, id LIMIT ?"""
    rows = db.all(query, [output, 0, 0, limit]) or db.all(query, [output, 1, now, limit])
    ids = []
    for number, items in rows:
        if limit > 0:
            ids.append((number,))
        limit -= items
    rows = db.bulk(f"SELECT {_COLUMNS} FROM outbox WHERE id IN (VALUES ...)", ids)
    return sorted(map(Item._make, rows), key=lambda item: item.id)


def delivered(db: Connection, items: Sequence[Item]) -> None:
    db.bulk("DELETE FROM outbox WHERE id IN (VALUES ...)", [(item.id,) for item in items])
    if db.all("SELECT 1 FROM outbox WHERE refusals > 0 LIMIT 1"):
        db.bulk(
            """WITH sent (output, subject, id) AS (VALUES ...) DELETE FROM outbox WHERE id IN (
                   SELECT old.id FROM sent CROSS JOIN outbox AS old WHERE refusals > 0
                   AND old.output = sent.output AND old.subject = sent.subject AND old.id < sent.id)
            """,
            [(item.output, item.subject, item.id) for item in singly(items) if item.subject],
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
    query = """SELECT coalesce(sum(items), 0), count(*) FILTER (WHERE not_before > 0)
               FROM outbox WHERE output = ?"""
    return Depth._make(db.all(query, [output])[0])
