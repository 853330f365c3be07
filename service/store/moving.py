"""Copy a whole store into an empty one."""

from collections.abc import Callable

from service.errors import UserError
from service.store.database import Connection, Database, StoreError, value

_AT_ONCE, _OF_LARGE_ROWS = 5000, {"rejects": 20, "outbox": 50}
# Each table, and the columns that order it.
_TABLES = {
    "facts": "name",
    "assets": "id",
    "measurements": "id",
    "rejects": "id",
    "audit": "id",
    "latest": "asset",
    "withdrawn": "asset",
    "results": "made, asset, stamp",
    "alerts": "asset, rule",
    "outbox": "id",
}


def copy_store(
    source: Database, target: Database, progress: Callable[[str, int], object]
) -> dict[str, int]:
    """In one transaction, so it arrives whole or not at all. Gives each table's count of rows."""
    with source.reading() as old, target.writing() as new:
        new.all("SET LOCAL idle_in_transaction_session_timeout = 0")
        new.all(f"LOCK TABLE {', '.join(_TABLES)}")
        if any(_count(new, table) for table in ("assets", "rejects", "audit")):
            raise UserError("the store at store.url already holds data; it must be empty")
        new.all("DELETE FROM facts")
        counts = {}
        for table in _TABLES:
            _copy(old, new, table, progress)
            counts[table] = _count(new, table)
            if counts[table] != _count(old, table):
                raise StoreError(f"{table} did not arrive whole, so nothing was moved")
    return counts


def _count(db: Connection, table: str) -> int:
    return int(value(db, f"SELECT count(*) FROM {table}"))


def _copy(
    old: Connection, new: Connection, table: str, progress: Callable[[str, int], object]
) -> None:
    keys, after = _TABLES[table], tuple[object, ...]()
    width, at_once = keys.count(",") + 1, _OF_LARGE_ROWS.get(table, _AT_ONCE)
    while True:
        past = f"WHERE ({keys}) > ({', '.join('?' * width)})" if after else ""
        query = f"SELECT {keys}, * FROM {table} {past} ORDER BY {keys} LIMIT {at_once}"
        if not (rows := old.all(query, after)):
            break
        after = rows[-1][:width]
        new.bulk(f"INSERT INTO {table} VALUES ...", [row[width:] for row in rows])
        progress(table, len(rows))
    if keys == "id" and after:
        new.all(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), ?)", after)
