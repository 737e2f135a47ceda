import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.core.processes import MortalityProcess, ObservationProcess, Processes, RecruitmentProcess
from mse.formats.saved.fingerprint import fingerprint
from tests.formats.small_stock import small_stock

VERSION_1 = Path(__file__).parent / "data" / "fit-version-1.json"


def invented_fit():
    stock = small_stock()
    config = replace(stock.config, catch_scaling={2002: (0, 0, None, 1)}, source="model.cfg")
    series = mse.Series([1 / 3, 2, np.inf, np.nan], [0.1, 0.2, 0.3, 0.4])
    return mse.Fit(
        model="S",
        stock=replace(stock, config=config, notes=("A note.",)),
        ssb=series,
        fbar=mse.Series([0.2, 0.3, 0.4, 0.5]),
        recruitment=series,
        nll=12.5,
        parameters={"theta": mse.Parameter(-0.1, scale="log", fixed=True)},
        covariance=np.zeros((1, 1)),
        predictions=tuple(fleet.values for fleet in stock.fleets),
        processes=Processes(
            recruitment=RecruitmentProcess(kind="ricker", sd=0.5, a=2.0, b=1e-5),
            mortality=MortalityProcess(deviations="normal", sd=np.full(3, 0.1)),
            f_covariance=np.eye(4),
            observations=tuple(
                ObservationProcess(catchability=np.ones(f.values.shape)) for f in stock.fleets
            ),
        ),
        settings={"structure": "keyed", "knots": [1, 2]},
        warm_start=object(),
    )


def test_a_fit_comes_back_whole(tmp_path):
    fit = invented_fit()
    again = mse.load_fit(mse.save_fit(fit, tmp_path / "new" / "fit.json"))
    assert fingerprint(again) == fingerprint(fit)
    assert again.stock.config == fit.stock.config and again.settings == fit.settings
    assert (again.stock.notes, again.stock.config.source) == (("A note.",), "model.cfg")
    assert again.warm_start is None


def test_version_one_still_opens():
    assert fingerprint(mse.load_fit(VERSION_1)) == fingerprint(invented_fit())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version":1', '"version":3', "upgrade stock-mse"),
        ('"nll":', '"later":', "Fit.later is unknown"),
        ('"class":"Series"', '"class":"Popen"', "unknown"),
        ('"shape":[4]', '"shape":[5]', "damaged"),
        ("stock-mse fit", "other", "not a fit file"),
        ("}}\n", "", "not a whole fit file"),
    ],
)
def test_other_files_are_refused(tmp_path, old, new, cause):
    file = tmp_path / "fit.json"
    file.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(mse.InputError, match=cause):
        mse.load_fit(file)


def test_a_failed_save_loses_nothing(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    file = mse.save_fit(invented_fit(), tmp_path / "fit.json")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError):
        mse.save_fit(replace(invented_fit(), nll=1.0), file)
    assert list(tmp_path.iterdir()) == [file]
    assert mse.load_fit(file).nll == 12.5


def test_only_a_fit_is_replaced(tmp_path):
    file = tmp_path / "mine.json"
    file.write_text(json.dumps({"mine": 1}))
    with pytest.raises(mse.InputError, match="not a saved fit"):
        mse.save_fit(invented_fit(), file)


@pytest.mark.parametrize(("fbar", "closed"), [(0.0, (2002,)), (0.3, ())])
def test_a_zero_total_of_version_1_is_closed_if_the_model_took_it_so(tmp_path, fbar, closed):
    stock = small_stock()
    stock = replace(stock, catch=replace(stock.catch.without([2002]), total=[5, 0, 6]))
    fit = replace(invented_fit(), stock=stock, fbar=mse.Series([0.2, fbar, 0.4, 0.5]))
    file = mse.save_fit(fit, tmp_path / "fit.json")
    file.write_text(file.read_text().replace('"version":2', '"version":1'))
    assert mse.load_fit(file).stock.catch.closed_years == closed
