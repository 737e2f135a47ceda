import json
import math
from dataclasses import replace

import numpy as np
import pytest

import mse
from tests.operating_models.made_up import perfect_fit, with_config


def fit(model, nll, n_parameters=2, **changes):
    parameters = {f"p{n}": mse.Parameter(0.0) for n in range(n_parameters)}
    return replace(perfect_fit(), model=model, nll=nll, parameters=parameters, **changes)


def test_aic_is_measured_from_the_best():
    comparison = mse.compare([fit("S", 100.0), fit("M", 98.5, 3), fit("Mu", 105.0, 1)])
    table = comparison.summary()
    assert table["aic"].tolist() == [204, 203, 212]
    assert table["delta_aic"].tolist() == [1, 0, 9]
    assert comparison.warnings == ()
    assert [len(panel.lines) for panel in comparison.plot().axes] == [3, 3, 3]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stock": perfect_fit().stock.without([2000])}, "different data"),
        ({"likelihood": "totals and compositions"}, "different things"),
        ({"settings": {"structure": "smooth"}}, "penalty"),
        ({"nll_parts": {"catch": 0.5, "F penalty": 0.5}}, "penalty"),
        ({"status": "not converged", "message": "a spike"}, "did not converge (a spike)"),
        ({"nll": math.nan}, "no likelihood"),
    ],
)
def test_a_fit_that_is_not_comparable_is_named_and_never_the_best(changes, cause, tmp_path):
    comparison = mse.compare([fit("S", 100.0), fit("M", 99.0), replace(fit("X", 1.0), **changes)])
    [warning] = comparison.warnings
    assert cause in warning
    assert "X" in warning
    assert warning in str(comparison.report())
    rows = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["rows"]
    assert [row["delta_aic"] for row in rows] == [2, 0, None]


def test_other_biology_or_fleet_names_leave_likelihoods_comparable():
    stock = perfect_fit().stock
    other = replace(stock, natural_mortality=0.4, catch=replace(stock.catch, name="landings"))
    assert mse.compare([fit("S", 1.0), fit("M", 2.0, stock=other)]).warnings == ()


def test_other_f_states_call_for_care():
    other = with_config(fit("M", 2.0), f_states=(0, 1, 1, 1, 1))
    [warning] = mse.compare([fit("S", 1.0), other]).warnings
    assert "F states" in warning


def test_fits_of_one_model_are_told_apart():
    first = fit("S", 1.0)
    fits = [first, with_config(first, source="link.cfg"), fit("M", 1.0), fit("M", 2.0)]
    assert list(mse.compare(fits).fits) == ["S (defaults)", "S (link.cfg)", "M #1", "M #2"]
    assert mse.compare({"old": first, "new": first}).summary()["model"].tolist() == ["old", "new"]


def test_the_last_year_is_the_last_that_all_fits_cover(tmp_path):
    short = fit("M", 1.0)
    short = replace(short, ssb=mse.Series(np.r_[short.ssb.estimate[:-1], np.nan]))
    comparison = mse.compare([fit("S", 1.0), short])
    assert comparison.report().table("Last year")["year"].tolist() == [2018, 2018]
    assert len(list(comparison.write(tmp_path).parent.glob("*.png"))) == 1


@pytest.mark.parametrize("fits", [[], ["S", "M"], perfect_fit()])
def test_anything_but_fits_is_refused(fits):
    with pytest.raises(mse.InputError):
        mse.compare(fits)
