import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from tests.formats.small_stock import NAN, SETTINGS, has_note, refusal, with_settings, write_files

NONE = "-1 -1 -1 -1"
ADMB = "\n".join(
    [
        *["# Ages and plus group", "1", "4", "1"],
        *["1 2 3 3", "0 0 0 0", "0 0 0 0", "# correlation", "1"],
        *["0 0 0 0", "2 3 3 0", "1 0 0 0"],
        *["0 0 0 0"] * 3,
        *["1 2 2 2", "0 0 0 0", "0 0 0 0", "1 2 2 2"],
        *["1 1 2 2", "3 3 3 0", "4 0 0 0"],
        *["0", "1", "2002", "1 1 2 2", "2 3\n"],
    ]
)


def config_of(folder, **changed):
    return mse.read_stock(with_settings(folder, **changed)).config


def test_keys_keep_their_numbers_and_absent_settings_take_defaults(tmp_path):
    assert config_of(tmp_path) == mse.Config(
        fbar_ages=(2, 3),
        fleets=(
            mse.FleetConfig(variance=(0, 0, 1, 1), plus_group=True),
            mse.FleetConfig(variance=(2, 2, 2), catchability=(1, 2, 2)),
            mse.FleetConfig(variance=(3,), catchability=(0,), index_of="ssb"),
        ),
        f_states=(0, 1, 2, 2),
        f_variance=(0, 1, 1, 1),
        process_variance=(0, 1, 1, 1),
        f_correlation="compound",
        missing_as_latent=True,
    )


def test_every_option(tmp_path):
    config = config_of(
        tmp_path,
        maxAgePlusGroup="1 1 0",
        keyQpow=f"{NONE}\n0 -1 -1 -1\n1 -1 -1 -1",
        predVarObsLink=f"-1 0 0 0\nNA NA NA NA\n{NONE}",
        keyCorObs="NA NA NA\n0 1 -1\n-1 -1 -1",
        stockRecruitmentModelCode="3",
        constRecBreaks="2002",
        noScaledYears="2",
        keyScaledYears="2001 2003",
        keyParScaledYA="0 0 0 0\n-1 1 1 1",
        keyBiomassTreat="-1 -1 2",
        fixVarToWeight="0 1 0",
        fracMixF="0.1",
        fracMixN="0.2",
        fracMixObs="0.3 0 0",
        hockeyStickCurve="20",
        keyXtraSd="",
        aLaterSetting="NA NA",
        **{'obsCorStruct | Possible values are: "ID" "AR"': '"US" "AR" "ID"'},
    )
    catch, spring, eggs = config.fleets
    assert (catch.correlation, catch.heavy_tails) == ("unstructured", 0.3)
    assert catch.variance_link == (None, 0, 0, 0)
    assert (spring.correlation, spring.distance) == ("ar1", (0, 1))
    assert spring.density_power == (0, None, None) and spring.variance_link == ()
    assert spring.plus_group and spring.weights_are_variances
    assert (eggs.index_of, eggs.density_power) == ("exploitable", (1,))
    assert (config.recruitment, config.recruitment_breaks) == ("constant", (2002,))
    assert config.catch_scaling == {2001: (0, 0, 0, 0), 2003: (None, 1, 1, 1)}
    assert (config.f_heavy_tails, config.process_heavy_tails) == (0.1, (0.2,) * 4)


def test_the_admb_layout(tmp_path):
    scaling = {"noScaledYears": "1", "keyScaledYears": "2002", "keyParScaledYA": "0 0 1 1"}
    expected = config_of(tmp_path, **scaling)
    file = tmp_path / "model.cfg"
    file.write_text(ADMB)
    assert mse.read_stock(tmp_path).config == expected
    file.write_text(ADMB.replace("# correlation\n1\n", ""))
    assert mse.read_stock(tmp_path).config.f_correlation == "independent"
    file.write_text(ADMB.replace("1 2 3 3", "1 2 4 4"))
    assert "line 5: $keyLogFsta has a gap: it uses 4 but not 3" in refusal(tmp_path)
    file.write_text(ADMB + "7\n")
    assert "unknown setting" in refusal(tmp_path)


