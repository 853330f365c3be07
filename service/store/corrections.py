"""Retracting measurements and retiring assets. Both can be undone, and both leave a trail."""

from typing import Any, NamedTuple

from service.errors import UserError, brief
from service.store import log
from service.store.database import Connection


class NotFound(UserError):
    pass


class Signature(NamedTuple):
    time: float
    actor: str
    reason: str


def asset_id(db: Connection, name: str) -> int:
    if (known := log.standing(db, name)) is None:
        raise NotFound(f"there is no asset {brief(name)}")
    return known.id


def set_retracted(db: Connection, measurement: int, retracted: bool, signed: Signature) -> str:
    """Returns the asset's name."""
    row = db.execute(
        """SELECT assets.id, name, retracted FROM measurements JOIN assets ON assets.id = asset
           WHERE measurements.id = ?""",
        [measurement if abs(measurement) < 2**63 else 0],
    ).fetchone()
    if row is None:
        raise NotFound(f"there is no measurement {measurement}")
    asset, name, already = row
    if bool(already) != retracted:
        db.execute("UPDATE measurements SET retracted = ? WHERE id = ?", [retracted, measurement])
        db.execute("UPDATE assets SET epoch = epoch + 1 WHERE id = ?", [asset])
        standing = (e.measurement for page in log.pages(db, asset) for e in page if not e.retracted)
        counters = ((m.time, m.cycles) for m in standing if m.time and m.cycles is not None)
        log.set_counter(db, asset, max(counters, default=None))
        _record(db, asset, name, "retract" if retracted else "reinstate", measurement, signed)
    return str(name)


def set_retired(db: Connection, name: str, retired: bool, signed: Signature) -> None:
    asset = asset_id(db, name)
    query = "UPDATE assets SET retired = ? WHERE id = ? AND retired != ?"
    if db.execute(query, [retired, asset, retired]).rowcount:
        _record(db, asset, name, "retire" if retired else "recommission", None, signed)


def audit_trail(db: Connection, after: int, limit: int) -> list[dict[str, Any]]:
    rows = db.execute("SELECT * FROM audit WHERE id > ? ORDER BY id LIMIT ?", [after, limit])
    return [dict(zip((column[0] for column in rows.description), row, strict=True)) for row in rows]


def _record(
    db: Connection, asset: int, name: str, action: str, measurement: int | None, signed: Signature
) -> None:
    db.execute(
        "INSERT INTO audit (time, actor, reason, action, asset, measurement) VALUES (?,?,?,?,?,?)",
        [*signed, action, name, measurement],
    )
    log.unsettle(db, signed.time, asset)
