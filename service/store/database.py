"""What the service asks of a store. SQLite and PostgreSQL both give it.

Statements are written once, in the SQL that the two share, with `?` or `:name` for parameters.
PostgreSQL's `greatest`, `strpos`, `ILIKE` and `FOR UPDATE` may be used too: SQLite's side
translates them or leaves them out.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from service.errors import RunError

Row = tuple[Any, ...]
Parameters = Sequence[Any] | Mapping[str, Any]
MANY = "VALUES ..."


class StoreError(RunError):
    """The store cannot be read or written just now, for instance because the disk is full."""


class Connection(Protocol):
    is_shared: bool  # others may write while a transaction is open

    def all(self, statement: str, parameters: Parameters = (), /) -> list[Row]: ...

    def bulk(self, statement: str, rows: Sequence[Sequence[Any]], /) -> list[Row]:
        """Run it with the rows in place of `VALUES ...`, in as many parts as is quick."""
        ...

    def claim(self, assets: Sequence[int], limit: int, /) -> list[int]:
        """The first of the assets that no other worker has, until this transaction ends."""
        ...


def first(db: Connection, statement: str, parameters: Parameters = ()) -> Row | None:
    return next(iter(db.all(statement, parameters)), None)


def value(db: Connection, statement: str, parameters: Parameters = ()) -> Any:
    """The first column of the first row, or None."""
    return (first(db, statement, parameters) or [None])[0]


class Shift(NamedTuple):
    """Claim and read through `db`, work, then write once. The claims hold until the shift ends."""

    db: Connection
    writing: Callable[[], AbstractContextManager[Connection]]


class Database(ABC):
    """Shared by all threads. Other processes may open the same store."""

    fault: str | None = None  # why the last write failed, until one succeeds

    @abstractmethod
    def reading(self) -> AbstractContextManager[Connection]:
        """One consistent view of the store."""

    @abstractmethod
    def writing(self, *, durable: bool = True) -> AbstractContextManager[Connection]:
        """One transaction. If `durable`, it is on disk when the block ends."""

    @abstractmethod
    def shift(self) -> AbstractContextManager[Shift]: ...

    @abstractmethod
    def close(self) -> None: ...

    def tidy(self) -> None:
        """Do some upkeep that would otherwise hold up a write. Call it often."""
        return

    def holds(self, role: str) -> bool:
        """Whether this worker has, or has now taken, a role that only one may have at a time."""
        return True

    def give_up(self, role: str) -> None:
        """Let another worker have it."""
        return

    def join(self, group: str) -> None:
        """Be counted in this group and no other, for as long as this worker lives."""
        return

    def has_members(self, group: str) -> bool:
        """Whether another worker is in it."""
        return False

    def probe(self) -> None:
        """After a failed write, try another, so that `fault` clears even when all is idle."""
        if self.fault:
            with self.writing() as db:
                set_fact(db, "probe", str(time.time()).ljust(100_000))


def fact(db: Connection, name: str) -> str | None:
    found: str | None = value(db, "SELECT value FROM facts WHERE name = ?", [name])
    return found


def set_fact(db: Connection, name: str, text: str) -> None:
    db.all(
        "INSERT INTO facts VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        [name, text],
    )
