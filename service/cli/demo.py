"""`fatigued demo`: real plates through the real broker and daemon."""

import argparse
import math
import os
import socket
import tempfile
import time
from collections import defaultdict
from importlib.resources import files
from pathlib import Path
from threading import Thread

import numpy as np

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
_PATIENCE_SECONDS = 60.0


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
    plates, rng = streams.real_plates(), np.random.default_rng(0)
    bridge = streams.synthetic_bridges(1, 180, rng)
    with tempfile.TemporaryDirectory(prefix="fatigued-demo-") as directory:
        daemon = Daemon(_write_configuration(Path(directory), plates, streams.healthy_bridge(rng)))
        start_logging("error")
        length = min(_REPLAY_SECONDS, 0.75 * (args.duration or _REPLAY_SECONDS / 0.75))
        timed = [(each["cycles"] / plates[-1]["cycles"], each) for each in plates]
        timed += [(k / len(bridge), each) for k, each in enumerate(bridge)]
        timed.sort(key=lambda each: each[0])
        messages, seconds = [each for _, each in timed], [length * share for share, _ in timed]
        replay = Thread(target=_replay, args=(daemon, messages, seconds), daemon=True)
        view, started = DemoView(daemon.settings), None

        def tick() -> None:
            nonlocal started
            if started is None and not daemon.obstacles():
                started = time.monotonic()
                view.introduce()
                replay.start()
            elif started is not None:
                overdue = time.monotonic() - started - (args.duration or math.inf)
                if view.refresh(len(messages)) and overdue > 0:
                    daemon.workers.stop()
                elif overdue > _PATIENCE_SECONDS:
                    daemon.workers.fail("the daemon did not give every result")

        with view:
            daemon.run(tick)


def _replay(daemon: Daemon, messages: list[streams.Fields], seconds: list[float]) -> None:
    try:
        publish(daemon.settings.mqtt, messages, seconds)
    except RunError as error:
        if not daemon.workers.stopping.is_set():
            daemon.workers.fail(f"the replay failed: {error}")


def _write_configuration(
    directory: Path, plates: list[streams.Fields], bridge: list[streams.Fields]
) -> Path:
    path = directory / "demo.toml"
    text = files(__package__).joinpath("demo.toml").read_text(encoding="utf-8")
    path.write_text(text, encoding="utf-8")
    settings = load_settings(path)
    training = {
        name: [each for each in plates if rule_for(settings, each["asset"]).model != name]
        for name in ("odd", "even")
    }
    for name, rows in (training | {"bridge": bridge}).items():
        records = defaultdict(list)
        for fields in rows:
            records[fields["asset"]].append(Measurement(**fields))
        text = with_fitted_model(text, name, settings.models[name].fitted(records), path, path)
    path.write_text(text + _listeners(), encoding="utf-8")
    return path


def _listeners() -> str:
    """Any two free ports. On MQTT's usual one, the demo could swallow real sensors' messages."""
    anywhere = ("127.0.0.1", 0)
    with socket.create_server(anywhere) as first, socket.create_server(anywhere) as second:
        http, mqtt = (f"127.0.0.1:{each.getsockname()[1]}" for each in (first, second))
    return f'[service]\nhttp = "{http}"\n[mqtt]\nlisten = "{mqtt}"\n'
