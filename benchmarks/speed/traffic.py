"""Measurements to send, a publisher that costs little, and a witness at InfluxDB's door."""

import http.client
import json
import os
import re
import socket
import threading
import time
from collections import defaultdict, deque
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from simulators.cracks import PanelFleet
from tests.datasets import ROOT

EPOCH = 1_750_000_000
_POINT = re.compile(rb"^prognosis,asset=([^,]+),.*?measurement_count=(\d+)i", re.MULTILINE)


def models(name):
    """An example configuration, from its first model on."""
    text = (ROOT / "config" / name).read_text()
    return text[text.index("[models.") :]


def crack_readings(assets, rounds, first_round=0, of=120):
    """(asset, how many it then has, fields), a round of the fleet at a time."""
    rng = np.random.default_rng(0)
    cracks = [PanelFleet().grow(rng) for _ in range(200)]
    lives = np.array([rng.uniform(0.3, 0.85) * crack.life for crack in cracks])
    for turn in range(first_round, first_round + rounds):
        cycles = np.round(lives * (turn + 1) / of)
        true = np.array([c.read(n[None], 0, rng)[0] for c, n in zip(cracks, cycles, strict=True)])
        kinds, noise = np.arange(assets) % 200, np.random.default_rng(turn).normal(0, 0.3, assets)
        sizes = np.round(true[kinds] + noise, 3)
        for k, (at, mm) in enumerate(zip(cycles[kinds].tolist(), sizes.tolist(), strict=True)):
            yield f"panel-{k}", turn + 1, {"cycles": at, "crack_mm": mm}


def beam_readings(assets, rounds, first_round=0):
    for turn in range(first_round, first_round + rounds):
        noise = np.random.default_rng(turn).normal(1, 0.01, (assets, 4))
        for k, hz in enumerate((noise * [8.1565, 51.118, 143.16, 280.74]).round(3).tolist()):
            yield f"cantilever-{k}", turn + 1, {"time": EPOCH + 3600 * turn, "frequencies_hz": hz}


def _packet(kind, body):
    length, size = bytearray(), len(body)
    while size > 127:
        length.append(size & 127 | 128)
        size >>= 7
    return bytes([kind, *length, size]) + body


def _text(text):
    return len(text).to_bytes(2) + text.encode()


def publish(port, readings, rate=np.inf):
    """At QoS 1. Returns when the broker has them all, with the time that each was sent."""
    packets = [
        _packet(
            0x32,
            _text(f"shm/{asset}/measurement")
            + (k % 65535 + 1).to_bytes(2)
            + json.dumps(fields).encode(),
        )
        for k, (asset, _, fields) in enumerate(readings)
    ]
    step, sent = 200 if rate == np.inf else max(1, int(rate / 200)), []
    with socket.create_connection(("127.0.0.1", port)) as link, link.makefile("rb") as answers:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(_packet(0x10, _text("MQTT") + b"\x04\x02\x00\x00" + _text("benchmark")))
        assert answers.read(4) == b"\x20\x02\x00\x00"
        started = time.monotonic()
        for first in range(0, len(packets), step):
            part, due = packets[first : first + step], started + first / rate
            time.sleep(max(due - time.monotonic(), 0))
            sent += [due if rate < np.inf else time.monotonic()] * len(part)
            link.sendall(b"".join(part))
            assert len(answers.read(4 * len(part))) == 4 * len(part)
    return np.array(sent)


class Witness(ThreadingHTTPServer):
    """Passes writes on to InfluxDB, and notes when each was taken."""

    daemon_threads = True

    def __init__(self, influxdb):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.bodies, self.counts = influxdb.port, deque(), defaultdict(int)
        self.section = influxdb.section.replace(str(influxdb.port), str(self.server_port))
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def arrivals(self, readings, patience=600):
        """When a result that covers each reading was first in InfluxDB; and how many results."""
        wanted = {asset.encode(): count for asset, count, _ in readings}
        deadline, by_asset = time.monotonic() + patience, defaultdict(list)
        while True:  # the bodies are read only now, since that takes the daemon's processors
            time.sleep(1.0)
            while self.bodies:
                when, body = self.bodies.popleft()
                for asset, count in _POINT.findall(body):
                    self.counts[asset] = int(count)
                    by_asset[asset.decode()].append((int(count), when))
            if all(self.counts[asset] >= count for asset, count in wanted.items()):
                break
            assert time.monotonic() < deadline, "not every result arrived"
        times = [next(t for n, t in by_asset[asset] if n >= count) for asset, count, _ in readings]
        return np.array(times), sum(map(len, by_asset.values()))


class _Relay(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def setup(self):
        super().setup()
        self.onward = http.client.HTTPConnection("127.0.0.1", self.server.target)

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.onward.request("POST", self.path, body)
        answer = self.onward.getresponse()
        answer.read()
        when = time.monotonic()
        self.send_response(answer.status)
        self.send_header("Content-Length", "0")
        self.end_headers()
        if answer.status < 300:
            self.server.bodies.append((when, body))

    def log_message(self, *_):
        pass


def cpu_seconds(pid):
    """Of a process and of its children, living or waited for."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0.0
    own = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    return own + sum(map(cpu_seconds, children))


def peak_mb(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def stolen_share():
    """Gives a function for the share of time, from now, that a virtual machine was kept waiting."""

    def ticks():
        return np.array(Path("/proc/stat").read_text().split()[1:9], float)

    before = ticks()
    return lambda: (passed := ticks() - before)[-1] / passed.sum()
