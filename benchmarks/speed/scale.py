"""A fleet and a store ten times as large. It needs 5 GB of disk, 3 GB of memory and ten minutes."""

import time
from contextlib import ExitStack, closing
from itertools import islice

import numpy as np

from benchmarks.speed import traffic
from benchmarks.speed.engine import seconds
from benchmarks.speed.stream import started
from service.measurement import validated
from service.store.ledger import Entry, Ledger
from service.store.sqlite import FILE_NAME, SqliteDatabase
from tests.system.harness import Daemon
from tests.system.servers import InfluxDb, Mosquitto

READINGS, UPDATES, RATE = 100, 30_000, 1000


def fill(path, assets):
    path.parent.mkdir()
    readings = traffic.crack_readings(assets, READINGS)
    with closing(SqliteDatabase(path)) as database, database.writing() as db:
        db.all("PRAGMA cache_size = -3000000")
        while part := list(islice(readings, 10_000)):
            entries = [Entry(validated({"asset": asset, **fields})) for asset, _, fields in part]
            ledger = Ledger(db, entries)
            for entry in entries:
                ledger.append(entry, None, time.time())
            ledger.write()


def run(directory, assets):
    directory.mkdir()
    with ExitStack() as stack:
        daemon = started(stack, Daemon, directory / "daemon")
        fill(daemon.directory / "data" / FILE_NAME, assets)
        broker = started(stack, Mosquitto, directory / "broker")
        witness = traffic.Witness(started(stack, InfluxDb, directory / "influxdb"))
        daemon.configure(broker.section + witness.section + traffic.models("fleet.toml"))
        ready = seconds(daemon.start)
        last = list(traffic.crack_readings(assets, 1, READINGS - 1))
        whole = ready + seconds(lambda: witness.arrivals(last, 1800))

        fresh = list(traffic.crack_readings(assets, max(UPDATES // assets, 1), READINGS))
        part, costs = fresh[:: len(fresh) // UPDATES][:UPDATES], []
        for third in (part[k * UPDATES // 3 : (k + 1) * UPDATES // 3] for k in range(3)):
            cpu = traffic.cpu_seconds(daemon.process.pid)
            traffic.publish(broker.port, third, RATE)
            witness.arrivals(third)
            costs.append((traffic.cpu_seconds(daemon.process.pid) - cpu) / len(third))
        scrape, page = (
            np.median([seconds(lambda r=route: daemon.request("GET", r)) for _ in range(5)])
            for route in ("/metrics", "/api/v1/assets?search=panel-9")
        )
        print(
            f"{assets:,} assets, {assets * READINGS:,} measurements: "
            f"{1e6 * np.median(costs):.0f} µs of CPU an update at {RATE:,} a second; "
            f"{traffic.peak_mb(daemon.process.pid):.0f} MB; ready in {ready:.1f} s, all assessed "
            f"in {whole:.0f} s; a scrape {scrape:.2f} s; a search of the fleet {page:.2f} s",
            flush=True,
        )


def main(directory):
    for assets in (10_000, 100_000):
        run(directory / str(assets), assets)
