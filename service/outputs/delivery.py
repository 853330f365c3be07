"""Move one output's items from the outbox to their destination, whatever the destination does."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from service.store import outbox
from service.store.database import Database
from service.store.outbox import Item

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE, _LONGEST_ASKED_PAUSE = 0.25, 10.0, 300.0
_MOST_SPLITS = 40
_LEASE = 10.0  # seconds; a worker that was frozen for longer may have lost its role


class Unavailable(Exception):
    """The destination takes nothing just now. The text never holds a URL or a credential."""

    def __init__(self, reason: str, retry_after: float | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Refused(Exception):
    """The destination objects to something in these items, or to how many they are."""


class Output(Protocol):
    name: str
    batch: int

    def send(self, items: Sequence[Item]) -> None:
        """Return only when the destination has them all. Sending again must do no harm.

        Results come in bundles.
        """
        ...


def http_failure(status: int, retry_after: str | None, detail: str = "") -> Exception:
    reason = f"it answered {status} {detail}".strip()
    if status in {400, 413, 422}:
        return Refused(reason)
    asked = float(retry_after) if retry_after and retry_after.isdecimal() else None
    return Unavailable(reason, asked)


class Courier:
    def __init__(
        self,
        database: Database,
        output: Output,
        pause: Callable[[float], object],
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.output = output
        self.fault: str | None = None
        self.sent = self.failures = 0
        self._database = database
        self._pause = pause
        self._clock = clock
        self._next_pause, self._held_at = _FIRST_PAUSE, 0.0

    def step(self) -> bool:
        """Try one batch. Returns whether there was one."""
        if not self._has_the_turn():
            self.fault = None
            return False
        self._held_at = time.monotonic()
        with self._database.reading() as db:
            items = outbox.due(db, self.output.name, self._clock(), self.output.batch)
        if not items:
            return False
        try:
            self._deliver(items)
            self._next_pause = _FIRST_PAUSE
        except Unavailable as error:
            self._report(str(error))
            self._pause(min(max(error.retry_after or 0, self._next_pause), _LONGEST_ASKED_PAUSE))
            self._next_pause = min(2 * self._next_pause, _LONGEST_PAUSE)
        return True

    def _has_the_turn(self) -> bool:
        """One worker at a time delivers to an output, which keeps the order."""
        return self._database.holds(f"output {self.output.name}")

    def _deliver(self, items: list[Item]) -> None:
        """Halve a refused batch until the poisoned items stand alone, and put those aside."""
        parts, fruitless, poisoned = [items], 0, []
        while parts and fruitless < _MOST_SPLITS and time.monotonic() < self._held_at + _LEASE:
            if parts[-1] is not items and not self._has_the_turn():
                break
            part = parts.pop()
            try:
                self.output.send(part)
            except Refused as error:
                self._report(str(error))
                fruitless += 1
                if any(item.items > 1 for item in part):
                    with self._database.writing() as db:
                        part = outbox.take_apart(db, part)
                if len(part) > 1:
                    parts += [part[len(part) // 2 :], part[: len(part) // 2]]
                    continue
                with self._database.writing() as db:
                    outbox.refused(db, part, self._clock())
                poisoned.append(str(error))
            else:
                with self._database.writing(durable=False) as db:  # at worst they go again
                    outbox.delivered(db, part)
                self.sent += sum(item.items for item in part)
                fruitless = 0
                self._report(None)
        if poisoned:
            details = {"output": self.output.name, "items": len(poisoned), "reason": poisoned[-1]}
            log.warning("items were refused; they will be tried again", extra=details)
        if parts:  # it refuses everything, so spare it a flood of requests
            self._pause(_FIRST_PAUSE)

    def _report(self, fault: str | None) -> None:
        self.failures += fault is not None
        if fault and not self.fault:
            log.warning("an output failed", extra={"output": self.output.name, "reason": fault})
        elif self.fault and not fault:
            log.info("an output works again", extra={"output": self.output.name})
        self.fault = fault
