from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from prognostics import InputError, Lognormal, Normal
from prognostics.compiling import NO, YES
from prognostics.crack import CrackHistory, DetectionCurve, PowerLaw, Scatter, verify
from prognostics.crack.kernel import evaluation, hessians
from prognostics.crack.kernel.problem import LIFE, Question, pose
from prognostics.crack.local import local
from simulators.cracks import PanelFleet
from tests.maths import paper
from tests.maths.paper import DEFAULT, LAW, PAPER, assess


@pytest.mark.parametrize("count", range(4))
def test_plain_form_reproduces_the_table(count):
    model, history = replace(PAPER, tail="form"), paper.history(count)
    [result], size = model.assess([history]), model.size_bounds(history, 220_000)
    assert result.pof == approx(paper.FORM_POF[count], rel=0.01)
    assert (size.lower_mm, size.upper_mm) == approx(paper.FORM_SIZE[count], abs=0.01)
    assert result.evaluations + size.evaluations < 200


@pytest.mark.parametrize("count", range(4))
def test_second_order_matches_the_exact_posterior(count):
    history = paper.history(count)
    [result] = PAPER.assess([history])
    lives = history.cycles + np.array([result.rul_lower, result.rul_median, result.rul_upper])
    assert result.pof == approx(paper.EXACT_POF[count], rel=0.06)
    assert lives == approx(paper.EXACT_LIFE[count], rel=3e-4)


@pytest.mark.parametrize("beta", [-3.0, 0.0, 0.01, 2.0, stats.norm.isf(1e-12)])
def test_an_uncertain_c_alone_gives_a_lognormal_life(beta):
    def per_mm(a):
        return np.exp(26.7084) * (48.28 * np.sqrt(np.pi * a / np.cos(np.pi * a / 154.2))) ** -2.9687

    median = quad(per_mm, 9, 40)[0]
    law = replace(LAW, ln_c=Normal(-26.7084, 0.1), m=Normal(2.9687, 0))
    model = replace(PAPER, law=law, service_life_cycles=median * np.exp(-0.1 * beta))
    [result] = model.assess([CrackHistory()])
    assert result.beta == approx(beta, abs=1e-3)
    assert result.pof == approx(stats.norm.sf(beta), rel=0.01)
    assert result.rul_lower == approx(median * np.exp(-0.196), rel=1e-4)


def test_units_of_metres_give_the_same_crack():
    law = replace(LAW, ln_c=Normal(-26.7084, 0.1), m=Normal(3, 0))
    metres = replace(law, units="m", ln_c=Normal(-26.7084 + 0.5 * np.log(1000), 0.1))
    first, second = (replace(PAPER, law=x).assess([paper.history(3)])[0] for x in (law, metres))
    assert first.rul_median == approx(second.rul_median)


def test_an_uncertain_initial_size_matches_direct_sampling():
    law = PowerLaw(ln_rate=Normal(-9, 0.2), exponent=Normal(2, 0), reference_mm=5)
    initial = Lognormal(1.0, 0.5)
    model = replace(PAPER, law=law, initial_mm=initial, service_life_cycles=60_000)
    z = np.random.default_rng(0).standard_normal((2, 2_000_000))
    lives = 25 * np.exp(9 + 0.2 * z[0]) * (1 / initial.from_standard(z[1]) - 1 / 40)
    [result] = model.assess([CrackHistory()])
    assert result.pof == approx(np.mean(lives < 60_000), rel=0.05)
    assert (result.rul_lower, result.rul_upper) == approx(np.quantile(lives, [0.025, 0.975]), 0.01)


def test_size_bounds_and_pof_are_two_views_of_one_distribution():
    history = paper.history(3)
    [result] = DEFAULT.assess([history])
    before, after = (
        DEFAULT.size_bounds(history, history.cycles + share * result.rul_lower)
        for share in (0.995, 1.005)
    )
    assert before.upper_mm < 40 < after.upper_mm
    start = DEFAULT.size_bounds(history, 0)
    assert (start.lower_mm, start.upper_mm) == approx((9, 9))
    assert DEFAULT.size_bounds(history, 1e7).median_mm is None


@pytest.mark.parametrize("model", [PAPER, DEFAULT])
def test_edges(model):
    past = assess(model, [30_000, 100_000], [10, 45])
    assert (past.status, past.pof, past.rul_upper, past.crack_mm) == ("failed", 1, 0, 45)
    late, overdue = model.assess([CrackHistory().with_usage(n) for n in (250_000, 800_000)])
    assert (late.status, "outlasted" in late.reason) == ("suspect", True)
    assert (overdue.status, overdue.rul_median) == ("failed", 0)
    assert overdue.beta < 0
    assert assess(model, 1000, 8.9).status == "ok"
    small = assess(model, 1000, 2.0)
    assert small.status == "suspect"
    assert small.rul_lower > 0


def test_a_service_life_that_has_passed_is_said_so():
    assert "service life has passed" in assess(PAPER, 225_000, 30).reason


def test_many_assets_in_one_call_do_not_mix():
    histories = [paper.history(count) for count in range(4)]
    assert DEFAULT.assess(histories) == [DEFAULT.assess([each])[0] for each in histories]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"critical_mm": 8}, "must exceed initial_mm"),
        ({"critical_mm": 80}, "half-length"),
        ({"horizon_cycles": 5}, "either service_life_cycles or horizon_cycles"),
        ({"measurement_sd_mm": 0}, "positive"),
    ],
)
def test_bad_models_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(PAPER, **change)


