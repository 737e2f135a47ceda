from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
import operating_models
from mse.core.processes import MortalityProcess, ObservationProcess
from mse.management.equilibrium.stock_recruit import fit_stock_recruit, stock_recruit_pairs
from mse.population.catch import catch_numbers, f_for_catch
from tests.management.stocks import SATURATION, SLOPE, M, example_fit, plain_fit, plain_truth
from tests.shared import real_fit


def fished(truth, years, catch=700.0, seed=1):
    stock = truth.realise(np.random.default_rng(seed), years)()
    return stock, [stock.fish(catch) for _ in range(years + 1)]


@given(st.floats(0, 2.5), st.integers(0, 1000))
def test_the_solved_f_takes_the_catch(fbar, seed):
    rng = np.random.default_rng(seed)
    biomass, selectivity, natural = rng.uniform([[1], [0], [-0.1]], [[100], [1.5], [0.8]], (3, 5))
    catch = catch_numbers(biomass, fbar * selectivity, natural).sum()
    assert f_for_catch(catch, biomass, selectivity, natural, 2.0) == pytest.approx(min(fbar, 2))


def test_new_data_have_the_fitted_errors_and_old_data_stay():
    stock, _ = fished(plain_truth(observation_error=True), 200)
    data, true = stock.observe(0), stock.state(2220, 2220)
    np.testing.assert_array_equal(data.catch.values[:30], plain_fit().stock.catch.values)
    caught = catch_numbers(true.numbers, true.fishing_mortality, np.array(M))
    errors = [
        np.log(fleet.values / expected)[30:].ravel()
        for fleet, expected in zip(data.fleets, (caught, 0.5 * true.numbers), strict=True)
    ]
    assert np.mean(errors, axis=1) == pytest.approx([0, 0], abs=0.025)
    assert np.std(errors, axis=1) == pytest.approx([0.2, 0.2], rel=0.08)
    assert abs(np.corrcoef(errors)[0, 1]) < 0.12


def test_changes_for_robustness_start_in_their_year_and_are_hidden():
    truth = plain_truth(mortality_scale=2, recruitment_scale=0.5, unreported=0.2, changes_from=2023)
    stock, years = fished(truth, 4, catch=200)
    assert [year.catch for year in years] == [200, 200, 250, 250, 250]
    data, true = stock.observe(0), stock.state(2025, 2025)
    assert data.catch.values[-4:].sum(axis=1) == pytest.approx(200)
    assert data.natural_mortality == pytest.approx(M)
    natural = (
        np.log(true.numbers[-5:-1, 0] / true.numbers[-4:, 1]) - true.fishing_mortality[-5:-1, 0]
    )
    assert natural == pytest.approx([M, M, 2 * M, 2 * M])
    parents = true.ssb[-6:-1]
    scale = true.numbers[-5:, 0] / (SLOPE * parents / (1 + SATURATION * parents))
    assert scale == pytest.approx([1, 1, 0.5, 0.5, 0.5], rel=1e-6)
    assert truth.benchmarks.bmsy < plain_truth().benchmarks.bmsy / 2


@pytest.mark.parametrize("seen", [False, True])
def test_survival_has_the_fitted_process_error(seen):
    process = MortalityProcess(deviations="normal", sd=np.full(3, 0.1), seen_by_data=seen)
    stock, _ = fished(plain_truth(plain_fit(mortality=process), process_error=True), 300, catch=300)
    true, data = stock.state(2321, 2320), stock.observe(0)
    numbers, fishing = true.numbers[30:-1, 0], true.fishing_mortality[30:, 0]
    natural = np.log(numbers / true.numbers[31:, 1]) - fishing
    assert (natural.mean(), natural.std()) == pytest.approx((M, 0.1), rel=0.12)
    expected = catch_numbers(numbers, fishing, natural if seen else np.array(M))
    np.testing.assert_allclose(data.catch.values[30:, 0], expected)


