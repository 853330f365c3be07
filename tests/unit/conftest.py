import json
from contextlib import closing
from typing import NamedTuple

import pytest

from service.cli import main
from service.engine import Engine
from service.fleet import load_fleet
from service.ingest.intake import Intake
from service.measurement import Message
from service.store import corrections, log, outbox, queue, results
from service.store.postgres import PostgresDatabase
from service.store.sqlite import SqliteDatabase

NOW = 1_780_000_000.0  # in May 2026


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def records(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def write(tmp_path):
    def write(content, name="fleet.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capsys.readouterr())

    return run


class Core:
    """Intake, store and engine, with no threads and a clock that the test sets."""

    def __init__(self, database, write):
        self.database, self._write, self.now = database, write, NOW
        self.intake = Intake(database, lambda: self.fleet)
        self.engine = Engine(database, lambda: self.fleet, lambda: self.now)

    def configure(self, text):
        self.fleet = load_fleet(self._write(text))
        with self.database.writing() as db:
            queue.unsettle(db, self.now)
        return self

    def send(self, body, topic="shm/panel-1/measurement", retained=False):
        payload = body if isinstance(body, bytes) else json.dumps(body).encode()
        return self.intake.accept([Message(payload, self.now, topic, retained)])[0]

    def stored(self):
        with self.database.reading() as db:
            page = log.page(db, None, 0, 10**6)
        return [each.measurement.model_dump(mode="json", exclude_none=True) for each in page]

    def result(self, asset="panel-1"):
        while self.engine.step().assets:
            pass
        with self.database.reading() as db:
            return json.loads(results.latest(db, corrections.asset_id(db, asset)) or "null")

    def outbox(self, output):
        with self.database.reading() as db:
            return outbox.singly(outbox.due(db, output, self.now, 10**6))


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    if request.param == "sqlite":
        opened = SqliteDatabase(tmp_path / "fatigued.db")
    else:
        opened = PostgresDatabase(request.getfixturevalue("shared_postgres").new_store())
    with closing(opened):
        yield opened


only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture
def core(database, write):
    return Core(database, write)
