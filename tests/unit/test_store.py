"""Stores of earlier formats, and statements of many rows."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from pytest import approx

from service.store import (
    alerts,
    corrections,
    outbox,
    postgres,
    rejects,
    results,
    sqlite,
    sqlite_schema,
)
from service.store.database import StoreError
from service.store.sqlite import SqliteDatabase, check_copy
from tests.datasets import ROOT
from tests.examples import EXACT_POF, PAPER, POF_ALERT, READINGS
from tests.unit.conftest import Core

OLD_STORE = ROOT / "tests/data/store-v1.db"


def test_a_store_of_format_1_opens_whole(tmp_path, write):
    """The file was written by the first commit with a store. Never write it again."""
    with closing(SqliteDatabase(shutil.copy(OLD_STORE, tmp_path / "old.db"))) as database:
        with database.reading() as db:
            assert db.execute("PRAGMA user_version").fetchone()[0] == len(sqlite_schema.MIGRATIONS)
            assert (
                len(rejects.page(db, 0, 10)),
                len(alerts.firing(db)),
                outbox.depth(db, "influxdb").waiting,
            ) == (1, 1, 2)
            assert corrections.audit_trail(db, 0, 10)[0]["reason"] == "a typo"
        core = Core(database, write).configure(PAPER + POF_ALERT)
        dated = READINGS[0] | {
            "time": "2026-03-01T10:00:00.25Z",
            "sd_mm": 0.304,
            "source": "gauge-é",
        }
        assert core.send([dated, *READINGS[1:], {"cycles": 80000, "crack_mm": 120}]).duplicates == 4
        assert core.result()["pof"] == approx(EXACT_POF[2], rel=0.06)


def test_a_failed_migration_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "service.store.sqlite.MIGRATIONS",
        [*sqlite_schema.MIGRATIONS, "DROP TABLE measurements; oops"],
    )
    path = shutil.copy(OLD_STORE, tmp_path / "old.db")
    with pytest.raises(StoreError):
        SqliteDatabase(path)
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("SELECT count(*) FROM measurements").fetchone() == (5,)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 99", "upgrade fatigued"),
        ("PRAGMA application_id = 1", "not a store of fatigued"),
    ],
)
def test_a_newer_or_foreign_file_is_refused(tmp_path, damage, message):
    path = shutil.copy(OLD_STORE, tmp_path / "old.db")
    with closing(sqlite3.connect(path)) as db:
        db.execute(damage)
    for opening in (SqliteDatabase, check_copy):
        with pytest.raises(StoreError, match=message):
            opening(path)


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_results_that_were_kept_by_asset_are_all_there(kind, request, tmp_path, monkeypatch, write):
    """SQLite's format 4 and PostgreSQL's 1. The clock once went back, and panel-2 is retired."""
    late = 2 * 10**18
    kept = [(1, late + 1, 50.0, "a"), (1, late + 2, 40.0, "b"), (2, late + 3, 30.0, "c")]
    kept += [(2, late + 4, 60.0, "d"), (3, late + 2, 40.0, "e")]
    if kind == "sqlite":
        module, steps, opening, place = sqlite, 4, SqliteDatabase, tmp_path / "old.db"
    else:
        module, steps, opening = postgres, 1, postgres.PostgresDatabase
        place = request.getfixturevalue("shared_postgres").new_store()
    with monkeypatch.context() as earlier:
        earlier.setattr(module, "MIGRATIONS", module.MIGRATIONS[:steps])
        with closing(opening(place)) as database, database.writing() as db:
            assets = [(k, f"panel-{k}", 0.0) for k in (1, 2, 3)]
            db.bulk("INSERT INTO assets (id, name, heard) VALUES ...", assets)
            db.bulk("INSERT INTO results VALUES ...", kept)
            latest = [(k, 0.0, "ok", text, 0, 0.0, "", "", "") for k, text in [(1, "b"), (3, "e")]]
            db.bulk("INSERT INTO latest VALUES ...", latest)

    with closing(opening(place)) as database:
        with database.writing() as db:
            assert [results.latest(db, k) for k in (1, 2, 3)] == ["b", None, "e"]
            assert sorted(results.every_kept(db)) == sorted(row[1::2] for row in kept)
            assert results.expire(db, 100.0, 10) == 2
            assert {record for _, record in results.every_kept(db)} == {"b", "d", "e"}
        core = Core(database, write).configure(PAPER)
        core.send(READINGS, "shm/panel-2/measurement")
        newest = core.result("panel-2")
        with database.reading() as db:
            stamp, record = max(results.every_kept(db))
        assert (stamp, json.loads(record)) == (late + 1004, newest)


@pytest.mark.parametrize("count", [0, 1, 2, 17, 639, 640, 641, 1283])
def test_any_number_of_rows_goes_in_whole_and_in_order(database, count):
    with database.writing() as db:
        outbox.add(db, [outbox.Item("some", str(k)) for k in range(count)])
        assert db.all("SELECT count(*) FROM outbox") == [(count,)]
        items = outbox.due(db, "some", 0.0, 2000)
        assert [int(item.payload) for item in items] == list(range(count))
        outbox.delivered(db, items[1:])
        assert outbox.due(db, "some", 0.0, 2000) == items[:1]
