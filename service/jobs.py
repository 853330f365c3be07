"""The periodic work."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from apscheduler.events import EVENT_JOB_ERROR
from apscheduler.schedulers.background import BackgroundScheduler

from service import alerting
from service.config.settings import Settings
from service.evidence_job import EvidenceJob
from service.fleet import Fleet
from service.outputs.routing import notice_item
from service.store import alerts, outbox, results
from service.store.database import Database, StoreError
from service.succession import Succession

_REMINDER_SECONDS = 20  # Alertmanager resolves an alert after 5 minutes, and forgets on a restart
_EXPIRE_AT_ONCE = 5000


class Jobs:
    """Of workers that share a store, one leads and does the work; the others stand by."""

    def __init__(
        self,
        database: Database,
        fleet: Callable[[], Fleet],
        succession: Succession,
        listening_since: Callable[[], float],
        outbox_filled: Callable[[], None],
        crashed: Callable[[], None],
    ) -> None:
        self.leads = False
        self._database, self._fleet, self._succession = database, fleet, succession
        self._settings: Callable[[], Settings] = lambda: fleet().settings
        self._listening_since, self._outbox_filled = listening_since, outbox_filled
        self._silence_due = 0.0
        self._evidence = EvidenceJob(database, self._settings)
        self._scheduler = BackgroundScheduler(timezone=UTC)
        self._scheduler.add_listener(lambda _: crashed(), EVENT_JOB_ERROR)
        for job, seconds in [
            (self._watch_silence, 1),
            (self._stand, 1),
            (self._publish_evidence, 1),
            (self._remind_alertmanager, _REMINDER_SECONDS),
            (self._expire_results, 600),
        ]:
            self._scheduler.add_job(
                _despite_store_errors(job if job == self._stand else self._if_leading(job)),
                "interval",
                name=job.__name__,
                seconds=seconds,
                next_run_time=datetime.now(UTC),
                coalesce=True,
                misfire_grace_time=None,  # late is better than skipped
            )

    def start(self) -> None:
        _despite_store_errors(self._stand)()
        self._scheduler.start()

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)

    def _stand(self) -> None:
        leads = False
        try:
            with suppress(StoreError):  # a full disk still lets us read
                self._database.probe()
            self._succession.review(self._fleet())
            if not self._succession.is_ruling:
                self._database.give_up("jobs")
            leads = self._succession.is_ruling and self._database.holds("jobs")
        finally:
            self.leads = leads

    def _if_leading(self, job: Callable[[], None]) -> Callable[[], None]:
        """It asks afresh, in case this worker was frozen."""
        return lambda: (
            job() if self._succession.is_ruling and self._database.holds("jobs") else None
        )

    def _watch_silence(self) -> None:
        settings, now = self._settings(), time.time()
        limits = [rule.silent_for for rule in settings.alerts if rule.silent_for]
        if limits and now >= self._silence_due:
            self._silence_due = now + min(min(limits) / 20, 10)
            with self._database.reading() as db:
                if not alerting.silence_may_have_changed(db, settings, now):
                    return
            with self._database.writing() as db:
                notices = alerting.watch_silence(db, settings, now, self._listening_since())
            alerting.announce(notices)
            self._outbox_filled()

    def _publish_evidence(self) -> None:
        if self._evidence.step():
            self._outbox_filled()

    def _remind_alertmanager(self) -> None:
        if self._settings().notify.alertmanager:
            with self._database.writing() as db:
                depth = outbox.depth(db, "alertmanager")
                if depth.waiting == depth.refused:
                    outbox.add(db, [notice_item("alertmanager", n) for n in alerts.hold_firing(db)])
            self._outbox_filled()

    def _expire_results(self) -> None:
        before, deleted = time.time() - self._settings().service.keep_results_for, _EXPIRE_AT_ONCE
        while deleted == _EXPIRE_AT_ONCE and self._scheduler.running:
            with self._database.writing() as db:
                deleted = results.expire(db, before, _EXPIRE_AT_ONCE)


def _despite_store_errors(job: Callable[[], None]) -> Callable[[], None]:
    def run() -> None:
        with suppress(StoreError):  # the daemon reports it, and the job comes round again
            job()

    return run
