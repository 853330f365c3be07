"""Bayesian updating by the Laplace approximation (Guan, He, Jha and Liu, eqs. 8-14)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats
from prognostics.errors import require
from prognostics.reliability.probe import Probe, SearchError
from prognostics.reliability.results import LaplaceResult, Posterior
from prognostics.uncertainty.joint import Joint


def laplace(
    model: Callable[[Floats], ArrayLike],
    prior: Joint,
    observed: ArrayLike,
    noise_sd: ArrayLike,
    *,
    tolerance: float = 1e-4,
    step: float = 1e-6,
    max_iterations: int = 100,
) -> LaplaceResult:
    """Update the prior on `observed = model(x) + independent normal noise`.

    The covariance comes from the Gauss-Newton Hessian. `tolerance` is in posterior standard
    deviations, and the finite-difference `step` in prior ones.
    """
    values = np.atleast_1d(np.asarray(observed, dtype=float))
    sd = np.atleast_1d(np.asarray(noise_sd, dtype=float))
    require(values.ndim == 1 and np.isfinite(values).all(), "observed must be finite numbers")
    require(sd.shape in {(1,), values.shape}, "noise_sd must be one number, or one an observation")
    require(np.isfinite(sd).all() and (sd > 0).all(), "noise_sd must be positive and finite")
    sd = np.broadcast_to(sd, values.shape)

    def residuals(x: Floats) -> Floats:
        predicted = np.atleast_1d(np.asarray(model(x), dtype=float))
        require(
            predicted.shape == values.shape,
            f"the model gave {predicted.size} values for {values.size} observations",
        )
        return np.asarray((predicted - values) / sd)

    probe = Probe(residuals, prior, step)
    u = np.zeros(prior.dimension)
    misfit = probe(u)
    try:
        for _ in range(max_iterations):
            jacobian = probe.jacobian(u, misfit)
            hessian = np.eye(u.size) + jacobian.T @ jacobian
            gradient = u + jacobian.T @ misfit
            move = -np.linalg.solve(hessian, gradient).astype(float)
            cost = float(u @ u + misfit @ misfit) / 2
            if -gradient @ move < tolerance**2 * max(1.0, cost):
                posterior = Posterior(prior, u, np.linalg.cholesky(np.linalg.inv(hessian)))
                scale = np.log(np.sqrt(2 * np.pi) * sd).sum() + np.linalg.slogdet(hessian)[1] / 2
                return LaplaceResult((posterior, float(-cost - scale)), probe.evaluations)
            u, misfit = _descend(probe, u, move, cost, float(gradient @ move))
        raise SearchError(f"no mode in {max_iterations} iterations")
    except SearchError as error:
        return LaplaceResult(None, probe.evaluations, str(error))


def _descend(
    probe: Probe, u: Floats, move: Floats, cost: float, descent: float
) -> tuple[Floats, Floats]:
    for length in 0.5 ** np.arange(30):
        trial = u + length * move
        misfit = probe(trial)
        if (trial @ trial + misfit @ misfit) / 2 <= cost + 0.1 * length * descent:
            return trial, misfit
    raise SearchError("the search for the mode stalled; if the model is noisy, try a larger step")
