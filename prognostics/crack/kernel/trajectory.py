"""One crack's path for given latent variables.

Writing N(τ) for the integral of exp(d) over the clock τ, the path obeys

    G = N(τ) - N(τ at the segment's start) - (cycles - cycles at the segment's start) = 0.

exp(d), the slowness, is linear between the nodes and constant outside them.
"""

import math
from typing import NamedTuple

from prognostics.arrays import Floats
from prognostics.compiling import inlined, inner
from prognostics.crack.kernel.algebra import cell_of, look_up
from prognostics.crack.kernel.problem import AT_ONCE, Problem
from prognostics.intrinsics import one


class Place(NamedTuple):
    """A clock, in cell k at the share t of it. N there is N at node k, plus `low` and `high`,
    which are due to nodes k and k + 1, and so are also its derivatives by their d."""

    clock: float
    k: int
    t: float
    slowness: float
    rise: float  # of the slowness, along the clock
    low: float
    high: float


@inner
def integrate(nodes: Floats, v: Floats, slowness: Floats, elapsed: Floats) -> None:
    """Fill in exp(d) and N at each node."""
    for j in range(nodes.size):
        slowness[j] = math.exp(v[j])
    elapsed[0] = 0.0
    for j in range(1, nodes.size):
        elapsed[j] = elapsed[j - 1] + (slowness[j] + slowness[j - 1]) / 2 * (
            nodes[j] - nodes[j - 1]
        )


@inlined
def _place(nodes: Floats, slowness: Floats, clock: float, k: int) -> Place:
    width, gain = nodes[k + 1] - nodes[k], slowness[k + 1] - slowness[k]
    per_width = 1 / width
    t = min(max((clock - nodes[k]) * per_width, 0.0), 1.0)
    return Place(
        clock,
        k,
        t,
        slowness[k] + t * gain,
        gain * per_width if 0 < t < 1 else 0.0,
        slowness[k] * (width * t * (1 - t / 2) + min(clock - nodes[0], 0.0)),
        slowness[k + 1] * (width * t * t / 2 + max(clock - nodes[-1], 0.0)),
    )


@inlined
def place_after(nodes: Floats, slowness: Floats, elapsed: Floats, cycles: float, k: int) -> Place:
    """Where N is `cycles`, which is in cell k or else outside them all."""
    if cycles <= 0 or cycles >= elapsed[-1]:
        edge = 0 if cycles <= 0 else -1
        return _place(nodes, slowness, nodes[edge] + (cycles - elapsed[edge]) / slowness[edge], k)
    rest, start, end = cycles - one(elapsed, k), one(slowness, k), one(slowness, k + 1)
    per_width = 1 / (one(nodes, k + 1) - one(nodes, k))
    rise = (end - start) * per_width
    here = math.sqrt(max(start * start + 2 * rise * rest, 0.0))
    past = 2 * rest / (start + here)
    t = past * per_width
    high = end * past * t / 2
    return Place(one(nodes, k) + past, k, t, here, rise, rest - high, high)


@inner
def place_of(
    clock_of_size: Floats, nodes: Floats, slowness: Floats, log_size: float
) -> tuple[Place, float, float]:
    """Where the crack has a size; and the two derivatives of the clock by ln(size)."""
    size = math.exp(log_size)
    clock, slope, bend = look_up(clock_of_size, size)
    place = _place(nodes, slowness, clock, cell_of(nodes, clock))
    return place, slope * size, (bend * size + slope) * size


@inlined
def cycles_at(elapsed: Floats, place: Place) -> float:
    return float(elapsed[place.k] + place.low + place.high)


@inner
def course(problem: Problem, v: Floats, slowness: Floats, left: Floats) -> float:
    """The life of a crack with one segment. `left` gets the cycles left to it at each node."""
    integrate(problem.nodes, v, slowness, left)
    start = cycles_at(
        left, place_of(problem.clock_of_size, problem.nodes, slowness, v[problem.nodes.size])[0]
    )
    end = cycles_at(left, place_of(problem.clock_of_size, problem.nodes, slowness, v[-1])[0])
    for j in range(left.size):
        left[j] = end - left[j]
    growing = max(end - start, 0.0) if v[-2] > AT_ONCE else end - start
    return float(growing + problem.start_cycles[0] + math.exp(v[-2]))
