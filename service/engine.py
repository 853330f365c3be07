"""Bring changed assets up to date: result, alerts and outbox in one transaction."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from service import alerting
from service.fleet import Fleet, Track, assess
from service.measurement import Refusal
from service.outputs.routing import result_items, withdrawal_items
from service.result import Result
from service.store import log, outbox, queue, results
from service.store.database import Connection, Database
from service.store.log import Stored
from service.store.outbox import Item
from service.store.queue import Pending

_FEWEST, _MOST = 8, 512  # assets in a batch
_BATCH_SECONDS = 0.5  # slow models get smaller batches, so that results and claims do not wait
_CACHED_BYTES = 500 * 2**20


class _Cached(NamedTuple):
    track: Track
    epoch: int
    last_id: int
    size: int


class Step(NamedTuple):
    assets: int
    seconds: float


class Engine:
    """Keeps recent assets' tracks in memory. Any other is rebuilt from the log when it changes.

    Threads may step it together. They take turns to compute, and meanwhile another can write.
    """

    def __init__(
        self,
        database: Database,
        fleet: Callable[[], Fleet],
        clock: Callable[[], float] = time.time,
        rules: Callable[[Connection, Fleet], bool] = lambda db, fleet: True,
        gap: float = 0.0,
    ) -> None:
        """`rules` says whether this fleet's models are the ones that results should come from.

        Batches start at least `gap` seconds apart.
        """
        self._database, self._fleet, self._clock, self._rules = database, fleet, clock, rules
        self._cache: OrderedDict[int, _Cached] = OrderedDict()
        self._cached_bytes, self._batch = 0, _MOST
        self._turn, self._gap, self._began = threading.Lock(), gap, -gap
        self._unwritten: set[int] = set()

    def step(self) -> Step:
        """Update one batch of assets."""
        with ExitStack() as whole, ExitStack() as turn:
            turn.enter_context(self._turn)
            time.sleep(max(self._began + self._gap - time.monotonic(), 0))
            started, began, busy = self._clock(), time.monotonic(), list(self._unwritten)
            shift = whole.enter_context(self._database.shift())
            pending = queue.claim(shift.db, self._batch, busy)
            fleet = self._fleet()  # read second: a reload swaps the fleet, then queues every asset
            if not (pending and self._rules(shift.db, fleet)):
                return Step(0, 0.0)
            self._began, self._batch = began, _FEWEST  # unless this one comes through
            outcomes = self._caught_up(shift.db, fleet, pending)
            self._unwritten.update(claimed := [asset.id for asset in pending])
            whole.callback(self._unwritten.difference_update, claimed)
            found = dict(zip(claimed, _assessed(outcomes), strict=True))
            affordable = len(pending) * _BATCH_SECONDS / (time.monotonic() - began + 1e-6)
            self._batch = int(min(max(affordable, _FEWEST), _MOST))
            turn.close()

            saved, withdrawn, items = _changes(fleet, pending, found.values())
            with shift.writing() as db:
                now = self._clock()
                results.save(db, saved, now)
                results.withdraw(db, withdrawn)
                outbox.add(db, items)
                notices = alerting.judge(db, fleet.settings, found, now)
                queue.settle(db, pending, started)
        alerting.announce(notices)
        return Step(len(pending), time.monotonic() - began)

    def _caught_up(
        self, db: Connection, fleet: Fleet, pending: Sequence[Pending]
    ) -> list[Track | Result | None]:
        """Each asset's track; or a result that says why it has none; or None, for no result."""
        starts = {asset.id: self._start(db, fleet, asset) for asset in pending}
        known = {k: each.last_id for k, each in starts.items() if isinstance(each, _Cached)}
        news, outcomes = log.news(db, known), list[Track | Result | None]()
        for asset, start in starts.items():
            if isinstance(start, _Cached):
                pages = log.pages(db, asset, start.last_id) if news is None else [news[asset]]
                outcomes.append(self._extended(asset, start, pages))
            else:
                outcomes.append(start)
        while self._cached_bytes > _CACHED_BYTES:
            self._cached_bytes -= self._cache.popitem(last=False)[1].size
        return outcomes

    def _start(self, db: Connection, fleet: Fleet, asset: Pending) -> _Cached | Result | None:
        if cached := self._cache.pop(asset.id, None):
            self._cached_bytes -= cached.size
        if asset.retired:
            return None
        try:
            binding = fleet.binding_of(asset.name)
        except Refusal as refusal:
            return _without_numbers(results.latest(db, asset.id), str(refusal))
        current = cached and cached.track.binding.version == binding.version
        if cached and current and cached.epoch == asset.epoch:
            return cached
        return _Cached(Track(asset.name, binding), asset.epoch, 0, 0)

    def _extended(
        self, asset: int, start: _Cached, pages: Iterable[list[Stored]]
    ) -> Track | Result | None:
        track, last_id = start.track, start.last_id
        for page in filter(None, pages):
            try:
                track = track.extended([each.measurement for each in page if not each.retracted])
            except Exception as error:  # noqa: BLE001
                return track.failure(error)
            last_id = max(page).id
        cached = self._cache[asset] = _Cached(track, start.epoch, last_id, track.size)
        self._cached_bytes += cached.size
        return track if track.counted else None


def _assessed(outcomes: Sequence[Track | Result | None]) -> list[Result | None]:
    assessed = iter(assess([each for each in outcomes if isinstance(each, Track)]))
    return [next(assessed) if isinstance(each, Track) else each for each in outcomes]


def _changes(
    fleet: Fleet, pending: Sequence[Pending], found: Iterable[Result | None]
) -> tuple[list[results.New], list[int], list[Item]]:
    """The results to save, the assets whose result is withdrawn, and what the outputs get."""
    saved, changed, withdrawn, items = [], [], [], list[Item]()
    for asset, result in zip(pending, found, strict=True):
        if result:
            stamp = results.stamp_of(result, asset.heard, asset.stamp)
            new = results.new(asset.id, result, result.record, asset.heard, stamp)
            if new.digest != asset.digest:
                saved.append(new)
                changed.append(result)
        elif asset.digest is not None:
            withdrawn.append(asset.id)
            items += withdrawal_items(fleet.settings, asset.name)
    if saved:
        records, stamps = [new.record for new in saved], [new.stamp for new in saved]
        items += result_items(fleet.settings, changed, records, stamps)
    return saved, withdrawn, items


def _without_numbers(record: str | None, reason: str) -> Result | None:
    if record is None:
        return None
    required = {name for name, field in Result.model_fields.items() if field.is_required()}
    kept = Result.model_validate_json(record).model_dump(include=required | {"labels"})
    return Result.model_validate(kept | {"status": "unconverged", "reason": reason})
