"""A fit's files for R hold what FLCore needs to compute the same SSB, Fbar and catch."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.core.fit import Series
from tests.formats.small_stock import small_stock


@pytest.fixture
def fit():
    stock = replace(small_stock(), landed_fraction=[0, 0.5, 1, 1])
    stock = stock.with_series([replace(stock.catch.without([2002]), closed_years=(2002,))])
    numbers, fishing = np.arange(16.0).reshape(4, 4) + 100, np.full((4, 4), 0.3)
    series = Series(np.arange(1.0, 5.0), np.full(4, 0.1))
    estimates = {"numbers": numbers, "fishing_mortality": fishing, "natural_mortality": fishing / 2}
    return mse.Fit(model="M", stock=stock, ssb=series, fbar=series, recruitment=series, **estimates)


def by_type_code(folder):
    """The tables as FLCore takes them: the index from its third line, each file by its code."""
    files = [folder / name for name in (folder / "index.txt").read_text().splitlines()[2:]]
    return {
        int(file.read_text().splitlines()[1].split()[1]): np.genfromtxt(file, skip_header=5)
        for file in files
    }


def test_the_slots_of_an_flstock(fit, tmp_path):
    tables = by_type_code(mse.export_fit(fit, tmp_path))
    assert sorted(tables) == [*range(1, 9), *range(21, 29)]
    np.testing.assert_array_equal(tables[28], fit.numbers)
    np.testing.assert_array_equal(tables[27], fit.fishing_mortality)
    np.testing.assert_array_equal(tables[5], fit.natural_mortality)
    np.testing.assert_array_equal(tables[25][:, 0], [100, 0, 120, np.nan])
    np.testing.assert_array_equal(tables[2] + tables[22], tables[25])
    np.testing.assert_array_equal(
        tables[24], [100 + 101 + 60 + 36, 0, 180 + 150 + 105 + 75, np.nan]
    )


@pytest.mark.parametrize("model", ["S", "Mu"])
def test_the_slots_give_the_ssb_fbar_and_catch_of_a_fit_with_two_fleets(tmp_path, model):
    example = mse.read_stock("example")
    caught = pd.DataFrame(example.catch.values, example.catch.years, example.catch.ages)
    share = np.linspace(0.2, 0.7, len(example.ages))
    share = share * np.random.default_rng(1).lognormal(0, 0.1, caught.shape)
    stock = mse.stock_from_frames(
        catch={"trawl": caught * share, "nets": caught * (1 - share)},
        surveys={s.name: pd.DataFrame(s.values, s.years, s.ages) for s in example.surveys},
        survey_times={s.name: s.time for s in example.surveys},
        **{name: getattr(example, name)[0] for name in ("natural_mortality", "stock_weight")},
        maturity=example.maturity[0],
        catch_weight={"trawl": 1.0, "nets": 3.0},
        f_before_spawning={"trawl": 0.1, "nets": 0.6},
        m_before_spawning=0.5,
    )
    fit = mse.fit(stock, model, standard_errors=False)
    tables = by_type_code(mse.export_fit(fit, tmp_path))
    alive = tables[28] * np.exp(-tables[27] * tables[7] - tables[5] * tables[8])
    np.testing.assert_allclose((alive * tables[4] * tables[6]).sum(axis=1), fit.ssb.estimate)
    first, last = np.array(stock.config.fbar_ages) - stock.ages[0]
    np.testing.assert_allclose(tables[27][:, first : last + 1].mean(axis=1), fit.fbar.estimate)
    weighed = (caught * (share + 3 * (1 - share))).sum(axis=1)
    np.testing.assert_allclose(tables[24][: len(caught)], weighed)


def test_the_ices_summary(fit, tmp_path):
    summary = pd.read_csv(mse.export_fit(fit, tmp_path) / "summary.csv", index_col="Year")
    assert summary.loc[2002, ["Recruitment", "SSB", "F", "Catches"]].tolist() == [2, 2, 2, 0]
    np.testing.assert_allclose(summary["High_SSB"] / summary["SSB"], np.exp(0.196), rtol=1e-4)
    np.testing.assert_allclose(summary["Landings"] + summary["Discards"], summary["Catches"])
    np.testing.assert_array_equal(pd.read_csv(tmp_path / "n.csv", index_col="year"), fit.numbers)


def test_the_data_read_back(fit, tmp_path):
    again = mse.read_stock(mse.export_fit(fit, tmp_path))
    np.testing.assert_array_equal(again.catch.values[:3], fit.stock.catch.values)
    assert again.catch.closed_years == (2002,) and again.surveys[0].time == 0.375


def test_only_an_earlier_export_is_replaced(fit, tmp_path):
    mse.export_fit(fit, tmp_path / "out")
    mse.export_fit(replace(fit, numbers=None), tmp_path / "out")
    assert 28 not in by_type_code(tmp_path / "out") and not (tmp_path / "out" / "n.csv").exists()
    with pytest.raises(mse.InputError, match="not an exported fit"):
        mse.export_fit(fit, tmp_path)
    with pytest.raises(mse.ConvergenceError):
        mse.export_fit(replace(fit, status="not converged"), tmp_path / "other")
