"""The store in PostgreSQL, shared by several workers. Its locks do all of their coordinating."""

import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

import asyncpg

from service.store.database import (
    Connection,
    Database,
    Shift,
    StoreError,
    fact,
    value,
)
from service.store.postgres_connection import PostgresConnection
from service.store.postgres_schema import MIGRATIONS

SILENCE_SECONDS = 20  # after this, the server takes a frozen worker's locks away
_MOST_CONNECTIONS = 12
_MIGRATING = 0x46617469
# The server's timeouts do not see a worker that froze in the middle of an exchange.
_END_STALLED = """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE application_name = 'fatigued' AND usename = current_user AND datname = current_database()
    AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
    AND state_change < now() - make_interval(secs => ?)"""


def _begin() -> str:
    return f"BEGIN; SET LOCAL idle_in_transaction_session_timeout = '{SILENCE_SECONDS}s'"


class PostgresDatabase(Database):
    def __init__(self, url: str) -> None:
        self._url, self._space = url, 0
        self._idle: list[PostgresConnection] = []
        self._shifts: set[PostgresConnection] = set()
        self._room = threading.BoundedSemaphore(_MOST_CONNECTIONS)
        self._standing: PostgresConnection | None = None  # it holds the roles and the group
        self._roles: set[str] = set()
        self._group: str | None = None
        self._speaking = threading.RLock()
        with self._transaction(_begin()) as db:
            _migrate(db)
            self._space = zlib.crc32((fact(db, "store_id") or "").encode()) >> 2 << 1
        self.close()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._transaction("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY") as db:
            yield db

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[PostgresConnection]:
        try:
            with self._transaction(_begin()) as db:
                yield db
        except StoreError as error:
            self.fault = str(error)
            raise
        self.fault = None

    @contextmanager
    def shift(self) -> Iterator[Shift]:
        with self.writing() as db:
            self._shifts.add(db)
            try:
                yield Shift(db, lambda: nullcontext(db))
            finally:
                self._shifts.discard(db)

    def holds(self, role: str) -> bool:
        with self._session() as db:
            if role in self._roles:
                db.script("SELECT 1")
            elif value(db, "SELECT pg_try_advisory_lock(?, ?)", self._key(role)):
                self._roles.add(role)
            return role in self._roles

    def give_up(self, role: str) -> None:
        with self._session() as db:
            if role in self._roles:
                self._roles.remove(role)
                db.all("SELECT pg_advisory_unlock(?, ?)", self._key(role))

    def join(self, group: str) -> None:
        with self._session() as db:
            db.all("SELECT pg_advisory_lock_shared(?, ?)", self._key(group))
            if self._group:
                db.all("SELECT pg_advisory_unlock_shared(?, ?)", self._key(self._group))
            self._group = group

    def has_members(self, group: str) -> bool:
        with self._session() as db:
            query = """SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2
                       AND classid = ? AND objid = ? AND pid != pg_backend_pid()"""
            return bool(db.all(query, self._key(group)))

    def probe(self) -> None:
        """It also shows that this worker is not frozen."""
        for each in self._shifts.copy():
            each.nudge()
        with self._session() as db:
            db.all(_END_STALLED, [SILENCE_SECONDS])
        super().probe()

    def close(self) -> None:
        with self._speaking:
            if self._standing:
                self._standing.close()
            self._standing = None
        self._drop_idle()

    def _key(self, name: str) -> list[int]:
        return [self._space + 1, zlib.crc32(name.encode()) >> 1]

    @contextmanager
    def _session(self) -> Iterator[PostgresConnection]:
        with self._speaking:
            try:
                if self._standing is None:
                    self._standing, self._roles = PostgresConnection(self._url, self._space), set()
                    self._standing.script(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
                    if self._group:
                        query = "SELECT pg_advisory_lock_shared(?, ?)"
                        self._standing.all(query, self._key(self._group))
                yield self._standing
            except StoreError:
                self.close()
                raise

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[PostgresConnection]:
        with self._room:
            db = self._begun(begin)
            try:
                yield db
                db.script("COMMIT")
            except StoreError:
                db.close()
                raise
            except BaseException:
                with suppress(StoreError):
                    db.script("ROLLBACK")
                self._idle.append(db)
                raise
            self._idle.append(db)

    def _begun(self, begin: str) -> PostgresConnection:
        """A connection that waited through a restart of the server is dead, so try another."""
        while True:
            try:
                db, is_new = self._idle.pop(), False
            except IndexError:
                db, is_new = PostgresConnection(self._url, self._space), True
            try:
                db.script(begin)
            except StoreError:
                db.close()
                if is_new:
                    raise
            else:
                return db

    def _drop_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()


def _migrate(db: PostgresConnection) -> None:
    db.all("SELECT pg_advisory_xact_lock(?::bigint)", [_MIGRATING])
    if int(value(db, "SHOW server_version_num")) < 140_000:
        raise StoreError("store.url needs PostgreSQL 14 or later")
    if value(db, "SHOW server_encoding") != "UTF8":
        raise StoreError("store.url: the database's encoding must be UTF8")
    ours = value(db, "SELECT to_regclass('fatigued_format') IS NOT NULL")
    version = value(db, "SELECT version FROM fatigued_format") if ours else 0
    if version > len(MIGRATIONS):
        raise StoreError(
            f"store.url: its format is version {version}, and this release reads up to "
            f"{len(MIGRATIONS)}; upgrade fatigued"
        )
    for step in range(version, len(MIGRATIONS)):
        try:
            db.script(f"{MIGRATIONS[step]}; UPDATE fatigued_format SET version = {step + 1}")
        except asyncpg.DuplicateTableError as error:
            raise StoreError(f"store.url: {error}; give fatigued a database of its own") from None
