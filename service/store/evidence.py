"""Which assets' evidence is out of date. A fact for each holds the stamp last published."""

from collections.abc import Sequence
from typing import NamedTuple

from service.store.database import Connection, first, set_fact, value
from service.store.results import RECORD

_FACT = "evidence of "
_JOINED = f"""FROM assets LEFT JOIN latest ON latest.asset = id
              LEFT JOIN facts ON facts.name = '{_FACT}' || id"""
_DIFFERS = "coalesce(value, '') != coalesce(CAST(stamp AS text), '')"


class Outdated(NamedTuple):
    """`record` and `stamp` are of the latest result; None if that has been withdrawn."""

    id: int
    name: str
    record: str | None
    stamp: int | None


def last_made(db: Connection) -> float:
    return float(value(db, "SELECT coalesce(max(made), 0) FROM results"))


def candidates(db: Connection, models: Sequence[str], since: float | None) -> list[int]:
    """Assets of these models, or with evidence to withdraw; with a result `since`, if given."""
    changed = "" if since is None else "AND id IN (SELECT asset FROM results WHERE made >= ?)"
    of_models = f"OR model IN ({', '.join('?' * len(models))})" if models else ""
    rows = db.all(
        f"""SELECT id {_JOINED} WHERE (value IS NOT NULL {of_models}) AND {_DIFFERS} {changed}
            ORDER BY risk DESC""",
        [*models, *([] if since is None else [since])],
    )
    return [asset for (asset,) in rows]


def outdated(db: Connection, asset: int) -> Outdated | None:
    row = first(
        db,
        f"SELECT id, assets.name, {RECORD}, stamp {_JOINED} WHERE id = ? AND {_DIFFERS}",
        [asset],
    )
    return Outdated._make(row) if row else None


def has_result(db: Connection, asset: int) -> bool:
    return bool(db.all("SELECT 1 FROM latest WHERE asset = ?", [asset]))


def published(db: Connection, asset: int, stamp: int) -> None:
    set_fact(db, f"{_FACT}{asset}", str(stamp))


def withdraw(db: Connection, asset: int) -> bool:
    """Returns whether there was any."""
    return bool(db.all("DELETE FROM facts WHERE name = ? RETURNING name", [f"{_FACT}{asset}"]))
