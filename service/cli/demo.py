"""`fatigued demo`: real plates through the real broker and daemon."""

import argparse
import os
import socket
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from threading import Thread

from service.cli.arguments import positive
from service.cli.demo_view import DemoView
from service.cli.simulate import publish
from service.cli.terminal import note
from service.config.loading import load_settings
from service.config.writing import with_fitted_model
from service.daemon import Daemon
from service.errors import RunError
from service.fleet import rule_for
from service.logs import start_logging
from service.measurement import Measurement
from simulators import streams

_REPLAY_SECONDS = 30.0


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        type=positive,
        metavar="SECONDS",
        help="stop this long after the replay starts (default: run until Ctrl-C)",
    )


def run(args: argparse.Namespace) -> None:
    for name in [name for name in os.environ if name.startswith("FATIGUED_")]:
        del os.environ[name]  # a real service's settings must not send the demo's data there
    note("Fitting the models. The very first run also compiles them, in about half a minute.")
    plates = streams.real_plates()
    with tempfile.TemporaryDirectory(prefix="fatigued-demo-") as directory:
        daemon = Daemon(_write_configuration(Path(directory), plates))
        start_logging("error")
        length = min(_REPLAY_SECONDS, 0.75 * (args.duration or _REPLAY_SECONDS / 0.75))
        seconds = [length * each["cycles"] / plates[-1]["cycles"] for each in plates]
        replay = Thread(target=_replay, args=(daemon, plates, seconds), daemon=True)
        view, started = DemoView(daemon.settings), None

        def tick() -> None:
            nonlocal started
            if started is None and not daemon.obstacles():
                started = time.monotonic()
                view.introduce()
                replay.start()
            elif started is not None:
                over = not replay.is_alive()
                expired = bool(args.duration and time.monotonic() - started > args.duration)
                if view.refresh(len(plates)) and over and expired:
                    daemon.workers.stop()

        with view:
            daemon.run(tick)


def _replay(daemon: Daemon, messages: list[streams.Fields], seconds: list[float]) -> None:
    try:
        publish(daemon.settings.mqtt, messages, seconds)
    except RunError as error:
        if not daemon.workers.stopping.is_set():
            daemon.workers.fail(f"the replay failed: {error}")


def _write_configuration(directory: Path, plates: list[streams.Fields]) -> Path:
    path = directory / "demo.toml"
    text = files(__package__).joinpath("demo.toml").read_text(encoding="utf-8")
    text += f'[service]\nhttp = "{_address(8080)}"\n[mqtt]\nlisten = "{_address(1883)}"\n'
    path.write_text(text, encoding="utf-8")
    settings = load_settings(path)
    for name in ("odd", "even"):
        others = defaultdict(list)
        for fields in plates:
            if rule_for(settings, fields["asset"]).model != name:
                others[fields["asset"]].append(Measurement(**fields))
        text = with_fitted_model(text, name, settings.models[name].fitted(others), path, path)
    path.write_text(text, encoding="utf-8")
    return path


def _address(preferred: int) -> str:
    for port in (preferred, 0):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)) as probe:
            return f"127.0.0.1:{probe.getsockname()[1]}"
    raise RunError("there is no free port on 127.0.0.1")
