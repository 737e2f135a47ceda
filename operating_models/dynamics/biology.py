"""The true weights, maturity and M*, given or drawn, and the spawning components."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mse.core.arrays import Floats, filled_from_nearest
from mse.core.processes import BiologyProcess, ComponentProcess
from mse.core.stock import Stock
from mse.population.noise import correlated

OF_THE_STOCK = ("natural_mortality", "maturity", "stock_weight", "m_before_spawning")
OF_A_FISHERY = ("catch_weight", "landed_weight", "f_before_spawning")


@dataclass(frozen=True, eq=False, kw_only=True)
class Biology:
    """The true tables, as years by ages. Those `OF_A_FISHERY` have the fisheries before that.

    Attributes:
        landed_weight: The weight landed for each fish caught.
        processes: By table and fishery, those that are processes, with their years ahead.
    """

    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    m_before_spawning: Floats
    catch_weight: Floats
    landed_weight: Floats
    f_before_spawning: Floats
    processes: Mapping[tuple[str, str | None], Floats] = field(default_factory=dict)


def biology_of(stock: Stock, n_fisheries: int, tables: Mapping[BiologyProcess, Floats]) -> Biology:
    """The stock's biology, but for the `tables` of its processes."""
    drawn: dict[tuple[str, str | None], Floats] = {
        (process.table, process.fishery): table for process, table in tables.items()
    }
    fisheries = stock.fisheries if n_fisheries > 1 else (stock.whole_fishery,)

    def true(name: str, given: Floats, fishery: str | None = None) -> Floats:
        return drawn.get((name, fishery), drawn.get((name, None), given))[: len(given)]

    return Biology(
        **{name: true(name, getattr(stock, name)) for name in OF_THE_STOCK},
        catch_weight=np.array([true("catch_weight", f.catch_weight, f.name) for f in fisheries]),
        landed_weight=np.array([f.landed_fraction * f.landings_weight for f in fisheries]),
        f_before_spawning=np.array([f.f_before_spawning for f in fisheries]),
        processes=drawn,
    )


def draw_table(
    process: BiologyProcess, n_years: int, rng: np.random.Generator | None, known: int = 0
) -> Floats:
    """At least `n_years` of a table, given its first `known` rows. Without `rng`, its median.

    The density of the deviations d is that of B·d ~ N(0, sd²·I), where B stacks the identity on
    the weighted differences. So a draw is the least-squares fit of B·d to such normals.
    """
    from scipy import sparse, special
    from scipy.sparse.linalg import spsolve

    link, inverse = (
        (special.logit, special.expit) if process.table == "maturity" else (np.log, np.exp)
    )
    n_ages = process.estimate.shape[1]
    cells = np.arange(max(n_years, len(process.estimate), known + 1) * n_ages).reshape(-1, n_ages)
    one = sparse.eye_array(cells.size, format="csr")
    differences = [
        np.sqrt(weight) * (one[later.ravel()] - one[earlier.ravel()])
        for weight, later, earlier in (
            (process.over_years, cells[1:], cells[:-1]),
            (process.along_cohorts, cells[1:, 1:], cells[:-1, :-1]),
            (process.in_plus_group, cells[1:, -1], cells[:-1, -1]),
        )
    ]
    stacked = sparse.vstack([one, *differences], format="csc")
    past = process.estimate[:known]
    old, new = stacked[:, : past.size], stacked[:, past.size :]
    normals = 0.0 if rng is None else process.sd * rng.standard_normal(stacked.shape[0])
    left = normals - old @ np.clip(link(past) - process.mean, -50, 50).ravel()
    deviations = spsolve((new.T @ new).tocsc(), new.T @ left).reshape(-1, n_ages)
    return np.vstack([past, inverse(process.mean + deviations)])


def draw_components(
    process: ComponentProcess | None, n_years: int, rng: np.random.Generator | None, known: int = 1
) -> Floats | None:
    """The shares of SSB: the first `known` years' as fitted, then a random walk in log ratios."""
    if process is None:
        return None
    past = filled_from_nearest(np.array(process.shares))[:known]
    steps = np.zeros((n_years - len(past), past.shape[1]))
    if rng is not None:
        steps[:, 1:] = correlated(rng.standard_normal(steps[:, 1:].shape), process.covariance)
    later = past[-1] * np.exp(np.cumsum(steps, axis=0))
    return np.vstack([past, later / later.sum(axis=1, keepdims=True)])
