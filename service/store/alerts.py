"""The alerts that are firing."""

import json
from typing import Any, NamedTuple

from service.store.database import Connection

Notice = dict[str, Any]


class Hearing(NamedTuple):
    id: int
    name: str
    heard: float


def of_asset(db: Connection, asset: int) -> dict[str, Notice]:
    rows = db.execute("SELECT rule, notice FROM alerts WHERE asset = ?", [asset])
    return {rule: json.loads(notice) for rule, notice in rows}


def firing(db: Connection, limit: int = -1, offset: int = 0) -> list[Notice]:
    rows = db.execute("SELECT notice FROM alerts LIMIT ? OFFSET ?", [limit, offset])
    return [json.loads(notice) for (notice,) in rows]


def count_by_rule(db: Connection) -> dict[str, int]:
    return dict(db.execute("SELECT rule, count(*) FROM alerts GROUP BY rule"))


def put(db: Connection, asset: int, rule: str, notice: Notice) -> None:
    db.execute("REPLACE INTO alerts VALUES (?, ?, ?)", [asset, rule, json.dumps(notice)])


def remove(db: Connection, asset: int, rule: str) -> None:
    db.execute("DELETE FROM alerts WHERE asset = ? AND rule = ?", [asset, rule])


def changed_silence(db: Connection, rule: str, before: float) -> list[Hearing]:
    """Assets that are silent without the rule's alert, or have it and are not silent."""
    rows = db.execute(
        """SELECT id, name, heard FROM assets WHERE NOT retired
           AND (heard < ?) != EXISTS (SELECT 1 FROM alerts WHERE asset = id AND rule = ?)""",
        [before, rule],
    )
    return list(map(Hearing._make, rows))
