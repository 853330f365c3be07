"""How long the dashboard's fleet page waits for its data, in a large fleet.

python benchmarks/fleet_page.py 10000 100000
"""

import statistics
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from service.fleet import Track, assess, load_fleet
from service.measurement import Measurement
from service.store import alerts, results, search
from service.store.database import Connection, Database
from service.store.sqlite import SqliteDatabase

CONFIG = Path(__file__).parents[1] / "config/fleet.toml"
CASES = {
    "first page": (search.Choice(), "worst"),
    "search": (search.Choice(search="-77"), "worst"),
    "search, not ASCII": (search.Choice(search="ørsta-3"), "worst"),
    "label and status": (search.Choice(labels=["site=Ørsta-3"], statuses=["ok"]), "worst"),
    "alerting": (search.Choice(alerting=True), "worst"),
    "search, by inspection": (search.Choice(search="panel"), "soonest"),
}


def fill(db: Connection, count: int) -> None:
    """Copies of one real result, with other names and risks. One in twenty has an alert."""
    track = Track("panel-1", load_fleet(CONFIG).binding_of("panel-1"))
    [one] = assess([track.extended([Measurement(asset="panel-1", cycles=33062, crack_mm=10)])])
    now = time.time()
    for k, beta in enumerate(np.random.default_rng(0).uniform(0, 8, count).tolist(), 1):
        fields = {"asset": f"panel-{k}", "beta": beta, "labels": {"site": f"Ørsta-{k % 40}"}}
        result = one.model_copy(update=fields)
        db.all("INSERT INTO assets (id, name, heard) VALUES (?, ?, ?)", [k, result.asset, now])
        results.save(db, [results.new(k, result, result.record, now, 0)], now)
        if beta < 0.4:
            alerts.update(db, [(k, {"status": "firing", "labels": {"alertname": "pof-high"}})])


def milliseconds(database: Database, choice: search.Choice, order: search.Order) -> float:
    started = time.process_time()
    with database.reading() as db:
        search.page(db, choice, order, 50, 0)
        search.tally(db, time.time())
    return 1000 * (time.process_time() - started)


if __name__ == "__main__":
    for count in map(int, sys.argv[1:] or ["10000"]):
        with (
            tempfile.TemporaryDirectory() as home,
            closing(SqliteDatabase(Path(home, "db"))) as database,
        ):
            with database.writing() as db:
                fill(db, count)
            for name, case in CASES.items():
                taken = statistics.median(milliseconds(database, *case) for _ in range(9))
                print(f"{count:>9,} assets  {name:<22} {taken:6.1f} ms")