@pytest.mark.parametrize("fitted_tails", [(), (1.0,) * 4])
def test_survival_has_heavy_tails_only_if_the_fitted_model_had_them(fitted_tails):
    process = MortalityProcess(deviations="normal", sd=np.full(3, 0.1))
    fit = plain_fit(mortality=process)
    fit = replace(fit, processes=replace(fit.processes, heavy_tails=fitted_tails))
    config = replace(fit.stock.config, process_heavy_tails=(1.0,) * 4)
    truth = plain_truth(replace(fit, stock=replace(fit.stock, config=config)), process_error=True)
    natural = truth.realise(np.random.default_rng(1), 3000).args[0].natural[30:, 0]
    beyond_three_sd = np.mean(np.abs(natural - M) > 0.3)
    assert beyond_three_sd == pytest.approx(0.058 if fitted_tails else 0.003, abs=0.012)


def test_autocorrelated_mortality_goes_on_from_the_last_estimate():
    process = MortalityProcess(deviations="normal", sd=np.full(3, 0.1), year_correlation=0.9999)
    fit = replace(plain_fit(mortality=process), natural_mortality=np.full((30, 4), M + 0.15))
    true = fished(plain_truth(fit, process_error=True), 1)[0].state(2022, 2021)
    natural = np.log(true.numbers[-2, 0] / true.numbers[-1, 1]) - true.fishing_mortality[-1, 0]
    assert natural == pytest.approx(M + 0.15, abs=0.01)


@pytest.mark.parametrize("kind", ["normal", "resampled", "smoothed"])
def test_recruitment_residuals(kind):
    fit = plain_fit()
    noise = np.exp(0.3 * np.random.default_rng(3).standard_normal(30))
    fit = replace(fit, recruitment=mse.Series(fit.recruitment.estimate * noise))
    truth = plain_truth(fit, process_error=True, residuals=kind)
    future = truth.realise(np.random.default_rng(1), 3000).args[0]
    residuals = future.residuals[30:]
    # Silverman's kernel adds at most (0.9·n^-0.2)² of the variance, which is a fifth here.
    low, high = (1.03, 1.14) if kind == "smoothed" else (0.95, 1.05)
    assert low < residuals.std() / future.recruitment.process.sd < high
    assert (len(set(residuals)) == 29) == (kind == "resampled")


def test_the_truth_resamples_biology_and_the_assessor_sees_its_mean():
    fit = example_fit()
    stock, _ = fished(operating_models.project(fit, average_years=4), 30, catch=50_000)
    recent = fit.stock.stock_weight[-5:-1]
    true = stock.state(2055, 2055).biology[41:, 2]
    assert {tuple(row) for row in true} == {tuple(row) for row in recent}
    np.testing.assert_allclose(stock.observe(0).stock_weight[41:] / recent.mean(axis=0), 1)


def test_surveys_keep_their_cycle_and_ended_ones_stay_ended():
    fit = plain_fit()
    (survey,) = fit.stock.surveys
    catch, process = fit.processes.observations
    biennial = replace(survey.without(range(1992, 2021, 2)).until(2019), name="biennial")
    surveys = (biennial, replace(survey.until(2015), name="old"))
    fit = replace(
        fit,
        stock=replace(fit.stock, surveys=surveys, config=None),
        processes=replace(fit.processes, observations=(catch, process, process)),
    )
    truth = plain_truth(fit)
    biennial, old = fished(truth, 8)[0].observe(0).surveys
    observed = biennial.years[np.isfinite(biennial.values).all(axis=1)]
    assert observed.tolist() == list(range(1991, 2029, 2))
    assert old.years[-1] == 2015
    assert "These surveys have ended: old." in truth.describe()


