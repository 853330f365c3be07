"""`fatigued move`, and a `store.url` that is wrong."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from service.cli import main
from service.store.postgres import PostgresDatabase
from service.store.sqlite import FILE_NAME, SqliteDatabase
from tests.datasets import ROOT
from tests.examples import PAPER, POF_ALERT, READINGS, named
from tests.system.servers import eventually, free_port


def assert_moved_whole(daemon, url):
    with (
        closing(SqliteDatabase(daemon.directory / "data" / FILE_NAME)) as source,
        closing(PostgresDatabase(url)) as target,
        source.reading() as old,
        target.reading() as new,
    ):
        query = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        for (table,) in old.all(query):
            rows = old.all(f"SELECT * FROM {table}")
            assert rows, table
            assert sorted(new.all(f"SELECT * FROM {table}")) == sorted(rows), table


def test_a_store_of_the_first_format_moves_whole(daemon, shared_postgres, capsys):
    (daemon.directory / "data").mkdir()
    path = shutil.copy(ROOT / "tests/data/store-v1.db", daemon.directory / "data" / FILE_NAME)
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM latest WHERE asset = 2")  # as if it had been retired
    url = shared_postgres.new_store()
    daemon.configure(f'[store]\nurl = "{url}"\n{PAPER}')
    assert main(["move", str(daemon.config)]) == 0
    assert_moved_whole(daemon, url)
    assert main(["move", str(daemon.config)]) == 2
    assert "must be empty" in capsys.readouterr().err
    assert_moved_whole(daemon, url)


def test_the_daemon_goes_on_after_a_move(
    daemon, shared_postgres, mosquitto, receiver, sensor, capsys
):
    webhook, url = receiver(), shared_postgres.new_store()
    webhook.answer = lambda body: 503
    text = f'{mosquitto.section}[notify]\nwebhook = "{webhook.url}"\n{PAPER}{POF_ALERT}'
    daemon.configure(text).start()
    daemon.post(named("panel-1", READINGS[:1]))
    daemon.post([{"asset": "panel-2", "cycles": k} for k in range(5001)])
    daemon.request("POST", "/api/v1/measurements", body=b"\x00\xff")
    daemon.result("panel-2")
    daemon.request("POST", "/api/v1/assets/panel-2/retire?reason=scrapped")
    eventually(lambda: daemon.request("GET", "/api/v1/assets/panel-2").status == 404)
    before = daemon.result("panel-1")
    daemon.configure(f'[store]\nurl = "{url}"\n{text}')
    assert main(["move", str(daemon.config)]) == 1
    assert "another daemon" in capsys.readouterr().err
    daemon.stop()

    gateway = sensor(mosquitto.port)
    gateway.send("panel-1", READINGS[0])
    gateway.send("panel-3", READINGS[2])  # these wait at the broker, under the old session's name
    assert daemon.start(ready=False).process.wait(60) == 2
    assert "fatigued move" in daemon.log_text()
    assert "5,002 measurement(s)" in daemon.command("move")
    assert_moved_whole(daemon, url)
    webhook.answer = lambda body: 204
    daemon.start()
    daemon.result("panel-3", 1)
    assert daemon.result("panel-1") == before
    daemon.post(named("panel-1"))
    daemon.result("panel-1", 3)

    def told():
        return [a["status"] for a in webhook.alerts() if a["labels"]["asset"] == "panel-1"]

    eventually(lambda: told() == ["firing", "resolved"])


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("mysql://me:hunter2@127.0.0.1:{port}/x", "postgresql://"),
        ("postgresql://test:hunter2@127.0.0.1:{closed}/postgres", "cannot connect"),
        ("postgresql://stranger:hunter2@127.0.0.1:{port}/postgres", "stranger"),
        ("postgresql://test:hunter2@127.0.0.1:{port}/absent", "absent"),
        ("postgresql://test:hunter2/x@127.0.0.1:{port}/postgres", "%2F"),
        ("postgresql://test:x@hunter2@127.0.0.1:{port}/postgres", "%40"),
        ("postgresql://test:hunter2/postgres", "the form"),
        ("postgresql://test:hunter2@127.0.0.1:99999/postgres", "store.url"),
        ("postgresql://test@127.0.0.1:{port}/postgres?hunter2", "name=value"),
        ("postgresql://test:hunter2@127.0.0.1:{port}/postgres?sslmode=yes", "sslmode"),
        ("postgresql://test:hunter2@127.0.0.1:{port}/postgres?sslmode=require", "SSL"),
        ("postgresql://test:hunter2@127.0.0.1:{port}/postgres?search_path=absent", "schema"),
    ],
)
def test_a_bad_url_is_explained_without_its_password(daemon, shared_postgres, capsys, url, words):
    url = url.format(port=shared_postgres.port, closed=free_port())
    daemon.configure(f'[store]\nurl = "{url}"\n{PAPER}')
    assert main(["export", str(daemon.config)]) in (1, 2)
    said = capsys.readouterr().err
    assert words in said
    assert "hunter2" not in said
