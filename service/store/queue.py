"""The assets that await an update."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from service.store.database import Connection

_CANDIDATES = 8  # for each place in a batch, since other workers hold some
_MOST_SHARED = 256  # each claim takes a place in PostgreSQL's table of locks


class Pending(NamedTuple):
    id: int
    name: str
    revision: int
    epoch: int
    retired: bool
    heard: float
    digest: int | None  # of its latest result
    stamp: int | None  # of its last one, even if that was withdrawn


_WAITING = "FROM assets WHERE pending_since IS NOT NULL"
_PENDING = """SELECT id, name, revision, epoch, retired, heard, digest,
        coalesce(latest.stamp, (SELECT stamp FROM withdrawn WHERE withdrawn.asset = id))
    FROM assets LEFT JOIN latest ON latest.asset = id WHERE pending_since IS NOT NULL"""


def claim(db: Connection, limit: int, busy: Sequence[int]) -> list[Pending]:
    """Those that have waited longest, of the ones that are not `busy` or another worker's."""
    order = "ORDER BY pending_since LIMIT ?"
    if not db.is_shared:
        query = f"{_PENDING} AND id NOT IN (SELECT value FROM json_each(?)) {order}"
        return list(map(Pending._make, db.all(query, [json.dumps(busy), limit])))
    limit = min(limit, _MOST_SHARED)
    rows = db.all(f"SELECT id {_WAITING} {order}", [_CANDIDATES * limit])
    waiting = [asset for (asset,) in rows]
    claimed = [(asset,) for asset in db.claim(waiting, limit)] if waiting else []
    # Read afresh: whoever held one a moment ago may have finished it.
    rows = db.bulk(f"{_PENDING} AND id IN (VALUES ...)", claimed)
    return list(map(Pending._make, rows))


def backlog(db: Connection) -> tuple[int, float | None]:
    """How many assets wait, and since when."""
    [(count, since)] = db.all(f"SELECT count(*), min(pending_since) {_WAITING}")
    return count, since


def settle(db: Connection, assets: Sequence[Pending], started: float) -> None:
    """The assets are up to date, but for any that changed after their update `started`."""
    if db.is_shared:  # in the order that every writer locks them
        query = "SELECT 1 FROM assets WHERE id IN (VALUES ...) ORDER BY name FOR UPDATE"
        db.bulk(query, [(asset.id,) for asset in assets])
    db.bulk(
        """WITH done (id, revision, started) AS (VALUES ...)
           UPDATE assets SET pending_since = CASE WHEN assets.revision != done.revision
               THEN started END FROM done WHERE assets.id = done.id""",
        [(asset.id, asset.revision, started) for asset in assets],
    )


def unsettle(db: Connection, now: float, asset: int | None = None) -> None:
    """Queue one asset, or all, for an update."""
    own = "WHERE id = :asset"
    if asset is None:
        own = "WHERE id IN (SELECT id FROM assets ORDER BY name FOR UPDATE)"
    db.all(
        f"""UPDATE assets SET revision = revision + 1,
                pending_since = coalesce(pending_since, :now) {own}""",
        {"now": now, "asset": asset},
    )
