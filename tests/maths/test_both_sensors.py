"""Sizes and frequencies of one crack. No real data set pairs the two, so all this is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from prognostics import InputError
from prognostics.crack import CrackHistory, FrequencySensor, Scatter, verify
from prognostics.frequency import FrequencyTable
from simulators.cracks import PanelFleet
from tests.maths.paper import DEFAULT


def true_hz(crack_mm):
    return [120.0, 410.0] / np.sqrt(1 + np.outer((np.asarray(crack_mm) / 100) ** 2, [1.0, 0.4]))


SIZES = np.linspace(0, 50, 26)
TABLE = FrequencyTable(damage=SIZES.tolist(), frequencies_hz=true_hz(SIZES).tolist())
MODEL = replace(
    DEFAULT,
    scatter=Scatter(sd=0.16, length=0.05, drift_sd=0.05),
    measurement_sd_mm=0.5,
    frequency=FrequencySensor(table=TABLE, frequency_sd=0.001, change_per_c=-2e-4),
)


def listened(crack, now, rng, jump_mm=0.0, count=150):
    cycles, celsius = np.linspace(0, now, count), rng.uniform(-10, 40, count)
    size = crack.read(cycles, 0, rng) + jump_mm * (np.arange(count) >= count - 3)
    errors = 0.001 * (rng.standard_normal((count, 2)) + rng.standard_normal(2))
    hz = true_hz(size) * (1 + errors) * (1 - 2e-4 * (celsius[:, None] - 20))
    return CrackHistory().with_frequencies(cycles, hz, temperature_c=celsius)


def test_each_sensor_narrows_one_posterior_and_the_bounds_hold():
    rng, widths, hits = np.random.default_rng(0), [], []
    for _ in range(400):
        crack, now = PanelFleet().grow(rng), rng.uniform(120_000, 190_000)
        inspections = now * np.array([0.5, 0.8])
        sizes = inspections, crack.read(inspections, 0.5, rng)
        heard, blind = listened(crack, now, rng), CrackHistory().with_usage(now)
        results = MODEL.assess(
            [blind, blind.with_readings(*sizes), heard, heard.with_readings(*sizes)]
        )
        widths.append([each.crack_sd_mm for each in results])
        hits.append([r.rul_lower <= crack.life - now <= r.rul_upper for r in results[2:]])
    blind, sized, heard, both = np.median(widths, axis=0)
    assert blind > sized > heard > both
    assert np.mean(hits, axis=0) == approx([0.95, 0.95], abs=0.035)


def test_sampling_agrees():
    rng = np.random.default_rng(1)
    assert verify(MODEL, listened(PanelFleet().grow(rng), 170_000, rng), rng).verdict == "agrees"


def test_a_jump_heard_only_in_the_frequencies_is_believed():
    rng = np.random.default_rng(2)
    crack = PanelFleet().grow(rng)
    [result] = MODEL.assess([listened(crack, 150_000, rng, jump_mm=10, count=2000)])
    assert result.crack_mm == approx(np.interp(150_000, crack.cycles, crack.crack_mm) + 10, abs=1)
    assert "jumped" in result.reason


def test_frequencies_that_rise_for_good_stay_suspect():
    rng = np.random.default_rng(3)
    cycles = np.linspace(0, 190_000, 400)
    size = PanelFleet().grow(rng).read(cycles, 0, rng) - 12 * (cycles > 170_000)
    [result] = MODEL.assess(
        [CrackHistory().with_frequencies(cycles, true_hz(size), temperature_c=20)]
    )
    assert "rose" in result.reason


def test_frequencies_need_a_sensor():
    with pytest.raises(InputError, match="no frequency sensor"):
        DEFAULT.assess([CrackHistory().with_frequencies([0], [[120.0]])])
