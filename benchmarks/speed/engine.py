"""One core: an update of ours against one of OpenTURNS, taken in turns."""

import json
import subprocess
import time
from dataclasses import replace

import numpy as np

from benchmarks.speed import peer
from prognostics.crack import CrackHistory
from service.fleet import Track, assess, load_fleet
from service.measurement import validated
from simulators.cracks import PanelFleet
from tests.datasets import ROOT
from tests.system.harness import FATIGUED

BATCH, ASSETS = 256, 20_000
PAPER = ROOT / "config/paper.toml"


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def compare(name, work, updates, rounds=15):
    """`work` does this many updates."""
    work()
    pairs = [
        (seconds(work) / updates, np.median([seconds(peer.update) for _ in range(9)]))
        for _ in range(rounds)
    ]
    ours, theirs = np.array(pairs).T
    print(
        f"{name:58} {1e6 * np.median(ours):6.0f} µs   OpenTURNS {1e3 * np.median(theirs):.1f} ms"
        f"   {np.median(theirs / ours):4.0f} times",
        flush=True,
    )


def check_agreement(model):
    history = CrackHistory().with_readings(peer.CYCLES, peer.SIZES)
    [ours], (pof, lives) = replace(model, tail="form").assess([history]), peer.update()
    bounds = history.cycles + np.array([ours.rul_lower, ours.rul_median, ours.rul_upper])
    assert abs(ours.pof / pof - 1) < 0.01 and np.allclose(bounds, lives, rtol=1e-4)
    print(f"The answers agree: PoF {ours.pof:.4g} and {pof:.4g}.")


def engine_step(fleet, records):
    """From each asset's track and its newest measurement to its result, as the daemon does."""
    tracks, newest = [], []
    for cycles, sizes in records:
        rows = [
            validated({"asset": "panel-1", "cycles": at, "crack_mm": mm})
            for at, mm in zip(cycles.tolist(), sizes.tolist(), strict=True)
        ]
        tracks.append(Track("panel-1", fleet.binding_of("panel-1")).extended(rows[:-1]))
        newest.append(rows[-1:])
    return lambda: assess([track.extended(new) for track, new in zip(tracks, newest, strict=True)])


def streams(count, assets, rng):
    for _ in range(assets):
        crack = PanelFleet().grow(rng)
        cycles = np.linspace(0, rng.uniform(0.2, 0.9) * crack.life, count + 1)[1:]
        yield cycles, crack.read(cycles, 0.3, rng)


def main(directory):
    rng, paper, fleet = (
        np.random.default_rng(0),
        load_fleet(PAPER),
        load_fleet(ROOT / "config/fleet.toml"),
    )
    check_agreement(paper.models["panel"].model)
    compare("the paper's example", engine_step(paper, [(peer.CYCLES, peer.SIZES)] * BATCH), BATCH)
    for count, assets in [(10, BATCH), (100, BATCH), (1000, BATCH), (100_000, 128)]:
        step = engine_step(fleet, streams(count, assets, rng))
        compare(f"default scatter, {count:,} readings", step, assets)

    file = directory / "fleet.csv"
    rows = (
        f"panel-{k},{cycles:.0f},{size + rng.normal(0, 0.2):.3f}\n"
        for k in range(ASSETS)
        for cycles, size in zip(peer.CYCLES, peer.SIZES, strict=True)
    )
    file.write_text("asset,cycles,crack_mm\n" + "".join(rows))

    def command(*arguments):
        with (directory / "out").open("w") as out:
            subprocess.run([*FATIGUED, *arguments], stdout=out, check=True)

    name = f"`fatigued assess --json` on {ASSETS:,} such assets, start to end"
    compare(name, lambda: command("assess", PAPER, file, "--json"), ASSETS, rounds=5)
    assert sum(json.loads(line)["pof"] > 0 for line in (directory / "out").open()) == ASSETS
    for arguments in (["--help"], ["check", ROOT / "config/fleet.toml"]):
        taken = np.median([seconds(lambda a=arguments: command(*a)) for _ in range(5)])
        print(f"`fatigued {arguments[0]}`: {taken:.2f} s")
