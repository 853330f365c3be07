"""The embedded broker: nats-server as a supervised child process."""

import json
import logging
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

from service.config.connections import Mqtt
from service.errors import RunError
from service.ingest.decoding import LARGEST_MESSAGE
from service.locking import take_lock
from service.mqtt.nats_program import nats_program

log = logging.getLogger(__name__)

_ACK_SECONDS = 5
# A killed nats-server may count acknowledged messages as awaited. If its window is full when it
# drops them, it delivers no more until a new message comes or the subscriber connects again.
LULL = _ACK_SECONDS + 2.0
_START_TIMEOUT = 60.0
# After a failed write, nats-server stays up but stores nothing more until it is started again.
_WEDGED = re.compile("critical write error|failed to store a msg|will be disabled", re.IGNORECASE)
_ROOM_TO_RESTART = 8 * 2**20
# Runs in the child, before it becomes the broker: Linux is to end it when its parent thread dies.
_LAUNCHER = """
import ctypes, os, signal, sys
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(1, signal.SIGTERM, 0, 0, 0)
if os.getppid() == int(sys.argv[1]):
    os.execv(sys.argv[2], sys.argv[2:])
"""


class _Listener(threading.Thread):
    """Follows one broker's log, which is the only place where it tells of its state."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        super().__init__(daemon=True)
        self._process = process
        self.ready = threading.Event()
        self.complaint = "it gave no reason"
        self.wedged = False
        self.start()

    def run(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as lines:
            for line in lines:
                if "Server is ready" in line:
                    self.ready.set()
                elif line.strip() and "[INF]" not in line and "Plaintext passwords" not in line:
                    self.complaint = re.sub(r"^\[\d+\] \[\w+\] ", "", line.strip())
                    if self.ready.is_set() and not self.wedged:
                        log.warning(
                            "the embedded broker complains", extra={"reason": self.complaint}
                        )
                    self.wedged |= bool(_WEDGED.search(line))


class EmbeddedBroker:
    """Call `start`, `keep_running` and `stop` from the main thread, which outlives all others."""

    def __init__(self, settings: Mqtt, data_dir: Path) -> None:
        self._settings = settings
        self._directory = data_dir / "broker"
        self._process: subprocess.Popen[str] | None = None
        self._listener: _Listener | None = None
        self._next_attempt = 0.0

    @property
    def fault(self) -> str | None:
        wedged = self._listener and self._listener.wedged
        return "the embedded broker cannot write to its disk" if wedged else None

    def start(self) -> None:
        program = nats_program()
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
                [sys.executable, "-IS", "-c", _LAUNCHER, str(os.getpid()), program, "-c", path],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
                env={"BROKER_PASSWORD": _quoted(password or "")},  # so that it is not on disk
                pass_fds=[lock.fileno()],
                start_new_session=True,  # Ctrl-C is the daemon's to handle
            )
        self._listener = listener = _Listener(process)
        deadline = time.monotonic() + _START_TIMEOUT
        while not listener.ready.wait(0.02):
            if not listener.is_alive() or time.monotonic() > deadline:
                self.stop()
                raise RunError(
                    f"the embedded broker did not start on {self._settings.listen}: "
                    f"{listener.complaint}; "
                    "choose another mqtt.listen, or set mqtt.url to use a broker of your own"
                )

    def keep_running(self) -> None:
        if self._process is None or time.monotonic() < self._next_attempt:
            return
        try:
            if self.fault and shutil.disk_usage(self._directory).free > _ROOM_TO_RESTART:
                self.stop()
            if self._process.poll() is not None:
                log.error(
                    "restarting the embedded broker", extra={"status": self._process.returncode}
                )
                self._next_attempt = time.monotonic() + 1
                self.start()
        except (RunError, OSError) as error:
            log.error("the embedded broker is down", extra={"reason": str(error)})
            self._next_attempt = time.monotonic() + 2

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
                ack_wait: "{_ACK_SECONDS}s"
                max_ack_pending: 1000
                {tls}
            }}
        """


def _quoted(value: object) -> str:
    return json.dumps(str(value), ensure_ascii=False)
