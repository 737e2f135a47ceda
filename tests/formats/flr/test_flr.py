"""An FLStock with its indices and settings."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.formats.r.file import read_objects
from mse.formats.r.objects import RObject
from mse.formats.sam.numbering import renumbered
from tests.formats.r.writer import FLR, changed, quant, r, save
from tests.formats.small_stock import has_note, refusal
from tests.shared import shared_path

OBJECTS = read_objects(FLR)
STK, IDX = OBJECTS["stk"], OBJECTS["idx"]
WINTER = f"idx${IDX.names[0]}"
CATCH = STK.attribute("catch.n")
EXAMPLE = mse.read_stock("example")


def workspace(tmp_path, **changes):
    objects = r(OBJECTS)
    for path, value in changes.items():
        objects = changed(objects, path, value)
    return save(tmp_path / "flr.RData", **dict(objects.items()))


def with_range(owner, **entries):
    given = owner.attribute("range")
    values = dict(zip(given.names, given.numbers(), strict=True)) | entries
    return r(list(values.values()), names=list(values))


def control(**slots):
    conf = OBJECTS["conf"]
    own = {"states": "keyLogFsta", "catchabilities": "keyLogFpar", "obs.vars": "keyVarObs"}
    own |= {"cor.obs.Flag": "obsCorStruct"}
    given = {"fleets": [0, 2, 2], "range": STK.attribute("range"), "sumFleets": np.nan} | slots
    given |= {slot: conf[name] for slot, name in own.items() if slot not in slots}
    return RObject("S4", (), {slot: r(value) for slot, value in given.items()})


def test_a_workspace_gives_the_stock_that_it_was_made_from():
    stock = mse.read_stock(FLR)
    for ours, theirs in zip(stock.fleets, EXAMPLE.fleets, strict=True):
        assert_allclose(ours.values, theirs.values)
        assert (ours.name, ours.time) == (theirs.name, theirs.time)
    assert_allclose(stock.maturity, EXAMPLE.maturity)
    assert_allclose(stock.landed_fraction[:-1][np.isfinite(stock.catch.values)], 0.75)
    assert renumbered(stock.config).fleets == renumbered(EXAMPLE.config).fleets


def test_separate_files_by_flag_or_by_folder(tmp_path, run_mse):
    files = {n: str(save(tmp_path / f"{n}.rds", **{n: value})) for n, value in OBJECTS.items()}
    assert "give their file with --indices" in refusal(files["stk"])
    assert mse.read_stock(tmp_path).config == mse.read_stock(FLR).config
    alone = mse.read_stock(files["stk"], indices=files["idx"])
    assert alone.origin.unread_files == (files["conf"],)
    assert alone.config.fbar_ages == EXAMPLE.config.fbar_ages
    flags = ["--indices", files["idx"], "--config", files["conf"], "--json"]
    printed = run_mse("fit", files["stk"], *flags).json
    assert printed["nll"] == pytest.approx(mse.fit(EXAMPLE).nll, abs=1e-6)
    assert set(printed["files"]) == set(files.values())


def test_indices_from_a_lowestoft_file(tmp_path):
    surveys = mse.write_stock(EXAMPLE, tmp_path / "text") / "survey.dat"
    stock = mse.read_stock(save(tmp_path / "stk.rds", stk=STK), indices=surveys)
    assert_allclose(stock.surveys[1].values, EXAMPLE.surveys[1].values)


def test_an_admb_configuration_counts_the_surveys_of_a_text_file(tmp_path):
    surveys = mse.write_stock(EXAMPLE, tmp_path / "text") / "survey.dat"
    none, keys = [0] * 8, {}
    for name in ("catchability", "variance"):
        keys[name] = [
            [int(name == "variance") + n if age in survey.ages else 0 for age in EXAMPLE.ages]
            for n, survey in enumerate(EXAMPLE.surveys, 1)
        ]
    rows = [
        *([1, 8, 1], [1, 2, 3, 4, 5, 5, 5, 5], none, none, [1]),
        *(none, *keys["catchability"], none, none, none),
        *([1] * 8, none, none, [1] * 8, [1] * 8, *keys["variance"], [0, 0, 2, 4]),
    ]
    config = tmp_path / "model.cfg"
    config.write_text("\n".join(" ".join(map(str, row)) for row in rows))
    stock = mse.read_stock(save(tmp_path / "stk.rds", stk=STK), indices=surveys, config=config)
    assert stock.config.f_states == (0, 1, 2, 3, 4, 4, 4, 4)
    assert stock.config == mse.read_stock(FLR, config=config).config


def test_a_partial_conf_overrides_the_defaults_where_it_has_values(tmp_path):
    variances = np.full((3, 8), np.nan)
    variances[0, 0] = 3
    conf = {"corFlag": 0, "keyVarObs": variances, "fbarRange": [np.nan] * 2}
    config = mse.read_stock(workspace(tmp_path, conf=conf)).config
    assert [fleet.variance[:2] for fleet in config.fleets] == [(3, 0), (1, 1), (2, 2)]
    assert (config.f_correlation, config.fbar_ages) == ("independent", EXAMPLE.config.fbar_ages)


def test_the_range_gives_the_plus_group(tmp_path):
    def with_plus_group(age):
        changes = {"conf": None, "stk@range": with_range(STK, plusgroup=age)}
        return mse.read_stock(workspace(tmp_path, **changes))

    assert with_plus_group(8).config.plus_group and not with_plus_group(np.nan).config.plus_group
    folded = with_plus_group(7).catch.values
    assert_allclose(folded[:, -1], np.nansum(EXAMPLE.catch.values[:, -2:], axis=1))


@pytest.mark.parametrize(("label", "kind"), [("all", "number"), ("-1", "number"), ("1", "biomass")])
def test_biomass_indices(tmp_path, label, kind):
    index = IDX.value[0].attribute("index")
    one_row = quant(index, index.numbers()[:1], age=label)
    changes = {"conf": None, f"{WINTER}@index": one_row, f"{WINTER}@type": kind}
    assert mse.read_stock(workspace(tmp_path, **changes)).series()[1].measures == "ssb"


def test_a_survey_needs_its_time(tmp_path):
    changes = {f"{WINTER}@range": with_range(IDX.value[0], startf=np.nan)}
    assert "needs startf and endf" in refusal(workspace(tmp_path, **changes))


def test_index_var_is_a_weight_for_flsam_and_on_request(tmp_path):
    index = IDX.value[0].attribute("index")
    changes = {f"{WINTER}@index.var": quant(index, np.full(index.shape, 4))}
    unused = mse.read_stock(workspace(tmp_path, **changes))
    assert unused.surveys[0].weights is None and has_note(unused, "index.var", "not used")
    for more in {"conf$idx_weight": "index.var"}, {"conf": control()}:
        assert (
            mse.read_stock(workspace(tmp_path, **changes, **more)).surveys[0].weights == 4
        ).all()


def test_units_are_made_to_agree_where_the_values_bear_the_labels_out(tmp_path):
    weight = STK.attribute("catch.wt")
    for factor, words in (1000, "so it is converted"), (1, "stay as they are"):
        grams = changed(quant(weight, weight.numbers() * factor), "@units", "g")
        stock = mse.read_stock(workspace(tmp_path, **{"stk@catch.wt": grams}))
        assert_allclose(stock.catch_weight, EXAMPLE.catch_weight)
        assert has_note(stock, words)
    millions = mse.read_stock(workspace(tmp_path, **{"stk@catch.n@units": "1e6"}))
    assert has_note(millions, "SSB and catches are in thousand tonnes")


@pytest.mark.parametrize(
    ("dimension", "axis", "cause"),
    [
        ("iter", 5, "2 iterations (a, b); choose one with --object iter=a"),
        ("area", 4, "2 areas"),
        ("unit", 2, "2 units"),
        ("season", 3, "seasonal SAM is not implemented"),
    ],
)
def test_further_dimensions_need_a_choice(tmp_path, dimension, axis, cause):
    values = np.concatenate([CATCH.numbers(), 2 * CATCH.numbers()], axis)
    path = workspace(tmp_path, **{"stk@catch.n": quant(CATCH, values, **{dimension: ["a", "b"]})})
    assert cause in refusal(path)
    if dimension != "season":
        chosen = mse.read_stock(path, object=f"{dimension}=b")
        assert_allclose(chosen.catch.values, 2 * EXAMPLE.catch.values)
        assert "only a, b" in refusal(path, object=f"{dimension}=c")


def test_areas_are_fleets_where_flsam_has_a_row_for_each(tmp_path):
    values = np.concatenate([0.25 * CATCH.numbers(), 0.75 * CATCH.numbers()], 4)
    slots = {}
    for slot, name in (
        ("states", "keyLogFsta"),
        ("obs.vars", "keyVarObs"),
        ("catchabilities", "keyLogFpar"),
    ):
        keys = OBJECTS["conf"][name].numbers()
        second = np.where(keys[0] < 0, -1, keys[0] + keys.max() + 1)
        slots[slot] = np.vstack([keys[0], second, keys[1:]])
    slots |= {"cor.obs.Flag": ["ID"] * 4, "fleets": [0, 0, 2, 2], "cor.F": [2, 0]}
    changes = {"stk@catch.n": quant(CATCH, values, area=["A", "B"]), "conf": control(**slots)}
    stock = mse.read_stock(workspace(tmp_path, **changes))
    assert [fishery.f_correlation for fishery in stock.config.fisheries] == ["ar1", "independent"]
    assert_allclose(stock.catch_fleets[1].values, 0.75 * EXAMPLE.catch.values)
    assert_allclose(stock.catch.values, EXAMPLE.catch.values)


def test_tags_and_catch_weights_as_flfse_keeps_them():
    stock = mse.read_stock(shared_path("assessments", "flr", "mackerel-2019"))
    (tags,), (tied,) = stock.tags, stock.config.constraints
    assert len(tags.age) == 1392 and set(tags.group) == {0, 1}
    assert (tied.kind, tied.numbers) == ("recapture_dispersion", (0, 1))
    assert stock.catch.weights is not None and stock.config.fleets[0].weights_are_variances


@pytest.mark.parametrize("name", ["channel-plaice-2024", "ns-haddock-2018", "ns-turbot-2018"])
def test_real_assessments_give_their_references(name):
    folder = shared_path("assessments", "flr", name)
    fit, reference = mse.fit(folder), json.loads(folder.with_suffix(".json").read_text())
    assert fit.nll == pytest.approx(reference["nll"], abs=1e-4)
    assert_allclose(fit.ssb.estimate, reference["ssb"]["estimate"], rtol=1e-3)
    assert name != "ns-turbot-2018" or fit.to_dict()["stored"]["reproduced"]


def catch_times(factor):
    return quant(CATCH, factor * CATCH.numbers())


@pytest.mark.parametrize(
    ("landed", "discarded", "share", "note"),
    [
        (0.75, 0.25, 0.75, None),
        (np.nan, 0.4, 0.6, None),
        (0.75, 0.5, 0.75, "do not add up to the catch"),
        (2.0, np.nan, 1.0, "do not add up to the catch"),
        (-1.0, np.nan, 1.0, "neither as landings nor as discards"),
    ],
)
def test_landings_and_discards_are_held_against_the_catch(tmp_path, landed, discarded, share, note):
    parts = {"stk@landings.n": catch_times(landed), "stk@discards.n": catch_times(discarded)}
    stock = mse.read_stock(workspace(tmp_path, **parts))
    assert_allclose(stock.landed_fraction[:-1][np.isfinite(stock.catch.values)], share)
    assert has_note(stock, note) if note else not has_note(stock, " discards ")


@pytest.mark.parametrize(
    ("entries", "note"),
    [
        ({"startf": 0.9, "endf": 0.1}, "from 0.9 to 0.1, which is no part of one year"),
        ({"max": 2}, "has values outside its range, at age 3"),
        ({"maxyear": 2000}, "has values outside its range, at year 2001"),
    ],
)
def test_a_range_that_is_not_followed_is_named(tmp_path, entries, note):
    changes = {f"{WINTER}@range": with_range(IDX[IDX.names[0]], **entries)}
    assert has_note(mse.read_stock(workspace(tmp_path, **changes)), note)
    assert not has_note(mse.read_stock(FLR), note)


def test_a_biomass_index_is_said_to_be_of_ssb(tmp_path):
    index = IDX[IDX.names[0]].attribute("index")
    summed = quant(index, index.numbers()[:1], age=["all"])
    idx = changed(IDX, f"{IDX.names[0]}@index", summed)
    stock = mse.read_stock(save(tmp_path / "flr.RData", stk=STK, idx=idx))
    assert stock.config.fleets[1].index_of == "ssb" and has_note(stock, "an index of SSB")
