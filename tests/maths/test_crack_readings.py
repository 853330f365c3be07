"""Streams as they really come: shuffled, endless, wild, jumping and from several gauges."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from prognostics import InputError, Lognormal
from prognostics.crack import CrackHistory, Source
from prognostics.crack.explanation import explain
from prognostics.crack.kernel import screening
from simulators.cracks import PanelFleet
from tests.maths.paper import DEFAULT, assess

CRACK = PanelFleet().grow(np.random.default_rng(0))


def stream(count, sd_mm=0.1):
    cycles = np.linspace(0, 0.7 * CRACK.life, count + 1)[1:]
    return cycles, CRACK.read(cycles, sd_mm, np.random.default_rng(count))


@given(st.integers(0, 2**32), st.sampled_from([7, 150, 1500]))
def test_order_and_repeats_change_nothing(seed, count):
    cycles, sizes = stream(count)
    sources = np.array(["a", "b", "c"])[np.arange(count) % 3]
    rng, history = np.random.default_rng(seed), CrackHistory()
    order = rng.permutation(np.append(np.arange(count), rng.integers(count, size=count // 2)))
    for part in np.array_split(order, 9):
        history = history.with_readings(cycles[part], sizes[part], source=list(sources[part]))
    assert DEFAULT.assess([history]) == [assess(DEFAULT, cycles, sizes, source=list(sources))]


def test_the_work_of_an_update_is_bounded():
    history = CrackHistory().with_readings(*stream(100_000))
    evidence = DEFAULT._gather(history)
    assert len(history._readings) < 200 + 32 * np.log2(100_000 / 8)  # 32 more for each doubling
    assert evidence.points.cycles.size <= 32
    [result] = DEFAULT.assess([history])
    assert result.status == "ok"
    assert result.rul_lower < 0.3 * CRACK.life < result.rul_upper
    assert result.crack_sd_mm > 0.04  # the gauge's offset does not average away


@pytest.mark.parametrize("count", [100, 180])
@pytest.mark.parametrize("position", [0, 50, -2, -1])
@pytest.mark.parametrize("error_mm", [-6, 2, 10, 400])
def test_one_wild_reading_is_set_aside_and_said_so(count, position, error_mm):
    cycles, sizes = stream(count)
    without = CrackHistory().with_readings(np.delete(cycles, position), np.delete(sizes, position))
    [clean] = DEFAULT.assess([without.with_usage(cycles[-1])])
    sizes[position] += error_mm
    result = assess(DEFAULT, cycles, sizes)
    assert result.rul_median == approx(clean.rul_median, rel=0.03)
    assert (clean.status, result.status, result.set_aside_count) == ("ok", "suspect", 1)
    assert f"{sizes[position]:g} mm" in result.reason


@pytest.mark.parametrize("count", [60, 1000, 100_000])
def test_a_confirmed_jump_is_believed_whatever_came_before(count):
    cycles, sizes = stream(count)
    sizes[-3:] += 5
    result = assess(DEFAULT, cycles, sizes)
    remaining = CRACK.life - np.interp(sizes[-1], CRACK.crack_mm, CRACK.cycles)
    assert result.crack_mm == approx(sizes[-1], abs=0.3)
    assert result.rul_lower < remaining < result.rul_upper
    assert "jumped" in result.reason


@given(st.lists(st.integers(0, 30), max_size=8))
def test_the_readings_kept_are_those_of_the_longest_runs_that_never_shrink(sizes):
    def rises(run):
        return all(sizes[i] - sizes[j] <= 7 for i, j in combinations(run, 2))

    places = range(len(sizes))
    runs = [run for count in range(9) for run in combinations(places, count) if rises(run)]
    best = {i for run in runs if len(run) == len(runs[-1]) for i in run}
    size, order = np.array(sizes, float), np.array(places, np.uint32)
    kept = set(screening._never_shrinking(size, np.ones(size.size), order).tolist())
    assert best <= kept
    if all(abs(a - b) > 7 or a == b for a, b in combinations(sizes, 2)):  # no reading is a bridge
        assert best == kept


@pytest.mark.parametrize("seed", range(20))
def test_the_extremes_of_plain_noise_cost_no_other_reading(seed):
    rng, cycles = np.random.default_rng(seed), np.linspace(1e3, 2e3, 190)
    sizes = CRACK.read(cycles, 0.3, rng)
    high, low = np.sort(rng.choice(cycles.size, 2, replace=False))
    sizes[[high, low]] = CRACK.read(cycles[[high, low]], 0, rng) + np.array([1.25, -1.0])
    result = assess(DEFAULT, cycles, sizes, sd_mm=0.3)
    assert result.set_aside_count <= 2


def test_a_burst_that_ends_is_set_aside():
    cycles, sizes = stream(100)
    clean = assess(DEFAULT, cycles, sizes)
    sizes[60:66] += 10
    result = assess(DEFAULT, cycles, sizes)
    assert result.set_aside_count == 6
    assert result.rul_median == approx(clean.rul_median, rel=0.01)


@pytest.mark.parametrize("reads", [0.0, "stuck"])
def test_a_dead_gauge_is_flagged(reads):
    cycles, sizes = stream(100)
    sizes[60:] = sizes[59] if reads == "stuck" else reads
    assert assess(DEFAULT, cycles, sizes).status == "suspect"


@pytest.mark.parametrize("count", [5, 100])
@pytest.mark.parametrize("speed", [0.2, 4, 50])
def test_a_crack_outside_the_prior_is_flagged_and_still_bounded(count, speed):
    cycles, sizes = stream(count)
    result = assess(DEFAULT, cycles / speed, sizes)
    assert result.status == "suspect"
    assert result.rul_lower < 0.3 * CRACK.life / speed < result.rul_upper


def test_understated_noise_is_noticed():
    result = assess(DEFAULT, *stream(100, sd_mm=1.0))
    assert "noisier" in result.reason
    assert result.rul_lower < 0.3 * CRACK.life < result.rul_upper


def test_sources_have_their_own_offset_and_noise():
    cycles, sizes = stream(120)
    names = ["lab", "field"] * 60
    sizes[1::2] += 0.4 * np.random.default_rng(0).standard_normal(60)
    clean = assess(DEFAULT, cycles, sizes, sd_mm=[0.1, 0.4] * 60)
    sizes[1::2] += 1
    for field in (Source(sd_mm=0.4, offset_mm=1), Source(sd_mm=0.4, offset_sd_mm=2)):
        model = replace(DEFAULT, sources={"field": field})
        result = assess(model, cycles, sizes, source=names)
        assert result.status == "ok"
        assert result.rul_median == approx(clean.rul_median, rel=0.03)
    undeclared = assess(DEFAULT, cycles, sizes, source=names)
    assert undeclared.status == "ok"
    assert abs(undeclared.crack_mm - clean.crack_mm) < 2 * undeclared.crack_sd_mm


@pytest.mark.parametrize("reading", [(-1, 10), (1, np.nan), (np.inf, 10), ([1, 2], [10])])
def test_bad_readings_are_refused(reading):
    with pytest.raises(InputError):
        CrackHistory().with_readings(*reading)


def test_an_explanation_agrees_with_its_prognosis():
    cycles, sizes = stream(40)
    sizes[20] += 15
    history = CrackHistory().with_readings(cycles, sizes)
    [result], shown = DEFAULT.assess([history]), explain(DEFAULT, history)
    assert shown.set_aside.tolist() == [[cycles[20], sizes[20]]]
    counts, lower, _, upper = shown.band.T
    assert lower[-1] == approx(40, rel=0.01)
    assert np.interp(40, upper[upper < np.inf], counts[upper < np.inf]) == approx(
        history.cycles + result.rul_lower, rel=0.01
    )
    assert shown.drivers["growth_rate"] > 0.8
    unseen = explain(replace(DEFAULT, initial_mm=Lognormal(9, 3)), CrackHistory())
    assert unseen.drivers["present_size"] > 0.8
