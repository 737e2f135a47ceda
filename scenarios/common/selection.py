"""The stocks that a scenario runs on, and the section of its report that says which they were."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from scenarios.stocks import aldrin
from scenarios.stocks.real import real_stocks

_QUICK_STOCKS = 2
_SIMULATED_MORTALITY_SD = 0.15


@dataclass(frozen=True)
class Selection:
    """Stocks by name.

    Attributes:
        text: What they are, for the report.
        folders: Where each real stock was found.
    """

    stocks: dict[str, mse.Stock]
    text: tuple[str, ...]
    folders: dict[str, Path] = field(default_factory=dict)

    def preferring(self, names: Sequence[str]) -> "Selection":
        """Only the stocks in `names`, or all of them if none of those is here."""
        found = {name: self.stocks[name] for name in names if name in self.stocks}
        lacking = ", ".join(name for name in names if name not in found)
        note = (f"Not found: {lacking}.",) if lacking and self.folders else ()
        note = (
            note if found else ("None of the paper's stocks is here, so its figures do not apply.",)
        )
        return replace(self, stocks=found or self.stocks, text=self.text + note)

    def cut_for(self, options: mse.ScenarioOptions, count: int = _QUICK_STOCKS) -> "Selection":
        """Under --quick, only the `count` stocks with the fewest observations."""
        if not options.quick:
            return self
        smallest = sorted(self.stocks, key=lambda name: n_observations(self.stocks[name]))[:count]
        note = "This is a quick run, on few stocks and with few refits. Draw no conclusion from it."
        stocks = {name: stock for name, stock in self.stocks.items() if name in smallest}
        return replace(self, stocks=stocks, text=(*self.text, note))

    def with_one_survey(self) -> "Selection":
        """Each stock with its catch and the survey that has the most numbers at age."""
        stocks, notes = {}, ["Each has its catch and one survey: that with most numbers at age."]
        for name, stock in self.stocks.items():
            counts = [np.isfinite(s.values).sum() * s.has_ages for s in stock.surveys]
            if not any(counts):
                notes.append(f"{name} is left out, as it has no survey at age.")
                continue
            best, fleets = int(np.argmax(counts)), stock.config.fleets
            config = replace(stock.config, fleets=(fleets[0], fleets[best + 1]))
            stocks[name] = replace(stock, surveys=(stock.surveys[best],), config=config)
        if not stocks:
            raise mse.InputError("this scenario needs a stock with a survey of numbers at age")
        return replace(self, stocks=stocks, text=(*self.text, *notes))

    @property
    def description(self) -> str:
        """The stocks, in a paragraph."""
        count = f"{len(self.stocks)} stock{'s were' if len(self.stocks) > 1 else ' was'} used."
        return " ".join([count, *self.text])

    def opening(self, *text: str) -> mse.Section:
        """The first section of a report. `text` says what was done with the stocks."""
        return mse.Section("What was run", [self.description, *text])

    def details(self) -> mse.Section:
        """A table of the stocks, and what their reader assumed."""
        table = pd.DataFrame(
            {
                "stock": name,
                "years": f"{stock.years[0]}–{stock.years[-1]}",
                "ages": f"{stock.ages[0]}–{stock.ages[-1]}",
                "surveys": ", ".join(survey.name for survey in stock.surveys),
                "observations": n_observations(stock),
                "notes": " ".join(stock.notes),
            }
            for name, stock in self.stocks.items()
        )
        return mse.Section("The stocks", tables={"Stocks": table}, detail=True)


def select(options: mse.ScenarioOptions) -> Selection:
    """The real stocks under --data, or else simulated ones whose truth is model Mu."""
    if options.data is None:
        return simulated(options, mortality_sd=_SIMULATED_MORTALITY_SD)
    found = real_stocks(options.data)
    unread = [f"{name} could not be read ({reason})." for name, reason in found.unread.items()]
    return Selection(found.stocks, (f"The data are from {options.data}.", *unread), found.folders)


def simulated(options: mse.ScenarioOptions, *, mortality_sd: float) -> Selection:
    """The stocks that stand in for those of Aldrin et al. (2021)."""
    text = (
        "The stocks are simulated; --data gives real ones.",
        aldrin.DESCRIPTION,
        *([f"M has normal deviations of sd {mortality_sd}, as in model Mu."] * bool(mortality_sd)),
    )
    return Selection(aldrin.table_3_stocks(mortality_sd=mortality_sd, seed=options.seed), text)


def n_observations(stock: mse.Stock) -> int:
    """The number of catches and indices, over all years and ages."""
    return sum(int(np.isfinite(fleet.values).sum()) for fleet in stock.fleets)
