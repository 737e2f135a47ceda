"""The analyses on several fisheries, sums of them, tags, larval components and closed years."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import mse
from tests.analysis.toy_estimators import Bare, bare_fit

YEARS, AGES = np.arange(2000, 2016), np.arange(1, 5)


def fleet(name, seed, years=YEARS, ages=AGES, n_columns=4, **more):
    values = np.random.default_rng(seed).lognormal(3, 0.3, (len(years), n_columns))
    values[np.isin(years, more.get("closed_years", ()))] = np.nan
    return mse.Fleet(name=name, years=years, ages=ages, values=values, **more)


@pytest.fixture(scope="module")
def stock():
    parts = fleet("trawl", 1, YEARS[4:]), fleet("nets", 2, YEARS[4:], closed_years=(2014,))
    summed = fleet("both", 3, YEARS[:4], sum_of=("trawl", "nets"))
    released = np.repeat(YEARS[5:12], 2)
    counts = dict.fromkeys(("released", "scanned"), np.full(14, 100.0))
    tags = mse.Tags(
        name="tags",
        release_year=released,
        recapture_year=released + [1, 2] * 7,
        age=np.full(14, 2),
        recaptured=np.arange(14.0),
        group=np.zeros(14),
        **counts,
    )
    return mse.Stock(
        name="mixed",
        years=YEARS,
        ages=AGES,
        catch=fleet("catch", 0),
        catch_fleets=parts,
        summed_catches=(summed,),
        surveys=(fleet("acoustic", 4), fleet("larvae", 5, ages=[], n_columns=3)),
        tags=(tags,),
        natural_mortality=0.2,
        maturity=1.0,
        stock_weight=1.0,
    )


@dataclass(frozen=True)
class Twenty:
    """Predicts 20 of everything, by fishing fleet, and has no recruitment or numbers at age."""

    name: str = "twenty"

    def fit(self, stock):
        def twenty(fleets):
            return tuple(np.full(each.values.shape, 20.0) for each in fleets)

        series = mse.Series(np.full(len(stock.years), float(len(stock.years))))
        return mse.Fit(
            model=self.name,
            stock=stock,
            ssb=series,
            fbar=mse.Series(np.where(stock.years == 2014, 0, series.estimate)),
            predictions=twenty(stock.fleets),
            catch_part_predictions=twenty(stock.catch_parts),
            tag_predictions=tuple(np.full(len(tags.age), 20.0) for tags in stock.tags),
        )


SERIES = ["trawl", "nets", "both", "acoustic", "larvae", "tags"]


def drawn(result):
    report = result.report()
    for title in report.figure_titles:
        assert any(panel.has_data() for panel in report.figure(title).axes), title
    return report.text(verbose=True)


def test_every_observation_that_was_fitted_has_one_labelled_row(stock):
    cells = mse.fit(stock, Twenty()).observations()
    assert cells.groupby("fleet").size()[SERIES].tolist() == [48, 44, 16, 64, 48, 14]
    larvae = cells[(cells["fleet"] == "larvae") & (cells["year"] == 2003)]
    assert larvae["period"].tolist() == [1, 2, 3]
    assert larvae["observed"].tolist() == stock.surveys[1].values[3].tolist()


def test_estimates_at_age_are_labelled_by_year_and_age(stock):
    numbers = np.arange(64.0).reshape(16, 4)
    fit = bare_fit(stock, "mine", numbers=numbers, numbers_log_se=numbers / 100)
    cell = fit.at_age().set_index(["year", "age"]).loc[2002, 3]
    assert (cell["numbers"], cell["numbers_log_se"]) == (10, 0.1)
    assert fit.at_age(by_fleet=True)["fishing_mortality"].isna().all()


def test_residuals_are_by_series(stock):
    result = mse.residuals(mse.fit(stock, Twenty()))
    assert result.tests["source"].unique().tolist() == SERIES
    nets = result.observations[result.observations["fleet"] == "nets"]
    assert nets["residual"].mean() == pytest.approx(
        np.nanmean(np.log(stock.catch_fleets[1].values / 20))
    )
    assert "larvae" in drawn(result)


def test_cross_validation_pools_all_the_catches_and_keeps_tags_apart(stock):
    result = mse.crossval(mse.fit(stock, Twenty()), years=[2002, 2008], withhold=1)
    assert result.summary()["fleet"].tolist() == SERIES
    assert result.scores()["n_cells"].tolist() == [12, 14]
    assert set(result.withheld["fleet"]) == {"acoustic", "larvae"}
    drawn(result)


def test_rho_passes_over_closed_years_and_a_model_without_recruitment(stock):
    result = mse.retro(mse.fit(stock, Twenty()), peels=3, replicates=0)
    assert result.mohn_rho["fbar"] == pytest.approx((14 + 13) / 32 - 1)
    assert result.summary()["n_peels"].tolist() == [3, 2, 0]
    assert "a year without fishing" in drawn(result)
    assert "ρ of recruitment" not in str(result.findings())


def test_fits_comparisons_and_the_data_are_drawn(stock):
    fit = mse.fit(stock, Twenty())
    assert "Observed and predicted: both" in fit.report().figure_titles
    for result in fit, mse.compare([fit, fit]), mse.show(stock):
        assert "mixed" in drawn(result)


def test_the_catch_by_fleet_and_the_whole_catch_are_different_data(stock):
    apart = replace(mse.fit(stock, Twenty()), nll=1.0)
    whole = replace(apart, catch_part_predictions=())
    assert len(mse.compare({"apart": apart, "whole": whole}).groups) == 2


def test_the_rank_check_has_no_f_in_a_closed_year():
    stock = mse.read_stock("example").peel(30)
    catch = replace(stock.catch.without([1990]), closed_years=(1990,))
    closed = mse.identify(replace(stock, catch=catch))
    assert mse.identify(stock).n_parameters - closed.n_parameters == len(stock.ages)


@pytest.mark.parametrize(("keep_ended", "last"), [(False, 2006), (True, 2008)])
def test_a_survey_that_has_ended_is_named_and_can_be_kept(stock, keep_ended, last):
    ended = stock.with_series([stock.surveys[0].until(2008)])
    result = mse.retro(mse.fit(ended, Bare()), peels=2, replicates=0, keep_ended=keep_ended)
    assert result.fits[2].stock.surveys[0].years[-1] == last
    assert "acoustic ended in 2008" in str(result.report())


class OneStep(Twenty):
    """Gives residuals of its own, without periods and without the tags."""

    def observation_residuals(self, fit):
        cells = fit.observations().query("fleet != 'tags'").drop(columns="period")
        return cells.assign(residual=np.log(cells["observed"] / 20))

    def process_residuals(self, fit, rng):
        return pd.DataFrame(columns=["year", "process", "age", "residual"])


def test_an_estimators_own_residuals_gain_periods_and_missing_tags_are_named(stock):
    result = mse.residuals(mse.fit(stock, OneStep()))
    larvae = result.observations.query("fleet == 'larvae'")
    assert larvae["period"].tolist() == [1, 2, 3] * len(YEARS)
    assert "no residuals of tags" in str(result.report())
