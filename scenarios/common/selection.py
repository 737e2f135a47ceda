"""The stocks that a scenario runs on, and the section of its report that says which they were."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

import mse
from scenarios.stocks import aldrin
from scenarios.stocks.real import real_stocks

_QUICK_STOCKS = 2
_ONE_SURVEY = "Each has its catch and one survey: that with most numbers at age."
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
        stocks, notes = {}, [_ONE_SURVEY]
        for name, stock in self.stocks.items():
            counts = [np.isfinite(s.values).sum() * s.has_ages for s in stock.surveys]
            if not any(counts):
                notes.append(f"{name} is left out, as it has no survey at age.")
                continue
            best = stock.surveys[int(np.argmax(counts))]
            kept = [s.settings for s in stock.series(False) if s.is_catch or s.fleet is best]
            config = replace(stock.config, fleets=tuple(kept))
            stocks[name] = replace(stock, surveys=(best,), tags=(), config=config)
        if not stocks:
            raise mse.InputError("this scenario needs a stock with a survey of numbers at age")
        return replace(self, stocks=stocks, text=(*self.text, *notes))

    @property
    def description(self) -> str:
        """The stocks, in a paragraph."""
        count = f"{len(self.stocks)} stock{'s were' if len(self.stocks) > 1 else ' was'} used."
        return " ".join([count, *self.text])

    @property
    def finding(self) -> mse.Finding:
        """Which stocks the figures are for. It is "ok" for a full run on all that were found."""
        cautions = [text for text in self.text if text not in (aldrin.DESCRIPTION, _ONE_SURVEY)]
        level: Literal["ok", "look"] = "ok" if self.folders and len(cautions) == 1 else "look"
        return mse.Finding("stocks", level, replace(self, text=tuple(cautions)).description)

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
    return sum(int(np.isfinite(series.fleet.values).sum()) for series in stock.series())
