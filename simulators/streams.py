"""Fleets as streams of messages, in the order in which sensors would send them."""

import csv
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulators.bridges import Bridge
from simulators.cracks import PanelFleet

Fields = dict[str, Any]

_FIRST_DAY = datetime(2024, 1, 1, tzinfo=UTC)


def real_plates() -> list[Fields]:
    """The 14 plates of Tian, Du and Sun (2003); see data/README.md."""
    text = files("simulators").joinpath("data/al2024_cracks.csv").read_text(encoding="utf-8")
    rows = [
        {"asset": row["asset"], "cycles": int(row["cycles"]), "crack_mm": float(row["crack_mm"])}
        for row in csv.DictReader(text.splitlines())
    ]
    return sorted(rows, key=lambda row: row["cycles"])


def synthetic_panels(assets: int, readings: int, rng: np.random.Generator) -> list[Fields]:
    """Panels read at even intervals up to 220,000 cycles, or until they fail."""
    rows: list[Fields] = []
    schedule = np.round(np.linspace(0, 220_000, readings + 1)[1:])
    for number in range(1, assets + 1):
        crack = PanelFleet().grow(rng)
        cycles = schedule[: np.searchsorted(schedule, crack.life) + 1]
        sizes = np.round(crack.read(cycles, 0.1, rng), 3)
        rows += [
            {"asset": f"panel-sim-{number:03}", "cycles": at, "crack_mm": size, "sd_mm": 0.1}
            for at, size in zip(cycles.tolist(), sizes.tolist(), strict=True)
        ]
    return sorted(rows, key=lambda row: row["cycles"])


def synthetic_bridges(assets: int, readings: int, rng: np.random.Generator) -> list[Fields]:
    """Bridges through 2025. Every second one stays healthy; the others lose 4% to 7% of their
    stiffness, from some day in spring on."""
    rows: list[Fields] = []
    days = 366 + np.linspace(0, 365, readings + 1)
    for number in range(1, assets + 1):
        onset, final = days[0] + rng.uniform(60, 120), rng.uniform(0.04, 0.07) * (number % 2)
        loss = final * np.maximum(days - onset, 0) / (days[-1] - onset)
        rows += (
            _bridge_rows(f"bridge-sim-{number:03}", days, loss, rng)[:readings] if readings else []
        )
    return sorted(rows, key=lambda row: row["time"])


def healthy_bridge(rng: np.random.Generator) -> list[Fields]:
    """2024, four times a day: enough to learn the bridges' baseline from."""
    days = np.arange(0, 366, 0.25)
    return _bridge_rows("bridge-sim-healthy", days, np.zeros(days.size), rng)


def _bridge_rows(
    asset: str, days: NDArray[np.float64], loss: NDArray[np.float64], rng: np.random.Generator
) -> list[Fields]:
    celsius, hz = Bridge().read(days, loss, rng)
    return [
        {
            "asset": asset,
            "time": f"{_FIRST_DAY + timedelta(days=day):%Y-%m-%dT%H:%M:%SZ}",
            "frequencies_hz": spectrum,
            "temperature_c": temperature,
        }
        for day, spectrum, temperature in zip(
            days.tolist(), hz.round(4).tolist(), celsius.round(1).tolist(), strict=True
        )
    ]
