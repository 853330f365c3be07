"""The running service: its parts, their threads, and its life from start to stop."""

import logging
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from service.config.settings import Settings
from service.engine import Engine
from service.errors import RunError, UserError
from service.fleet import Fleet, load_fleet
from service.identity import publisher_id
from service.ingest.files import Row
from service.ingest.importing import Imported, import_rows
from service.ingest.intake import Intake, Receipt
from service.ingest.listening import listen
from service.jobs import Jobs
from service.locking import claim_data_dir
from service.measurement import Message
from service.mqtt.embedded import EmbeddedBroker
from service.mqtt.nodes import endpoints_of
from service.outputs.delivery import Courier, Output
from service.outputs.influxdb import InfluxOutput
from service.outputs.metrics import Metrics
from service.outputs.mqtt import mqtt_output
from service.outputs.notifications import AlertmanagerOutput, WebhookOutput
from service.store.database import StoreError
from service.store.opening import open_store, require_moved
from service.succession import Succession, rules
from service.web.app import create_app
from service.web.backend import Backend
from service.web.server import HttpServer
from service.workers import Workers

log = logging.getLogger(__name__)

_STOP_SECONDS = 3.0
_ENGINE_THREADS = 2  # one computes while the other writes
_BATCH_GAP = 0.04  # seconds between batches; each costs several commits, however small it is


