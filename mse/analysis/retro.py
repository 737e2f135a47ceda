"""Retrospective analysis: how the last estimates change as years of data are taken off."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, get_args

from mse.analysis.mohn import expected_range, final_difference, fit_peel, mohn_rho, simulated_rho
from mse.analysis.refits import failure_table, require_fit, run_section
from mse.core import plugins
from mse.core.checks import check_count
from mse.core.errors import InputError, unknown_name
from mse.core.fit import QUANTITIES, Fit
from mse.core.fleet import years_with_values
from mse.core.json_values import plain
from mse.core.parallel import parallel_map
from mse.core.result import Result
from mse.core.spans import spans
from mse.core.stock import Stock
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    import pandas as pd

Simulate = Literal["dynamics", "observations"]
_ENOUGH_FOR_95 = 39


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
    notes: tuple[str, ...]

    def summary(self) -> pd.DataFrame:
        """Mohn's ρ, its expected range, and the chance of one so extreme under the model."""
        import pandas as pd

        rows = [
            (name, rho, len(self.fits), *expected_range(self.simulated[name].to_numpy(float), rho))
            for name, rho in self.mohn_rho.items()
        ]
        columns = ["quantity", "mohn_rho", "n_peels", "expected_lower", "expected_upper", "p_value"]
        return pd.DataFrame(rows, columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """What `mse retro --json` prints."""
        table = self.summary().set_index("quantity")
        ranges = table[["expected_lower", "expected_upper", "p_value"]]
        return plain(
            {
                "model": self.fit.model,
                "mohn_rho": self.mohn_rho,
                "peels": self.peels,
                "n_converged": len(self.fits),
                "expected": ranges.set_axis(["lower", "upper", "p_value"], axis=1).to_dict("index"),
                "bootstrap": {
                    "simulate": self.simulate,
                    "seed": self.seed,
                    "n_replicates": self.replicates,
                    "n_converged": len(self.simulated),
                },
                "differences": self.differences,
                "series": self.series,
                "n_failed": len(self.failures),
                "failures": self.failures,
                "notes": self.notes,
            }
        )

    def report(self) -> Report:
        """Mohn's ρ against its expected range, and the peels."""
        from mse.analysis.figures import peels_figure, rho_figure

        run = [f"{len(self.fits)} of {self.peels} peels converged."]
        table, figures = self.summary(), {"Peels": partial(peels_figure, self)}
        if self.replicates:
            run.append(
                f"{len(self.simulated)} of {self.replicates} data sets with new {self.simulate} "
                f"(seed {self.seed}) were refitted and peeled without a failure."
            )
        if table["p_value"].notna().any():
            figures["Mohn's rho if the model were true"] = partial(rho_figure, self)
        else:
            table = table[["quantity", "mohn_rho", "n_peels"]]
        details = {"Differences": self.differences, "Series": self.series}
        return Report(
            "Retrospective analysis",
            [
                run_section(self.fit, run, self.failures),
                Section(
                    "Mohn's ρ", [*self._verdict(), *self.notes], {"Mohn's rho": table}, figures
                ),
                Section("Each peel", tables=details, detail=True),
            ],
        )

    def _verdict(self) -> list[str]:
        table = self.summary().dropna()
        if table.empty:
            return []
        count = len(self.simulated)
        level = min(0.95, (count - 1) / (count + 1))
        inside = table["mohn_rho"].between(table["expected_lower"], table["expected_upper"])
        outside = ", ".join(table["quantity"][~inside])
        subject = f"ρ of {outside} is outside" if outside else "Every ρ is inside"
        text = f"{subject} the {level:.0%} range to expect if the model were true."
        if count < _ENOUGH_FOR_95:
            text += f" A 95% range takes at least {_ENOUGH_FOR_95} usable replicates."
        return [text]


def retro(
    fit: Fit,
    *,
    peels: int = 5,
    replicates: int = 50,
    simulate: Simulate = "dynamics",
    seed: int = 1,
    jobs: int = 1,
) -> Retrospective:
    """Refit with 1 to `peels` years taken off the end of each fleet, and take Mohn's ρ.

    Args:
        replicates: Data sets to simulate from the fit for the expected range of ρ. Each costs
            `peels` + 1 refits; 0 leaves the range out.
        simulate: "dynamics" draws new states too. "observations" keeps the fitted states.
        jobs: Worker processes; -1 for all cores. The result does not depend on it.
    """
    import pandas as pd

    require_fit(fit, "a retrospective analysis")
    for name, count, least in ("peels", peels, 1), ("replicates", replicates, 0), ("seed", seed, 0):
        check_count(name, count, least)
    if simulate not in get_args(Simulate):
        raise unknown_name("kind of simulation", simulate, get_args(Simulate))
    fit.stock.peel(peels)  # refuses too many before any work is done

    numbers = range(1, peels + 1)
    outcomes = parallel_map(partial(fit_peel, fit), numbers, jobs=jobs, label="Peeling")
    fits = {n: outcome for n, outcome in enumerate(outcomes, 1) if isinstance(outcome, Fit)}
    failures = [(f"peel {n}", why) for n, why in enumerate(outcomes, 1) if isinstance(why, str)]
    notes = list(_empty_endings(fit.stock))
    if fits and failures:
        notes.append(f"ρ leaves out the peels that failed: {spans(set(numbers) - set(fits))}.")

    rhos: list[Mapping[str, float] | str] = []
    if replicates and fits:
        try:
            truth = plugins.load("operating_models", "conditioned")(fit, simulate=simulate)
        except InputError as error:
            notes.append(f"There is no expected range, as {error}.")
        else:
            task = partial(simulated_rho, fit, truth, list(fits), seed)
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
        notes=tuple(notes),
    )


def _empty_endings(stock: Stock) -> Iterator[str]:
    """A note on each fleet whose first peels take no data away."""
    for fleet in stock.fleets:
        observed = years_with_values(fleet)
        if fleet.total is None and len(observed) and observed[-1] < fleet.years[-1]:
            yield (
                f"{fleet.name} has no data in {spans(fleet.years[fleet.years > observed[-1]])}. "
                "As in SAM, peels count those years too, so removing the empty rows changes ρ."
            )