def test_a_matrix_printed_in_blocks(tmp_path):
    blocks = "0 0 1\n2 2 2\n3 -1 -1\n\n1\n-1\n-1"
    assert config_of(tmp_path, keyVarObs=blocks) == config_of(tmp_path)


@pytest.mark.parametrize(
    ("changed", "line", "cause"),
    [
        ({"keyLogFsta": f"0 1 3 3\n{NONE}\n{NONE}"}, 8, "$keyLogFsta has a gap"),
        ({"keyLogFpar": f"{NONE}\n1 3 3 -1\n0 -1 -1 -1"}, 15, "uses 3 but not 2"),
        ({"keyVarObs": "0 0 1 1\n2 -1 2 -1\n3 -1 -1 -1"}, 25, "no key for 'Spring' at age 2"),
        ({"keyVarF": f"0 -1 1 1\n{NONE}\n{NONE}"}, 18, "no key at age 2"),
        ({"keyVarLogN": "0 1 -1 1"}, 22, "no key at age 3"),
        ({"keyVarLogN": "0 1 1"}, 22, "3 values, not 4"),
        ({"keyVarObs": "0 0 1 1\n2 2 2 -1"}, 24, "2 rows, but there are 3 fleets"),
        ({"keyLogFsta": f"0 1 2 2\n3 3 3 3\n{NONE}"}, 9, "a catch fleet that the data lack"),
        ({"corFlag": "5"}, 12, "$corFlag '5' is not implemented"),
        ({"fbarRange": "2 5"}, 28, "not within ages 1-4"),
        ({"maxAge": "4000"}, 3, "limit of 60"),
        ({"minAge": "system('ls')"}, 2, "whole number"),
        ({"stockRecruitmentModelCode": "91"}, 30, "(a recruitment spline) is not implemented"),
        ({"keyBiomassTreat": "-1 -1 7"}, 30, "$keyBiomassTreat '7' is not implemented"),
        ({"obsLikelihoodFlag": '"LN" "MN" "LN"'}, 30, "$obsLikelihoodFlag 'MN'"),
        ({"mortalityModel": "1"}, 30, "$mortalityModel needs $keyMortalityMean"),
        ({"keyXtraSd": "1 2001 1"}, 30, "$keyXtraSd needs four"),
        ({"logNMeanAssumption": "0 3"}, 30, "$logNMeanAssumption"),
        ({"initState": "2"}, 30, "$initState"),
        ({"map": "logSdLogn -3 1"}, 30, "did you mean 'logSdLogN'"),
        ({"fracMixF": "2"}, 30, "from 0 to 1"),
        ({"corflag": "0"}, 29, "did you mean $corFlag"),
        ({"aLaterSetting": "0"}, 29, "unknown setting '$aLaterSetting'"),
        ({"minAge ": "2"}, 29, "set twice"),
        (
            {"obsCorStruct": "ID AR ID", "keyCorObs": "NA NA NA\n0 NA -1\n-1 -1 -1"},
            33,
            "between ages 2 and 3",
        ),
    ],
)
def test_a_refusal_names_the_setting_and_its_line(tmp_path, changed, line, cause):
    message = refusal(with_settings(tmp_path, **changed))
    assert f"model.cfg, line {line}: " in message
    assert cause in message


def test_what_has_no_effect_in_sam_has_none_here(tmp_path):
    folder = with_settings(
        tmp_path,
        obsCorStruct="ID AR ID",
        keyQpow=f"{NONE}\n{NONE}\n0 -1 -1 -1",
        keyBiomassTreat="-1 -1 5",
        keyVarF=f"0 1 1 0\n{NONE}\n{NONE}",
    )
    stock = mse.read_stock(folder)
    assert stock.config.fleets[1].correlation == "independent" and has_note(stock, "is AR but")
    assert stock.config.fleets[2].density_power == () and has_note(stock, "$keyQpow has no effect")
    assert stock.config.f_variance == (0, 1, 1, 1)


