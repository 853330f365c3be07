"""Calibration and backtests, on real cracks and on fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from prognostics import InputError, Normal
from prognostics.crack import (
    CentreCrack,
    CrackHistory,
    PowerLaw,
    Specimen,
    backtest,
    calibrate,
    verify,
)
from prognostics.crack.fleet.backtesting import forecast_life
from prognostics.scoring import Forecast, score
from simulators.cracks import PanelFleet
from tests import datasets
from tests.maths.paper import DEFAULT, LAW

UNKNOWN = PowerLaw(ln_rate=Normal(0, 1), exponent=Normal(2, 1), reference_mm=15)
VIRKLER = replace(DEFAULT, law=replace(LAW, geometry=CentreCrack(152.4)), critical_mm=49.8)
PLATE = replace(LAW, geometry=CentreCrack(100), stress_range_mpa=31.25)


def specimens(path):
    return [Specimen(*curve) for curve in datasets.crack_curves(path)]


def simulated(count, readings, rng, until=np.inf, sd_mm=0.1):
    fleet = []
    for _ in range(count):
        crack = PanelFleet().grow(rng)
        cycles = np.linspace(0, min(crack.life, until), readings + 1)
        fleet.append(Specimen(cycles, crack.read(cycles, sd_mm, rng)))
    return fleet


def coverage(model, rng, count=300):
    hits = []
    for _ in range(count):
        crack = PanelFleet().grow(rng)
        cycles = np.linspace(0, rng.uniform(25_000, 180_000), 12)
        history = CrackHistory().with_readings(cycles, crack.read(cycles, 0.1, rng))
        [result] = model.assess([history])
        hits.append(result.rul_lower <= crack.life - cycles[-1] <= result.rul_upper)
    return np.mean(hits)


def width(model):
    [result] = model.assess([CrackHistory().with_readings(100_000, 14)])
    return (result.rul_upper - result.rul_lower) / result.rul_median


@pytest.mark.parametrize(("every", "noise_mm"), [(1, 0.0), (1, 0.1), (5, 0.3)])
def test_bounds_hold_on_virklers_panels(every, noise_mm):
    panels = specimens(datasets.measured("virkler.csv"))
    result = backtest(VIRKLER, panels, folds=5, every=every, noise_mm=noise_mm)
    assert 0.92 <= result.scores.coverage <= 0.98
    assert result.scores.below_lower <= 0.035
    assert result.scores.median_width <= 0.40
    assert result.scores.median_error <= 0.065
    assert result.paper_scores.coverage < 0.7


def test_six_panels_are_enough():
    panels, rng = specimens(datasets.measured("virkler.csv")), np.random.default_rng(0)
    forecasts = []
    for _ in range(6):
        order = rng.permutation(len(panels))
        model = calibrate(VIRKLER, [panels[k] for k in order[:6]]).model
        for k in order[6:]:
            forecasts += forecast_life(model, panels[k], panels[k].cycles_to_reach(49.8), k)
    assert score(forecasts, 0.95).coverage >= 0.85


@pytest.mark.parametrize(
    ("path", "law", "initial_mm", "critical_mm"),
    [
        (datasets.PLATES, PLATE, 5.3, 31),
        (datasets.PLATES, UNKNOWN, 5.3, 31),
        (datasets.COMPACT_TENSION, UNKNOWN, 11, 24),
    ],
)
def test_bounds_hold_on_the_published_sets(path, law, initial_mm, critical_mm):
    model = replace(DEFAULT, law=law, initial_mm=initial_mm, critical_mm=critical_mm)
    fleet = specimens(path)
    result = backtest(model, fleet)
    assert result.folds == result.scores.specimens == len(fleet)
    assert result.scores.coverage >= 0.90


def test_a_large_fleet_gives_back_its_own_scatter():
    rng = np.random.default_rng(1)
    fleet = simulated(500, 60, rng, sd_mm=0.05)
    model = calibrate(replace(DEFAULT, measurement_sd_mm=0.05), fleet).model
    assert model.scatter.fleet_weight > 100  # its cracks are all equally rough
    assert model.law.m.mean == approx(2.9687, abs=0.1)
    assert model.scatter.sd**2 * model.scatter.length == approx(0.16**2 * 0.05, rel=0.3)
    assert coverage(replace(model, measurement_sd_mm=0.1), rng, 2000) == approx(0.95, abs=0.02)


def test_a_rough_crack_gets_wider_bounds_than_a_quiet_one():
    rng = np.random.default_rng(6)
    kinds = [PanelFleet(fields=((0.16 * k, 0.05), (0.05 * k, 0.6))) for k in (0.6, 1.8)]

    def read(kind, until):
        crack = kind.grow(rng)
        cycles = np.linspace(0, min(until, crack.life), 80)
        return cycles, crack.read(cycles, 0.1, rng)

    model = calibrate(DEFAULT, [Specimen(*read(kind, np.inf)) for kind in kinds * 20]).model
    quiet, rough = (
        model.assess(CrackHistory().with_readings(*read(kind, 160_000)) for _ in range(100))
        for kind in kinds
    )
    widths = [np.median([r.rul_upper / r.rul_lower - 1 for r in each]) for each in (quiet, rough)]
    assert widths[1] > 1.2 * widths[0]
    assert (
        verify(model, CrackHistory().with_readings(*read(kinds[0], 160_000)), rng).verdict
        == "agrees"
    )


def test_few_specimens_give_wider_bounds_that_hold():
    rng = np.random.default_rng(2)
    small = [calibrate(DEFAULT, simulated(5, 15, rng)).model for _ in range(10)]
    large = calibrate(DEFAULT, simulated(100, 15, rng)).model
    assert np.mean([width(model) for model in small]) > 1.15 * width(large)
    assert np.mean([coverage(model, rng, 100) for model in small]) >= 0.93


@pytest.mark.parametrize(("readings", "until"), [(3, np.inf), (20, 230_000), (20, 120_000)])
def test_coarse_and_unfailed_records_without_a_geometry(readings, until):
    rng = np.random.default_rng(3)
    result = calibrate(replace(DEFAULT, law=UNKNOWN), simulated(40, readings, rng, until))
    assert result.specimens == 40
    assert any("extrapolated" in note for note in result.notes) == (until == 120_000)
    assert coverage(result.model, rng) >= 0.90


@pytest.mark.parametrize("readings", [2, 3])
def test_a_large_fleet_read_at_a_few_set_times_keeps_its_scatter(readings):
    rng = np.random.default_rng(5)
    fleet = simulated(300, readings, rng, until=200_000)
    assert coverage(calibrate(replace(DEFAULT, law=UNKNOWN), fleet).model, rng) >= 0.92


def test_understated_noise_is_corrected():
    fleet = simulated(20, 60, np.random.default_rng(4), sd_mm=0.3)
    model = calibrate(replace(DEFAULT, measurement_sd_mm=0.02), fleet).model
    assert model.measurement_sd_mm == approx(0.3, rel=0.2)


def test_too_few_specimens_are_refused():
    with pytest.raises(InputError, match="at least 3 specimens"):
        calibrate(DEFAULT, simulated(2, 10, np.random.default_rng(0)))
    with pytest.raises(InputError, match="two readings after cycle 0"):
        calibrate(DEFAULT, simulated(20, 1, np.random.default_rng(0)))


def test_distant_readings_are_not_joined_by_a_straight_line():
    size = np.array([5.0, 7.0, 10.0, 15.0, 33.0])
    specimen = Specimen(1e5 * (5**-1.2 - size**-1.2), size)
    assert specimen.cycles_to_reach(25) == approx(1e5 * (5**-1.2 - 25**-1.2))
    assert specimen.cycles_to_reach(40) is None


def test_scores_worked_by_hand():
    scores = score(
        [
            Forecast(0, 20, 100, 60, 96, 100, "ok"),
            Forecast(0, 50, 100, 52, 54, 62, "ok"),
            Forecast(0, 80, 100, 15, 21, 25, "suspect"),
        ],
        0.95,
    )
    assert (scores.coverage, scores.below_lower, scores.flagged) == approx((2 / 3, 1 / 3, 1 / 3))
    assert (scores.median_width, scores.median_error) == approx((0.5, 0.08))
    assert scores.interval_score == approx((0.5 + (10 + 40 * 2) / 50 + 0.5) / 3)
    assert (scores.alpha_lambda, scores.prognostic_horizon) == (1, 0.5)
