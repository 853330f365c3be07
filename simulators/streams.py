"""Fleets as streams of messages, in the order in which sensors would send them."""

import csv
from importlib.resources import files
from typing import Any

import numpy as np

from simulators.cracks import PanelFleet

Fields = dict[str, Any]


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
