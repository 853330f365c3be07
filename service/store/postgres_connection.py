"""One connection to PostgreSQL, which takes the statements that both stores share."""

import asyncio
import re
import threading
from collections.abc import Coroutine, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar

import asyncpg

from service.store.database import (
    MANY,
    Parameters,
    Row,
    StoreError,
)

_T = TypeVar("_T")

_TYPES = {int: "bigint", bool: "bigint", str: "text", bytes: "bytea"}
_FAILURES = (asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError, OSError)
_BUGS = (asyncpg.SyntaxOrAccessError, asyncpg.IntegrityConstraintViolationError)


@lru_cache(maxsize=1024)
def _numbered(statement: str) -> tuple[str, tuple[str, ...]]:
    """With $1, $2, … for its parameters, and their names if they have any."""
    names: list[str] = []

    def number(found: re.Match[str]) -> str:
        if found[0].startswith("'"):
            return found[0]
        if found[0] == "?" or found[0][1:] not in names:
            names.append(found[0][1:])
            return f"${len(names)}"
        return f"${names.index(found[0][1:]) + 1}"

    return re.sub(r"'[^']*'|\?|(?<!:):[a-z_]+", number, statement), tuple(names)


def _plain(given: Any) -> Any:
    """PostgreSQL's text cannot hold NUL, and our flags are integers."""
    if type(given) is str:
        return given.replace("\0", "\ufffd")
    return int(given) if type(given) is bool else given


class PostgresConnection:
    """asyncpg on an event loop of its own, used by one thread at a time."""

    is_shared = True

    def __init__(self, url: str, space: int) -> None:
        self._loop, self._space = asyncio.new_event_loop(), space
        self._in_use = threading.RLock()
        settings = {"application_name": "fatigued", "jit": "off"}
        try:
            self.raw = self.wait(
                asyncpg.connect(url, timeout=10, command_timeout=300, server_settings=settings)
            )
        except (ValueError, OverflowError, StoreError) as error:
            self._loop.close()
            raise StoreError(f"cannot connect to store.url: {error}") from None

    def wait(self, work: Coroutine[Any, Any, _T]) -> _T:
        try:
            with self._in_use:
                return self._loop.run_until_complete(work)
        except _FAILURES as error:
            if isinstance(error, _BUGS) and error.sqlstate != "42501":  # a lack of privileges
                raise
            raise StoreError(f"PostgreSQL: {str(error) or type(error).__name__}") from error

    def script(self, statements: str) -> None:
        self.wait(self.raw.execute(statements))

    def all(self, statement: str, parameters: Parameters = (), /) -> list[Row]:
        text, names = _numbered(statement)
        given = [parameters[n] for n in names] if isinstance(parameters, Mapping) else parameters
        return list(map(tuple, self.wait(self.raw.fetch(text, *map(_plain, given)))))

    def bulk(self, statement: str, rows: Sequence[Sequence[Any]], /) -> list[Row]:
        if not rows:
            return []
        columns = [list(map(_plain, column)) for column in zip(*rows, strict=True)]
        kinds = [{type(each) for each in column} - {type(None)} for column in columns]
        types = [_TYPES.get(kind.pop(), "float8") if len(kind) == 1 else "float8" for kind in kinds]
        arrays = ", ".join(f"${k}::{name}[]" for k, name in enumerate(types, 1))
        text = statement.replace(MANY, f"SELECT * FROM unnest({arrays})")
        return list(map(tuple, self.wait(self.raw.fetch(text, *columns))))

    def claim(self, assets: Sequence[int], limit: int, /) -> list[int]:
        query = "SELECT id FROM unnest(?::int[]) id WHERE pg_try_advisory_xact_lock(?, id) LIMIT ?"
        return [asset for (asset,) in self.all(query, [list(assets), self._space, limit])]

    def nudge(self) -> None:
        """Tell the server, from another thread, that the one in this transaction is only busy."""
        if self._in_use.acquire(blocking=False):
            try:
                with suppress(StoreError):
                    if not self._loop.is_closed():
                        self.script("SELECT 1")
            finally:
                self._in_use.release()

    def close(self) -> None:
        with self._in_use, suppress(RuntimeError):
            self.raw.terminate()
            self._loop.run_until_complete(asyncio.sleep(0))
            self._loop.close()
