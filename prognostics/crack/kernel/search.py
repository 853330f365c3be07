"""The posterior's mode, and design points on the posterior or on its Laplace approximation."""

import math
from typing import NamedTuple

from prognostics.compiling import NO, in_place, inner
from prognostics.crack.kernel.algebra import add, combine, dot, unwhiten, whiten
from prognostics.crack.kernel.evaluation import COST, RESPONSE, Point, evaluate, respond
from prognostics.crack.kernel.hessians import factorise_exact, factorise_gauss_newton
from prognostics.crack.kernel.problem import LIFE, Problem, Question
from prognostics.intrinsics import by_address

_MAX_ITERATIONS = 120
_GAUSS_NEWTON_ITERATIONS = 8  # after these, the exact Hessian is worth its cost
_ROUGH = 100.0  # the squared length of a step, after which the rough search is near enough
_TOLERANCE = 2e-4  # on the squared length of a step, as a share of that from the mode


class Found(NamedTuple):
    """The end of a search. `reached` is the signed root of twice the cost above the mode."""

    converged: bool
    evaluations: int
    response: float
    reached: float
    pull: float  # the Lagrange multiplier: d cost / d response
    slope: float  # d reached / d response


@inner
def find_mode(problem: Problem, point: Point, rough: bool) -> tuple[bool, int]:
    """Move `point` by Newton steps with backtracking. Gives success and the evaluations."""
    evaluate(problem, point, rough)
    evaluations, move = 1, point.spare[1]
    for iteration in range(_MAX_ITERATIONS):
        exact = iteration >= _GAUSS_NEWTON_ITERATIONS and not rough
        if exact:
            respond(problem, point, LIFE)
            factorise_exact(problem, point, LIFE, 0.0)
        else:
            factorise_gauss_newton(point)
        combine(move, 1.0, point.gradient, 0.0, point.gradient)
        whiten(point.factor, point.widths[-1], move)
        decrement, cost = dot(move, move), point.numbers[COST]
        unwhiten(point.factor, point.widths[-1], move)
        if decrement < (_ROUGH if rough else 1e-5 + 1e-11 * cost):
            if rough:  # the step is safe, and the next search begins with an evaluation
                add(point.u, -1.0, move)
            elif exact:
                factorise_gauss_newton(point)
            return True, evaluations
        taken, length = 0.0, 1.0
        while True:
            add(point.u, taken - length, move)
            evaluate(problem, point, rough)
            evaluations += 1
            if point.numbers[COST] <= cost - 0.1 * length * decrement:
                break
            if length < 1e-9:
                factorise_gauss_newton(point)
                return decrement < 1e-3, evaluations
            taken, length = length, 0.4 * length
    factorise_gauss_newton(point)
    return False, evaluations


@inner
def _approximate(problem: Problem, point: Point, mode: Point) -> None:
    """Put the cost of the Laplace approximation in place of the true one."""
    away = point.spare[0]
    combine(away, 1.0, point.u, -1.0, mode.u)
    combine(point.gradient, 1.0, away, 0.0, away)
    for i in range(problem.cycles.size):
        add(point.gradient, dot(mode.slopes[i], away), mode.slopes[i])
    point.numbers[COST] = mode.numbers[COST] + dot(away, point.gradient) / 2


@in_place
def find_design_point(
    problem: Problem,
    question: Question,
    mode: Point,
    start: Point,
    point: Point,
    index: float,
    target: float,
    first_order: bool,
    near: float,
) -> Found:
    """Move `point` from `start` to the most likely point whose response is `target`, or to the most
    extreme response at `index`, whichever is nearer the mode. If that is within `near` of `start`,
    the quadratic model there gives the answer, and nothing moves.

    With a target of NaN this is inverse FORM; with a large index it is FORM. `first_order` searches
    the Laplace approximation, as the paper does; otherwise the posterior itself is searched.
    """
    problem, mode = by_address(problem), by_address(mode)
    start, point = by_address(start), by_address(point)
    pull, relaxation, previous, least = 0.0, 1.0, math.inf, mode.numbers[COST]
    downhill, along, here = point.spare[1], point.spare[2], start
    for iteration in range(_MAX_ITERATIONS):
        curved = mode if first_order else here
        combine(downhill, 1.0, here.gradient, 0.0, here.gradient)
        combine(along, 1.0, here.slopes[-1], 0.0, here.slopes[-1])
        whiten(curved.factor, curved.widths[-1], downhill)
        whiten(curved.factor, curved.widths[-1], along)
        variance, slack, shared = dot(along, along), dot(downhill, downhill), dot(downhill, along)
        if not variance > 0:
            break
        # Both multipliers come from the quadratic model of the cost at this point.
        cost, response = here.numbers[COST], here.numbers[RESPONSE]
        room = index**2 + 2 * (least - cost) + slack
        pull = math.copysign(math.sqrt(max(room, 0.01 * index**2) / variance), index)
        to_target = (target - response + shared) / variance
        if to_target / pull < 1:
            pull = to_target
        add(downhill, -pull, along)
        size, squared = dot(downhill, downhill), pull * pull * variance
        tolerance = _TOLERANCE * max(1.0, squared)
        if size < (tolerance if iteration else max(near * near, tolerance)) and (iteration or near):
            # One more step, taken on the quadratic model alone, squares the remaining error.
            excess = 2 * (cost - least) + squared - slack
            reached = math.copysign(math.sqrt(max(excess, 0.0)), index)
            slope = pull / reached
            if abs(reached) < 0.05:
                reached, slope = pull * math.sqrt(variance), 1 / math.sqrt(variance)
            return Found(True, iteration, response - dot(downhill, along), reached, pull, slope)
        relaxation = max(relaxation / 2, 0.05) if size > previous else min(1.0, 1.3 * relaxation)
        previous = size
        unwhiten(curved.factor, curved.widths[-1], downhill)
        length = relaxation * min(1.0, 4 / math.sqrt(dot(downhill, downhill)))
        combine(point.u, 1.0, here.u, -length, downhill)
        evaluate(problem, point, NO)
        respond(problem, point, question)
        if first_order:
            _approximate(problem, point, mode)
        elif iteration < _GAUSS_NEWTON_ITERATIONS:
            factorise_gauss_newton(point)
        else:
            factorise_exact(problem, point, question, pull)
        here = point
    return Found(False, _MAX_ITERATIONS, math.nan, math.nan, math.nan, math.nan)