@pytest.mark.parametrize("apart", [False, True])
def test_totals_sample_sizes_and_catch_fleets_grow_with_the_years(apart):
    fit = plain_fit()
    catch, ones = fit.stock.catch, np.ones(30)

    def with_totals(name, share):
        values = share * catch.values
        design = {"total": values.sum(axis=1), "total_cv": 0.1 * ones, "sample_size": 50 * ones}
        return replace(catch, name=name, values=values, **design)

    fleets = (with_totals("trawl", 0.75), with_totals("line", 0.25))
    stock = replace(fit.stock, catch=with_totals("catch", 1), catch_fleets=fleets)
    processes = fit.processes
    if apart:
        sampled = ObservationProcess(
            catchability=np.ones((30, 4)),
            kind="multinomial",
            total_sd=ones / 10,
            sample_size=50 * ones,
        )
        shares = np.array([0.75, 0.25])[:, None, None] * np.ones((30, 4))
        processes = replace(
            processes, catch_fleet_observations=(sampled, sampled), catch_fleet_shares=shares
        )
    truth = plain_truth(replace(fit, stock=stock, processes=processes), observation_error=True)
    data = fished(truth, 40, catch=200)[0].observe(0)
    trawl, line = data.catch_fleets
    assert (trawl.sample_size == 50).all() and len(line.total_cv) == 70
    np.testing.assert_allclose(trawl.total + line.total, data.catch.total)
    np.testing.assert_allclose(np.nansum(data.catch.values, axis=1), data.catch.total)
    assert trawl.total[30:].mean() == pytest.approx(0.75 * 200, rel=0.06)


def test_a_redrawn_opening_year_has_new_recruits_and_the_real_survey():
    fit = example_fit()
    kept, redrawn = (
        fished(operating_models.project(fit, uncertainty=False, redraw_opening=redraw), 0)
        for redraw in (False, True)
    )
    assert kept[1][0].recruitment == fit.numbers[-1, 0] != redrawn[1][0].recruitment
    survey = redrawn[0].observe(0).surveys[0]
    np.testing.assert_array_equal(survey.values, fit.stock.surveys[0].values)


def test_corrected_catches_give_the_same_assessment_of_north_sea_cod():
    fit = real_fit("ns-cod-2018")
    stock = operating_models.project(fit, correct_catches=True).stock
    refit = mse.fit(stock, "S", standard_errors=False)
    assert refit.n_parameters == fit.n_parameters - 13
    np.testing.assert_allclose(refit.ssb.estimate, fit.ssb.estimate, rtol=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"residuals": "smooth"}, "did you mean 'smoothed'"),
        ({"recruitment": "flat"}, "unknown stock-recruit curve"),
        ({"unreported": 20}, "unreported is 20"),
        ({"mortality_scale": 0}, "mortality_scale"),
        ({"changes_from": 2000}, "at least 2021"),
        ({"recruitment_years": 1998}, "first and a last year"),
        ({"uncertainty": "no"}, "true or false"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(mse.InputError, match=message):
        plain_truth(**settings)


@pytest.mark.parametrize("years", [None, (1992, 2010)])
def test_autocorrelated_recruitment_goes_on_from_the_last_recruits(years):
    fit = plain_fit()
    numbers = fit.numbers.copy()
    numbers[:, 0] *= np.exp(0.5 * np.sin(np.arange(30) / 2.2 + 1))
    fit = replace(fit, numbers=numbers, recruitment=mse.Series(numbers[:, 0]))
    curve = fit_stock_recruit("beverton-holt", *stock_recruit_pairs(fit, years)[1:])
    last = np.log(numbers[-1, 0] / curve(fit.ssb.estimate[-2]))
    truth = plain_truth(fit, process_error=True, recruitment_years=years)
    first = [truth.realise(np.random.default_rng(i), 1).args[0].residuals[30] for i in range(100)]
    assert last > 0.3 and curve.autocorrelation > 0.7
    assert np.mean(first) == pytest.approx(curve.autocorrelation * last, abs=0.05)


def test_a_change_that_would_never_come_is_refused():
    truth = plain_truth(recruitment_scale=0.5, changes_from=2025)
    fished(truth, 4)
    with pytest.raises(mse.InputError, match="after the last year, 2024"):
        fished(truth, 3)


def test_the_true_state_does_not_carry_the_fits_old_deviation():
    process = MortalityProcess(deviations="normal", sd=np.full(3, 0.1))
    fit = replace(plain_fit(mortality=process), natural_mortality=np.full((30, 4), M + 0.15))
    true = fished(plain_truth(fit), 3, catch=100)[0].state(2023, 2023)
    assert true.in_year(true.recent(1), 2023).natural_mortality == pytest.approx(M)
