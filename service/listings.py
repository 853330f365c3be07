"""Stored things as the API and the commands show them."""

from datetime import UTC, datetime

from pydantic import BaseModel, Field

from service.measurement import Measurement
from service.store import corrections, rejects
from service.store.database import Connection
from service.store.log import Stored

_SHOWN_BYTES = 2000


class StoredMeasurement(Measurement):
    id: int
    received: datetime
    retracted: bool


class RejectedMessage(BaseModel):
    id: int
    received: datetime
    topic: str | None = Field(description="null for HTTP")
    reason: str
    payload: str = Field(description=f"its first {_SHOWN_BYTES} bytes")


class AuditEntry(BaseModel):
    id: int
    time: datetime
    action: str
    asset: str
    measurement: int | None
    actor: str
    reason: str


def shown(stored: Stored) -> StoredMeasurement:
    return StoredMeasurement(
        **dict(stored.measurement),
        id=stored.id,
        received=datetime.fromtimestamp(stored.received, UTC),
        retracted=stored.retracted,
    )


def rejected_messages(db: Connection, after: int, limit: int) -> list[RejectedMessage]:
    return [
        RejectedMessage(
            id=each.id,
            received=datetime.fromtimestamp(each.message.received, UTC),
            topic=each.message.topic,
            reason=each.reason,
            payload=each.message.payload.decode(errors="backslashreplace"),
        )
        for each in rejects.page(db, after, limit, _SHOWN_BYTES)
    ]


def audit_entries(db: Connection, after: int, limit: int) -> list[AuditEntry]:
    return [AuditEntry(**row) for row in corrections.audit_trail(db, after, limit)]
