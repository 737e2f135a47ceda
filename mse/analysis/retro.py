"""Retrospective analysis: how the last estimates change as years of data are taken off."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal, get_args

from mse.analysis.mohn import expected_range, final_difference, fit_peel, mohn_rho, simulated_rho
from mse.analysis.refits import failure_table, require_fit
from mse.core import plugins
from mse.core.checks import check_count
from mse.core.errors import InputError, unknown_name
from mse.core.fit import QUANTITIES, Fit
from mse.core.parallel import parallel_map
from mse.core.result import Result

if TYPE_CHECKING:
    import pandas as pd

Simulate = Literal["dynamics", "observations"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Retrospective(Result):
    """The peels of a fit, with Mohn's ρ and the ρ to expect if the model were true.

    Attributes:
        fits: The peels that converged, by the number of years taken off.
        mohn_rho: For "ssb", "fbar" and "recruitment", the mean of `differences`.
        differences: Peel, quantity, year and relative_difference, in each peel's last year.
        series: Peel (0 for the fit itself), year, ssb, fbar and recruitment.
        simulated: Each simulated data set's ρ: replicate, ssb, fbar and recruitment.
        failures: The peels and simulated data sets that failed: refit and reason.
        not_simulated: Why no data could be simulated from the fit, if so.
    """

    fit: Fit
    peels: int
    fits: Mapping[int, Fit]
    mohn_rho: Mapping[str, float]
    differences: pd.DataFrame
    series: pd.DataFrame
    replicates: int
    simulate: Simulate
    seed: int
    simulated: pd.DataFrame
    failures: pd.DataFrame
    keep_ended: bool = False
    not_simulated: str = ""

    @property
    def notes(self) -> tuple[str, ...]:
        """What the peels took off or left out that a reader might not expect."""
        return self._worded("notes")

    def summary(self) -> pd.DataFrame:
        """Mohn's ρ, its expected range, and the chance of one so extreme under the model."""
        import pandas as pd

        counts = self.differences.groupby("quantity")["relative_difference"].count()
        rows = [
            (
                name,
                rho,
                counts.get(name, 0),
                *expected_range(self.simulated[name].to_numpy(float), rho),
            )
            for name, rho in self.mohn_rho.items()
        ]
        columns = ["quantity", "mohn_rho", "n_peels", "expected_lower", "expected_upper", "p_value"]
        return pd.DataFrame(rows, columns=columns)


def retro(
    fit: Fit,
    *,
    peels: int = 5,
    replicates: int = 50,
    simulate: Simulate = "dynamics",
    seed: int = 1,
    jobs: int = 1,
    keep_ended: bool = False,
) -> Retrospective:
    """Refit with 1 to `peels` years taken off the end of each fleet, and take Mohn's ρ.

    Args:
        replicates: Data sets to simulate from the fit for the expected range of ρ. Each costs
            `peels` + 1 refits; 0 leaves the range out.
        simulate: "dynamics" draws new states too. "observations" keeps the fitted states.
        jobs: Worker processes; -1 for all cores. The result does not depend on it.
        keep_ended: Whether a survey that has ended keeps its last years, as it did in the
            assessments of the time. By default it loses them, as in SAM.
    """
    import pandas as pd

    require_fit(fit, "a retrospective analysis")
    for name, count, least in ("peels", peels, 1), ("replicates", replicates, 0), ("seed", seed, 0):
        check_count(name, count, least)
    if simulate not in get_args(Simulate):
        raise unknown_name("kind of simulation", simulate, get_args(Simulate))
    fit.stock.peel(peels)  # refuses too many before any work is done

    numbers = range(1, peels + 1)
    outcomes = parallel_map(partial(fit_peel, fit, keep_ended), numbers, jobs=jobs, label="Peeling")
    fits = {n: outcome for n, outcome in enumerate(outcomes, 1) if isinstance(outcome, Fit)}
    failures = [(f"peel {n}", why) for n, why in enumerate(outcomes, 1) if isinstance(why, str)]

    not_simulated = ""
    rhos: list[Mapping[str, float] | str] = []
    if replicates and fits:
        try:
            truth = plugins.load("operating_models", "conditioned")(fit, simulate=simulate)
        except InputError as error:
            not_simulated = str(error)
        else:
            task = partial(simulated_rho, fit, truth, list(fits), keep_ended, seed)
            rhos = parallel_map(task, range(replicates), jobs=jobs, label="Simulating ρ")
    failures += [(f"replicate {n}", why) for n, why in enumerate(rhos) if isinstance(why, str)]
    simulated = [{"replicate": n, **rho} for n, rho in enumerate(rhos) if not isinstance(rho, str)]

    differences = [
        (peel, quantity, *final_difference(fit, peeled, quantity))
        for peel, peeled in fits.items()
        for quantity in QUANTITIES
    ]
    series = [
        {"peel": peel, "year": each.years} | {q: getattr(each, q).estimate for q in QUANTITIES}
        for peel, each in ({0: fit} | fits).items()
    ]
    return Retrospective(
        fit=fit,
        peels=peels,
        fits=fits,
        mohn_rho=mohn_rho(fit, list(fits.values())),
        differences=pd.DataFrame(
            differences, columns=["peel", "quantity", "year", "relative_difference"]
        ),
        series=pd.concat(map(pd.DataFrame, series), ignore_index=True),
        replicates=len(rhos),
        simulate=simulate,
        seed=seed,
        simulated=pd.DataFrame(simulated, columns=["replicate", *QUANTITIES]),
        failures=failure_table(failures),
        keep_ended=keep_ended,
        not_simulated=not_simulated,
    )
