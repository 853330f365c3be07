"""Routes for looking into the log and correcting it. Lists page by `after`, the last id seen."""

import time
from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel

from service import listings
from service.store import corrections, log, rejects
from service.web.backend import Guarded, Limit, Position

router = APIRouter(prefix="/api/v1", tags=["operations"])

_Reason = Annotated[str, Query(min_length=1, max_length=1000, description="for the audit trail")]


class MeasurementPage(BaseModel):
    measurements: list[listings.StoredMeasurement]


class RejectPage(BaseModel):
    rejects: list[listings.RejectedMessage]
    total: int


class AuditPage(BaseModel):
    entries: list[listings.AuditEntry]


class Replayed(BaseModel):
    mended: int
    still_rejected: int


@router.get("/measurements")
def list_measurements(
    backend: Guarded, asset: str | None = None, after: Position = 0, limit: Limit = 100
) -> MeasurementPage:
    with backend.database.reading() as db:
        only = None if asset is None else corrections.asset_id(db, asset)
        return MeasurementPage(
            measurements=list(map(listings.shown, log.page(db, only, after, limit)))
        )


@router.post("/measurements/{measurement}/retract", status_code=204)
def retract(
    backend: Guarded, request: Request, measurement: int, reason: _Reason, undo: bool = False
) -> None:
    """Leave a measurement out of its asset's prognosis. It stays in the log."""
    with backend.database.writing() as db:
        corrections.set_retracted(db, measurement, not undo, _signature(request, reason))


@router.post("/assets/{asset:path}/retire", status_code=204)
def retire(
    backend: Guarded, request: Request, asset: str, reason: _Reason, undo: bool = False
) -> None:
    """Withdraw an asset's result and alerts, and refuse its new measurements."""
    with backend.database.writing() as db:
        corrections.set_retired(db, asset, not undo, _signature(request, reason))


@router.get("/rejects")
def list_rejects(backend: Guarded, after: Position = 0, limit: Limit = 100) -> RejectPage:
    with backend.database.reading() as db:
        page = listings.rejected_messages(db, after, limit)
        return RejectPage(rejects=page, total=rejects.count(db))


@router.post("/rejects/replay")
def replay(backend: Guarded) -> Replayed:
    """Offer every kept message again, under the configuration that is loaded now."""
    mended, left = backend.replay()
    return Replayed(mended=mended, still_rejected=left)


@router.get("/audit")
def list_audit(backend: Guarded, after: Position = 0, limit: Limit = 100) -> AuditPage:
    with backend.database.reading() as db:
        return AuditPage(entries=listings.audit_entries(db, after, limit))


def _signature(request: Request, reason: str) -> corrections.Signature:
    caller = request.client.host if request.client else "unknown"
    return corrections.Signature(time.time(), f"http {caller}", reason)
