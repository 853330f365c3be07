"""Learned baselines, on the Z24 bridge and on simulated ones."""

import csv
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from prognostics import InputError
from prognostics.frequency import FrequencyHistory, FrequencyModel, learn_baseline
from prognostics.frequency.pooling import _between_pools
from simulators.bridges import Bridge
from tests import datasets

YEAR = np.arange(0, 365, 1 / 6)


def trained(rng, days=YEAR, bridge=Bridge()):  # noqa: B008
    celsius, hz = bridge.read(days, 0 * days, rng)
    baseline = learn_baseline(days, hz, temperature_c=celsius)
    return FrequencyModel(baseline=baseline, stiffness_loss_limit=0.05, horizon_days=1)


MODEL = trained(np.random.default_rng(0))


def assess(days, celsius, hz, model=MODEL):
    return model.assess([FrequencyHistory().with_readings(days, hz, temperature_c=celsius)])[0]


def stream(days, loss=0.0, seed=1):
    return (days, *Bridge().read(days, loss + 0 * days, np.random.default_rng(seed)))


@pytest.mark.parametrize("first", [3000, 0], ids=["after training", "frost and all"])
def test_z24_is_quiet_until_it_is_damaged(first):
    with datasets.measured("z24.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    days = np.array([datetime.fromisoformat(row[1]).timestamp() for row in rows]) / 86400
    values = np.array([row[2:] for row in rows], float)
    hz, celsius = values[:, :4], values[:, 4]
    baseline = learn_baseline(days[:3000], hz[:3000], temperature_c=celsius[:3000])
    model = FrequencyModel(baseline=baseline, stiffness_loss_limit=0.03, horizon_days=1)
    history, pofs = FrequencyHistory(), np.zeros(3462 + 150)
    for k in range(first, pofs.size):
        history = history.with_readings(days[k : k + 1], hz[k : k + 1], temperature_c=celsius[k])
        pofs[k] = model.assess([history])[0].pof
    assert pofs[:3462].max() < 0.5
    assert (pofs[-100:] > 0.5).all()


@pytest.mark.parametrize(
    "shape",
    [lambda x: x, lambda x: np.outer(x, [0.3, 2, 0.7]), lambda x: np.expm1(2 * x) / np.expm1(2)],
    ids=["steady", "uneven", "accelerating"],
)
def test_bounds_hold_on_drifting_fleets(shape):
    rng, hits, late = np.random.default_rng(2), [], []
    for number in range(150):
        if number % 10 == 0:
            model = trained(rng)
        onset, life = rng.uniform(0, 200) * (number % 2), rng.uniform(100, 500)
        days = np.arange(0, onset + life, 1 / 6)
        celsius, hz = Bridge().read(days, 0.05 * shape(np.maximum(days - onset, 0) / life), rng)
        for share in (0.2, 0.4, 0.6, 0.8):
            k = np.searchsorted(days, onset + share * life)
            result = assess(days[:k], celsius[:k], hz[:k], model)
            if result.rul_lower is not None:
                true = onset + life - days[k - 1]
                hits.append(result.rul_lower <= true <= (result.rul_upper or np.inf))
        late.append(result.rul_median)
    assert 0.90 <= np.mean(hits) <= 0.99
    assert None not in late


def test_a_healthy_bridge_has_no_remaining_life_to_give():
    results = [assess(*stream(YEAR[: 100 + 50 * k], seed=k)) for k in range(40)]
    assert {(each.status, each.rul_lower, each.rul_median) for each in results} == {
        ("ok", None, None)
    }
    assert max(each.pof for each in results) < 0.01


def test_the_baseline_finds_the_frost_and_the_noise():
    baseline = MODEL.baseline
    frost, thaw, warm = baseline._at(np.array([-4.0, 0, 20]))[:, 0] / 3.9 - 1
    assert (frost, thaw, warm) == approx((0.0432, 0.008, -0.008), abs=0.001)
    assert baseline.residuals[0].sd == approx([0.004] * 3, rel=0.1)
    # One year holds few independent stretches, so the slow part is checked on the mean of twenty.
    years = [trained(np.random.default_rng(seed)).baseline.residuals[1:-1] for seed in range(20)]
    after_a_day = sum(p._covariance * np.exp(-1 / p.days) for parts in years for p in parts) / 20
    assert after_a_day == approx(0.002**2 * np.exp(-0.5) * (1 + np.eye(3)) / 2, rel=0.2)


def test_ten_quiet_years_do_not_mask_a_sudden_drop():
    days = np.arange(0, 3650, 1 / 24)
    for readings, status in [(1, "suspect"), (3, "failed")]:
        result = assess(*stream(days, 0.08 * (days > days[-1 - readings])))
        assert result.status == status
    assert result.stiffness_loss == approx(0.08, abs=0.01)


def test_a_drop_on_top_of_a_trend():
    result = assess(*stream(YEAR, 0.02 * YEAR / 365 + 0.02 * (YEAR > 360)))
    assert result.stiffness_loss == approx(0.04, abs=0.003)
    assert result.rul_lower < 182 < (result.rul_upper or np.inf)


def test_hourly_readings_are_not_independent():
    days = np.arange(0, 2, 1 / 96)
    result = assess(*stream(days, 0.03))
    assert result.stiffness_loss_sd > 5 * 0.0045 / np.sqrt(3 * days.size)


def test_temperatures_outside_the_training_range_widen_the_uncertainty():
    summer = trained(np.random.default_rng(3), np.arange(140, 230, 1 / 6))
    days, healthy = np.arange(5.0), np.array(Bridge().healthy_hz)
    sds = [
        assess(
            days,
            0 * days + c,
            np.tile(healthy * (1 - 0.0008 * (c - 10)) * 0.9**0.5, (5, 1)),
            summer,
        ).stiffness_loss_sd
        for c in (20, 5)
    ]
    assert sds[1] > 3 * sds[0]
    for end in (330, 380, 440, 540):  # into a first frost, and out again
        assert assess(*stream(np.arange(230, end, 1 / 6)), summer).pof < 0.1


def test_a_first_frost_is_no_excuse_for_a_drop():
    summer = trained(np.random.default_rng(3), np.arange(140, 230, 1 / 6))
    days = np.arange(40.0)
    celsius = np.where(days < 30, 20.0, -5)
    hz = np.outer(np.where(days < 30, 0.992, 0.85), Bridge().healthy_hz)
    assert assess(days, celsius, hz, summer).status == "failed"
    result = assess(days, celsius + 90 * (days >= 30), hz, summer)
    assert result.status != "ok"
    assert "85.0 °C is outside" in result.reason


def test_what_the_model_cannot_see_is_reported():
    days, celsius, hz = stream(YEAR[:300])
    hz[-20:], celsius[-20:] = [np.nan, *hz[-21, 1:]], np.nan
    history = FrequencyHistory().with_readings(days, hz, temperature_c=celsius).with_day(100)
    assert MODEL.assess([history])[0].reason.split("; ") == [
        "the latest frequencies are 50 days old",
        "the latest readings have no temperature_c",
        "mode 1 is missing",
        "the last 20 readings are identical",
    ]


@pytest.mark.parametrize("fault", ["missing modes", "no temperature", "misidentified", "gap"])
@pytest.mark.parametrize("final", [0.0, 0.03])
def test_ordinary_faults_of_the_input(fault, final):
    days, celsius, hz = stream(YEAR, final * YEAR / 365)
    rng = np.random.default_rng(4)
    if fault == "missing modes":
        hz[rng.random(hz.shape) < 0.3] = hz[-300:, 1] = np.nan
    elif fault == "no temperature":
        celsius[rng.random(days.size) < 0.2] = celsius[-120:] = np.nan
    elif fault == "misidentified":
        wrong = np.append(rng.integers(days.size, size=100), np.arange(-20, 0))
        hz[wrong, 1] = hz[wrong, 0]
    else:
        days, celsius, hz = (
            np.delete(each, slice(-400, -6), axis=0) for each in (days, celsius, hz)
        )
    result = assess(days, celsius, hz)
    assert result.stiffness_loss == approx(final, abs=0.004)
    assert result.pof < 0.01
    assert result.status == ("suspect" if fault == "misidentified" else "ok")
    assert (result.rul_lower < 243 < result.rul_upper) if final else result.rul_median is None


def test_several_assets_share_a_baseline():
    rng, parts = np.random.default_rng(5), []
    for scale in 1 + 0.03 * rng.standard_normal(5):
        celsius, hz = Bridge().read(YEAR, 0 * YEAR, rng)
        parts.append((YEAR, celsius, hz * scale, [str(scale)] * YEAR.size))
    days, celsius, hz, assets = map(np.concatenate, zip(*parts, strict=True))
    baseline = learn_baseline(days, hz, temperature_c=celsius, assets=list(assets))
    model = FrequencyModel(baseline=baseline, stiffness_loss_limit=0.05, horizon_days=1)
    for final in (0.0, 0.03):
        days, celsius, hz = stream(YEAR, final * YEAR / 365)
        assert assess(days, celsius, 0.96 * hz, model).stiffness_loss == approx(final, abs=0.004)
    assert "from the start" in assess(days, celsius, 0.8 * hz, model).reason


def test_a_baseline_without_temperatures():
    _, _, hz = stream(YEAR)
    model = FrequencyModel(
        baseline=learn_baseline(YEAR, hz), stiffness_loss_limit=0.05, horizon_days=1
    )
    assert assess(*stream(YEAR[:1300], seed=7), model).pof < 0.1
    assert assess(*stream(YEAR[:1300], 0.15 * (YEAR[:1300] > 200)), model).status == "failed"


def test_too_few_readings_are_refused():
    with pytest.raises(InputError, match="mode 1 has 20 usable readings"):
        trained(np.random.default_rng(0), YEAR[:20])


def test_time_alone_moves_the_forecast():
    days, celsius, hz = stream(YEAR, 0.03 * YEAR / 365)
    history = FrequencyHistory().with_readings(days, hz, temperature_c=celsius)
    now, later = MODEL.assess([history, history.with_day(days[-1] + 50)])
    assert later.rul_upper == approx(now.rul_upper - 50, rel=0.03)


@given(st.integers(0, 2**32))
def test_order_and_repeats_change_nothing(seed):
    days, celsius, hz = stream(YEAR[:900], 0.03 * YEAR[:900] / 150)
    spectra = [row[: 1 + k % 3] for k, row in enumerate(hz.tolist())]
    rng, history = np.random.default_rng(seed), FrequencyHistory()
    order = rng.permutation(np.append(np.arange(900), rng.integers(900, size=200)))
    for part in np.split(order, [1, 2, 500]):
        history = history.with_readings(
            days[part], [spectra[k] for k in part], temperature_c=celsius[part]
        )
    assert MODEL.assess([history]) == [assess(days, celsius, spectra)]


@given(
    st.lists(
        st.tuples(
            st.floats(0, 1000),
            st.none() | st.floats(-60, 90),
            st.lists(st.none() | st.floats(0.01, 30), max_size=4),
        ),
        max_size=12,
    )
)
def test_any_readings_give_a_probability_or_no_number(readings):
    result = assess(*([each[k] for each in readings] for k in range(3)))
    assert 0 <= result.pof <= 1 if result.pof is not None else result.status != "ok"
    lives = [
        life for life in (result.rul_lower, result.rul_median, result.rul_upper) if life is not None
    ]
    assert lives == sorted(lives)


@pytest.mark.parametrize("days", [0.0, 0.7, np.inf])
def test_pooled_covariance_equals_the_full_matrix(days):
    rng = np.random.default_rng(6)
    when, weight, member = np.sort(rng.random(30) * 5), rng.random(30), np.arange(30) // 7
    full = np.exp(-np.abs(when[:, None] - when) / days) if days else np.eye(30)
    sums = weight * (member == np.arange(5)[:, None])
    assert _between_pools(when, weight, member, 5, days) == approx(sums @ full @ sums.T)
