"""What the demo shows: the daemon's own API, as a table."""

import time
from typing import Any, Self

import urllib3
from rich.console import Console
from rich.live import Live
from rich.text import Text

from service.cli.terminal import RESULT_HEADINGS, result_cells, table
from service.config.settings import Settings
from service.result import Result


class DemoView:
    """Redraws in place on a terminal; elsewhere, prints the table when it has changed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._console = Console(markup=False, highlight=False, soft_wrap=True)
        self._live = Live(console=self._console, auto_refresh=False)
        self._pool = urllib3.PoolManager(timeout=5)
        self._alerts: set[tuple[str, str]] = set()
        self._shown, self._next, self._complete = "", 0.0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def introduce(self) -> None:
        http = f"http://{self._settings.service.http}"
        self._console.print(
            "Replaying 14 real aluminium plates, each forecast by a model fitted to other plates.\n"
            "PoF is that of a 31 mm crack within 15,000 cycles; RUL has 95% bounds.\n"
            "bridge-sim-001 is simulated: its PoF is that of losing 5% stiffness within 30 days.\n"
            f"  results  {http}/api/v1/assets\n"
            f"  metrics  {http}/metrics\n"
            f"  MQTT     {self._settings.mqtt.listen}, topics shm/+/prognosis and shm/+/alert\n"
        )
        if self._console.is_terminal:
            self._live.start()

    def refresh(self, expected: int) -> bool:
        """Returns whether all the `expected` measurements have been shown."""
        if time.monotonic() < self._next:
            return self._complete
        self._next = time.monotonic() + (0.2 if self._console.is_terminal else 1.0)
        results = sorted(
            (Result(**each) for each in self._get("assets")), key=lambda result: result.asset
        )
        for alert in self._get("alerts"):
            name = alert["labels"]["alertname"]
            if (key := (alert["labels"]["asset"], name)) not in self._alerts:
                self._alerts.add(key)
                self._console.print(
                    f"ALERT {name} firing: {alert['annotations']['summary']}", style="red"
                )
        self._complete = sum(result.measurement_count for result in results) >= expected
        text = table(RESULT_HEADINGS, map(result_cells, results), right=range(2, 8))
        if self._complete:
            text += "\n\nThe replay is over. Ctrl-C stops the daemon, unless --duration does."
        if results and text != self._shown:
            self._shown = text
            if self._console.is_terminal:
                self._live.update(Text(f"\n{text}", no_wrap=True), refresh=True)
            else:
                self._console.print(text, end="\n\n")
        return self._complete

    def _get(self, name: str) -> Any:
        return self._pool.request(
            "GET", f"http://{self._settings.service.http}/api/v1/{name}"
        ).json()[name]
