"""Take measurements from the broker: commit, then acknowledge."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from service.ingest.decoding import LARGEST_MESSAGE
from service.measurement import Message
from service.mqtt.packets import Published
from service.mqtt.session import BrokerError, Endpoint, Session
from service.outputs.routing import is_our_own

log = logging.getLogger(__name__)

_BATCH, _BATCH_BYTES = 500, 2**20
_MOST_WAITING, _MOST_WAITING_BYTES = 10_000, 32 * 2**20
_GAP = 0.04  # seconds; as between the engine's batches
_READ_GAP, _WIDE_WINDOW = 0.008, 100  # seconds; messages
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0


class _Delivery(NamedTuple):
    """What one read from the broker brought."""

    session: Session
    messages: list[Message]
    ids: list[int]
    size: int


class Subscriber:
    """paho's thread only queues, so that it keeps the connection alive while the disk is slow."""

    def __init__(
        self,
        endpoint: Endpoint,
        client_id: str,
        filters: Callable[[], list[str]],
        accept: Callable[[Sequence[Message]], object],
        bell: threading.Event,
        lull: float | None = None,
    ) -> None:
        """A resumed session is connected once more, when it is first quiet for `lull` seconds."""
        self.fault: str | None = "not connected yet"
        self.connected_since: float | None = None
        self._endpoint, self._client_id = endpoint, client_id
        self._filters, self._accept, self._bell, self._lull = filters, accept, bell, lull
        self._session: Session | None = None
        self._waiting: deque[_Delivery] = deque()
        self._count = self._bytes = 0  # of all that is not yet stored
        self._most_seen, self._stored_at = 0, 0.0
        self._room = threading.Condition()
        self._batch: list[_Delivery] = []

    @property
    def waiting(self) -> int:
        return self._count

    def stay_connected(self, stopping: threading.Event) -> None:
        pause = _FIRST_PAUSE
        while not stopping.is_set():
            try:
                self._listen(stopping, self._lull)
                if not stopping.is_set():
                    self.close()
                    self._listen(stopping, None)
            except BrokerError as error:
                if self.fault is None:
                    pause = _FIRST_PAUSE
                if self.fault != str(error):
                    log.warning("no connection to the broker", extra={"reason": str(error)})
                self.fault, self.connected_since = str(error), None
                self.close()
                stopping.wait(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)

    def step(self) -> bool:
        """Commit one batch. If the store fails, the batch stays, unacknowledged, for next time."""
        with self._room:
            if self._waiting and not self._batch:
                self._linger()
                count = size = 0
                while self._waiting and count < _BATCH and size < _BATCH_BYTES:
                    self._batch.append(delivery := self._waiting.popleft())
                    count, size = count + len(delivery.messages), size + delivery.size
        if not (batch := self._batch):
            return False
        self._stored_at = time.monotonic()
        self._accept([m for each in batch for m in each.messages if not is_our_own(m.topic or "")])
        for session, deliveries in groupby(batch, attrgetter("session")):
            session.acknowledge(ids := [number for each in deliveries for number in each.ids])
            self._most_seen = max(self._most_seen, len(ids))
        with self._room:
            self._count -= sum(len(each.messages) for each in batch)
            self._bytes -= sum(each.size for each in batch)
            self._batch = []
            self._room.notify_all()
        return True

    def _linger(self) -> None:
        """In a steady stream, let a batch gather, since a commit costs as much as 30 messages.

        A broker sends only so many unacknowledged, so never wait for more than it has shown.
        """
        left = self._stored_at + _GAP - time.monotonic()
        self._room.wait_for(self._has_gathered, left)

    def _has_gathered(self) -> bool:
        return 2 * self._count >= min(self._most_seen, _BATCH)

    def close(self) -> None:
        if self._session:
            self._session.close()

    def _listen(self, stopping: threading.Event, lull: float | None) -> None:
        session = Session(self._endpoint, self._client_id, self._on_messages)
        if self._session and not session.resumed:
            log.error("the broker forgot the session, and any messages that it held for it")
        self._session, self._most_seen = session, 0
        subscribed, busy_at = list[str](), time.monotonic()
        while not stopping.is_set():
            if not session.alive:
                raise BrokerError("the connection was lost")
            if added := [each for each in self._filters() if each not in subscribed]:
                session.subscribe(added)
                subscribed += added
                log.info(
                    "subscribed", extra={"broker": str(self._endpoint.address), "topics": added}
                )
                self.fault, self.connected_since = None, self.connected_since or time.time()
            busy_at = time.monotonic() if self._count else max(busy_at, self._stored_at)
            if lull and session.resumed and time.monotonic() > busy_at + lull:
                return
            stopping.wait(0.05)

    def _on_messages(self, session: Session, received: list[Published]) -> None:
        now, most = time.time(), LARGEST_MESSAGE + 1  # enough to be refused
        messages = [Message(body[:most], now, topic, kept) for topic, body, kept, _ in received]
        ids = [number for _, _, _, number in received if number]
        delivery = _Delivery(session, messages, ids, sum([len(m.payload) for m in messages]))
        with self._room:
            while self._count >= _MOST_WAITING or self._bytes >= _MOST_WAITING_BYTES:
                self._room.wait()
            self._waiting.append(delivery)
            self._count, self._bytes = self._count + len(messages), self._bytes + delivery.size
            if gathered := self._has_gathered():
                self._room.notify_all()
        if not self._bell.is_set():
            self._bell.set()
        if not gathered and self._most_seen >= _WIDE_WINDOW:
            time.sleep(_READ_GAP)  # each read takes the interpreter from the others, however small
