"""Raise and resolve alerts. Their notices enter the outbox in the transaction that decides them."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from fnmatch import fnmatchcase

from service.config.alerts import AlertRule
from service.config.settings import Settings
from service.outputs.routing import alert_items
from service.result import Result
from service.store import alerts, outbox, results
from service.store.alerts import Notice
from service.store.database import Connection

log = logging.getLogger(__name__)

_SILENCES_AT_ONCE = 1000
_Notices = list[tuple[int, Notice]]  # each with its asset


def judge(
    db: Connection, settings: Settings, found: Mapping[int, Result | None], now: float
) -> list[Notice]:
    """Apply the rules to assets' new results, or to their having none. Returns what changed."""
    firing, changes, lasting = alerts.of_assets(db, found), _Notices(), _Notices()
    for asset, result in found.items():
        for notice, is_news in _decided(settings.alerts, firing[asset], result, now):
            (changes if is_news else lasting).append((asset, notice))
    alerts.update(db, lasting)
    return _applied(db, settings, changes)


def _decided(
    rules: Sequence[AlertRule], firing: dict[str, Notice], result: Result | None, now: float
) -> Iterator[tuple[Notice, bool]]:
    """Each alert as it now stands, and whether that is news. Those that end come first."""
    begun = []
    for rule in rules:
        if result is None or not (rule.match == "*" or fnmatchcase(result.asset, rule.match)):
            continue
        old = firing.get(rule.name)
        if rule.silent_for:  # `watch_silence` decides these
            if old and old["labels"] == _labels(rule, result):
                del firing[rule.name]
        elif cause := rule.cause(result, firing=old is not None):
            notice = _notice(rule, result, cause, now)
            if old and old["labels"] == notice["labels"]:
                del firing[rule.name]
                yield notice | {"startsAt": old["startsAt"]}, False
            else:
                begun.append((notice, True))
    for old in firing.values():
        yield _resolved(old, result, now), True
    yield from begun


def silence_may_have_changed(db: Connection, settings: Settings, now: float) -> bool:
    """It reads every asset, so it is best asked where no writer has to wait."""
    return any(
        asset.heard >= now - rule.silent_for or fnmatchcase(asset.name, rule.match)
        for rule in settings.alerts
        if rule.silent_for
        for asset in alerts.changed_silence(db, rule.name, now - rule.silent_for)
    )


def watch_silence(
    db: Connection, settings: Settings, now: float, listening_since: float
) -> list[Notice]:
    """An asset is not called silent while its messages may only be waiting at the broker."""
    changes = []
    for rule in settings.alerts:
        if not rule.silent_for:
            continue
        settled = now - listening_since > min(rule.silent_for, 30)
        assets = {
            asset.id: asset
            for asset in alerts.changed_silence(db, rule.name, now - rule.silent_for)
            if asset.heard >= now - rule.silent_for
            or (settled and fnmatchcase(asset.name, rule.match))
        }
        claimed = db.claim(list(assets), _SILENCES_AT_ONCE)
        firing = alerts.of_assets(db, claimed)
        for asset in map(assets.__getitem__, claimed):
            old = firing[asset.id].get(rule.name)
            if asset.heard >= now - rule.silent_for:
                changes += [(asset.id, _resolved(old, None, now))] if old else []
            elif not old and (record := results.latest(db, asset.id)):
                cause = f"no measurement since {_time(asset.heard)}"
                result = Result.model_validate_json(record)
                changes.append((asset.id, _notice(rule, result, cause, now)))
    return _applied(db, settings, changes)


def announce(notices: Iterable[Notice]) -> None:
    for notice in notices:
        level = logging.WARNING if notice["status"] == "firing" else logging.INFO
        details = notice["labels"] | {"summary": notice["annotations"]["summary"]}
        log.log(level, "alert %s", notice["status"], extra=details)


def _applied(db: Connection, settings: Settings, changes: _Notices) -> list[Notice]:
    alerts.update(db, changes)
    outbox.add(db, [item for _, notice in changes for item in alert_items(settings, notice)])
    return [notice for _, notice in changes]


def _labels(rule: AlertRule, result: Result) -> dict[str, str]:
    """A changed label would be another alert, so nothing that varies belongs here."""
    return result.labels | {
        "alertname": rule.name,
        "asset": result.asset,
        "model": result.model,
        "severity": rule.severity,
    }


def _values(result: Result) -> dict[str, str]:
    names = ("status", "pof", "rul_lower", "rul_median", "rul_upper", "rul_unit")
    values = {name: getattr(result, name) for name in names}
    return {k: v if isinstance(v, str) else f"{v:.6g}" for k, v in values.items() if v is not None}


def _notice(rule: AlertRule, result: Result, cause: str, now: float) -> Notice:
    return {
        "status": "firing",
        "labels": _labels(rule, result),
        "annotations": {"summary": f"{result.asset}: {cause}", **_values(result)},
        "startsAt": _time(now),
    }


def _resolved(old: Notice, result: Result | None, now: float) -> Notice:
    summary = f"{old['labels']['asset']}: {old['labels']['alertname']} no longer applies"
    return old | {
        "status": "resolved",
        "annotations": {"summary": summary, **(_values(result) if result else {})},
        "endsAt": max(_time(now), old["startsAt"]),
    }


def _time(seconds: float) -> str:
    text = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
    return text.replace("+00:00", "Z")
