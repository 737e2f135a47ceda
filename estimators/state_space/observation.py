"""One year of one fleet: log observed = log predicted + N(-u·σ²/2, σ²)."""

import math

import casadi as ca

from estimators.common import densities
from estimators.common.population import log_mean_survival
from estimators.engine.model import Symbols
from estimators.state_space.population import Population


class Observation:
    """A fleet's predictions, standardised residuals and negative log density, as symbols.

    Attributes:
        outer_cost: What comes off `cost` again at the mode. SAM keeps a missing cell as a latent,
            whose log σ pulls on the states under the link, and then cancels in the determinant.
    """

    def __init__(self, year: Population, number: int) -> None:
        self.year, self.fleet = year, year.shape.fleets[number]
        fleet, self._number = self.fleet, number
        observed = self._data("observed")
        self.log_predicted = self._log_prediction()
        self.log_sd, sd = self._spread()
        self.log_median = self.log_predicted - (sd * sd / 2 if year.switches.mean_unbiased else 0)

        scaled = (self._data("log_value") - self.log_median) * (observed / sd)
        self.residuals, log_det = scaled, 0
        if fleet.correlation == "ar1":
            self.residuals, log_det = self._ar1_whitened(scaled)
        elif fleet.correlation == "unstructured":
            self.residuals, log_det = self._unstructured_whitened(scaled)
        if fleet.heavy_tails:
            misfit = ca.dot(observed, densities.standard_cost(self.residuals, fleet.heavy_tails))
        else:  # a missing cell's residual is zero already
            misfit = 0.5 * ca.sumsqr(self.residuals) + densities.LOG_ROOT_2PI * ca.sum1(observed)
        self.cost = misfit + ca.dot(observed, self.log_sd) + log_det

        self.outer_cost = ca.SX(0)
        if fleet.keeps_missing:
            absent = self._data("absent")
            self.outer_cost = -ca.dot(absent, self.log_sd)
            self.cost += (
                ca.sum1(absent) * densities.laplace_error(fleet.heavy_tails) - self.outer_cost
            )

    def _data(self, name: str) -> Symbols:
        return self.year.data[name, self._number]

    def _input(self, name: str) -> Symbols:
        return self.year.inputs[name, self._number]

    def _log_prediction(self) -> Symbols:
        """C = F/Z·(1 - e^-Z)·N over any multiplier, or I = Q·abundance^power."""
        year, fleet = self.year, self.fleet
        if fleet.measures == "catch at age":
            caught = self._log_catch()[fleet.first : fleet.first + fleet.size]
            return caught - year.inputs["log_multiplier"] if year.shape.scales_catch else caught
        power = ca.exp(self._input("log_power")) if fleet.has_power else 1
        return self._input("log_q") + power * self._log_abundance()

    def _log_catch(self) -> Symbols:
        year = self.year
        return (
            year.log_n
            + year.log_f
            + log_mean_survival(year.seen_mortality, year.shape.z_may_vanish)
        )

    def _log_abundance(self) -> Symbols:
        """What a survey measures."""
        year, fleet, data = self.year, self.fleet, self.year.data
        log_alive = year.log_n - fleet.time * year.seen_mortality
        if fleet.measures == "numbers at age":
            last = fleet.first + fleet.size - 1
            seen = log_alive[fleet.first : last + 1]
            if fleet.plus_group and last + 1 < year.shape.n_ages:
                seen[-1] = ca.log(ca.sum1(ca.exp(log_alive[last:])))
            return seen
        if fleet.measures == "ssb":
            return ca.log(year.ssb)
        if fleet.measures == "biomass":
            return ca.log(ca.dot(ca.exp(log_alive), data["stock_weight"]))
        if fleet.measures == "numbers":
            return ca.log(ca.sum1(ca.exp(log_alive)))
        if fleet.measures == "exploitable":
            at_mid_year = ca.exp(year.log_n - year.seen_mortality / 2)
            return ca.log(ca.dot(year.f * at_mid_year, data["catch_weight"]) / ca.sum1(year.f))
        is_fished = ca.DM([state is not None for state in year.shape.f_state])
        return ca.log(ca.dot(is_fished * ca.exp(self._log_catch()), data["catch_weight"]))

    def _spread(self) -> tuple[Symbols, Symbols]:
        """log σ and σ. The link is σ² = log(α·μ^(β - 2) + 1); an external weight overrides it."""
        fleet, given = self.fleet, self._input("log_sd")
        log_sd, sd = ca.SX(given), ca.exp(given)
        if any(fleet.linked):
            columns = [column for column, linked in enumerate(fleet.linked) if linked]
            slope = ca.exp(self._input("log_beta")) - 1
            variance = ca.log1p(ca.exp(given + slope * self.log_predicted))[columns]
            log_sd[columns], sd[columns] = 0.5 * ca.log(variance), ca.sqrt(variance)
        if fleet.weights != "none":
            half = self._data("log_weight") / 2
            external = half if fleet.weights == "variances" else given - half
            log_sd += self._data("weighted") * (external - log_sd)
            sd = ca.exp(log_sd)
        return log_sd, sd

    def _ar1_whitened(self, scaled: Symbols) -> tuple[Symbols, Symbols]:
        """Correlation 0.5^distance. Each cell is taken given the previous observed one."""
        distances = ca.vertsplit(ca.exp(self._input("log_distance")))
        cells, previous = ca.vertsplit(scaled), iter(ca.vertsplit(self._data("previous")))
        white, log_det = [], 0
        for age, reach in enumerate(self.fleet.reach):
            residual, distance = cells[age], 0
            for gap in range(1, reach + 1):
                is_previous, distance = next(previous), distance + distances[age - gap]
                variance = -ca.expm1(-2 * math.log(2) * distance)
                stretch = 1 / ca.sqrt(variance)
                residual += (is_previous * (stretch - 1)) * cells[age]
                residual -= (is_previous * (stretch * ca.exp(-math.log(2) * distance))) * cells[
                    age - gap
                ]
                log_det += is_previous * (0.5 * ca.log(variance))
            white.append(residual)
        return ca.vertcat(*white), log_det

    def _unstructured_whitened(self, scaled: Symbols) -> tuple[Symbols, Symbols]:
        """The correlation of L·Lᵀ, with L unit lower triangular. Missing cells are cut loose."""
        size, observed = self.fleet.size, self._data("observed")
        lower, entries = ca.SX.eye(size), iter(ca.vertsplit(self._input("cholesky")))
        for row in range(size):
            for column in range(row):
                lower[row, column] = next(entries)
        lower = ca.diag(1 / ca.sqrt(ca.sum2(lower * lower))) @ lower
        correlation = (lower @ lower.T) * (observed @ observed.T) + ca.diag(1 - observed)
        root = ca.chol(correlation).T
        return ca.solve(root, scaled), ca.sum1(ca.log(ca.diag(root)))
