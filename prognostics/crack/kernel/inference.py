"""The kernel's two entry points: fit the readings, then ask for quantiles and a probability."""

import math
from typing import NamedTuple

import numpy as np

from prognostics.arrays import NO, YES, Floats, compiled
from prognostics.crack.kernel.algebra import dot, factorise, solve
from prognostics.crack.kernel.search import (
    Found,
    evaluate,
    find_design_point,
    find_mode,
    hessian_factor,
)
from prognostics.crack.kernel.trajectory import Problem, Question

_FURTHEST_INDEX = 10.0  # beyond it (1e-23) the index is extrapolated along its tangent
_PROBE_INDEX = 1.96


class Fit(NamedTuple):
    """The posterior's mode, and what it says of the question's response."""

    converged: bool
    evaluations: int
    u: Floats
    cost: float
    response: float
    response_sd: float
    residuals: Floats
    jacobian: Floats  # of the residuals, with respect to v
    log_odds_of_surprise: float
    resolved: float  # the effective number of unknowns that the readings pin: what |u|² should be


class Tails(NamedTuple):
    converged: bool
    evaluations: int
    quantiles: Floats
    index_of_target: float  # Φ of it is the probability that the response is below the target


@compiled
def fit(problem: Problem, question: Question, surprises: Floats) -> Fit:
    """Find the mode, and weigh the prior against one that also has the columns of `surprises`."""
    rough = find_mode(problem, np.zeros(problem.transform.shape[1]), question, YES)
    found = find_mode(problem, rough.point.u, question, NO)
    mode, count = found.point, problem.cycles.size
    factor, _ = hessian_factor(problem, mode, question, 0.0, NO)
    variance = dot(mode.response_gradient, solve(factor, mode.response_gradient))
    residuals, jacobian = mode.path.values[:count], mode.path.jacobian[:count]

    # The Bayes factor of the linearised problem, by the Schur complement of the added columns.
    extra = (jacobian @ surprises).T.copy()
    shared = extra @ (jacobian @ problem.transform)
    score, information = np.empty(extra.shape[0]), extra @ extra.T
    for j in range(score.size):
        score[j] = dot(extra[j], residuals)
        explained = solve(factor, shared[j])
        for k in range(score.size):
            information[j, k] -= dot(shared[k], explained)
    half_log_determinant = factorise(information)
    resolved = 0.0
    for j in range(mode.u.size):
        resolved += solve(factor, mode.information[j])[j]
    return Fit(
        found.converged,
        rough.evaluations + found.evaluations,
        mode.u,
        mode.cost,
        mode.response,
        math.sqrt(variance),
        residuals,
        jacobian,
        dot(score, solve(information, score)) / 2 - half_log_determinant,
        resolved,
    )


@compiled
def _log_volume(problem: Problem, question: Question, found: Found) -> float:
    """ln(q/r) of Barndorff-Nielsen's r* = r + ln(q/r)/r, up to a constant."""
    factor, half_log_determinant = hessian_factor(problem, found.point, question, found.pull, YES)
    slope = found.point.response_gradient
    sd = math.sqrt(dot(slope, solve(factor, slope)))
    return math.log(abs(found.pull * sd / found.reached)) + half_log_determinant


@compiled
def tails(
    problem: Problem,
    question: Question,
    u: Floats,
    indices: Floats,
    target: float,
    first_order: bool,
) -> Tails:
    """Give the response's quantiles at normal `indices`, and the index of `target` unless NaN.

    At second order, the index is the design point's on the true posterior plus a shift for
    curvature. The shift varies slowly, so one central difference through the mode serves all.
    """
    mode = evaluate(problem, u, question, NO)
    quantiles = np.empty(indices.size)
    below, above, shift, evaluations = mode, mode, 0.0, 1
    if not first_order:
        for side in (-_PROBE_INDEX, _PROBE_INDEX):
            found = find_design_point(problem, question, mode, mode, side, math.nan, first_order)
            evaluations += found.evaluations
            if not found.converged:
                return Tails(False, evaluations, quantiles, math.nan)
            shift += _log_volume(problem, question, found) / (2 * side)
            below, above = (found.point, above) if side < 0 else (below, found.point)
    for k in range(indices.size):
        index = indices[k] - shift
        start = below if index < -1 else above if index > 1 else mode
        found = find_design_point(problem, question, mode, start, index, math.nan, first_order)
        evaluations += found.evaluations
        if not found.converged:
            return Tails(False, evaluations, quantiles, math.nan)
        quantiles[k] = found.response
    if math.isnan(target):
        return Tails(True, evaluations, quantiles, math.nan)
    index = math.copysign(_FURTHEST_INDEX, target - mode.response)
    found = find_design_point(problem, question, mode, mode, index, target, first_order)
    index = found.reached
    if abs(index) > _FURTHEST_INDEX - 0.1:
        index += (target - found.response) * found.pull / index
    return Tails(found.converged, evaluations + found.evaluations, quantiles, index + shift)
