"""Validate messages and commit them. Whoever calls `accept` may acknowledge when it returns."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from service.config.inputs import STANDARD_INPUT, Input
from service.errors import brief
from service.fleet import Binding, Fleet
from service.ingest.decoding import Fields, decode
from service.measurement import Measurement, Message, Refusal, validated
from service.store import rejects
from service.store.database import Connection, Database
from service.store.ledger import Entry, Ledger

log = logging.getLogger(__name__)

_CLOCK_SLACK = 86400.0  # covers a clock that is set to local time
_REASONS_KEPT = 10


@dataclass(slots=True)
class Receipt:
    accepted: int = 0
    duplicates: int = 0
    refused: dict[str, int] = field(default_factory=dict)  # by code
    reasons: list[tuple[int, str]] = field(default_factory=list)  # the first few, by index

    def refuse(self, index: int, refusal: Refusal) -> None:
        self.refused[refusal.code] = self.refused.get(refusal.code, 0) + 1
        if len(self.reasons) < _REASONS_KEPT:
            self.reasons.append((index, str(refusal)))


class Offer(NamedTuple):
    """A measurement that its asset's model can use."""

    measurement: Measurement
    binding: Binding
    entry: Entry


def offer_of(fleet: Fleet, measurement: Measurement) -> Offer:
    """Raises `Refusal`."""
    binding = fleet.binding_of(measurement.asset)
    binding.usable(measurement)
    return Offer(measurement, binding, Entry(measurement))


class Intake:
    def __init__(self, database: Database, fleet: Callable[[], Fleet]) -> None:
        self._database = database
        self._fleet = fleet

    def accept(self, messages: Sequence[Message]) -> list[Receipt]:
        """Store each measurement, or else its message and the reason. Raises `StoreError`."""
        fleet = self._fleet()
        offered = [_offers(fleet, message) for message in messages]
        with self._database.writing() as db:
            receipts = _take(db, fleet, messages, offered)
            for message, receipt in zip(messages, receipts, strict=True):
                if receipt.refused:
                    rejects.keep(db, message, _reason(receipt))
        refused = [(m, r) for m, r in zip(messages, receipts, strict=True) if r.refused]
        for message, receipt in refused[:_REASONS_KEPT]:
            topic = message.topic and message.topic[:300]
            log.warning("rejected a message", extra={"topic": topic, "reason": _reason(receipt)})
        return receipts

    def replay(self) -> tuple[int, int]:
        """Offer the kept messages again. Returns how many were stored whole, and how many not."""
        mended = left = after = 0
        while True:
            with self._database.writing() as db:
                fleet, page = self._fleet(), rejects.page(db, after, 20)
                messages = [each.message for each in page]
                receipts = _take(db, fleet, messages, [_offers(fleet, each) for each in messages])
                for each, receipt in zip(page, receipts, strict=True):
                    if receipt.refused:
                        rejects.restate(db, each.id, _reason(receipt))
                        left += 1
                    else:
                        rejects.forget(db, each.id)
                        mended += 1
            if not page:
                return mended, left
            after = page[-1].id


def _offers(fleet: Fleet, message: Message) -> list[Offer | Refusal]:
    found: list[Offer | Refusal] = []
    for fields in _decoded(message, fleet):
        try:
            if isinstance(fields, Refusal):
                raise fields
            found.append(offer_of(fleet, _timed(validated(fields), message)))
        except Refusal as refusal:
            found.append(refusal)
    return found


def _take(
    db: Connection, fleet: Fleet, messages: Sequence[Message], offered: list[list[Offer | Refusal]]
) -> list[Receipt]:
    entries = [each.entry for offers in offered for each in offers if isinstance(each, Offer)]
    ledger, receipts = Ledger(db, entries), [Receipt() for _ in messages]
    for message, offers, receipt in zip(messages, offered, receipts, strict=True):
        for index, offer in enumerate(offers):
            try:
                if isinstance(offer, Refusal):
                    raise offer
                if not ledger.holds(offer.entry):
                    enter(ledger, fleet, offer, message.received)
                    receipt.accepted += 1
                    continue
                receipt.duplicates += 1
                if not message.retained:
                    ledger.heard(offer.entry.asset, message.received)
            except Refusal as refusal:
                receipt.refuse(index, refusal)
    ledger.write()
    return receipts


def inputs_of(fleet: Fleet) -> tuple[Input, ...]:
    return (*fleet.settings.mqtt.inputs, STANDARD_INPUT)


def enter(ledger: Ledger, fleet: Fleet, offer: Offer, received: float) -> None:
    """Raises `Refusal` unless the asset can take this new measurement."""
    known, most = ledger.assets.get(offer.entry.asset), fleet.settings.service.max_assets
    if known is None and ledger.asset_count >= most:
        raise Refusal("too_many_assets", f"service.max_assets ({most:,}) is reached")
    if known and known.retired:
        raise Refusal("retired", f"the asset {brief(offer.entry.asset)} is retired")
    counter = offer.binding.counter_after(known.counter if known else None, offer.measurement)
    ledger.append(offer.entry, counter, received)


def require_past(measurement: Measurement, now: float) -> None:
    if measurement.time and measurement.time.timestamp() > now + _CLOCK_SLACK:
        when = measurement.time.isoformat()
        raise Refusal("future", f"time is {when}, over a day ahead; is the sender's clock set?")


def _decoded(message: Message, fleet: Fleet) -> list[Fields | Refusal]:
    if message.topic is None:
        return list(decode(message.payload))
    now = None if message.retained else message.received
    for source in inputs_of(fleet):
        if (named := source.named_by(message.topic)) is not None:
            return list(decode(message.payload, source, named, now))
    return [Refusal("no_input", "the topic matches no input")]


def _timed(measurement: Measurement, message: Message) -> Measurement:
    require_past(measurement, message.received)
    if measurement.time or measurement.cycles is not None:
        return measurement
    if message.retained:
        raise Refusal("retained", "a retained message with no time or cycles cannot be dated")
    return measurement.model_copy(update={"time": datetime.fromtimestamp(message.received, UTC)})


def _reason(receipt: Receipt) -> str:
    refused = sum(receipt.refused.values())
    if refused + receipt.accepted + receipt.duplicates == 1:
        return receipt.reasons[0][1]
    listed = "; ".join(f"[{index}] {reason}" for index, reason in receipt.reasons[:3])
    return f"{refused} of the batch refused: {listed}"
