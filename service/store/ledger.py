"""New measurements on their way into the log, a batch at a time."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from service.measurement import Counter, Measurement
from service.store.database import Connection, value

_NAMES = sorted(Measurement.model_fields)
_encoded = json.JSONEncoder(separators=(",", ":")).encode


def _to_json(each: object) -> str:
    return f'"{each.isoformat()}"' if isinstance(each, datetime) else _encoded(each)


class Entry:
    """A measurement in its stored form. That form decides what is a repeat, so it must not vary."""

    __slots__ = ("asset", "body", "digest")

    def __init__(self, measurement: Measurement) -> None:
        self.asset, fields = measurement.asset, vars(measurement)
        parts = [
            f'"{name}":{each!r}' if type(each) is float else f'"{name}":{_to_json(each)}'
            for name in _NAMES
            if (each := fields[name]) is not None
        ]
        self.body = f"{{{','.join(parts)}}}"
        self.digest = hashlib.blake2b(self.body.encode(), digest_size=16).digest()


@dataclass(slots=True)
class Standing:
    id: int | None = None  # until a new asset is written
    retired: bool = False
    counter: Counter | None = None
    heard: float = 0.0
    changed_at: float | None = None


class Ledger:
    """What the store knows of these entries' assets, and what is to be added.

    Their rows are locked first, and in order of name. So one asset's measurements get their ids in
    the order that they are committed, and two writers do not deadlock.
    """

    def __init__(self, db: Connection, entries: Sequence[Entry], *, writing: bool = True) -> None:
        self._db = db
        names = sorted({(entry.asset,) for entry in entries})
        if writing and db.is_shared:
            _queue_if_new(db, names)
        rows = db.bulk(
            f"""SELECT name, id, retired, counter_time, counter_cycles FROM assets
                WHERE name IN (VALUES ...) ORDER BY name {"FOR UPDATE" if writing else ""}""",
            names,
        )
        self.assets = {
            name: Standing(
                number,
                bool(retired),
                None if when is None else (datetime.fromtimestamp(when, UTC), cycles),
            )
            for name, number, retired, when, cycles in rows
        }
        held = db.bulk(
            """WITH wanted (asset, digest) AS (VALUES ...)
               SELECT wanted.digest FROM wanted CROSS JOIN measurements
               WHERE measurements.asset = wanted.asset AND measurements.digest = wanted.digest""",
            [(self.assets[e.asset].id, e.digest) for e in entries if e.asset in self.assets],
        )
        self._digests = {digest for (digest,) in held}
        self._new: list[tuple[Entry, float]] = []
        self._count: int | None = None
        self._known = len(self.assets)

    @property
    def asset_count(self) -> int:
        """With those that are not written yet."""
        if self._count is None:
            self._count = int(value(self._db, "SELECT coalesce(max(id), 0) FROM assets"))
        return self._count + len(self.assets) - self._known

    def holds(self, entry: Entry) -> bool:
        """True also of a retracted measurement, so that redelivery cannot bring it back."""
        return entry.digest in self._digests

    def heard(self, asset: str, when: float) -> None:
        self.assets[asset].heard = max(self.assets[asset].heard, when)

    def append(self, entry: Entry, counter: Counter | None, received: float) -> None:
        if (known := self.assets.get(entry.asset)) is None:
            known = self.assets[entry.asset] = Standing()
        known.counter, known.changed_at = counter, known.changed_at or received
        known.heard = max(known.heard, received)
        self._digests.add(entry.digest)
        self._new.append((entry, received))

    def write(self) -> None:
        rows = [
            (known.id or name, known.heard, known.changed_at, *counter_columns(known.counter))
            for name, known in sorted(self.assets.items())
            if known.heard
        ]
        self._db.bulk(
            """WITH new (id, heard, since, counter_time, counter_cycles) AS (VALUES ...)
               UPDATE assets SET heard = greatest(assets.heard, new.heard),
                   revision = revision + CASE WHEN since IS NULL THEN 0 ELSE 1 END,
                   pending_since = coalesce(pending_since, since),
                   counter_time = new.counter_time, counter_cycles = new.counter_cycles
               FROM new WHERE assets.id = new.id""",
            [row for row in rows if isinstance(row[0], int)],
        )
        for name, number in self._db.bulk(  # another worker may have made the asset meanwhile
            """INSERT INTO assets (name, heard, pending_since, counter_time, counter_cycles)
               VALUES ... ON CONFLICT (name) DO UPDATE SET revision = assets.revision + 1,
                   pending_since = coalesce(assets.pending_since, excluded.pending_since)
               RETURNING name, id""",
            [row for row in rows if isinstance(row[0], str)],
        ):
            self.assets[name].id = number
        self._db.bulk(
            """INSERT INTO measurements (asset, digest, received, body) VALUES ...
               ON CONFLICT DO NOTHING""",
            [(self.assets[e.asset].id, e.digest, received, e.body) for e, received in self._new],
        )


def _queue_if_new(db: Connection, names: Sequence[tuple[str]]) -> None:
    """A row that does not exist cannot be locked in its order, so its writers take turns."""
    if len(db.bulk("SELECT 1 FROM assets WHERE name IN (VALUES ...)", names)) < len(names):
        db.all("SELECT 1 FROM facts WHERE name = 'store_id' FOR UPDATE")


def counter_columns(counter: Counter | None) -> tuple[float | None, float | None]:
    return (counter[0].timestamp(), counter[1]) if counter else (None, None)
