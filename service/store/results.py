"""Each asset's latest result, and the earlier ones for as long as they are kept."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from service.result import Result
from service.store.database import Connection, value

RECORD = """(SELECT record FROM results AS own
    WHERE own.made = latest.made AND own.asset = latest.asset AND own.stamp = latest.stamp)"""
_PAGE = 2000


class New(NamedTuple):
    """Its rows are made beforehand, so that no other writer waits for that."""

    asset: int
    stamp: int
    record: str
    digest: int
    latest: tuple[object, ...]


def new(asset: int, result: Result, record: str, heard: float, stamp: int) -> New:
    labels, words = "\n", result.asset
    for name, label in result.labels.items():
        labels, words = f"{labels}{name}={label}\n", f"{words}\n{label}"
    ranks = (result.risk, result.status, *result.urgency(heard))
    return New(asset, stamp, record, _digest(record), (asset, *ranks, result.model, labels, words))


def _digest(record: str) -> int:
    """It shows that a result is unchanged, without the old one being read."""
    return int.from_bytes(hashlib.blake2b(record.encode(), digest_size=8).digest(), signed=True)


def latest(db: Connection, asset: int) -> str | None:
    record: str | None = value(db, f"SELECT {RECORD} FROM latest WHERE asset = ?", [asset])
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
               risk = excluded.risk, status = excluded.status,
               urgency_class = excluded.urgency_class, urgency = excluded.urgency,
               model = excluded.model, labels = excluded.labels, words = excluded.words,
               made = excluded.made, stamp = excluded.stamp, digest = excluded.digest""",
        [(*each.latest, now, each.stamp, each.digest) for each in news],
    )


def withdraw(db: Connection, assets: Sequence[int]) -> None:
    query = "DELETE FROM latest WHERE asset IN (VALUES ...) RETURNING asset, stamp"
    db.bulk(
        "INSERT INTO withdrawn VALUES ... ON CONFLICT (asset) DO UPDATE SET stamp = excluded.stamp",
        db.bulk(query, [(asset,) for asset in assets]),
    )


def worst_first(db: Connection, limit: int) -> list[tuple[str, float]]:
    """Records, each with when its asset was last heard from."""
    return db.all(
        f"""SELECT {RECORD}, (SELECT heard FROM assets WHERE id = asset) FROM latest
            WHERE asset IN (SELECT asset FROM latest ORDER BY risk DESC, asset LIMIT ?)
            ORDER BY risk DESC, asset""",
        [limit],
    )


def count_by_status(db: Connection) -> dict[str, int]:
    return dict(db.all("SELECT status, count(*) FROM latest GROUP BY status"))


def every_kept(db: Connection) -> Iterator[tuple[int, str]]:
    """Stamps and records, oldest first."""
    query = """SELECT made, asset, stamp, record FROM results WHERE (made, asset, stamp) > (?, ?, ?)
               ORDER BY made, asset, stamp LIMIT ?"""
    after = (-1.0, 0, 0)
    while rows := db.all(query, [*after, _PAGE]):
        yield from (row[2:] for row in rows)
        after = rows[-1][:3]


def expire(db: Connection, before: float, limit: int) -> int:
    """Delete old results, but never an asset's last one. Returns how many."""
    old = db.all(
        """SELECT made, asset, stamp FROM results AS old WHERE made < ? AND stamp < coalesce(
               (SELECT stamp FROM latest WHERE asset = old.asset),
               (SELECT stamp FROM withdrawn WHERE asset = old.asset)) LIMIT ?""",
        [before, limit],
    )
    db.bulk("DELETE FROM results WHERE (made, asset, stamp) IN (VALUES ...)", old)
    return len(old)
