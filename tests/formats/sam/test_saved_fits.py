"""Fits that SAM saved: what is read from them, and whether their answers are reproduced."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.formats.r.file import read_objects
from mse.formats.r.objects import RObject
from mse.formats.sam.codes import PARAMETERS
from mse.formats.sam.configure import configured
from mse.formats.sam.file import read_config_file
from mse.formats.sam.write import config_text
from mse.study.simtest import context_of
from tests.formats.r.writer import FIT, changed, example_fit, r, save
from tests.formats.small_stock import has_note, refusal
from tests.shared import shared_path

SAVED = example_fit()


def saved_with(tmp_path, **changes):
    return save(tmp_path / "changed.RData", fit=example_fit(**changes))


def verdict(fit):
    finding = fit.findings()[0]
    assert finding.topic == "stored"
    return fit.to_dict()["stored"]["reproduced"], finding.level, finding.text


@pytest.fixture(scope="module")
def fit():
    return mse.fit(FIT)


def test_the_data_weights_and_map_are_read(fit):
    stock, example = fit.stock, mse.read_stock("example")
    for ours, theirs in zip(stock.fleets, example.fleets, strict=True):
        assert_allclose(ours.values, theirs.values)
        assert ours.time == theirs.time
    assert_allclose(stock.stock_weight, example.stock_weight)
    assert stock.surveys[0].weights[:4, 0].tolist() == [2, 3, 1, 2]
    assert stock.unmeasured["catch_weight"].any(axis=1).tolist() == [False] * 40 + [True]
    held, tied = stock.config.constraints
    assert (held.kind, held.numbers, held.working) == ("process_variance", (1,), -2)
    assert (tied.kind, len(tied.numbers), tied.working) == ("variance", 2, None)


def test_a_saved_fit_is_reproduced_and_says_so_first(fit, tmp_path):
    stored = fit.to_dict()["stored"]
    assert stored["nll"] == pytest.approx(fit.nll, abs=1e-6) and stored["max_ssb_gap"] < 1e-5
    assert verdict(fit)[:2] == (True, "ok") and fit.to_dict()["unread_files"] == []
    mse.save_fit(fit, tmp_path / "fit.json")
    assert verdict(mse.load_fit(tmp_path / "fit.json"))[0] is True


def test_a_simulation_test_of_a_saved_fit_says_so_too(run_mse):
    first = run_mse("simtest", FIT, "--replicates", 2, "--json").json["findings"][0]
    assert (first["topic"], first["level"]) == ("stored", "ok") and "is reproduced" in first["text"]


def test_the_saved_model_is_checked_though_another_is_studied(fit):
    other = replace(fit, model="Mu", status="not converged")
    assert "is reproduced" in mse.identify(other).findings()[0].text
    assert context_of(other)["stored"]["reproduced"] is True


def test_where_the_data_are_from_is_seen_but_is_no_warning(fit):
    for result in fit, mse.forecast(fit, replicates=20), mse.retro(fit, peels=1, replicates=0):
        naming = [found for found in result.findings() if str(FIT) in found.text]
        assert [(found.topic, found.level) for found in naming] == [("data", "ok")]
    defaults = mse.show(mse.read_stock(FIT, config="defaults")).findings()
    assert [found.level for found in defaults if "SAM's defaults" in found.text] == ["look"]


@pytest.mark.parametrize(("gradient", "is_blamed"), [(np.nan, True), (0.0099, True), (1e-9, False)])
def test_a_saved_fit_that_gave_up_is_the_likely_cause(fit, tmp_path, gradient, is_blamed):
    changes = {"opt$convergence": [1.0], "sdrep$gradient.fixed": [gradient]}
    origin = mse.read_stock(saved_with(tmp_path, **changes)).origin
    stored = replace(origin.stored, nll=fit.nll + 9134, ssb=origin.stored.ssb / 2e7)
    text = verdict(replace(fit, stock=replace(fit.stock, origin=replace(origin, stored=stored))))[2]
    assert ("the saved fit had not converged" in text) == is_blamed
    assert "differs by -9,134, and SSB by a factor of over 100." in text


def test_a_setting_of_a_variant_of_sam_is_the_likely_cause(fit, tmp_path):
    path = saved_with(tmp_path, **{"conf$survivalAYcor": [1.0], "opt$objective": [fit.nll - 10]})
    mse.save_fit(replace(fit, stock=mse.read_stock(path)), tmp_path / "fit.json")
    assert verdict(mse.load_fit(tmp_path / "fit.json"))[2].endswith("here: survivalAYcor.")


def test_a_map_beside_saved_data_is_named(tmp_path):
    held = {"logSdLogN": r([1, np.nan], levels=["1"], class_="factor")}
    path = save(tmp_path / "input.RData", dat=SAVED["data"], conf=SAVED["conf"], held=r(held))
    assert has_note(mse.read_stock(path), "held in", "is not used: a map")


def test_a_lost_map_is_given_as_the_likely_cause(tmp_path):
    reproduced, level, text = verdict(mse.fit(saved_with(tmp_path, obj=None)))
    assert (reproduced, level) == (False, "problem")
    assert "not reproduced" in text and "It estimated 15 parameters and we 17" in text


def test_only_the_saved_data_and_model_are_compared(fit):
    stock = fit.stock
    others = [
        replace(fit, stock=stock.without([2000])),
        replace(fit, stock=replace(stock, config=replace(stock.config, fbar_ages=(2, 3)))),
        replace(fit, stock=mse.read_stock(FIT, unknown_years=[2000])),
        replace(fit, model="Mu"),
        replace(fit, settings={"recruitment": "ricker"}),
        mse.fit(stock, fixed={"sd_recruitment": 0.3}, start=fit, standard_errors=False),
    ]
    assert [verdict(other)[0] for other in others] == [None] * 6
    assert verdict(replace(fit, stock=replace(stock, name="renamed")))[0] is True
    assert "stored" not in replace(fit, stock=mse.read_stock(FIT, config="defaults")).to_dict()


def test_settings_edited_after_the_fit_give_way_to_those_fitted(tmp_path):
    edits = {"conf$stockWeightModel": 1, "conf$corFlag": 0, "obj$env$data$corFlag": 2}
    stock = mse.read_stock(saved_with(tmp_path, **edits))
    assert stock.config == mse.read_stock(FIT).config
    assert has_note(stock, "$corFlag was changed after the fit") and has_note(stock, "no logSW")


def test_a_parameter_that_stopped_at_a_bound_is_held_there(tmp_path):
    value = SAVED["pl"]["itrans_rho"].numbers()[0]
    stock = mse.read_stock(saved_with(tmp_path, **{"hig$itrans_rho": value}))
    assert ("f_correlation", value) in [(c.kind, c.working) for c in stock.config.constraints]


def test_later_versions_give_each_fleet_a_window(tmp_path):
    windows = {"data$sampleTimes": None, "data$sampleTimesStart": [0, 0.2, 0.7]}
    path = saved_with(tmp_path, **windows, **{"data$sampleTimesEnd": [1, 0.2, 0.7]})
    assert [fleet.time for fleet in mse.read_stock(path).fleets] == [0, 0.2, 0.7]
    path = saved_with(tmp_path, **windows, **{"data$sampleTimesEnd": [0.5, 0.2, 0.7]})
    assert "seasonal SAM" in refusal(path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"conf$stockRecruitmentModelCode": 90}, "recruitment spline"),
        ({"data$fleetTypes": [0, 2, 80]}, "seasonal SAM"),
        ({"data$sampleTimes": None}, "time of year"),
        ({"pl$muF": 0, "opt$par": r(0, names="muF")}, "it estimates muF"),
        ({"obj$env$map$logF": np.zeros(len(SAVED["pl"]["logF"]))}, "the states logF"),
    ],
)
def test_what_we_lack_is_refused_by_name(tmp_path, changes, cause):
    assert cause in refusal(saved_with(tmp_path, **changes))


def test_multi_stock_sam_is_refused_by_name(tmp_path):
    several = RObject("list", [SAVED, SAVED], {"class": r("msam")})
    assert "multi-stock SAM" in refusal(save(tmp_path / "multi.RData", fit=several))


def test_choosing_among_fits(tmp_path):
    other = example_fit(**{"conf$corFlag": 0})
    path = save(tmp_path / "runs.RData", base=SAVED, plain=other, more=r({"a": other}), n=r(1))
    assert "2 SAM fits (base, plain); choose with --object" in refusal(path)
    assert mse.read_stock(path, object="base").config.f_correlation == "ar1"
    assert mse.read_stock(path, object="more$a").config.f_correlation == "independent"
    assert "did you mean 'plain'" in refusal(path, object="plian")
    assert "n (double) cannot be used" in refusal(path, object="base,n")


def test_data_with_a_conf_in_one_file_or_two(tmp_path):
    expected = replace(mse.read_stock(FIT).config, constraints=())
    both = save(tmp_path / "both.RData", dat=SAVED["data"], conf=SAVED["conf"])
    data = save(tmp_path / "apart" / "dat.rds", dat=SAVED["data"])
    conf = save(tmp_path / "apart" / "conf.rds", conf=SAVED["conf"])
    assert mse.read_stock(both).config == mse.read_stock(data.parent).config == expected
    assert mse.read_stock(data, config=conf).config == expected
    assert mse.read_stock("example", config=conf).config == expected
    assert mse.read_stock(data).origin.unread_files == (str(conf),)
    slip = save(tmp_path / "slip.rds", conf=changed(SAVED["conf"], "corflag", 0))
    assert "did you mean $corFlag" in refusal(data, config=slip)


def test_every_real_fit_opens_with_its_answer_and_its_settings_write_back(tmp_path):
    paths = sorted(shared_path("assessments").glob("*/*.RData"))
    assert len(paths) >= 40
    for path in paths:
        stock, reference = mse.read_stock(path), json.loads(path.with_suffix(".json").read_text())
        assert stock.origin.stored.nll == pytest.approx(reference["nll"], abs=1e-6)
        (tmp_path / "model.cfg").write_text(config_text(stock))
        again = configured(stock, read_config_file(tmp_path / "model.cfg", 0), "")
        assert again.config == stock.config, path.name


@pytest.mark.parametrize("name", ["celtic-cod-2020", "nss-herring-2025"])
def test_published_fits_are_reproduced(name):
    path = shared_path("assessments", "published", f"{name}.RData")
    assert verdict(mse.fit(path, standard_errors=False))[0] is True


@pytest.mark.parametrize("name", ["recruit-62", "NSAS_comps.1", "sepF.1"])
def test_parameters_held_at_sams_estimates_give_sams_likelihood(tmp_path, name):
    saved = read_objects(shared_path("assessments", "sam-suite", f"{name}.RData"))["fit"]
    held = {n: np.full(len(saved["pl"][n]), np.nan) for n in PARAMETERS if n != "logFpar"}
    path = save(tmp_path / "held.RData", fit=changed(saved, "obj$env$map", held))
    fit = mse.fit(path, standard_errors=False)
    assert fit.n_parameters == len(saved["pl"]["logFpar"])
    assert fit.nll == pytest.approx(fit.stock.origin.stored.nll, abs=1e-5)
