from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from prognostics import InputError, Joint, Normal, form, laplace
from prognostics.frequency import (
    Baseline,
    Beam,
    FrequencyHistory,
    FrequencyModel,
    FrequencyTable,
    Segment,
)

ROOT = Segment(from_m=0, to_m=0.1, alpha=Normal(1, 0.02), scales="section")
BEAM = Beam(
    support="cantilever",
    length_m=1,
    width_m=0.1,
    thickness_m=0.01,
    modulus_gpa=69.6,
    density_kg_m3=2730,
    segments=[ROOT],
)
MEASURED = np.array([8.03, 50.5, 142, 280])
HZ_A_ROOT_SQUARED = np.sqrt(69.6e9 * 0.01**2 / 12 / 2730) / (2 * np.pi)


def model_of(structure, **limit):
    baseline = Baseline.stated(structure.intact_hz, frequency_sd=0.01)
    limit = limit or {"min_frequency_hz": 8}
    return FrequencyModel(baseline=baseline, structure=structure, horizon_days=1, **limit)


def as_table():
    damage = np.linspace(0, 0.3, 13)
    rows = [BEAM.frequencies_hz([1 - each]).tolist() for each in damage]
    return FrequencyTable(damage=damage.tolist(), frequencies_hz=rows, initial=Normal(0, 0.02))


def test_the_papers_beam():
    assert BEAM.intact_hz == approx([8.1565, 51.118, 143.16, 280.74], rel=1e-4)
    critical = brentq(lambda alpha: BEAM.frequencies_hz([alpha])[0] - 8, 0.5, 1)
    assert critical == approx(0.94761, rel=1e-4)


@pytest.mark.parametrize("structure", [BEAM, as_table()], ids=["beam", "table"])
def test_the_papers_prior_and_posterior(structure):
    measured = FrequencyHistory().with_readings([0], [MEASURED])
    prior, posterior = model_of(structure).assess([FrequencyHistory(), measured])
    alpha = posterior.parameters[0] if structure is BEAM else 1 - posterior.parameters[0]
    assert prior.pof == approx(0.004405, rel=0.01)
    assert (alpha, posterior.parameter_sds[0]) == approx((0.9785, 0.0144), rel=0.01)
    assert posterior.pof == approx(0.0160, rel=0.1)
    assert (posterior.status, posterior.rul_median) == ("ok", None)


def test_two_segments_match_the_general_methods():
    middle = Segment(from_m=0.45, to_m=0.62, alpha=Normal(1, 0.05))
    beam = replace(BEAM, segments=[ROOT, middle])
    update = laplace(
        beam.frequencies_hz, Joint([ROOT.alpha, middle.alpha]), MEASURED, MEASURED / 100
    )
    expected = form(lambda x: beam.frequencies_hz(x)[0] - 8, update.posterior)
    [result] = model_of(beam).assess([FrequencyHistory().with_readings([0], [MEASURED])])
    assert result.parameters == approx(update.posterior.mode, abs=1e-3)
    assert result.pof == approx(expected.pof, rel=0.05)


@pytest.mark.parametrize(
    ("support", "roots"),
    [
        ("cantilever", [1.875104, 4.694091, 7.854757]),
        ("simply_supported", [np.pi, 2 * np.pi, 3 * np.pi]),
        ("clamped", [4.730041, 7.853205, 10.995608]),
    ],
)
def test_each_support_converges_to_its_closed_form_at_fourth_order(support, roots):
    exact = HZ_A_ROOT_SQUARED * np.array(roots) ** 2
    coarse, fine = (
        replace(BEAM, support=support, segments=[], modes=3, elements=count).intact_hz / exact - 1
        for count in (10, 20)
    )
    assert np.abs(fine).max() < 1e-4
    assert coarse[2] / fine[2] == approx(16, rel=0.05)


@pytest.mark.parametrize("depth", [0.2, 0.4, 0.6])
def test_a_cracked_beam_matches_the_exact_equation_with_a_published_compliance(depth):
    """Chondros, Dimarogonas and Yao's polynomial, at the middle of a simply supported beam."""
    terms = [0.6272, -1.04533, 4.5948, -9.9736, 20.2948, -33.0351, 47.1063, -40.7556, 19.6]
    kink = 6 * np.pi * (1 - 0.3**2) * 0.01 * depth**2 * np.polyval(terms[::-1], depth)
    root = brentq(lambda k: kink * k * (np.tan(k / 2) - np.tanh(k / 2)) - 4, 1, np.pi - 1e-9)
    table = replace(BEAM, support="simply_supported", elements=20).cracked(0.5)
    first, second = (
        np.interp(10 * depth, table.damage, hz) for hz in np.transpose(table.frequencies_hz)[:2]
    )
    assert 1 - first / table.intact_hz[0] == approx(1 - (root / np.pi) ** 2, rel=0.06)
    assert second == approx(table.intact_hz[1])  # the crack is at its node


@pytest.mark.parametrize("final", [0.9, 0.4])
def test_a_weakening_segment_is_found_and_forecast(final):
    weak = Segment(from_m=0.4, to_m=0.6, alpha=Normal(1, 0.02))
    beam, days = replace(BEAM, segments=[ROOT, weak]), np.arange(200.0)

    def hz(day):
        return beam.frequencies_hz([1, 1 - (1 - final) * day / 200])

    def loss(day):
        return np.mean(1 - (hz(day) / beam.intact_hz) ** 2)

    noise = 1 + 0.001 * np.random.default_rng(0).standard_normal((200, 4))
    model = model_of(beam, stiffness_loss_limit=loss(260))
    model = replace(model, baseline=Baseline.stated(beam.intact_hz, frequency_sd=0.001))
    [result] = model.assess([FrequencyHistory().with_readings(days, noise * [*map(hz, days)])])
    assert result.parameters == approx((1, final), abs=0.01)
    assert result.rul_lower < 61 < result.rul_upper
    assert result.rul_median == approx(61, rel=0.2)


@pytest.mark.parametrize(("share", "status"), [(1.04, "suspect"), (0.9, "failed"), (0.5, "failed")])
def test_readings_that_no_damage_explains_still_get_an_answer(share, status):
    table = FrequencyTable(
        damage=[0, 1, 2, 4],
        frequencies_hz=[[0.35, 2.1], [0.346, 2.06], [0.34, 2.01], [0.322, 1.88]],
    )
    days = np.arange(100.0)
    for structure in (table, BEAM):
        hz = np.outer(np.interp(days, [40, 80], [1, share]), structure.intact_hz)
        model = model_of(structure, stiffness_loss_limit=0.05)
        assert model.assess([FrequencyHistory().with_readings(days, hz)])[0].status == status


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"modulus_gpa": 69.6e9}, "must be in GPa"),
        ({"segments": [ROOT, ROOT]}, "overlap"),
        ({"segments": []}, "at least one segment"),
        ({"length_m": 2}, "below the healthy"),
    ],
)
def test_bad_beams_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        model_of(replace(BEAM, **change))
