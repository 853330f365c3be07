"""The store in one SQLite file: connections, transactions, migrations and copies."""

import sqlite3
import threading
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from service.store.database import MANY, Connection, Database, Parameters, Row, Shift, StoreError
from service.store.sqlite_schema import APPLICATION_ID, MIGRATIONS

FILE_NAME = "fatigued.db"
_WORDS = {"greatest(": "max(", "strpos(": "instr(", "ILIKE": "LIKE", "FOR UPDATE": ""}
_MOST_PAGES = 10_000  # in the write-ahead log, before a commit waits for them to be moved
# Rows in a statement. Each statement waits for the interpreter, and each size needs preparing.
_SIZES = (1, 4, 8, 16, 24, 32, 48, 64, 96, 128, 160, 192, 256, 320, 384, 448, 512, 640)


@lru_cache(maxsize=1024)
def _in_dialect(statement: str, rows: int = 0, width: int = 0) -> str:
    values = ", ".join([f"({', '.join('?' * width)})"] * rows)
    for theirs, ours in _WORDS.items():
        statement = statement.replace(theirs, ours)
    return statement.replace(MANY, f"SELECT * FROM (VALUES {values}) LIMIT ?")


class _Connection(sqlite3.Connection):
    is_shared = False

    def all(self, statement: str, parameters: Parameters = (), /) -> list[Row]:
        return self.execute(_in_dialect(statement), parameters).fetchall()

    def bulk(self, statement: str, rows: Sequence[Sequence[Any]], /) -> list[Row]:
        found = []
        for start in range(0, len(rows), _SIZES[-1]):
            part, width = rows[start : start + _SIZES[-1]], len(rows[0])
            size = _SIZES[bisect_left(_SIZES, len(part))]
            values = [*chain.from_iterable(part), *[0] * (width * (size - len(part))), len(part)]
            found += self.execute(_in_dialect(statement, size, width), values).fetchall()
        return found

    def claim(self, assets: Sequence[int], limit: int, /) -> list[int]:
        return list(assets[:limit])


class SqliteDatabase(Database):
    def __init__(self, path: Path) -> None:
        self.path = path
        self._readers: list[_Connection] = []
        self._writers: list[_Connection] = []  # one; another's write would empty its cache
        self._turn = threading.Lock()  # fairer and quicker than SQLite's own polling
        with self._borrowed(self._writers) as db:
            _migrate(db, path)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._borrowed(self._readers) as db:
            db.execute("BEGIN")
            yield db

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[Connection]:
        try:
            with self._turn, self._borrowed(self._writers) as db:
                changes = db.total_changes
                db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                db.execute("BEGIN IMMEDIATE")
                yield db
                db.execute("COMMIT")
                if db.total_changes > changes:
                    self.fault = None
        except StoreError as error:
            self.fault = str(error)
            raise

    @contextmanager
    def shift(self) -> Iterator[Shift]:
        with self._borrowed(self._readers) as db:
            db.execute("BEGIN")

            def writing() -> AbstractContextManager[Connection]:
                db.rollback()  # an open reader would keep the log of changes from being reused
                return self.writing()

            yield Shift(db, writing)

    def tidy(self) -> None:
        """Move the write-ahead log into the file while others write, so that no commit has to."""
        with self._borrowed(self._readers) as db:
            db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        for idle in (self._readers, self._writers):
            while idle:
                idle.pop().close()

    @contextmanager
    def _borrowed(self, idle: list[_Connection]) -> Iterator[_Connection]:
        db = None
        try:
            db = self._take(idle)
            yield db
        except sqlite3.DatabaseError as error:
            if isinstance(error, sqlite3.IntegrityError | sqlite3.ProgrammingError):
                raise
            raise StoreError(f"{self.path}: {error}") from error
        finally:
            if db is not None:
                with suppress(sqlite3.OperationalError):
                    db.rollback()
                idle.append(db)

    def _take(self, idle: list[_Connection]) -> _Connection:
        with suppress(IndexError):
            return idle.pop()
        db = sqlite3.connect(
            self.path,
            timeout=30,
            isolation_level=None,
            check_same_thread=False,
            factory=_Connection,
            cached_statements=512,
        )
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA journal_size_limit = 67108864")
        if idle is self._writers:
            db.execute("PRAGMA cache_size = -8000")  # a commit may walk through all of it
            db.execute(f"PRAGMA wal_autocheckpoint = {_MOST_PAGES}")
            db.execute("PRAGMA temp_store = MEMORY")
            db.execute("PRAGMA secure_delete = OFF")  # some builds write each freed page again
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


def _read_only(path: Path) -> sqlite3.Connection:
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


def _format_version(db: sqlite3.Connection, path: Path) -> int:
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


def _migrate(db: sqlite3.Connection, path: Path) -> None:
    """Each step is one transaction, so a crash leaves a whole store of one version or the next."""
    for version in range(_format_version(db, path), len(MIGRATIONS)):
        db.executescript(
            f"BEGIN IMMEDIATE; {MIGRATIONS[version]};"
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version + 1}; COMMIT"
        )
    db.execute("PRAGMA journal_mode = WAL")
