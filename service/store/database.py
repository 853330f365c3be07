"""Connections, transactions and migrations."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from service.errors import RunError
from service.store.schema import APPLICATION_ID, MIGRATIONS

Connection = sqlite3.Connection

FILE_NAME = "fatigued.db"


class StoreError(RunError):
    """The store cannot be read or written just now, for instance because the disk is full."""


class Database:
    """Shared by all threads. Other processes may open the same file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fault: str | None = None  # why the last write failed, until one succeeds
        self._idle: list[Connection] = []
        self._turn = threading.Lock()  # fairer and quicker than SQLite's own polling
        with self._borrowed() as db:
            _migrate(db, path)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view of the store."""
        with self._borrowed() as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which is on disk when the block ends."""
        try:
            with self._turn, self._borrowed() as db:
                changes = db.total_changes
                db.execute("BEGIN IMMEDIATE")
                yield db
                db.execute("COMMIT")
                if db.total_changes > changes:
                    self.fault = None
        except StoreError as error:
            self.fault = str(error)
            raise

    def probe(self) -> None:
        """After a failed write, try another, so that `fault` clears even when all is idle."""
        if self.fault:
            with self.writing() as db:
                set_fact(db, "probe", str(time.time()).ljust(100_000))

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    @contextmanager
    def _borrowed(self) -> Iterator[Connection]:
        db = None
        try:
            db = self._take()
            yield db
        except sqlite3.DatabaseError as error:
            if isinstance(error, sqlite3.IntegrityError | sqlite3.ProgrammingError):
                raise
            raise StoreError(f"{self.path}: {error}") from error
        finally:
            if db is not None:
                with suppress(sqlite3.OperationalError):
                    db.rollback()
                self._idle.append(db)

    def _take(self) -> Connection:
        with suppress(IndexError):
            return self._idle.pop()
        db = sqlite3.connect(self.path, timeout=30, isolation_level=None, check_same_thread=False)
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA journal_size_limit = 67108864")
        return db


def copy_durably(source: Path, target: Path) -> None:
    """A consistent copy, even of a store in use. The target appears whole, or not at all."""
    partial = target.with_name(f"{target.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        with closing(_read_only(source)) as db, closing(sqlite3.connect(partial)) as copy:
            db.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        partial.unlink(missing_ok=True)
        raise StoreError(f"cannot write {target}: {error}") from None
    partial.replace(target)


def _read_only(path: Path) -> Connection:
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=30)


def check_copy(path: Path) -> None:
    """Raise `StoreError` unless the file is a whole store that this release can open."""
    try:
        with closing(_read_only(path)) as db:
            if not _format_version(db, path):
                raise StoreError(f"{path}: it is not a store of fatigued")
            if (verdict := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise StoreError(f"{path}: it is damaged: {verdict}")
    except sqlite3.Error as error:
        raise StoreError(f"{path}: {error}") from None


def fact(db: Connection, name: str) -> str | None:
    row = db.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
    return row[0] if row else None


def set_fact(db: Connection, name: str, value: str) -> None:
    db.execute("REPLACE INTO facts VALUES (?, ?)", [name, value])


def _format_version(db: Connection, path: Path) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    ours = db.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID
    if not ours and db.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise StoreError(f"{path}: it is not a store of fatigued")
    if version > len(MIGRATIONS):
        raise StoreError(
            f"{path}: its format is version {version}, and this release reads up to "
            f"{len(MIGRATIONS)}; upgrade fatigued"
        )
    return version


def _migrate(db: Connection, path: Path) -> None:
    """Each step is one transaction, so a crash leaves a whole store of one version or the next."""
    for version in range(_format_version(db, path), len(MIGRATIONS)):
        db.executescript(
            f"BEGIN IMMEDIATE; {MIGRATIONS[version]};"
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version + 1}; COMMIT"
        )
    db.execute("PRAGMA journal_mode = WAL")