class Daemon:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.fleet = load_fleet(path)
        self.workers = Workers()
        self._engine_bells = [self.workers.bell() for _ in range(_ENGINE_THREADS)]
        self._signals: list[int] = []
        self._broker: EmbeddedBroker | None = None
        self._warm = False
        self._started = time.time()

    @property
    def settings(self) -> Settings:
        return self.fleet.settings

    def run(self, tick: Callable[[], None] = lambda: None) -> None:
        """Serve until a signal or `workers.stop`. Call from the main thread, which calls `tick`."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda number, _: self._signals.append(number))
        with ExitStack() as stack:
            stack.callback(self.workers.stop)
            self._start(stack)
            was_ready, store_fault = False, None
            while not self.workers.stopping.wait(0.05):
                while self._signals:
                    self._reload() if self._signals.pop() == signal.SIGHUP else self.workers.stop()
                if self._broker:
                    self._broker.keep_running()
                if bool(self._database.fault) != bool(store_fault):
                    store_fault = self._database.fault
                    _report_store(store_fault)
                if not was_ready and not self.obstacles():
                    was_ready = True
                    log.info("ready", extra={"http": str(self.settings.service.http)})
                tick()
            log.info("stopping")
            self.workers.join(_STOP_SECONDS)
        if self.workers.failure:
            raise RunError(self.workers.failure)
        log.info("stopped")

    def obstacles(self) -> dict[str, str]:
        """What keeps measurements from being taken and assessed; never an output that is down."""
        found = {
            "store": self._database.fault,
            "mqtt": self._subscriber.fault,
            "broker": self._broker.fault if self._broker else None,
            "engine": None if self._warm else "loading the models; the first start compiles them",
            "daemon": "stopping" if self.workers.stopping.is_set() else None,
        }
        return {part: fault for part, fault in found.items() if fault}

    def _start(self, stack: ExitStack) -> None:
        settings, workers = self.settings, self.workers
        try:
            endpoints = endpoints_of(settings.mqtt)
        except OSError as error:
            raise UserError(f"{self._path}: mqtt: cannot load the TLS files: {error}") from None
        if settings.mqtt.nats_url and find_spec("nats") is None:
            raise UserError('mqtt.nats_url needs the extra "nats": pip install ".[nats]"')
        stack.enter_context(claim_data_dir(settings.service.data_dir))
        self._database = database = open_store(settings)
        stack.callback(database.close)
        require_moved(settings, database)
        http = HttpServer(settings.service)
        self._succession = succession = Succession(database)
        succession.adopt(self.fleet)
        if not settings.mqtt.url:
            self._broker = broker = EmbeddedBroker(settings.mqtt, settings.service.data_dir)
            stack.callback(broker.stop)
            broker.start()

        publisher = mqtt_output(settings.mqtt, endpoints, publisher_id(settings, database))
        stack.callback(publisher.close)
        outputs = [publisher, *_http_outputs(settings)]
        self._couriers = [Courier(database, each, workers.stopping.wait) for each in outputs]
        self._courier_bells = [workers.bell() for _ in outputs]
        self._metrics = Metrics(database, lambda: self.settings, self._couriers, lambda: jobs.leads)
        self._intake = Intake(database, lambda: self.fleet)
        self._subscriber = subscriber = listen(
            lambda: self.fleet, database, endpoints, self._accept, workers, stack
        )
        self._watch_health()

        workers.start("store", partial(workers.repeat, database.tidy, workers.bell(), 0.2))
        engine = Engine(database, lambda: self.fleet, rules=rules, gap=_BATCH_GAP)
        workers.start("engine", partial(self._run_engine, engine))
        poll = 0.05 if settings.store.url else 0.5  # other workers cannot ring our bells
        for courier, bell in zip(self._couriers, self._courier_bells, strict=True):
            workers.start(
                courier.output.name + " output", partial(workers.repeat, courier.step, bell, poll)
            )
        backend = Backend(
            database=database,
            settings=lambda: self.settings,
            fleet=lambda: self.fleet,
            accept=self._accept,
            take_rows=self._take_rows,
            replay=self._intake.replay,
            obstacles=self.obstacles,
            output_faults=lambda: {each.output.name: each.fault for each in self._couriers},
            registry=self._metrics.registry,
        )
        jobs = Jobs(
            database,
            lambda: self.fleet,
            succession,
            lambda: subscriber.connected_since or self._started,
            self._ring_couriers,
            partial(workers.fail, "a periodic job failed"),
        )
        jobs.start()
        stack.callback(jobs.stop)
        self._metrics.watch(
            "leading", "1 on the worker with the series by asset", lambda: jobs.leads
        )
        workers.start("http", partial(http.serve, create_app(backend), workers.stopping))

    def _watch_health(self) -> None:
        watch, subscriber = self._metrics.watch, self._subscriber
        watch("ready", "1 when /readyz answers 200", lambda: not self.obstacles())
        watch("mqtt_connected", "1 while subscribed", lambda: not subscriber.fault)
        watch("store_up", "0 if the last write failed", lambda: not self._database.fault)
        watch("inbox_depth", "Messages received and not yet stored", lambda: subscriber.waiting)

    def _accept(self, messages: Sequence[Message]) -> list[Receipt]:
        receipts = self._intake.accept(messages)
        self._stored(*receipts)
        return receipts

    def _take_rows(self, rows: Sequence[Row], dry_run: bool) -> Imported:
        return import_rows(
            self._database, self.fleet, rows, time.time(), dry_run=dry_run, stored=self._stored
        )

    def _stored(self, *receipts: Receipt) -> None:
        self._metrics.count_receipts(receipts)
        self._ring_engine()

    def _run_engine(self, engine: Engine) -> None:
        for model in self.fleet.models.values():
            model.warm_up()
        self._warm = True

        def step() -> bool:
            updated, seconds = engine.step()
            if updated:
                self._metrics.count_updates(updated, seconds)
                self._ring_couriers()
            return updated > 0

        for bell in self._engine_bells[1:]:
            self.workers.start("engine", partial(self.workers.repeat, step, bell))
        self.workers.repeat(step, self._engine_bells[0])

    def _ring_engine(self) -> None:
        for bell in self._engine_bells:
            bell.set()

    def _ring_couriers(self) -> None:
        for bell in self._courier_bells:
            bell.set()

    def _reload(self) -> None:
        old = self.fleet
        try:
            fleet = load_fleet(self._path)
            if fixed := _needs_restart(old, fleet):
                raise UserError(f"{self._path}: a change to {', '.join(fixed)} needs a restart")
            self.fleet = fleet
            self._succession.adopt(fleet)
            self._ring_engine()
        except (UserError, StoreError) as error:
            self.fleet = old
            self._metrics.reload_ok.set(0)
            log.error("the configuration was not reloaded", extra={"reason": str(error)})
        else:
            self._metrics.reload_ok.set(1)
            log.info("reloaded the configuration")


def _http_outputs(settings: Settings) -> list[Output]:
    notify, outputs = settings.notify, list[Output]()
    if settings.influxdb:
        outputs.append(InfluxOutput(settings.influxdb))
    if notify.webhook:
        outputs.append(WebhookOutput(notify.webhook, notify.ca_file))
    if notify.alertmanager:
        outputs.append(AlertmanagerOutput(notify.alertmanager, notify.ca_file))
    return outputs


def _needs_restart(old: Fleet, new: Fleet) -> list[str]:
    def fixed(settings: Settings) -> dict[str, object]:
        service = ("data_dir", "http", "cert_file", "key_file", "log_level")
        return {
            **{f"service.{name}": getattr(settings.service, name) for name in service},
            **{f"mqtt.{name}": value for name, value in settings.mqtt if name != "inputs"},
            "store": settings.store,
            "influxdb": settings.influxdb,
            "notify": settings.notify,
        }

    before, after = fixed(old.settings), fixed(new.settings)
    return [name for name in before if before[name] != after[name]]


def _report_store(fault: str | None) -> None:
    if fault:
        log.error("cannot write to the store, so nothing is acknowledged", extra={"reason": fault})
    else:
        log.info("the store works again")
