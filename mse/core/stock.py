"""A stock: its data, and how it is assessed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mse.core.config import Config, FleetConfig
from mse.core.config_checks import check_config
from mse.core.data import BIOLOGY, UNSET, StockData
from mse.core.default_config import default_config
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.origin import Origin
from mse.core.processes import BiologyProcess


@dataclass(frozen=True, eq=False, kw_only=True)
class ObservationSeries:
    """A series of observations, and what it measures.

    Attributes:
        measures: "catch at age", "numbers at age", or the kind of an index without ages.
        fisheries: For a catch, the names of those that took it; empty for all of them together.
    """

    name: str
    fleet: Fleet
    settings: FleetConfig
    measures: str
    fisheries: tuple[str, ...] = ()

    @property
    def is_catch(self) -> bool:
        """Whether it is the catch at age of one or more fisheries."""
        return self.measures == "catch at age"


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock(StockData):
    """Everything that an assessment sees. Change one with `dataclasses.replace`.

    Each table of biology covers all the stock's years and ages. It may be given as one number or
    one row of ages. The catch is the sum of its parts: replace either, and the other follows.
    So does its yearly total, if only its numbers at age are replaced.

    Attributes:
        catch: The catch in numbers at age, over all fishing fleets.
        natural_mortality: The given natural mortality, M*.
        catch_weight: Defaults to the stock weight; landings and discard weights default to this.
            A default is copied once, and does not follow a later change to its source.
        catch_fleets: The catch by fishing fleet, where there are several.
        summed_catches: Catches that are only known for several of those fleets together.
        unmeasured: By table of biology, true in the cells that a reader had to fill in. Replace
            only such cells of a table, and they count as measured.
        future_biology: By table, rows given for the years after the last; NaN where there is none.
            Forecasts use them. They go, with a note, if their table's last year is replaced
            and they are not.
        notes: What the reader assumed or changed, for showing to the user.
        config: Defaults to SAM's default couplings.
        program_settings: What an input file says to one program, by name, as JSON values.
    """

    config: Config = UNSET
    program_settings: Mapping[str, Any] = field(default_factory=dict)
    origin: Origin | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.config is None:
            object.__setattr__(self, "config", default_config(self))
        check_config(self, self.config)

    @property
    def fbar_columns(self) -> slice:
        """The positions of the Fbar ages among the stock's ages."""
        first, last = self.config.fbar_ages
        return slice(first - int(self.ages[0]), last - int(self.ages[0]) + 1)

    def series(self, by_fishery: bool | None = None) -> tuple[ObservationSeries, ...]:
        """The catches, then the surveys, each with what it measures.

        Args:
            by_fishery: Whether to give the catch in its parts or whole. By default it is in its
                parts if the configuration gives each fishery its own F.
        """
        whole, *by_survey = self.config.fleets
        own = [fishery.observation for fishery in self.config.fisheries]
        catches: list[tuple[Fleet, FleetConfig, tuple[str, ...]]] = [(self.catch, whole, ())]
        if self.catch_fleets and (bool(own) if by_fishery is None else by_fishery):
            plain = [
                FleetConfig(
                    variance=(None,) * part.n_columns,
                    plus_group=whole.plus_group,
                    weights_are_variances=whole.weights_are_variances,
                )
                for part in self.catch_parts[len(own) :]
            ]
            by_part = zip(self.catch_parts, own + plain, strict=True)
            catches = [(part, each, part.sum_of or (part.name,)) for part, each in by_part]
        return (
            *(
                ObservationSeries(
                    name=fleet.name, fleet=fleet, settings=s, measures="catch at age", fisheries=by
                )
                for fleet, s, by in catches
            ),
            *(
                ObservationSeries(
                    name=fleet.name,
                    fleet=fleet,
                    settings=s,
                    measures="numbers at age" if fleet.has_ages else str(s.index_of),
                )
                for fleet, s in zip(self.surveys, by_survey, strict=True)
            ),
        )

    def with_series(self, fleets: Sequence[Fleet], **changes: Any) -> Stock:
        """The stock with these in place of its catches and surveys of the same names."""
        new = {fleet.name: fleet for fleet in fleets}
        groups: dict[str, Any] = {
            name: tuple(new.get(fleet.name, fleet) for fleet in getattr(self, name))
            for name in ("surveys", "catch_fleets", "summed_catches")
        }
        return replace(self, catch=new.get(self.catch.name, self.catch), **groups, **changes)

    def with_estimates(self, processes: Sequence[BiologyProcess]) -> Stock:
        """The stock with a model's estimates in place of those tables, the years ahead included."""
        stock, n_years = self, len(self.years)
        for process in processes:
            past, ahead = process.estimate[:n_years], process.estimate[n_years:]
            if process.fishery is None:
                known = {n: c for n, c in (stock.unmeasured or {}).items() if n != process.table}
                future = {**(stock.future_biology or {}), process.table: ahead}
                changes: dict[str, Any] = {process.table: past, "future_biology": future}
                stock = replace(stock, unmeasured=known or None, **changes)
            else:
                fleet = next(f for f in stock.catch_fleets if f.name == process.fishery)
                weight = past[stock.rows(fleet), stock.columns(fleet)]
                stock = stock.with_series([replace(fleet, mean_weight=weight)])
        return stock

    def peel(self, n_years: int) -> Stock:
        """The stock with each fleet's last `n_years` years taken off, as in SAM's retro."""
        if not 0 <= n_years <= len(self.catch.years) - 2:
            raise InputError(f"cannot peel {n_years} of {len(self.catch.years)} years of catch")
        first_year, count = int(self.years[0]), len(self.years) - n_years

        def peeled(fleets: Sequence[Fleet]) -> tuple[Fleet, ...]:
            return tuple(f.until(max(int(f.years[-1]) - n_years, first_year)) for f in fleets)

        def known_then(fleets: Sequence[Fleet]) -> tuple[Fleet, ...]:
            return tuple(fleet.until(int(self.catch.years[-1]) - n_years) for fleet in fleets)

        surveys = [
            short.without([first_year] if survey.years[-1] - n_years < first_year else ())
            for survey, short in zip(self.surveys, peeled(self.surveys), strict=True)
        ]
        return replace(
            self,
            years=self.years[:count],
            catch=known_then([self.catch])[0],
            surveys=tuple(surveys),
            catch_fleets=known_then(self.catch_fleets),
            summed_catches=known_then(self.summed_catches),
            tags=tuple(
                tags.until(min(tags.recapture_year.max(initial=0), self.years[-1]) - n_years)
                if n_years
                else tags
                for tags in self.tags
            ),
            unmeasured=self.unmeasured and {n: t[:count] for n, t in self.unmeasured.items()},
            future_biology=None if n_years else self.future_biology,
            **{name: getattr(self, name)[:count] for name in BIOLOGY},
        )

    def without(self, years: Sequence[int], *, keep_catch: bool = False) -> Stock:
        """The stock with the observations of `years` missing. The years themselves stay."""
        hidden = self.surveys if keep_catch else (*self.fleets, *self.catch_parts)
        tags = tuple(tags.without(years) for tags in self.tags)
        return self.with_series([fleet.without(years) for fleet in hidden], tags=tags)

    def __repr__(self) -> str:
        return (
            f"Stock({self.name!r}, years {self.years[0]}-{self.years[-1]}, "
            f"ages {self.ages[0]}-{self.ages[-1]}, {len(self.surveys)} surveys)"
        )