def test_unfished_ages_lose_their_catches(tmp_path):
    stock = mse.read_stock(with_settings(tmp_path, keyLogFsta=f"-1 0 1 1\n{NONE}\n{NONE}"))
    assert stock.config.f_states == (None, 0, 1, 1)
    assert stock.catch.ages.tolist() == [2, 3, 4]
    assert stock.config.fleets[0].variance == (0, 1, 1)
    assert has_note(stock, "age 1 unfished")


def test_older_ages_fold_into_the_plus_group(tmp_path):
    stock = mse.read_stock(with_settings(tmp_path, {"maxAge": "2", "maxAgePlusGroup": "1"}))
    assert_allclose(stock.catch.values, [[100, 74.5], [110, 61], [120, 100]])
    assert_allclose(stock.surveys[0].values, [[10, 7], [12, 3], [14, 11]])
    assert [fleet.plus_group for fleet in stock.config.fleets] == [True, True, False]
    assert stock.catch_weight[2, 1] == pytest.approx((60 * 2.5 + 30 * 3.5 + 10 * 7.5) / 100)
    assert stock.maturity[2, 1] == pytest.approx((60 * 0.5 + 30 * 0.9 + 10) / 100)
    overall = np.average([0.8, 1.3, 2.3], weights=[165.5, 50, 20])
    assert stock.stock_weight[3, 1] == pytest.approx(overall)
    assert has_note(stock, "age 3-4 is added to the plus group")


def test_without_a_plus_group_other_ages_are_left_out(tmp_path):
    settings = {"minAge": "2", "maxAge": "3", "maxAgePlusGroup": "0"}
    stock = mse.read_stock(with_settings(tmp_path, settings))
    assert_array_equal(stock.catch.values, [[50.5, 20], [55, NAN], [60, 30]])
    assert_array_equal(stock.maturity[0], [0.5, 0.9])
    assert has_note(stock, "age 4 is left out") and has_note(stock, "age 1 is left out")


def test_a_survey_at_the_oldest_age_must_agree_with_the_catch(tmp_path):
    folder = with_settings(tmp_path, {"maxAge": "3", "maxAgePlusGroup": "1 0 0"})
    assert "must be the same for 'Spring'" in refusal(folder)


def test_a_survey_ends_where_its_keys_end(tmp_path):
    keys = {
        "keyLogFpar": f"{NONE}\n1 2 -1 -1\n0 -1 -1 -1",
        "keyVarObs": "0 0 1 1\n2 2 -1 -1\n3 -1 -1 -1",
    }
    stock = mse.read_stock(with_settings(tmp_path, **keys))
    assert_array_equal(stock.surveys[0].values[0], [10, 5])
    assert has_note(stock, "'Spring' at age 3 is left out")
    folded = mse.read_stock(with_settings(tmp_path, maxAgePlusGroup="1 1 0", **keys))
    assert_array_equal(folded.surveys[0].values[0], [10, 7])


