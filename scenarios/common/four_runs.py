"""SAM, WHAM, ASAP and a4a on one stock, set up as in the published comparison."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import estimators
import mse
from scenarios.published.miller import SETTINGS, Settings

WHAM_MODELS = tuple(f"WHAM-m{number}" for number in range(1, 5))
Run = tuple[str, mse.Stock, mse.Estimator]


@dataclass(frozen=True)
class PeeledA4a:
    """a4a, with fewer basis functions over years as years are peeled."""

    settings: Settings
    last_year: int
    name: str = "a4a"

    def fit(self, stock: mse.Stock, *, standard_errors: bool = True) -> mse.Fit:
        """Assess the stock, or one of its peels."""
        own, peeled = self.settings, self.last_year - int(stock.catch.years[-1])
        model = estimators.A4a(
            fmodel=own.fmodel.format(*(k - math.floor(peeled * by) for k, by in own.year_bases)),
            qmodel=own.qmodel,
            srmodel=own.srmodel,
            fill_zeros="all" if own.surveys_have_zeros else "catch",
            as_published=True,
        )
        fit = model.fit(stock, standard_errors=standard_errors)
        return replace(fit, stock=stock, estimator=self)


def runs(stock: mse.Stock, asap_stock: mse.Stock | None) -> Iterator[Run]:
    """Each model's label, data and estimator. A stock outside the comparison gets the defaults."""
    own = SETTINGS.get(stock.name)
    if own is None:
        yield "SAM", stock, estimators.StateSpace("S")
        yield from ((name, stock, estimators.WHAM(name)) for name in WHAM_MODELS)
        yield "ASAP", asap_stock or stock, estimators.ASAP()
        yield "a4a", stock, estimators.A4a()
        return
    yield "SAM", _with_ones(stock, own.ones_from_age), estimators.StateSpace("S")
    surveys = tuple(_up_to(int(stock.catch.years[-1]), survey) for survey in stock.surveys)
    stock = replace(stock, surveys=surveys, config=replace(stock.config, fbar_ages=own.fbar_ages))
    for name in WHAM_MODELS:
        model = estimators.WHAM(
            name,
            fully_selected=own.fully_selected,
            survey_times=own.survey_times,
            as_published=True,
        )
        yield name, stock, model
    yield "ASAP", asap_stock or stock, estimators.ASAP()
    yield "a4a", stock, PeeledA4a(own, int(stock.catch.years[-1]))


def asap_input(folder: Path) -> mse.Stock | None:
    """The stock's ASAP input file: in its subfolder ASAP, or among the comparison's results."""
    results = folder.parent.parent / "reference" / "comparison" / folder.name
    for place in (folder / "ASAP", folder / "asap", results / "asap"):
        if files := sorted(place.glob("ASAP_*.dat")):
            return mse.read_stock(files[0])
    return None


def _up_to(year: int, survey: mse.Fleet) -> mse.Fleet:
    """The survey with empty years added: all programs but SAM peel every fleet to one year."""
    if survey.years[-1] >= year:
        return survey
    values = np.pad(survey.values, ((0, year - survey.years[-1]), (0, 0)), constant_values=np.nan)
    return replace(survey, years=np.arange(survey.years[0], year + 1), values=values)


def _with_ones(stock: mse.Stock, from_age: int | None) -> mse.Stock:
    if from_age is None:
        return stock
    catch = stock.catch
    values = np.where(np.isnan(catch.values) & (catch.ages >= from_age), 1.0, catch.values)
    return replace(stock, catch=replace(catch, values=values))
