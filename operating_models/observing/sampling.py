"""A whole data set: each fleet observed in the cells where the template has a value."""

from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.fleet import Fleet
from mse.core.processes import ObservationProcess
from mse.core.stock import Stock
from operating_models.history import History
from operating_models.observing.composition import total_and_composition
from operating_models.observing.lognormal import with_errors
from operating_models.observing.prediction import measured, predicted
from operating_models.observing.totals import added_up, fleet_weight, split, with_values
from operating_models.processes.noise import separate_streams


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampling:
    """How a stock is observed.

    Attributes:
        fleets: One process for each of `Stock.fleets`.
        catch_fleets: One for each of `Stock.catch_fleets`, if they are observed apart. The catch
            is then their sum.
        shares: Each such fleet's share of F, as fleets by years by ages.
        changes: What the user chose, in words.
    """

    fleets: tuple[ObservationProcess, ...]
    catch_fleets: tuple[ObservationProcess, ...] = ()
    shares: Floats | None = None
    changes: tuple[str, ...] = ()

    def predictions(self, stock: Stock, history: History) -> tuple[Floats, ...]:
        """The values of each of `stock.fleets` without error, missing cells included."""
        return tuple(
            predicted(process, measured(stock, position, history)[stock.rows(fleet)])
            for position, (fleet, process) in enumerate(zip(stock.fleets, self.fleets, strict=True))
        )

    def catch_fleet_predictions(self, stock: Stock, history: History) -> tuple[Floats, ...]:
        """The same for the catch fleets that are observed apart."""
        if self.shares is None or not self.catch_fleets:
            return ()
        return tuple(
            predicted(process, (share * history.catch)[stock.rows(fleet), stock.columns(fleet)])
            for fleet, process, share in zip(
                stock.catch_fleets, self.catch_fleets, self.shares, strict=True
            )
        )

    def observe(self, stock: Stock, history: History, rng: np.random.Generator) -> Stock:
        """`stock` with every observation replaced by a simulated one."""
        processes = self.fleets + self.catch_fleets
        predictions = self.predictions(stock, history)
        predictions += self.catch_fleet_predictions(stock, history)
        templates = (*stock.fleets, *stock.catch_fleets)[: len(processes)]
        streams = separate_streams(rng, len(processes))
        catch, *others = (
            observe_fleet(fleet, process, prediction, fleet_weight(stock, fleet), stream)
            for fleet, process, prediction, stream in zip(
                templates, processes, predictions, streams, strict=True
            )
        )
        surveys, by_fleet = others[: len(stock.surveys)], others[len(stock.surveys) :]
        if by_fleet:
            catch = added_up(stock, by_fleet)
        else:
            by_fleet = split(stock, catch)
        return replace(
            stock,
            catch=catch,
            surveys=tuple(surveys),
            catch_fleets=tuple(by_fleet),
            notes=("The catches and surveys are simulated.",),
        )


def observe_fleet(
    template: Fleet,
    process: ObservationProcess,
    prediction: Floats,
    weight: Floats,
    rng: np.random.Generator,
) -> Fleet:
    """One fleet's simulated data, missing where the template's are."""
    observed = np.isfinite(template.values)
    if process.kind == "lognormal":
        return with_values(template, with_errors(process, prediction, rng), weight)
    total, values = total_and_composition(process, prediction, weight, observed, rng)
    if template.total is not None:
        return replace(template, values=values, total=np.where(template.total > 0, total, np.nan))
    total = np.where(observed.any(axis=1), total, np.nan)
    # A year without an age sample has no values to carry its total.
    stranded = np.isfinite(total) & ~(values > 0).any(axis=1)
    return replace(template, values=values, total=total if stranded.any() else None)
