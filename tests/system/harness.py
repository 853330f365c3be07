"""The daemon as a process, and the clients and scripted receivers that talk to it."""

import json
import signal
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from prometheus_client.parser import text_string_to_metric_families

from tests.system.servers import HTTP, Process, eventually, free_port, program

FATIGUED = [sys.executable, "-m", "service"]
COMPILE_SECONDS = 300


def patched(code):
    """The command, with this code run first."""
    return [sys.executable, "-c", f"{code}\nfrom service.cli import main\nraise SystemExit(main())"]


class Daemon(Process):
    pool, headers = HTTP, None

    def __init__(self, directory):
        super().__init__(directory)
        self.config = directory / "fatigued.toml"
        self.mqtt_port = free_port()

    def configure(self, text, service="", mqtt=""):
        if "[mqtt]" not in text:
            text = f'[mqtt]\nlisten = "127.0.0.1:{self.mqtt_port}"\n{mqtt}\n{text}'
        self.config.write_text(f'[service]\nhttp = "127.0.0.1:{self.port}"\n{service}\n{text}')
        return self

    def start(self, ready=True, command=FATIGUED):
        self.launch(*command, "serve", self.config)
        if ready:
            eventually(lambda: self._ended() or self.ready(), COMPILE_SECONDS)
        return self

    def _ended(self):
        assert self.process.poll() is None, self.log_text()

    def reload(self):
        before = self.log_text().count("reloaded")
        self.process.send_signal(signal.SIGHUP)
        eventually(lambda: self.log_text().count("reloaded") > before)

    def request(self, method, route, **options):
        """On a new connection: the server may close an idle one just as it is used again."""
        headers = {"Connection": "close", **(options.pop("headers", self.headers) or {})}
        return self.pool.request(method, self.url + route, headers=headers, **options)

    def get(self, route):
        return self.request("GET", route).json()

    def post(self, body):
        return self.request("POST", "/api/v1/measurements", json=body)

    def ready(self):
        return self.request("GET", "/readyz").status == 200

    def result(self, asset, count=None):
        """The asset's result, once it has this many measurements."""

        def current():
            answer = self.request("GET", f"/api/v1/assets/{quote(asset, safe='')}")
            found = answer.status == 200 and answer.json()
            return found if found and count in (None, found["measurement_count"]) else None

        return eventually(current)

    def metric(self, name, **labels):
        text = self.request("GET", "/metrics").data.decode()
        for family in text_string_to_metric_families(text):
            for sample in family.samples:
                if sample.name == f"fatigued_{name}" and labels.items() <= sample.labels.items():
                    return sample.value
        return None

    def command(self, name, *arguments):
        done = subprocess.run(
            [*FATIGUED, name, self.config, *arguments], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def log_text(self):
        return (self.directory / "log").read_text()

    def brokers(self):
        """The ids of the embedded brokers that run on this daemon's data directory."""
        listing = subprocess.run(["ps", "-ww", "-eo", "pid,args"], capture_output=True, text=True)
        own = f"{self.directory}/data/broker/nats.conf"
        return [int(line.split()[0]) for line in listing.stdout.splitlines() if own in line]


def mosquitto_pub(port, topic, message, *options):
    payload = message if isinstance(message, bytes) else json.dumps(message).encode()
    command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(port), "-q", "1", "-t", topic]
    return subprocess.run([*command, "-s", *options], input=payload, capture_output=True).returncode


class Sensor:
    """A paho client that reconnects and sends again, as a gateway would."""

    def __init__(self, port, listen=None, login=None, tls=None):
        self.messages, self.acknowledged = [], 0
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        client.max_inflight_messages = 200
        client.reconnect_delay_set(0.1, 0.5)
        subscribed = threading.Event()
        client.on_connect = lambda *_: client.subscribe(listen, 1) if listen else subscribed.set()
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _c, _u, message: self.messages.append(message)
        client.on_publish = self._count
        if tls:
            client.tls_set_context(tls)
        if login:
            client.username_pw_set(*login)
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(30)

    def _count(self, *_):
        self.acknowledged += 1

    def send(self, asset, fields):
        self.client.publish(f"shm/{asset}/measurement", json.dumps(fields), 1)

    def close(self):
        self.client.disconnect()


class Receiver(ThreadingHTTPServer):
    """Stands in for a user's webhook, and gives the errors that real servers won't on demand.

    `answer(body)` gives a status, or "hang". Only what was answered with 2xx is in `taken`.
    """

    daemon_threads = True

    def __init__(self):
        self.taken, self.attempts, self.answer = [], [], lambda body: 204
        super().__init__(("127.0.0.1", free_port()), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()

    def alerts(self):
        return [alert for body in self.taken for alert in json.loads(body)["alerts"]]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status = self.server.answer(body)
        self.server.attempts.append((time.monotonic(), self.path, self.headers, body))
        if status == "hang":
            self.rfile.read(1)  # until the client gives up
            return
        if status < 300:
            self.server.taken.append(body)
        self.send_response(status)
        if status in (429, 503):
            self.send_header("Retry-After", "1")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
