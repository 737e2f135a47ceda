"""The review of one assessment that a benchmark workshop would make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from os import PathLike
from typing import Any, TypeVar

import pandas as pd
from scipy.special import chdtrc
from threadpoolctl import threadpool_limits

from mse.analysis.identify import Identifiability, identify
from mse.analysis.jitter import Jitter, jitter
from mse.analysis.refits import attempt
from mse.analysis.residuals import Residuals, residuals
from mse.analysis.retro import Retrospective, retro
from mse.core import fitting
from mse.core.checks import check_count
from mse.core.errors import ConvergenceError, InputError
from mse.core.fit import Estimator, Fit
from mse.core.result import Result
from mse.core.stock import Stock
from mse.study.check_simulations import simulated
from mse.study.refits import reason_of
from mse.study.runner import check_run
from mse.study.study import Study

Part = TypeVar("Part")
# The settings of SAM and its variants that say nothing of M, and so carry over to the cross-test.
_NOT_OF_M = ("structure", "recruitment", "f_correlation", "survey_correlation", "variance_link")


@dataclass(frozen=True, eq=False, kw_only=True)
class Check(Result):
    """Each part of the review, as its own command would give it. One that failed is None.

    Attributes:
        cross_test: Under model M5, whose M varies with AR(1) deviations; under Mu, whose
            deviations are independent, if M5 cannot be fitted.
        p_persistent: Of the likelihood ratio of M5 to Mu: small if the changes in M persist.
        theta: Of the model with θ estimated; of M1 for a model that cannot estimate it.
        not_done: Why a part is None, by its name.
    """

    fit: Fit
    seed: int
    jitter: Jitter | None = None
    residuals: Residuals | None = None
    retrospective: Retrospective | None = None
    self_test: Study | None = None
    cross_test: Study | None = None
    p_persistent: float = float("nan")
    theta: Identifiability | None = None
    not_done: Mapping[str, str] = field(default_factory=dict)

    @property
    def studies(self) -> dict[str, Study]:
        """The self-test and the cross-test, as far as they were done."""
        both = {"self-test": self.self_test, "cross-test": self.cross_test}
        return {test: study for test, study in both.items() if study is not None}

    def calibrated(self, all_years: bool = False) -> pd.DataFrame:
        """The rows of `Study.calibrated` from each `test`, with its `truth`."""
        rows = [
            {"test": test, "truth": study.settings["truth"]} | row
            for test, study in self.studies.items()
            for row in study.calibrated(all_years).to_dict("records")
        ]
        return pd.DataFrame(rows)


def check(
    subject: Fit | Stock | str | PathLike[str],
    model: str | Estimator | None = None,
    *,
    replicates: int = 100,
    peels: int = 5,
    starts: int = 10,
    seed: int = 1,
    jobs: int = 1,
) -> Check:
    """Review convergence, residuals, the retrospective, a self-test, a cross-test and θ.

    A part that cannot be done becomes a finding, and the others go on.

    Args:
        subject: A fit, or a stock to fit.
        model: For a stock, the model; by default S.
        replicates: Data sets for the self-test, which also give the range to expect of Mohn's ρ,
            and as many for the cross-test. The range and the corrected intervals need 39.
        peels: The most years that the retrospective takes off.
        starts: Refits from random starts.
        jobs: Worker processes for the replicates; -1 for all cores. The result does not depend
            on it.
    """
    check_run(replicates=replicates, seed=seed, jobs=jobs, time_limit=None)
    check_count("peels", peels)
    check_count("starts", starts)
    if isinstance(subject, Fit) and model is not None:
        raise InputError("a fit has its own model; give a stock with the model, or the fit alone")
    not_done: dict[str, str] = {}

    def part(name: str, work: Callable[[], Part]) -> Part | None:
        try:
            fit.require_converged()
            return work()
        except (Exception, SystemExit) as error:  # a user's model may raise anything
            not_done[name] = reason_of(error) if fit.converged else "the fit did not converge"
            return None

    run = {"replicates": replicates, "seed": seed, "jobs": jobs}
    with threadpool_limits(1):
        fit = subject if isinstance(subject, Fit) else fitting.fit(subject, model or "S")
        peeled = part("retrospective", lambda: retro(fit, peels=peels, replicates=0))
        own = part("self_test", lambda: simulated(fit, fit, peeled, **run))
        if own is None and peeled is not None:
            peeled = replace(peeled, not_simulated=not_done["self_test"])
        cross = part("cross_test", lambda: _cross_test(fit, run))
        return Check(
            fit=fit,
            seed=seed,
            jitter=part("jitter", lambda: jitter(fit, starts=starts, seed=seed)),
            residuals=part("residuals", lambda: residuals(fit, seed=seed)),
            retrospective=own[1] if own else peeled,
            self_test=own[0] if own else None,
            cross_test=cross[0] if cross else None,
            p_persistent=cross[1] if cross else float("nan"),
            theta=part("theta", lambda: identify(_with_theta(fit), clones=(), seed=seed)),
            not_done=not_done,
        )


def _cross_test(fit: Fit, run: Mapping[str, Any]) -> tuple[Study, float]:
    fits = {name: attempt(lambda name=name: _variant(fit, name)) for name in ("M5", "Mu")}  # type: ignore[misc]
    truths = [each for each in fits.values() if isinstance(each, Fit)]
    if not truths:
        raise ConvergenceError(f"neither M5 nor Mu could be fitted as the truth: {fits['Mu']}")
    gain = truths[1].nll - truths[0].nll if len(truths) == 2 else float("nan")
    # M5 has two more parameters: the correlations over years and over ages.
    return simulated(fit, truths[0], None, **run)[0], float(chdtrc(2, max(2 * gain, 0)))


def _is_sam(fit: Fit) -> bool:
    estimator = fitting.estimator_of(fit)
    return is_dataclass(estimator) and hasattr(estimator, "estimate_theta")


def _variant(fit: Fit, name: str) -> Fit:
    """The named model, as like the fit as it can be in all but the deviations in M."""
    if not _is_sam(fit):
        return fitting.fit(fit.stock, name, standard_errors=False)
    settings = {key: value for key, value in fit.settings.items() if key in _NOT_OF_M}
    held = fitting.held_values(fit)
    if "theta" in fit.parameters:
        settings["estimate_theta"], held["theta"] = True, fit.parameters["theta"].estimate
    return fitting.fit(fit.stock, name, fixed=held, standard_errors=False, **settings)


def _with_theta(fit: Fit) -> Fit:
    """A fit that estimates θ, of the same model where it can."""
    if "theta" in fit.parameters and not fit.parameters["theta"].fixed:
        return fit
    if not _is_sam(fit):
        return fitting.fit(fit.stock, "M1")
    estimator: Any = fitting.estimator_of(fit)
    held = {name: value for name, value in fitting.held_values(fit).items() if name != "theta"}
    return fitting.fit(fit.stock, replace(estimator, estimate_theta=True), start=fit, fixed=held)
