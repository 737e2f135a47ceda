"""The states of the true stock, and the yearly step that both its past and its future take."""

from dataclasses import dataclass, field

import numpy as np

from mse.core.arrays import Floats
from mse.core.config import WITHOUT_SPAWNERS
from mse.core.processes import BiologyProcess, ComponentProcess
from mse.core.simulation import Truth
from mse.core.stock import Stock
from mse.population.catch import catch_numbers
from mse.population.noise import separate_streams
from mse.population.recruitment import recruits_at_age_zero
from mse.population.spawning import spawning_weight
from mse.population.survival import survivors
from operating_models.dynamics.biology import Biology, biology_of, draw_components, draw_table
from operating_models.dynamics.fishing import TrueFishing
from operating_models.dynamics.mortality import TrueMortality
from operating_models.dynamics.recruitment import TrueRecruitment


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """The states of a stock, as years by ages.

    Attributes:
        shares: Each fishery's share of F, as fisheries by years by ages.
        natural: The realised M, which sets survival.
        seen_natural: The M in catches, surveys and SSB.
        theta: The scale of M relative to the assessor's M*.
        components: The spawning components' shares of SSB, as years by components.
    """

    numbers: Floats
    fishing: Floats
    shares: Floats
    natural: Floats
    seen_natural: Floats
    biology: Biology
    theta: float = 1.0
    components: Floats | None = None
    ssb: Floats = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ssb", np.vecdot(self.numbers, self.spawning_weight()))

    @property
    def catch(self) -> Floats:
        """The true catch in numbers."""
        return catch_numbers(self.numbers, self.fishing, self.seen_natural)

    def per_fish_caught(self, table: Floats, rows: int | slice = slice(None)) -> Floats:
        """The mean of a table by fishery, in which each counts by its F."""
        return table[0, rows] if len(table) == 1 else (self.shares[:, rows] * table[:, rows]).sum(0)

    def spawning_weight(self, rows: int | slice = slice(None)) -> Floats:
        """What each fish alive at the start of the year adds to SSB."""
        biology = self.biology
        return spawning_weight(
            self.per_fish_caught(biology.f_before_spawning, rows) * self.fishing[rows],
            biology.m_before_spawning[rows] * self.seen_natural[rows],
            biology.maturity[rows],
            biology.stock_weight[rows],
        )

    def advance(
        self, stock: Stock, row: int, recruitment: TrueRecruitment, residual: float, first: int = 0
    ) -> None:
        """Fill in the numbers and SSB at `row`, from the years since `first`."""
        before, weight = self.numbers[row - 1], self.spawning_weight(row)
        total = self.fishing[row - 1] + self.natural[row - 1]
        numbers = survivors(before, total, stock.config.plus_group)

        def recruits(ssb: float) -> float:
            return recruitment.expected(ssb, before[0], row) * np.exp(residual)

        # Recruits that hatched before the first year come from that year's SSB, as in SAM.
        hatched = max(row - int(stock.ages[0]), first)
        if hatched == row and recruitment.process.kind not in WITHOUT_SPAWNERS:
            numbers[0] += recruits_at_age_zero(recruits, float(numbers @ weight), weight[0])
        else:
            numbers[0] += recruits(self.ssb[hatched])
        self.numbers[row], self.ssb[row] = numbers, numbers @ weight

    def truth(self, stock: Stock) -> Truth:
        """What estimates are judged against. It shares no array with the history."""
        several = len(self.shares) > 1
        return Truth(
            ssb=self.ssb.copy(),
            fbar=self.fishing[:, stock.fbar_columns].mean(axis=1),
            recruitment=self.numbers[:, 0].copy(),
            theta=self.theta,
            numbers=self.numbers.copy(),
            fishing_mortality=self.fishing.copy(),
            natural_mortality=self.natural.copy(),
            catch=self.catch,
            fishing_mortality_by_fishery=self.shares * self.fishing if several else None,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Dynamics:
    """The processes that make a new history from the first year's numbers."""

    initial_numbers: Floats
    fishing: TrueFishing
    mortality: TrueMortality
    recruitment: TrueRecruitment
    biology: tuple[BiologyProcess, ...] = ()
    components: ComponentProcess | None = None

    def draw(self, stock: Stock, rng: np.random.Generator) -> History:
        """Run the stock forwards through its years."""
        for_fishing, for_mortality, for_recruits, for_others = separate_streams(rng, 4)
        n_years = len(stock.years)
        fishing, shares = self.fishing.draw(for_fishing)
        tables = {process: draw_table(process, n_years, for_others) for process in self.biology}
        biology = biology_of(stock, len(shares), tables)
        natural, seen = self.mortality.draw(biology.natural_mortality, for_mortality)
        history = History(
            numbers=np.tile(self.initial_numbers, (n_years, 1)),
            fishing=fishing,
            shares=shares,
            natural=natural,
            seen_natural=seen,
            biology=biology,
            theta=self.mortality.theta,
            components=draw_components(self.components, n_years, for_others),
        )
        residuals = self.recruitment.draw_residuals(n_years, for_recruits)
        for row in range(1, n_years):
            history.advance(stock, row, self.recruitment, residuals[row])
        return history
