"""From Mosquitto through the store to InfluxDB, with alerts on, against a bare subscriber."""

import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import islice

import numpy as np

from benchmarks.speed import traffic
from tests.system.harness import Daemon
from tests.system.servers import InfluxDb, Mosquitto

ASSETS = 10_000
WINDOWS = 7  # of ten seconds each


def started(stack, kind, directory):
    process = kind(directory)
    stack.callback(process.kill)
    return process if kind is Daemon else process.start()


def bare_rate(directory, readings):
    with ExitStack() as stack:
        broker = started(stack, Mosquitto, directory)
        arguments = map(str, (broker.port, directory / "bare.db", len(readings)))
        command = [sys.executable, "-m", "benchmarks.speed.bare", *arguments]
        bare = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        bare.stdout.readline()
        sent = traffic.publish(broker.port, readings)
        bare.stdout.readline()
        return len(readings) / (time.monotonic() - sent[0])


def delays(broker, witness, coming, rate):
    stolen, windows = traffic.stolen_share(), []
    for _ in range(WINDOWS):
        sent = traffic.publish(broker.port, part := list(islice(coming, int(10 * rate))), rate)
        windows.append(1000 * (witness.arrivals(part)[0] - sent))
    half, most = np.quantile(windows, [0.5, 0.99], axis=1)
    return (
        f"half out in {np.median(half):.0f} ms, 99% in {np.median(most):.0f} ms (of "
        f"{most.round().tolist()}; {np.quantile(windows, 0.99):.0f} over all); "
        f"the host took {stolen():.0%} of the processors"
    )


def run(directory, name, text, readings, burst):
    """Each burst is of this many measurements, sent as fast as the broker takes them."""
    directory.mkdir()
    with ExitStack() as stack:
        broker = started(stack, Mosquitto, directory / "broker")
        witness = traffic.Witness(started(stack, InfluxDb, directory / "influxdb"))
        daemon = started(stack, Daemon, directory / "daemon")
        daemon.configure(broker.section + witness.section + text).start()
        coming = readings(ASSETS, 120)
        traffic.publish(broker.port, first := list(islice(coming, ASSETS)))
        witness.arrivals(first)

        rates, shares, costs = [], [], []
        for k in range(3):
            part = list(islice(coming, burst))
            bare, cpu = (
                bare_rate(directory / f"bare-{k}", part),
                traffic.cpu_seconds(daemon.process.pid),
            )
            sent = traffic.publish(broker.port, part)
            time.sleep(3)
            lag = daemon.metric("lag_seconds")
            arrived, results = witness.arrivals(part)
            rates.append(len(part) / (arrived.max() - sent[0]))
            shares.append(rates[-1] / bare)
            costs.append((traffic.cpu_seconds(daemon.process.pid) - cpu) / len(part))
        top = np.median(rates)
        print(
            f"{name}: {top:,.0f} measurements a second, {np.median(shares):.2f} of the bare "
            f"subscriber's {top / np.median(shares):,.0f}; {1e6 * np.median(costs):.0f} µs of CPU "
            f"each; {results / len(part):.2f} results a measurement; "
            f"{traffic.peak_mb(daemon.process.pid):.0f} MB; lag {lag:.1f} s",
            flush=True,
        )
        for share in (2, 3):
            print(f"  at 1/{share} of that: {delays(broker, witness, coming, top / share)}")
        part, rng = list(islice(coming, burst)), np.random.default_rng(0)
        part.sort(key=lambda reading: (reading[1], rng.random()))
        sent = traffic.publish(broker.port, part)
        rate = len(part) / (witness.arrivals(part)[0].max() - sent[0])
        print(f"  with the assets in a new order each round: {rate:,.0f} a second", flush=True)


def main(directory):
    run(
        directory / "cracks", "cracks", traffic.models("fleet.toml"), traffic.crack_readings, 60_000
    )
    beams = traffic.models("beam.toml") + "[[alerts]]\nname = 'any'\npof_above = 0.5\n"
    run(directory / "beams", "frequencies", beams, traffic.beam_readings, 2000)
