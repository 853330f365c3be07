import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import solve_ivp

from prognostics import (
    ConvergenceError,
    Gumbel,
    InputError,
    Joint,
    Lognormal,
    Normal,
    Uniform,
    form,
    inverse_form,
    laplace,
)
from tests.maths import paper

LINEAR = Joint([Normal(2, 0.5), Normal(5, 1.5)], [[1, -0.5], [-0.5, 1]])
STANDARD = Joint([Normal(0, 1), Normal(0, 1)])
MARGINALS = [
    (Normal(3, 2), stats.norm(3, 2)),
    (Lognormal(np.exp(0.125), np.sqrt(np.expm1(0.25) * np.exp(0.25))), stats.lognorm(0.5)),
    (Uniform(1, 4), stats.uniform(1, 3)),
    (Gumbel(1 + 2 * np.euler_gamma, 2 * np.pi / np.sqrt(6)), stats.gumbel_r(1, 2)),
]


@pytest.mark.parametrize(
    ("updated", "pof", "interval"),
    [(False, 0.065285, (4.4072, 9.5928)), (True, 0.0080785, (6.9583, 8.7917))],
)
def test_linear_example_matches_its_closed_form(updated, pof, interval):
    update = laplace(np.sum, LINEAR, 8.0, 0.5)
    variables = update.posterior if updated else LINEAR
    failure = form(lambda x: 9 - x.sum(), variables)
    bounds = [inverse_form(np.sum, variables, p) for p in (0.025, 0.975)]
    assert failure.pof == approx(pof, rel=1e-4)
    assert [bound.value for bound in bounds] == approx(interval, abs=1e-4)
    assert sum(result.evaluations for result in (update, failure, *bounds)) < 200


def test_laplace_is_exact_for_a_linear_model():
    update = laplace(np.sum, LINEAR, 8.0, 0.5)
    prior = np.array([[0.25, -0.375], [-0.375, 2.25]])
    gain = prior.sum(axis=1) / 2.0
    assert update.log_evidence == approx(stats.norm(7, np.sqrt(2.0)).logpdf(8))
    assert update.posterior.mode == approx(np.array([2, 5]) + gain)
    assert update.posterior.covariance == approx(prior - 2.0 * np.outer(gain, gain))


def crack_after(cycles, x):
    def rate(_, a):
        return np.exp(x[0]) * (48.28 * np.sqrt(np.pi * a / np.cos(np.pi * a / 154.2))) ** x[1]

    return solve_ivp(rate, (0, cycles[-1]), [9.0], "DOP853", cycles, rtol=1e-12, atol=1e-12).y[0]


@pytest.mark.parametrize("count", range(4))
def test_crack_table_by_the_general_methods(count):
    variables = Joint([paper.LAW.ln_c, paper.LAW.m], [[1, -0.999], [-0.999, 1]])
    results = []
    if count:
        cycles, sizes = paper.CYCLES[:count], paper.SIZES[:count]
        results.append(laplace(lambda x: crack_after(cycles, x), variables, sizes, 0.304))
        variables = results[0].posterior

    def final(x):
        return crack_after([220_000], x)[0]

    failure = form(lambda x: 1 / final(x) - 1 / 40, variables)
    bounds = [inverse_form(final, variables, p) for p in (0.025, 0.975)]
    assert failure.pof == approx(paper.FORM_POF[count], rel=0.01)
    assert [bound.value for bound in bounds] == approx(paper.FORM_SIZE[count], abs=0.01)
    assert sum(result.evaluations for result in (*results, failure, *bounds)) < 200


@pytest.mark.parametrize(("ours", "scipys"), MARGINALS)
@pytest.mark.parametrize("probability", [1e-4, 0.3, 0.5, 0.999])
def test_one_variable_is_exact(ours, scipys, probability):
    limit = scipys.ppf(probability)
    assert form(lambda x: x[0] - limit, Joint([ours])).pof == approx(probability, rel=1e-3)
    assert inverse_form(lambda x: x[0], Joint([ours]), probability).value == approx(limit)


def test_pearson_correlations_are_kept():
    wanted = np.array(
        [[1, 0.6, -0.3, 0.2], [0.6, 1, 0, 0.4], [-0.3, 0, 1, 0.5], [0.2, 0.4, 0.5, 1]]
    )
    joint = Joint([ours for ours, _ in MARGINALS], wanted)
    sample = joint.from_standard(np.random.default_rng(0).standard_normal((400_000, 4)))
    assert np.corrcoef(sample.T) == approx(wanted, abs=0.006)


@given(st.floats(-8, 8), st.floats(0.1, 3), st.floats(-0.9, 0.9))
def test_signed_beta_design_point_and_importance(beta, sd, rho):
    joint = Joint([Normal(0, 1), Normal(0, sd)], [[1, rho], [rho, 1]])
    spread = np.sqrt(1 + sd**2 + 2 * rho * sd)
    result = form(lambda x: beta * spread - x.sum(), joint)
    assert result.beta == approx(beta, abs=1e-4)
    assert result.design_point.sum() == approx(beta * spread, abs=1e-3)
    assert result.importance == approx(np.array([1, sd**2]) / (1 + sd**2), abs=1e-4)


def test_curved_limit_states():
    exponential = form(
        lambda x: np.exp(0.4 * (x[0] + 2) + 6.2) - np.exp(0.3 * x[1] + 5) - 200, STANDARD
    )
    assert exponential.beta == approx(2.7099, abs=2e-4)  # Wei, Bai, Wang and Bai, example 1
    cubic = Joint([Normal(10, 5), Normal(9.9, 5)])  # plain HL-RF cycles for ever on this one
    assert form(lambda x: (x**3).sum() - 18, cubic).beta == approx(2.2260, abs=1e-3)


def test_a_pof_of_1e_12():
    limit = stats.gumbel_r(1, 2).isf(1e-12)
    assert form(lambda x: limit - x[0], Joint([MARGINALS[3][0]])).pof == approx(1e-12, rel=1e-3)


@pytest.mark.parametrize(
    "limit_state", [lambda x: 1.0, lambda x: np.nan, lambda x: 1 + (x[0] - 0.3) ** 2]
)
def test_an_unconverged_search_gives_no_number(limit_state):
    result = form(limit_state, STANDARD)
    assert result.status == "unconverged"
    assert result.evaluations > 0
    for name in ("pof", "beta", "design_point", "importance"):
        with pytest.raises(ConvergenceError, match=result.message[:12]):
            getattr(result, name)


def test_the_other_searches_give_no_number_either():
    with pytest.raises(ConvergenceError):
        _ = inverse_form(lambda x: np.nan, STANDARD, 0.1).value
    with pytest.raises(ConvergenceError):
        _ = laplace(lambda x: np.exp(x[0]), STANDARD, 50.0, 0.1, max_iterations=1).posterior


def test_impossible_correlations_are_refused():
    with pytest.raises(InputError, match=r"-1\.0001; it must lie between -1 and 1"):
        Joint([Normal(0, 1)] * 2, [[1, -1.0001], [-1.0001, 1]])
    with pytest.raises(InputError, match="not positive definite"):
        Joint([Normal(0, 1)] * 3, [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    with pytest.raises(InputError, match="cannot have a correlation"):
        Joint([Lognormal(1, 2)] * 2, [[1, -0.9], [-0.9, 1]])
