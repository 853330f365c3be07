"""Searching the latest results, against the same choice made in Python."""

import sqlite3
from contextlib import closing

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from service.result import Result
from service.store import results, search, sqlite_schema
from service.store.sqlite import SqliteDatabase

TEXT = st.text("aAbøØЖж%_!*?[]^-'\"=", min_size=1, max_size=4)


def result(name, labels):
    fields = {"model": "m", "model_version": "", "time": None, "measurement_count": 1}
    return Result(asset=name, labels=labels, status="ok", rul_unit="days", **fields)


def names(db, **choice):
    found, total = search.page(db, search.Choice(**choice), "worst", 100, 0)
    assert total == len(found)
    return {Result.model_validate_json(each.record).asset for each in found}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(TEXT, TEXT, min_size=1, max_size=30), st.data())
def test_any_text_is_found_as_text_in_any_case(database, sites, data):
    word = data.draw(st.sampled_from([*sites, *sites.values()]))[:2].swapcase()
    site = data.draw(st.sampled_from(list(sites.values())))
    with database.writing() as db:
        for table in ("assets", "latest", "results"):
            db.all(f"DELETE FROM {table}")
        for k, (name, value) in enumerate(sites.items()):
            db.all("INSERT INTO assets (id, name, heard) VALUES (?, ?, 0)", [k, name])
            own = result(name, {"site": value})
            results.save(db, [results.new(k, own, own.record, 0.0, 0)], 0.0)
        assert names(db, search=word) == {
            name for name in sites if word.lower() in f"{name} {sites[name]}".lower()
        }
        assert names(db, labels=[f"site={site}"]) == {name for name in sites if sites[name] == site}


def test_results_from_before_the_search_are_found(tmp_path):
    step = next(k for k, text in enumerate(sqlite_schema.MIGRATIONS) if "COLUMN words" in text)
    with closing(sqlite3.connect(tmp_path / "old.db")) as db, db:
        db.executescript(";".join(sqlite_schema.MIGRATIONS[:step]))
        db.execute(f"PRAGMA application_id = {sqlite_schema.APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {step}")
        for k, own in enumerate([result("rib", {}), result("spar", {"a": "Øst", "b": "2"})]):
            db.execute("INSERT INTO assets (id, name, heard) VALUES (?, ?, 0)", [k, own.asset])
            db.execute(
                "INSERT INTO latest VALUES (?, 0, 'ok', ?, 0, 0)", [k, own.model_dump_json()]
            )
        db.execute("INSERT INTO results SELECT asset, 1, 1, record FROM latest")
    with closing(SqliteDatabase(tmp_path / "old.db")) as database, database.reading() as db:
        assert names(db, search="RIB", model="m") == {"rib"}
        assert names(db, search="øst spar", labels=["a=Øst", "b=2"]) == {"spar"}
