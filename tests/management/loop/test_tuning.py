from dataclasses import dataclass, replace

import pytest

import mse
from mse import management as m
from tests.management.loop.test_loop import from_survey
from tests.management.stocks import equilibrium, plain_truth

GRID = {"f_targets": [0.1, 0.15, 0.2, 0.25, 0.3], "b_triggers": [0], "replicates": 1}
GRID |= {"years": 40, "period": (2057, 2061)}
# Yield rises over the whole grid, and an Fbar of 0.25 settles below this.
BLIM = equilibrium(0.225)[0]


@dataclass(frozen=True)
class Hopeful:
    """An assessment that finds 20% too many fish."""

    def __call__(self, data, previous):
        fit = from_survey(data)
        return replace(fit, numbers=1.2 * fit.numbers, ssb=mse.Series(1.2 * fit.ssb.estimate))


def test_the_best_safe_pair_is_the_analytic_one(tmp_path):
    strategy = m.Strategy(m.IcesRule(0.2, 0), assessment="perfect")
    tuning = m.tune(plain_truth(blim=BLIM), strategy, out=tmp_path, **GRID)
    assert tuning.screened["risk3"].tolist() == [0, 0, 0, 1, 1]
    assert tuning.best.rule == m.IcesRule(0.2, 0)
    assert tuning.to_dict()["best"]["median_catch"] == pytest.approx(equilibrium(0.2)[1], rel=1e-2)
    assert "The choice is Ftarget 0.2" in tuning.write(tmp_path).read_text()


def test_the_full_loop_overrules_a_shortcut_that_is_too_kind():
    strategy = m.Strategy(m.IcesRule(0.2, 0), assessment=Hopeful())
    tuning = m.tune(plain_truth(blim=BLIM), strategy, shortcut=m.Shortcut(sd=0), **GRID)
    assert tuning.confirmed[["f_target", "risk3"]].values.tolist() == [[0.2, 1], [0.15, 0]]
    assert tuning.best.assessment == Hopeful()


def test_the_pilot_gives_the_shortcut_the_bias_of_the_assessment():
    strategy = m.Strategy(m.IcesRule(0.2, 0), assessment=Hopeful())
    tuning = m.tune(plain_truth(blim=BLIM), strategy, **GRID)
    assert tuning.shortcut.bias == 0.182
    assert tuning.confirmed["f_target"].tolist() == [0.15]


def test_every_operating_model_must_be_safe():
    truths = [plain_truth(blim=BLIM), plain_truth(blim=BLIM, recruitment_scale=0.3)]
    tuning = m.tune(truths, m.Strategy(m.IcesRule(0.2, 0), assessment="perfect"), **GRID)
    assert tuning.best is None
    assert "No pair was confirmed" in str(tuning.report())


def test_a_rule_without_the_two_settings_is_refused():
    with pytest.raises(mse.InputError, match="f_target and b_trigger"):
        m.tune(plain_truth(), m.Strategy(m.ConstantF(0.2), assessment="perfect"))
