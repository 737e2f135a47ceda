"""Several fishing fleets, tags, components and given errors, in files and frames, and back."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.core.data import BIOLOGY
from mse.core.fleet import OWN_BIOLOGY
from mse.formats.sam.write import config_text
from mse.formats.saved.fingerprint import fingerprint
from tests.formats.small_stock import FILES, NAN, has_note, refusal, with_settings, write_files
from tests.shared import shared_path

YEARS, AGES = range(2001, 2005), [1, 2, 3]
TRAWL = pd.DataFrame([[30, 20, 10], [0, 0, 0], [60, 40, 20]], YEARS[1:], AGES)
NETS = pd.DataFrame([[10, 5], [8, 4], [10, 30]], YEARS[1:], AGES[1:])
TAGS = "ReleaseY RecaptureY Yearclass Nscan R r Type\n"
TAGS += "2001 2002 1999 5000 100 3 1\n2001 2003 1995 4000 90 0 2\n"
PAIRS = pd.DataFrame({"age": [1, 1, 2], "other_age": [1, 2, 2], "value": [0.04, 0.03, 0.09]})


def lowestoft(frame):
    ends = f"{frame.index[0]} {frame.index[-1]}\n{frame.columns[0]} {frame.columns[-1]}"
    return f"Title\n1 2\n{ends}\n1\n" + frame.to_csv(sep=" ", header=False, index=False)


def rich_stock():
    """One with every feature that has a table of its own."""
    larvae = {"year": [2001, 2001, 2002], "period": ["B2", "B1", "B1"], "value": [4, 3, 5]}
    return mse.stock_from_frames(
        catch={
            "=trawl": TRAWL,
            "nets": NETS,
            "=trawl+nets": pd.DataFrame([[9, 8, 7]], [2001], AGES),
        },
        surveys={
            "Spring": pd.DataFrame(5.0, YEARS, AGES[:2]),
            "North": pd.DataFrame(larvae),
            "South": pd.DataFrame(larvae).iloc[1:],
        },
        survey_times={"Spring": 0.25},
        natural_mortality=0.2,
        maturity=[0, 0.5, 1],
        stock_weight=pd.DataFrame(np.arange(18.0).reshape(6, 3) + 1, range(2001, 2007), AGES),
        catch_weight={"=trawl": 1.0, "nets": 3.0},
        landed_fraction={"=trawl": [0.5, 1, 1]},
        f_before_spawning={"nets": 0.4},
        observation_covariances={"Spring": PAIRS},
        observation_cv={"nets": pd.Series([0.1, 0.2], pd.Index([2, 3], name="age"))},
        tags=pd.DataFrame(
            [line.split() for line in TAGS.splitlines()[1:]], columns=TAGS.split()[:7]
        ),
    )


def test_fleets_from_frames():
    stock = rich_stock()
    trawl, nets = stock.fisheries
    assert stock.catch.values.tolist()[:2] == [[9, 8, 7], [30, 30, 15]]
    assert stock.summed_catches[0].sum_of == ("=trawl", "nets") and len(stock.config.fisheries) == 2
    assert trawl.is_open.tolist() == [True, True, False, True] and stock.whole_fishery.is_open.all()
    np.testing.assert_allclose(stock.catch_weight[1], [1, (20 + 30) / 30, (10 + 15) / 15])
    assert (
        trawl.landed_fraction[1].tolist() == [0.5, 1, 1] and (nets.catch_weight[:, 1:] == 3).all()
    )
    assert (trawl.f_before_spawning == 0).all() and (nets.f_before_spawning[:, 1:] == 0.4).all()


def test_components_tags_and_errors_from_frames():
    stock = rich_stock()
    spring, north, _ = stock.surveys
    assert [series.measures for series in stock.series()[-2:]] == ["component"] * 2
    np.testing.assert_array_equal(north.values, [[3, 4], [5, NAN]])
    np.testing.assert_allclose(spring.correlations, [[[1, 0.5], [0.5, 1]]] * 4)
    np.testing.assert_allclose(spring.weights, [[1 / 0.04, 1 / 0.09]] * 4)
    np.testing.assert_allclose(stock.catch_fleets[1].weights[0], 1 / np.log([1.01, 1.04]))
    (tags,) = stock.tags
    assert (tags.age.tolist(), tags.group.tolist()) == ([2, 6], [0, 1])
    assert (tags.released.tolist(), tags.recaptured.tolist()) == ([100, 90], [3, 0])


def assert_same_to_a_model(stock, other):
    def tables(one):
        kinds = ("years", "ages", "values", "weights", "correlations", "time")
        yield from (getattr(series.fleet, kind) for series in one.series() for kind in kinds)
        yield from (getattr(one, name) for name in BIOLOGY)
        yield from (one.measured(model.table) for model in one.config.biology)
        for fishery in one.fisheries:
            columns = one.columns(fishery.catch)
            yield from (getattr(fishery, name)[:, columns] for name in OWN_BIOLOGY)

    for ours, theirs in zip(tables(stock), tables(other), strict=True):
        assert (ours is None) == (theirs is None)
        if ours is not None:
            np.testing.assert_allclose(ours, theirs, rtol=1e-12)
    unnamed = [[replace(tags, name="") for tags in one.tags] for one in (stock, other)]
    assert fingerprint(unnamed[0]) == fingerprint(unnamed[1])
    assert config_text(stock) == config_text(other)


@pytest.mark.parametrize("kind", ["lowestoft", "csv"])
@pytest.mark.parametrize(
    "name", [None, "WBSS_sum.1", "mack.1", "NSAS_comps.1", "nscodcovar.2", "nscodbiopro.2"]
)
def test_round_trip(tmp_path, name, kind):
    stock = (
        mse.read_stock(shared_path("assessments", "sam-suite", f"{name}.RData"))
        if name
        else rich_stock()
    )
    mse.write_stock(stock, tmp_path, format=kind)
    assert fingerprint(mse.read_stock(tmp_path)) == fingerprint(stock)
    plain = mse.read_stock(tmp_path, config="defaults")
    assert len(plain.config.fisheries) == len(stock.catch_fleets)
    (tmp_path / "stock.json").unlink()
    again = mse.read_stock(tmp_path)
    assert_same_to_a_model(again, stock)
    assert again.origin.unread_files == ()
    assert fingerprint((again.future_biology or {}).get("stock_weight")) == fingerprint(
        (stock.future_biology or {}).get("stock_weight")
    )


def by_fleet(folder, **more):
    fleets = {"cn_trawl": lowestoft(TRAWL.replace(0, 7)), "cn_nets": lowestoft(NETS)}
    weights = {"cw": FILES["cw.dat"].replace("2003", "2004") + "1 2 3 4\n"}
    return write_files(folder, **{"cn": None} | weights | fleets | more)


def test_fleets_from_files(tmp_path):
    earlier = lowestoft(pd.DataFrame([[9, 8, 7]], [2001], AGES)) + "#' @sumof\n#' c(1L, 2L)\n"
    stock = mse.read_stock(by_fleet(tmp_path, cn_early=earlier, cw_nets=lowestoft(NETS / 10)))
    assert [fleet.name for fleet in stock.catch_parts] == ["nets", "trawl", "nets+trawl"]
    assert stock.catch.values.tolist()[:2] == [[9, 8, 7], [30, 30, 15]]
    assert [fishery.catch_weight[1, 2] for fishery in stock.fisheries] == [0.5, 3]


def test_the_configuration_says_whether_fleets_beside_the_whole_catch_count(tmp_path):
    whole = lowestoft(pd.DataFrame([[9, 8, 7], [30, 30, 15], [7, 15, 99]], YEARS[:3], AGES))
    stock = mse.read_stock(by_fleet(tmp_path, cn=whole))
    assert not stock.catch_fleets and has_note(stock, "Not read", "cn_nets.dat", "cn_trawl.dat")
    (tmp_path / "model.cfg").write_text("$obsCorStruct\nID ID ID ID ID\n")
    stock = mse.read_stock(tmp_path)
    assert stock.summed_catches[0].values.tolist() == [[9, 8, 7]]
    assert has_note(stock, "differs from the sum of its fleets in 2003")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"cn_new": lowestoft(NETS.replace(30, 31))}, "two editions"),
        ({"cn_sum": lowestoft(NETS) + "#' @sumof\n#' c(1, 3)"}, "more fleets than the 2"),
        ({"cn_sum": lowestoft(NETS) + "#' @sumof\n#' seq(2)"}, "by number"),
        ({"cw": None, "cw_nets": lowestoft(NETS)}, "'trawl' has no catch weight"),
    ],
)
def test_doubtful_fleets_are_refused(tmp_path, more, cause):
    assert cause in refusal(by_fleet(tmp_path, **more))


def test_tags_are_read_unless_the_configuration_lacks_them(tmp_path):
    more = TAGS + "1990 2002 1988 10 10 0 1\n2002 2003 2000 0 10 0 1\n"
    stock = mse.read_stock(write_files(tmp_path, tag=TAGS, tag2=more))
    assert len(stock.tags[0].age) == 4 and has_note(stock, "tag2.dat gives 2", "1 released outside")
    stock = mse.read_stock(with_settings(tmp_path))
    assert not stock.tags and has_note(stock, "no row for the tag") and stock.origin.unread_files


def test_a_larval_table(tmp_path):
    text = "Year LAIUnit Area Fortnight L<=9\n101 B2 Or/Sh 16-30Sep 45\n101 B1 Or/Sh 01-15Sep 11\n"
    larvae = mse.read_stock(write_files(tmp_path, lai=text)).series()[-1]
    assert (larvae.name, larvae.measures) == ("Or/Sh", "component")
    assert (larvae.fleet.years.tolist(), larvae.fleet.values.tolist()) == ([2001], [[11, 45]])


CVS = pd.DataFrame([[0.1, 0.2, 0.3], [0.2, NAN, 0.4], [0.3, 0.4, 0.5]], YEARS[1:], AGES)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("observation_cv_spring.csv", CVS.to_csv()),
        ("observation_cv.csv", CVS.assign(fleet="Spring").to_csv(index_label="year")),
        ("observation_cv_Spring.dat", lowestoft(CVS.fillna(-1))),
        ("observation_cv_Spring.txt", CVS.to_csv(sep=" ", header=False, index=False, na_rep="NA")),
        ("observation_cv_Spring.txt", '"V1" "V2" "V3"\n"1" .1 .2 .3\n"2" .2 NA .4\n"3" .3 .4 .5'),
    ],
)
def test_cvs_from_a_file(tmp_path, name, text):
    variances = np.log1p(CVS**2)
    stock = mse.read_stock(write_files(tmp_path, FILES | {name: text}))
    np.testing.assert_allclose(stock.surveys[0].weights, 1 / variances)
    stock = mse.read_stock(with_settings(tmp_path, fixVarToWeight="1"))
    np.testing.assert_allclose(stock.surveys[0].weights, variances)
    assert has_note(stock, name, "fixed variances for 'Spring'")


def test_cvs_beside_the_values(tmp_path):
    text = "fleet,time,year,value,observation_cv\nEggs,0,2001,700,0.1\nEggs,0,2002,800,0.2\n"
    (eggs,) = mse.read_stock(
        write_files(tmp_path, FILES | {"surveys.csv": text}, survey=None)
    ).surveys
    np.testing.assert_allclose(eggs.weights[:, 0], 1 / np.log([1.01, 1.04]))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("cv_Spring.txt", "0.1 0.2\n0.3 0.4", "2 rows of 2 values without years or ages"),
        ("cv_Sprong.csv", CVS.to_csv(), "did you mean 'Spring'"),
        ("cv_Spring.csv", CVS.set_axis(range(1990, 1993)).to_csv(), "no value is in the years"),
        ("covariances_Spring.csv", PAIRS.to_csv(), "no value for ages 1 and 3"),
        ("correlations_Spring.csv", "age,other_age,value\n1,2,.9\n1,3,.9\n2,3,-.9", "not positive"),
    ],
)
def test_errors_that_do_not_fit_their_fleet_are_refused(tmp_path, name, text, cause):
    assert cause in refusal(write_files(tmp_path, FILES | {f"observation_{name}": text}))


def test_a_process_may_have_gaps_anywhere(tmp_path):
    process = {"keyStockWeightMean": "0 1 2 3", "keyStockWeightObsVar": "0 0 0 0"}
    with_settings(tmp_path, stockWeightModel="1", **process)
    write_files(tmp_path, {}, sw=FILES["sw.dat"].replace("0.6", "NA"))
    assert np.argwhere(np.isnan(mse.read_stock(tmp_path).measured("stock_weight"))).tolist() == [
        [1, 1]
    ]
    assert "missing in 2002 at age 2" in refusal(tmp_path, config="defaults")
