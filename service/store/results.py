"""Each asset's latest result, and the earlier ones for as long as they are kept."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from service.result import Result
from service.store.database import Connection, value

NARROW = "latest INDEXED BY latest_narrow"  # it has every column but the record
_PAGE = 2000


class New(NamedTuple):
    """Its rows are made beforehand, so that no other writer waits for that."""

    asset: int
    stamp: int
    record: str
    latest: tuple[object, ...]


def new(asset: int, result: Result, record: str, heard: float, stamp: int) -> New:
    labels, words = "\n", result.asset
    for name, label in result.labels.items():
        labels, words = f"{labels}{name}={label}\n", f"{words}\n{label}"
    ranks = (result.risk, result.status, record, *result.urgency(heard))
    return New(asset, stamp, record, (asset, *ranks, result.model, labels, words))


def latest(db: Connection, asset: int) -> str | None:
    record: str | None = value(db, "SELECT record FROM latest WHERE asset = ?", [asset])
    return record


def stamp_of(result: Result, heard: float, last: int | None) -> int:
    """The result's time in nanoseconds, moved on if needed to follow the asset's last one.

    InfluxDB merges points that share a stamp, or keeps either; and `last()` must find the newest.
    """
    stamp = round(1e6 * (result.time.timestamp() if result.time else heard)) * 1000
    return max(stamp, (last or 0) + 1000)


def save(db: Connection, news: Sequence[New], now: float) -> None:
    db.bulk("INSERT INTO results VALUES ...", [(n.asset, n.stamp, now, n.record) for n in news])
    db.bulk(
        """INSERT INTO latest VALUES ... ON CONFLICT (asset) DO UPDATE SET
               risk = excluded.risk, status = excluded.status, record = excluded.record,
               urgency_class = excluded.urgency_class, urgency = excluded.urgency,
               model = excluded.model, labels = excluded.labels, words = excluded.words""",
        [each.latest for each in news],
    )


def withdraw(db: Connection, assets: Sequence[int]) -> None:
    db.bulk("DELETE FROM latest WHERE asset IN (VALUES ...)", [(asset,) for asset in assets])


def worst_first(db: Connection, limit: int) -> list[tuple[str, float]]:
    """Records, each with when its asset was last heard from."""
    return db.all(
        f"""SELECT record, (SELECT heard FROM assets WHERE id = asset) FROM latest
            WHERE asset IN (SELECT asset FROM {NARROW} ORDER BY risk DESC, asset LIMIT ?)
            ORDER BY risk DESC, asset""",
        [limit],
    )


def count_by_status(db: Connection) -> dict[str, int]:
    return dict(db.all(f"SELECT status, count(*) FROM {NARROW} GROUP BY status"))


def every_kept(db: Connection) -> Iterator[tuple[int, str]]:
    """Stamps and records, an asset at a time."""
    query = """SELECT asset, stamp, record FROM results WHERE (asset, stamp) > (?, ?)
               ORDER BY asset, stamp LIMIT ?"""
    after = (0, 0)
    while rows := db.all(query, [*after, _PAGE]):
        yield from ((stamp, record) for _, stamp, record in rows)
        after = rows[-1][:2]


def expire(db: Connection, before: float, limit: int) -> int:
    """Delete old results, but never an asset's last one. Returns how many."""
    old = db.all(
        """SELECT asset, stamp FROM results AS old WHERE made < ?
           AND stamp < (SELECT max(stamp) FROM results WHERE asset = old.asset) LIMIT ?""",
        [before, limit],
    )
    for asset, stamp in dict[int, int](sorted(old)).items():
        db.all("DELETE FROM results WHERE asset = ? AND stamp <= ?", [asset, stamp])
    return len(old)
