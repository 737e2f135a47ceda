"""One variant of SAM on one stock: its data and parameters, its starts, and its fit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.components.recruitment import ROUNDING
from estimators.engine.laplace import Point
from estimators.engine.model import Floats
from estimators.framework import Model
from estimators.framework.assessment import Assessment, Start, Tables, WarmStart
from estimators.sam import guess
from estimators.sam.biology import Table
from estimators.sam.data import latents, stock_data
from estimators.sam.first_year import ANCHOR_SD
from estimators.sam.parameters import declare, joined, shelf_of
from estimators.sam.processes import fitted_fields
from estimators.sam.variant import Variant
from mse.core.data import partly_known
from mse.core.fit import Fit
from mse.core.spans import spans
from mse.core.stock import Stock

_STEPS_TO_A_CORNER = 600
WITH_PRIOR = ", with a prior on unseen first-year cohorts"
_CHANGED = "Forecasts and operating models from this fit use SAM's equations, not the changed ones."
ROUNDED = (
    "The hockey stick's corner falls on a year's SSB, where the likelihood has no gradient. It is "
    f"rounded, which lowers the median recruitment there by {1 - 2**-ROUNDING:.1%}."
)


class SamAssessment(Assessment):
    """The model's own declarations come on top of SAM's.

    Args:
        stock: As the user gave it. The variant's has the configuration in use.
        rough: The reconstruction that the starting values come from.
        start: The fit that the search will start from, if any.

    Attributes:
        has_defaults: Whether the parameters have default starts. With `start` they may not.
    """

    model: Model

    def __init__(
        self,
        model: Model,
        stock: Stock,
        variant: Variant,
        rough: Reconstruction | None = None,
        start: Fit | None = None,
    ) -> None:
        self.variant, self._rough, own = variant, rough, model._declared(stock)
        self.biology = [Table.of(variant.stock, each) for each in variant.config.biology]
        n_years = max([len(stock.years), *(len(table.measured) for table in self.biology)])
        data = self.data = stock_data(variant, n_years)
        data["biology"] = []
        states, innovations = latents(variant, data, n_years)
        for table in self.biology:
            measured, step = table.declared(n_years)
            data["biology"].append(measured)
            states[table.name], innovations = np.zeros(len(stock.ages)), innovations | step

        shelf = shelf_of(variant, data) if start and not variant.changed else None
        parameters = shelf.take(start) if shelf and start else None
        self.has_defaults = parameters is None
        if parameters is None:
            parameters = declare(variant, data, self.rough, self.biology, own["parameters"])
            if shelf:
                shelf.keep(variant, parameters)
        super().__init__(
            model,
            stock,
            data=joined("data", data, own["data"]),
            parameters=parameters.table,
            states=joined("states", states, own["states"]),
            innovations=joined("innovations", innovations, own["innovations"]),
            rows=slice(0, n_years),
            penalties=parameters.penalties,
            normalisers=parameters.normalisers,
        )
        self.likelihood = Fit.likelihood + WITH_PRIOR * bool(variant.anchored)
        self.likelihood += "".join(f", {table.name}" for table in self.biology)
        self.notes += [*self._remarks(), *own["data"].get("notes", ())]
        self.notes += [_CHANGED] * variant.changed

    @property
    def rough(self) -> Reconstruction:
        """By default a cohort analysis."""
        self._rough = self._rough or guess.rough_stock(self.variant.stock)
        return self._rough

    def of_variant(self, variant: Variant, rough: Reconstruction | None = None) -> "SamAssessment":
        """The same model and stock, under other switches or from another reconstruction."""
        return SamAssessment(self.model, self.stock, variant, rough or self.rough)

    @property
    def may_have_several_modes(self) -> bool:
        """Whether the states may: under densities far from normal, or a user's own equations."""
        variant, config = self.variant, self.variant.config
        is_linked = any(any(own["linked"]) for own in self.data["series"])
        has_bends = config.recruitment == "hockey-stick" or config.depensation is not None
        return variant.has_heavy_tails or is_linked or has_bends or variant.changed

    def impatient(self) -> "SamAssessment":
        """Give up a search that has stuck on a corner, rather than close in on it for ever."""
        if self.variant.has_corner:
            self.laplace.work.allowance = _STEPS_TO_A_CORNER
        return self

    def start_at(
        self,
        parameters: Floats,
        through: Reconstruction | None = None,
        z: Floats | None = None,
        warm: WarmStart | None = None,
        curvature: Floats | None = None,
    ) -> Start:
        """A start with N and F near `through`, or else the cohort analysis, and the rest `warm`."""
        parameters, traced = self.space.clip(parameters), self.traced
        states, innovations = guess.path_through(
            self.variant, self.table.values(parameters), through or self.rough, z
        )
        for ours, theirs, sizes in (
            (states, warm.states if warm else {}, traced.states.sizes),
            (innovations, warm.innovations if warm else {}, traced.innovations.sizes),
        ):
            for name in theirs.keys() & sizes.keys() - _FROM_THE_STOCK:
                if theirs[name].shape[1] == sizes[name]:
                    ours[name] = theirs[name]
        return self.start(parameters, states, innovations, curvature)

    def start_with_oldest_f(self, f: float) -> Start:
        """The default start, had the cohort analysis taken this F for the oldest ages."""
        other = self.of_variant(self.variant, guess.rough_stock(self.variant.stock, f))
        return self.start_at(other.table.starting_values(), other.rough)

    def start_from(self, start: Fit | Mapping[str, float] | None) -> Start:
        """The default start, changed by a user's values or by what a related fit found."""
        parameters = self.table.starting_values(start)
        if not isinstance(start, Fit) or not self._covers_the_start(start):
            return self.start_at(parameters)
        if self._is_as_in(start, parameters) and (resumed := self.resumed(start, parameters)):
            return resumed
        shares = start.processes.catch_fleet_shares if start.processes else None
        if shares is not None and len(shares) != len(self.variant.fisheries):
            shares = None
        tables = np.asarray(start.numbers), np.asarray(start.fishing_mortality)
        through, warm = Reconstruction(*tables, shares), start.warm_start
        if not isinstance(warm, WarmStart) or "epsilon_m" not in warm.innovations:
            return self.start_at(parameters, through, guess.standardised_deviations(start))
        return self.start_at(
            parameters, through, standard_normals(warm), warm, self.curvature(start)
        )

    def _is_as_in(self, fit: Fit, parameters: Floats) -> bool:
        """Whether the fit's innovations would lead along the same path here."""
        theirs = fit.model, fit.settings, fit.stock.config
        return (
            theirs == (self.model.name, self.model._settings(), self.stock.config)
            and self.curvature(fit) is not None
            and bool((self.space.clip(parameters) == parameters).all())
        )

    def _covers_the_start(self, fit: Fit) -> bool:
        tables = (fit.numbers, fit.fishing_mortality)
        return (
            fit.years[0] == self.stock.years[0]
            and np.array_equal(fit.stock.ages, self.stock.ages)
            and all(table is not None and np.isfinite(table).all() for table in tables)
        )

    def reconstruction(self, point: Point) -> Reconstruction:
        """The numbers and F at a point."""
        report = self.report(point)
        f = np.array([report["f", k] for k in range(len(self.variant.fisheries))])
        return Reconstruction(report["numbers"], f.sum(axis=0), f / (f.sum(axis=0) + 1e-300))

    def state_fields(self, p: Any, report: Tables) -> dict[str, Any]:
        """The predictions and processes."""
        tables = zip(self.biology, p.biology, strict=True)
        biology = [table.process(own, report["biology", table.name]) for table, own in tables]
        return fitted_fields(self.variant, self.data, p, report, biology)

    def _remarks(self) -> Iterator[str]:
        ages, variant = self.stock.ages, self.variant
        if variant.smooth:
            yield "The smooth structure keeps only the configuration's Fbar ages and plus groups."
        if not variant.config.fisheries and (years := partly_known(self.stock)):
            yield f"The catch of {spans(years)} is not used: a fishery's part is unknown."
        for series in variant.series:
            fleet, own = series.fleet, series.settings
            is_given = fleet.weights is not None or fleet.correlations is not None or own.extra_sd
            if own.logistic_normal and is_given:
                yield (
                    f"{series.name} is additive logistic normal, so its given weights, "
                    "correlations and extra variances are not used."
                )
        for name in sorted(self.table.without_data):
            yield f"{name} has no data, and is left out."
        for age, *states in zip(ages, *variant.f_states, strict=True):
            if all(state is None for state in states):
                yield f"F is zero at age {age}."
        for position in variant.anchored:
            yield (
                f"No fleet sees the cohort aged {ages[position]} in {self.years[0]} on its own. "
                f"Its log number has a weak prior (sd {ANCHOR_SD:g}) about the next younger age's."
            )
        if variant.rounded:
            yield ROUNDED
        if variant.has_heavy_tails:
            yield (
                "Heavy tails give the likelihood several optima, and SAM may stop at another. "
                "A jitter analysis shows them."
            )


_FROM_THE_STOCK = {"log_n", "log_f", "z", "past_log_ssb", "epsilon_r", "epsilon_m", "epsilon_f"}


def standard_normals(warm: WarmStart) -> Floats:
    """The z behind the deviations in M, by year."""
    return warm.states.get("z", warm.innovations["epsilon_m"]).copy()
