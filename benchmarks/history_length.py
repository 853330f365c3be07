"""Time and memory of one crack update, against the number of readings that came before it.

Run it with: python benchmarks/history_length.py
"""

import time
import tracemalloc
from pathlib import Path

import numpy as np

from prognostics.crack import CrackHistory
from service.fleet import load_fleet
from service.kinds.crack import CrackAssets
from simulators.cracks import PanelFleet

COUNTS = (100, 1000, 10_000, 100_000)


def main() -> None:
    assets = load_fleet(Path(__file__).parent.parent / "config/fleet.toml").models["panel"]
    assert isinstance(assets, CrackAssets)
    rng = np.random.default_rng(0)
    crack = PanelFleet().grow(rng)
    cycles = np.array([0.7 * crack.life])
    size = crack.read(cycles, 0.3, rng)
    histories = {}
    for count in COUNTS:
        earlier = np.linspace(0, cycles[0], count, endpoint=False)
        histories[count] = CrackHistory().with_readings(earlier, crack.read(earlier, 0.3, rng))

    def update(count: int) -> float:
        started = time.perf_counter()
        assets.model.assess([histories[count].with_readings(cycles, size)])
        return time.perf_counter() - started

    seconds = np.median([[update(count) for count in COUNTS] for _ in range(500)], axis=0)
    print("readings  ms an update  ratio  peak kB")
    for count, each in zip(COUNTS, seconds, strict=True):
        tracemalloc.start()
        update(count)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{count:8}  {1000 * each:12.2f}  {each / seconds[0]:5.2f}  {peak / 1000:7.0f}")


if __name__ == "__main__":
    main()
