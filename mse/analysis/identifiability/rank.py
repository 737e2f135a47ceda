"""The rank of the exhaustive summary's Jacobian, and what its null space leaves estimable."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd
import scipy.linalg
import scipy.sparse

from mse.analysis.identifiability.design import Design
from mse.analysis.identifiability.exhaustive_summary import (
    RESTRICTION,
    ExhaustiveSummary,
    Label,
    Recruitment,
)
from mse.analysis.identifiability.formula import as_restriction
from mse.analysis.identifiability.labels import cells, describe
from mse.analysis.identifiability.restrictions import Restriction
from mse.core.arrays import Floats
from mse.core.errors import unknown_name

POINTS = 3
ZERO = 1e-12  # singular values below this share of the largest are rounding error
CLEAR_GAP = 1e4
_ROUNDING = float(np.finfo(float).eps)
_ORDER = ("N", "F", "M", "Q", "catch variance", "survey variance", "recruitment variance")
_ORDER_OF_REST = ("mean recruitment", RESTRICTION, "F + M", "catch / N")


@dataclass(frozen=True, eq=False, kw_only=True)
class RankCheck:
    """What can be estimated in theory, under one restriction on M.

    Attributes:
        ranks: The rank at each random point. The largest counts.
        singular_values: At the clearest point, as shares of the largest; one for each parameter.
        weakest: The smallest singular value that is not zero, at the surveys' own times.
        quantities: One row each: quantity, name, age, year and estimable.
        confounded: One row for each lost direction: a parameter, and those that offset it.
    """

    mortality: str
    recruitment: str
    design: Design
    ranks: tuple[int, ...]
    singular_values: Floats
    weakest: float
    quantities: pd.DataFrame
    confounded: pd.DataFrame

    @property
    def n_parameters(self) -> int:
        """First-year N, every F, and the parameters of M, Q, recruitment and the variances."""
        return len(self.singular_values)

    @property
    def rank(self) -> int:
        """The number of independent combinations of the parameters that the data determine."""
        return max(self.ranks)

    @property
    def deficiency(self) -> int:
        """The number of directions in which the parameters can move unseen."""
        return self.n_parameters - self.rank

    @property
    def gap(self) -> tuple[float, float]:
        """The smallest singular value that counts, and the largest that is taken as zero."""
        values = np.concatenate([[1.0], self.singular_values, [0.0]])
        return float(values[self.rank]), float(values[self.rank + 1])

    @property
    def clear(self) -> bool:
        """Whether the points agree, and the gap is too wide for rounding to have set the rank."""
        kept, dropped = self.gap
        return len(set(self.ranks)) == 1 and kept > CLEAR_GAP * max(dropped, _ROUNDING)

    def table(self) -> pd.DataFrame:
        """For each kind of quantity, how many are estimable and which are not."""
        rows = []
        for quantity, group in self.quantities.groupby("quantity", sort=False):
            lost = [
                Label(quantity, name, *(None if pd.isna(n) else int(n) for n in when))
                for _, name, *when, estimable in group.itertuples(index=False)
                if not estimable
            ]
            which = "all" if len(lost) == len(group) else cells(lost) if lost else ""
            rows.append((quantity, len(group) - len(lost), len(group), which))
        return pd.DataFrame(rows, columns=["quantity", "estimable", "of", "not_estimable"])


def check_rank(
    design: Design, mortality: str | Restriction, recruitment: Recruitment, seed: int
) -> RankCheck:
    """Differentiate the summary at random points, and take its rank and null space."""
    if recruitment not in get_args(Recruitment):
        raise unknown_name("recruitment for the rank check", recruitment, get_args(Recruitment))
    name, restriction = as_restriction(mortality)
    summary = ExhaustiveSummary(design, restriction, recruitment)
    rng = np.random.default_rng(seed)
    points = [summary.random_point(rng) for _ in range(POINTS)]
    own_times = [survey.time for survey in design.surveys]
    times = [_nearer_mid_year(time) for time in own_times]

    spectra = [_singular_values(_scaled(summary, point, times)[0]) for point in points]
    ranks = [int((values > ZERO).sum()) for values in spectra]
    best = max(range(POINTS), key=lambda n: (ranks[n], spectra[n][ranks[n] - 1]))
    rank, point = ranks[best], points[best]
    smallest = weakest = float(spectra[best][rank - 1])
    if times != own_times:
        weakest = float(_singular_values(_scaled(summary, point, own_times)[0])[rank - 1])

    jacobian, gradients = _scaled(summary, point, times)
    null_space = _null_space(jacobian, rank)
    noise = 1e3 * _ROUNDING / max(smallest, ZERO)  # the most that rounding puts into a null vector
    lengths = np.sqrt(np.asarray(gradients.multiply(gradients).sum(axis=1)).ravel())
    estimable = np.linalg.norm(gradients @ null_space, axis=1) <= noise * lengths
    return RankCheck(
        mortality=name,
        recruitment=recruitment,
        design=design,
        ranks=tuple(ranks),
        singular_values=spectra[best],
        weakest=weakest,
        quantities=_quantity_table(summary.quantities, estimable),
        confounded=_confounded(summary.parameters, null_space, noise),
    )


def _nearer_mid_year(time: float) -> float:
    """A time that gives the same rank, and one that floating point can find.

    A survey at time t links a cohort's ages by factors of t/(1 - t), so singular values that are
    not zero fall below rounding error when t is near 0 or 1. The rank is the same for almost all
    times, and this map keeps the special ones: 0, 1/2, 1, equal, and mirrored about mid-year.
    """
    return time if time in (0, 1) else 0.5 + 0.2 * (time - 0.5)


def _scaled(summary: ExhaustiveSummary, point: Floats, times: list[float]) -> tuple[Floats, Any]:
    """Both Jacobians, in units of the parameters that give the summary's columns length one."""
    sparse, gradients = summary.jacobians(point, times)
    jacobian = sparse.toarray()
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths < ZERO] = 1.0
    return jacobian / lengths, gradients @ scipy.sparse.diags(1 / lengths)