@pytest.mark.parametrize("asks_cycles", [True, False])
def test_derivatives_match_finite_differences(asks_cycles):
    model = replace(
        DEFAULT,
        initial_mm=Lognormal(9, 1),
        initiation_cycles=Lognormal(9e3, 3e3),
        detection={"eye": DetectionCurve(a50_mm=11, a90_mm=14)},
    )
    ends = np.vstack([model._ends[:2], [np.log(38), 0.05]])
    points = model._gather(paper.history(3).with_inspections([2e4, 9e4], [False, True])).points
    points = points._replace(jumps=np.array([[7e4, 11.5]]), segment=1 * (points.cycles > 7e4))
    problem = pose(model._growth._replace(ends=ends), points, YES)
    question, pull = LIFE if asks_cycles else Question(False, 1.5e5), 0.01
    u = 0.3 * np.random.default_rng(1).normal(size=problem.transform.shape[1])

    def stacked(at):
        found = local(problem, at, question)
        values = np.append(found.residuals, found.response)
        return values, np.vstack([found.slopes, found.response_gradient])

    values, slopes = stacked(u)
    moved = [(stacked(u + step), stacked(u - step)) for step in 1e-6 * np.eye(u.size)]
    differences = np.array([(a[0] - b[0]) / 2e-6 for a, b in moved]).T
    assert slopes == approx(differences, rel=1e-4, abs=1e-3)

    exact_hessian = hessians.exact_hessian
    fill = numba.njit(lambda *arguments: exact_hessian(*arguments))
    point = evaluation.new_point(problem)
    point.u[:] = u
    evaluation.evaluate(problem, point, NO)
    evaluation.respond(problem, point, question)
    fill(problem, point, question, pull)
    force = np.append(values[:-1], -pull)
    bends = np.array([force @ (a[1] - b[1]) / 2e-6 for a, b in moved])
    exact = slopes[:-1].T @ slopes[:-1] + bends
    assert np.triu(point.factor) == approx(np.triu(exact), rel=1e-3, abs=1e-3)


@given(st.integers(0, 2**32))
def test_the_quick_way_gives_what_the_full_way_does(seed):
    rng = np.random.default_rng(seed)
    crack = PanelFleet().grow(rng)
    cycles = np.sort(rng.uniform(0, rng.uniform(0, crack.life), rng.choice([0, 1, 5, 80, 230])))
    sizes = crack.read(cycles, 0.1, rng) + 9 * (np.arange(cycles.size) == 20)
    history = CrackHistory().with_readings(cycles, sizes)
    for model in (PAPER, DEFAULT):
        [quick], full = model.assess([history]), model._assess(history, 1.0)
        assert (quick, quick.pof_within(500)) == (full, full.pof_within(500))


@pytest.mark.parametrize(("readings", "sd_mm"), [(5, 0.3), (60, 0.1)])
def test_intervals_and_pof_are_calibrated_on_a_simulated_fleet(readings, sd_mm):
    rng, fleet = np.random.default_rng(readings), PanelFleet()
    scatter = Scatter(sd=0.16, length=0.05, drift_sd=0.05, drift_length=0.6)
    model = replace(DEFAULT, scatter=scatter, measurement_sd_mm=sd_mm)
    levels, count = np.array([0.5, 0.8, 0.95, 0.99]), 3000
    models = [replace(model, confidence=level) for level in levels]
    inside, pofs, failures = np.zeros(4), [], []
    for _ in range(count):
        crack, now = fleet.grow(rng), rng.uniform(25_000, 185_000)
        cycles = np.linspace(0, now, readings + 1)[1:]
        history = CrackHistory().with_readings(cycles, crack.read(cycles, sd_mm, rng))
        results = [each.assess([history])[0] for each in models]
        inside += [r.rul_lower <= max(crack.life - now, 0) <= r.rul_upper for r in results]
        pofs.append(results[0].pof)
        failures.append(crack.life < now + model.horizon_cycles)
    assert (abs(inside / count - levels) < 3 * np.sqrt(levels * (1 - levels) / count)).all()
    pofs, failures = np.array(pofs), np.array(failures)
    for low, high in [(0, 0.02), (0.02, 0.2), (0.2, 0.8), (0.8, 1)]:
        band = (pofs > low) & (pofs <= high)
        spread = np.sqrt((pofs * (1 - pofs))[band].sum())
        assert abs(failures[band].sum() - pofs[band].sum()) <= 3 * spread


def test_sampling_confirms_second_order_and_exposes_plain_form():
    rng = np.random.default_rng(0)
    checked = verify(PAPER, paper.history(3), rng)
    assert checked.verdict == "agrees"
    assert checked.pof == approx(paper.EXACT_POF[3], rel=0.08)
    assert verify(DEFAULT, paper.history(3), rng).verdict == "agrees"
    plain = verify(replace(PAPER, tail="form"), paper.history(3), rng)
    assert plain.verdict == "disagrees"
    assert "pof" in plain.reason


@given(
    st.lists(st.tuples(st.floats(0, 1e6), st.floats(0, 100)), max_size=12),
    st.sampled_from([PAPER, DEFAULT]),
)
def test_any_readings_give_ordered_bounds_or_no_number(readings, model):
    result = assess(model, *np.reshape(readings, (-1, 2)).T)
    if result.status == "unconverged":
        assert (result.pof, result.rul_median) == (None, None)
    else:
        assert 0 <= result.rul_lower <= result.rul_median <= result.rul_upper < np.inf
        assert 0 <= result.pof <= 1
