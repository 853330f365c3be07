"""The embedded broker: nats-server as a supervised child process."""

import json
import logging
import os
import shutil
import subprocess
import sys
import sysconfig
import threading
import time
from collections import deque
from pathlib import Path

from service.config.connections import Mqtt
from service.errors import RunError
from service.ingest.decoding import LARGEST_MESSAGE
from service.locking import take_lock

log = logging.getLogger(__name__)

_START_TIMEOUT = 60.0
# Runs in the child, before it becomes the broker: Linux is to end it when its parent thread dies.
_LAUNCHER = """
import ctypes, os, signal, sys
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(1, signal.SIGTERM, 0, 0, 0)
if os.getppid() == int(sys.argv[1]):
    os.execv(sys.argv[2], sys.argv[2:])
"""


class EmbeddedBroker:
    """Call `start`, `keep_running` and `stop` from the main thread, which outlives all others."""

    def __init__(self, settings: Mqtt, data_dir: Path) -> None:
        self._settings = settings
        self._directory = data_dir / "broker"
        self._process: subprocess.Popen[str] | None = None
        self._next_attempt = 0.0

    def start(self) -> None:
        self._directory.mkdir(mode=0o700, exist_ok=True)
        path = self._directory / "nats.conf"
        path.write_text(self._configuration(), encoding="utf-8")
        # The broker inherits the lock, so this waits for one that a killed daemon left stopping.
        lock = take_lock(self._directory / "lock", wait=15.0)
        if lock is None:
            raise RunError(f"an earlier nats-server is still using {self._directory}; end it")
        password = self._settings.password and self._settings.password.get_secret_value()
        with lock:
            self._process = process = subprocess.Popen(
                [sys.executable, "-IS", "-c", _LAUNCHER, str(os.getpid()), _program(), "-c", path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
                env={"BROKER_PASSWORD": _quoted(password or "")},  # so that it is not on disk
                pass_fds=[lock.fileno()],
                start_new_session=True,  # Ctrl-C is the daemon's to handle
            )
        ready, complaints = threading.Event(), deque[str](maxlen=1)
        reader = threading.Thread(target=_relay, args=(process, ready, complaints), daemon=True)
        reader.start()
        deadline = time.monotonic() + _START_TIMEOUT
        while not ready.wait(0.02):
            if not reader.is_alive() or time.monotonic() > deadline:
                self.stop()
                raise RunError(
                    f"the embedded broker did not start on {self._settings.listen}: "
                    f"{''.join(complaints) or 'it gave no reason'}; "
                    "choose another mqtt.listen, or set mqtt.url to use a broker of your own"
                )

    def keep_running(self) -> None:
        if self._process and self._process.poll() is not None and time.time() > self._next_attempt:
            log.error("the embedded broker ended", extra={"status": self._process.returncode})
            try:
                self.start()
            except (RunError, OSError) as error:
                log.error("the embedded broker is down", extra={"reason": str(error)})
                self._next_attempt = time.time() + 2

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(5)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def _configuration(self) -> str:
        settings = self._settings
        user = f"user: {_quoted(settings.username or 'anonymous')}"
        if settings.password:
            user += ", password: $BROKER_PASSWORD"
        tls = ""
        if settings.cert_file:
            cert, key = _quoted(settings.cert_file), _quoted(settings.key_file)
            tls = f"tls {{ cert_file: {cert}, key_file: {key} }}"
        # NATS's own port cannot be closed, so no user is allowed to connect to it. The largest
        # payload is above ours, so that a message that is too large is seen and explained.
        return f"""
            server_name: fatigued
            listen: "127.0.0.1:-1"
            logtime: false
            max_payload: {2 * LARGEST_MESSAGE}
            jetstream {{ store_dir: {_quoted(self._directory)}, sync_interval: "1s" }}
            authorization {{ users: [{{ {user}, allowed_connection_types: ["MQTT"] }}] }}
            {"" if settings.password else "no_auth_user: anonymous"}
            mqtt {{
                listen: {_quoted(settings.listen)}
                ack_wait: "5s"
                max_ack_pending: 1000
                {tls}
            }}
        """


def _quoted(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)


def _program() -> str:
    """One on PATH, or else the one that came with this installation."""
    beside = [sysconfig.get_path("scripts"), sysconfig.get_path("scripts", f"{os.name}_user")]
    found = shutil.which("nats-server") or shutil.which("nats-server", path=os.pathsep.join(beside))
    if found is None:
        raise RunError(
            "there is no nats-server for the embedded broker; install it or set mqtt.url"
        )
    return found


def _relay(process: subprocess.Popen[str], ready: threading.Event, complaints: deque[str]) -> None:
    assert process.stderr is not None
    with process.stderr as lines:
        for line in lines:
            if "Server is ready" in line:
                ready.set()
            elif "[INF]" not in line and "Plaintext passwords" not in line:
                complaints.append(
                    line.rpartition("] [")[2].partition("] ")[2].strip() or line.strip()
                )
                if ready.is_set():
                    log.warning("the embedded broker complains", extra={"reason": complaints[-1]})
