"""Standard errors of derived quantities, and draws of the latents."""

import numpy as np

from estimators.engine import derivatives, mode
from estimators.engine.kernels import chain_rule
from estimators.engine.kernels.records import Linearised
from estimators.engine.laplace import Laplace, Path, Point
from estimators.engine.model import Floats
from estimators.engine.workspace import aligned_zeros


def standard_errors(laplace: Laplace, point: Point, covariance: Floats) -> Floats:
    """Of the model's derived quantities, a row a year, as in TMB's `sdreport`.

    The variance is the smoother's plus the delta method's through the parameters.
    """
    derived, n_years, work = laplace.trace.derived, laplace.n_years, laplace.work
    slopes, results = total_slopes(laplace, point, derived)
    size = laplace.layout.multipliers
    (smoothed,) = aligned_zeros((n_years, size, size))
    derivatives.smooth(work, smoothed)
    by_latents = derivatives.by_latents(work, derived, results)
    with np.errstate(invalid="ignore"):  # the logarithm of a zero has no standard error
        variance = np.vecdot(by_latents @ smoothed, by_latents)
        variance += np.vecdot(slopes @ covariance, slopes)
    is_finite = np.isfinite(results[: derived.size, :n_years].T)
    return np.where(is_finite, np.sqrt(np.maximum(variance, 0.0)), np.nan)


def total_slopes(laplace: Laplace, point: Point, function: Linearised) -> tuple[Floats, Floats]:
    """A function's derivatives by the parameters as the mode follows, and its tape's results."""
    laplace.hold(point)
    response = derivatives.response(laplace.work)
    slopes = laplace.work.by_parameters(laplace.n_years, function.size)
    results = derivatives.direct_slopes(laplace.work, function, slopes)
    chain_rule.add_yearly_products(slopes, function.by_latents, False, results, response)
    return slopes[:, :, : laplace.n_parameters], results


def linearisation(laplace: Laplace, point: Point, function: Linearised) -> tuple[Floats, Floats]:
    """A function's values at the mode, and its derivatives by (innovations, state)."""
    laplace.hold(point)
    return laplace.linearised(function)


def draw(laplace: Laplace, point: Point, rng: np.random.Generator) -> tuple[Path, Floats]:
    """Latents from the normal approximation at the mode, and the model's report on them.

    The drawn innovations are run through the transition itself, so the path can happen.
    """
    laplace.hold(point)
    layout, work, n_years = laplace.layout, laplace.work, laplace.n_years
    factor, jacobian, free = work.factor, laplace.trace.jacobian, laplace.trace.free_states
    m, x, v = layout.n_innovations, layout.state, layout.multipliers
    work.step[:] = 0.0
    steps = work.step[:v, :n_years].T
    steps[0, x + free] = _normal(factor[-1, x:, x:][np.ix_(free, free)], rng)
    steps[:, :m] = _normal(factor[:n_years, :m, :m], rng)
    for year, step in enumerate(steps):
        step[:m] += factor[year, :m, x:] @ step[x:]
        if year + 1 < n_years:
            moves = work.newton[jacobian["result"], year] * step[jacobian["column"]]
            np.add.at(steps[year + 1], x + jacobian["row"], moves)
    work.saved[:] = point.latents
    mode.advance(work, 1.0)
    laplace.release()
    table = work.board[:, : laplace.n_years].T
    path = Path(states=table[:, x : x + layout.n_states].copy(), innovations=table[:, :m].copy())
    return path, laplace.run(laplace.trace.report)[:, : laplace.n_years].T


def _normal(covariance: Floats, rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal((*covariance.shape[:-1], 1))
    return (np.linalg.cholesky(covariance) @ noise)[..., 0]
