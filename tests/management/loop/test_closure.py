"""A five-year closure, in a self-test and in the loop."""

import numpy as np
import pytest

import mse
import operating_models
from mse.management import Strategy, Target
from tests.management.stocks import advised, example_fit


def test_a_self_test_with_a_closure_covers_ssb_and_fbar():
    example = mse.read_stock("example")
    biology = ("natural_mortality", "maturity", "stock_weight")
    invented = operating_models.from_parameters(
        years=range(1985, 2025),
        ages=example.ages,
        closed_years=range(2012, 2017),
        **{name: getattr(example, name)[-1] for name in biology},
    )
    fit = mse.fit(invented.simulate(np.random.default_rng(1)).stock)
    # The default truth's F is stationary, which model S's is not.
    truth = operating_models.condition(fit, fishing="random-walk")
    study = mse.simulation_test(truth, "S", replicates=200, jobs=1, time_limit=None)
    rows = study.summary().set_index("quantity").loc[["ssb", "fbar"]]
    assert (rows["n_converged"] == 200).all() and (rows["coverage"] >= 0.92).all()


def test_the_assessment_in_the_loop_sees_the_recovery():
    strategy = Strategy(lambda outlook: Target(fbar=0.0 if outlook.step < 5 else 0.3))
    result = mse.evaluate(example_fit(), strategy, replicates=10, years=6, blim=1e5)
    rows = advised(result)
    ssb = rows.groupby("year")[["ssb", "perceived_ssb"]].median()
    assert ssb["ssb"].iloc[-1] > 3 * ssb["ssb"].iloc[0]
    assert ssb["perceived_ssb"].tolist() == pytest.approx(ssb["ssb"].tolist(), rel=0.15)
    assert result.failures().empty