def test_a_file_that_is_no_configuration(tmp_path):
    folder = write_files(tmp_path)
    assert "cn.dat, line 1: expected a setting" in refusal(folder, config=folder / "cn.dat")


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"keyCorObs": "NA NA NA\n0 0 -1\n-1 -1 -1"}, "$keyCorObs has no effect on 'Spring'"),
        ({"obsCorStruct": "ID ID US"}, "$obsCorStruct has no effect on 'Eggs'"),
        ({"obsLikelihoodFlag": "LN LN ALN"}, "$obsLikelihoodFlag has no effect on fleet 3"),
        ({"fixVarToWeight": "0 1 0"}, "$fixVarToWeight has no effect on 'Spring'"),
        ({"keyBiomassTreat": "-1 5 0"}, "$keyBiomassTreat has no effect on 'Spring'"),
        ({"keyBiomassTreat": "-1 -1 3"}, "$keyLogFpar has no effect on fleet 3"),
        ({"constRecBreaks": "2002"}, "$constRecBreaks has no effect"),
        ({"keyMatureMean": "0 1 2 3"}, "$keyMatureMean has no effect, as $matureModel is 0"),
        ({"keyVarLogP": "0 1"}, "$keyVarLogP has no effect"),
        ({"keyXtraSd": "2 2001 1 0"}, "$keyXtraSd has no effect for fleet 2 in 2001"),
        ({"keyVarF": f"0 1 1 0\n{NONE}\n{NONE}"}, "$keyVarF has no effect at age 4"),
        ({"keyScaledYears": "2002"}, "no catch is scaled"),
        ({"hockeyStickCurve": "20"}, "$hockeyStickCurve has no effect"),
        ({"keyVarLogN": "0 1 1 1 1"}, "$keyVarLogN has more columns than there are ages"),
    ],
)
def test_a_setting_without_effect_is_named(tmp_path, changed, words):
    assert not has_note(mse.read_stock(with_settings(tmp_path)), words)
    assert has_note(mse.read_stock(with_settings(tmp_path, **changed)), words)


def test_settings_for_another_number_of_fleets(tmp_path):
    names = ("keyLogFsta", "keyLogFpar", "keyVarF", "keyVarObs")
    more = {name: f"{SETTINGS[name]}\n{NONE}" for name in names} | {"maxAgePlusGroup": "1"}
    assert "is for 4 fleets, but the data have 3" in refusal(with_settings(tmp_path, **more))


def test_later_versions_settings_pass_only_when_switched_off(tmp_path):
    off = {"seasonTimes": "0 1", "seasonFirstYear": "-Inf", "keyLogFmu": NONE}
    assert config_of(tmp_path, **off) == config_of(tmp_path)
    assert "seasonal SAM" in refusal(with_settings(tmp_path, seasonTimes="0 0.5 1"))
    assert "after 0.12.0" in refusal(with_settings(tmp_path, recruitmentAutocorrelation="1"))


def test_processes_maps_and_rarer_options_are_read_and_written_back(tmp_path):
    folder = with_settings(
        tmp_path / "given",
        corFlag="4",
        stockRecruitmentModelCode="261",
        keyBiomassTreat="-1 -1 10",
        obsLikelihoodFlag="ALN LN LN",
        keyXtraSd="2 2003 1 0\n2 2004 2 0",
        logNMeanAssumption="1 0",
        initState="1",
        mortalityModel="2",
        keyMortalityMean="0 0 1 1",
        keyMortalityObsVar="0 0 0 0",
        spinoutyear="3",
        map="logSdLogN -3 1\nlogFpar NA 1 2\nlogPhiNM 0.5 2",
    )
    config = mse.read_stock(folder).config
    assert (config.recruitment, config.depensation) == ("hockey-stick", "saturating")
    assert (config.f_correlation, config.process_centres) == ("parallel", ("mean", "median"))
    assert config.fleets[0].logistic_normal and config.estimate_first_states
    assert config.fleets[1].extra_sd == ((2003, 1, 0), (2004, 2, 0))
    assert config.fleets[2].index_of == "fbar"
    (process,) = config.biology
    assert (process.mean, process.plus_group_apart, process.years_ahead) == ((0, 0, 1, 1), True, 3)
    assert [(c.kind, c.numbers, c.working, c.table) for c in config.constraints] == [
        ("process_variance", (1,), -3, None),
        ("catchability", (1, 2), None, None),
        ("biology_smoothing", (2,), 0.5, "natural_mortality"),
    ]
    written = mse.write_stock(mse.read_stock(folder), tmp_path / "written")
    (written / "stock.json").unlink()
    assert mse.read_stock(written).config == config