def _singular_values(jacobian: Floats) -> Floats:
    values = np.zeros(jacobian.shape[1])
    if jacobian.any():
        found = scipy.linalg.svdvals(jacobian)
        values[: len(found)] = found / found[0]
    return values


def _null_space(jacobian: Floats, rank: int) -> Floats:
    rows, columns = jacobian.shape
    if rank in (0, columns):
        return np.eye(columns)[:, rank:]
    return scipy.linalg.svd(jacobian, full_matrices=rows < columns)[2][rank:].T


def _quantity_table(labels: list[Label], estimable: Any) -> pd.DataFrame:
    table = pd.DataFrame(labels).astype({"age": "Int64", "year": "Int64"})
    position = table["quantity"].map((_ORDER + _ORDER_OF_REST).index)
    return table.assign(estimable=estimable).iloc[np.argsort(position, kind="stable")]


def _confounded(labels: list[Label], null_space: Floats, noise: float) -> pd.DataFrame:
    """A basis in which each direction moves one chosen parameter and leaves the other chosen."""
    rows = []
    if count := null_space.shape[1]:
        # Directions read best when they are led by a parameter of M.
        preference = np.array([1e2 if label.quantity == RESTRICTION else 1 for label in labels])
        _, order = scipy.linalg.qr(null_space.T * preference, mode="r", pivoting=True)
        leaders = np.sort(order[:count])
        directions = np.linalg.solve(null_space[leaders].T, null_space.T)
        for leader, direction in zip(leaders, directions, strict=True):
            moved = np.flatnonzero(np.abs(direction) > noise * np.linalg.norm(direction))
            others = [labels[position] for position in moved if position != leader]
            rows.append((describe([labels[leader]]), describe(others) or "nothing: no data see it"))
    return pd.DataFrame(rows, columns=["parameter", "offset_by"])
