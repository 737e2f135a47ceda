"""One year of a model, as its equations see it, and the record of what they said."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from estimators.engine.model import Symbols
from estimators.framework.distributions import LOG_ROOT_2PI, Normal, laplace_error, standard_nll
from estimators.framework.tree import Named
from mse.core.errors import InputError, unknown_name
from mse.core.fit import AT_AGE, QUANTITIES


def innovation(
    size: int = 1,
    *,
    label: str | tuple[str, ...] | None = None,
    ages: Sequence[int] = (),
    lag: int = 1,
    heavy_tails: float | Sequence[float] = 0.0,
    flat: bool = False,
    idle: np.ndarray | None = None,
) -> dict[str, Any]:
    """Random effects that are new each year: independent and standard normal.

    Args:
        label: Their process in a table of residuals, or each one's; "" leaves them out.
        lag: How many years on that table shows them.
        heavy_tails: The share of a t(3) distribution in all of them, or in each.
        flat: Whether they have no density of their own, as the model charges one itself.
        idle: By year, or by year and entry, where they act on nothing; by default the last year.
    """
    tails = tuple(heavy_tails) if isinstance(heavy_tails, Sequence) else (heavy_tails,) * size
    settings = {"size": size, "label": label, "ages": tuple(ages), "lag": lag, "flat": flat}
    return settings | {"heavy_tails": tails, "idle": idle}


class Observation(NamedTuple):
    """A series with its distribution."""

    series: Named
    distribution: Normal


class ProcessError(NamedTuple):
    """Standardised errors of a process, the years in which they count, and where they are shown."""

    label: str | tuple[str, ...]
    ages: tuple[int, ...]
    lag: int
    values: Symbols
    counts: Symbols


@dataclass
class Record:
    """All that one year's equations said, apart from the next states.

    Attributes:
        nll: The negative log density, by source.
        guides: The residuals of all but `observations`.
    """

    nll: dict[str, Symbols] = field(default_factory=dict)
    at_mode: dict[str, Symbols] = field(default_factory=dict)
    guides: list[Symbols] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    residuals: list[Symbols] = field(default_factory=list)
    process_errors: list[ProcessError] = field(default_factory=list)
    log_derived: dict[str, Symbols] = field(default_factory=dict)
    reported: dict[Any, Symbols] = field(default_factory=dict)


class Year(Named):
    """The year's states and innovations by name, and `is_first` and `is_last`, as 1 or 0."""

    def __init__(self, values: Mapping[str, Symbols], record: Record) -> None:
        super().__init__("state", values)
        self._record = record

    def observe(self, series: Any, distribution: Normal) -> None:
        """Say how an `observed` series of the data is distributed."""
        if not isinstance(series, Named) or not isinstance(distribution, Normal):
            raise InputError("observe takes an observed(...) series, then such as lognormal(...)")
        if distribution.mean.numel() not in (1, series.seen.numel()):
            raise InputError(
                f"{series.name} has {series.seen.numel()} values a year, and its prediction "
                f"{distribution.mean.numel()}"
            )
        if any(series.seen is earlier.series.seen for earlier in self._record.observations):
            raise InputError(f"{series.name} is observed twice, which would count its data twice")
        seen, tails = series.seen, distribution.heavy_tails
        residuals, log_scale = distribution.standardised(distribution.errors(series), seen)
        if tails:
            nll = ca.dot(seen, standard_nll(residuals, tails))
        else:  # a missing cell's residual is zero already
            nll = 0.5 * ca.sumsqr(residuals) + LOG_ROOT_2PI * ca.sum1(seen)
        self.charge(series.name, nll + log_scale)
        self._record.observations.append(Observation(series, distribution))
        self._record.residuals.append(residuals)

    def expect(
        self,
        residuals: Symbols,
        log_scale: Symbols,
        *,
        where: Symbols = 1,
        heavy_tails: float = 0.0,
        label: str = "",
        ages: Sequence[int] = (),
    ) -> None:
        """Give states a normal density, by their standardised residuals and the log of the scaling.

        Args:
            where: One in the years that have this density, and zero in others.
            label: The process under which a table of residuals shows them, if any.
        """
        residuals = where * residuals
        nll = ca.sum1(standard_nll(residuals, heavy_tails)) + log_scale
        self.charge("process", where * nll, residuals)
        if label:
            self._record.process_errors.append(ProcessError(label, (*ages,), 0, residuals, where))

    def charge(
        self, source: str, nll: Symbols, residuals: Symbols = None, *, at_mode: Symbols = None
    ) -> None:
        """Add any term to the negative log-likelihood.

        Args:
            source: Its name in `Fit.nll_parts`.
            residuals: Terms whose half sum of squares has about its curvature. They guide the
                search for the optimum, which is several times faster with them.
            at_mode: A further term that has no part in finding the random effects' mode.
        """
        record = self._record
        nll = ca.sum1(ca.SX(nll))
        record.nll[source] = record.nll[source] + nll if source in record.nll else nll
        if at_mode is not None:
            record.at_mode[source] = record.at_mode.get(source, 0) + ca.SX(at_mode)
        if residuals is not None:
            record.guides.append(residuals)

    def derive(self, **quantities: Symbols) -> None:
        """Give the fit's `ssb` and `fbar`, and any of `recruitment` and its tables by age.

        Those are `numbers`, `fishing_mortality` and `natural_mortality`. All but the last get
        standard errors. A name with `log_` before it gives the logarithm.
        """
        for given, value in quantities.items():
            name, value = given.removeprefix("log_"), ca.SX(value)
            if name not in (*QUANTITIES, *AT_AGE):
                raise unknown_name("derived quantity", given, (*QUANTITIES, *AT_AGE))
            self._record.reported[name] = value if name == given else ca.exp(value)
            if name != "natural_mortality":
                self._record.log_derived[name] = ca.log(value) if name == given else value

    def report(self, name: Any, value: Symbols) -> None:
        """Keep anything else, for `Assessment.state_fields` to read under that name."""
        if name in (*QUANTITIES, *AT_AGE):
            raise InputError(f"give {name} with derive, not with report")
        self._record.reported[name] = ca.SX(value)


def charge_first_state(now: Year, state: Symbols, prior: Normal) -> None:
    """The density of a first year's state. It is taken in the log of a lognormal one."""
    logs = ca.log(state) if prior.of_logs else None
    residuals = ((state if logs is None else logs) - prior.mean) / prior.sd
    now.expect(residuals, ca.sum1(prior.log_sd * ca.SX.ones(state.numel())), where=now.is_first)
    if logs is not None:
        now.charge("process", 0, at_mode=now.is_first * ca.sum1(logs))


def charge_innovations(now: Year, name: str, values: Symbols, settings: Named) -> None:
    """The density of one block of innovations. Where idle, it must integrate to exactly one."""
    idle = now.is_last if settings.idle is None else settings.idle
    if settings.flat:
        now.charge("process", idle * standard_nll(values), idle * values)
        return
    if any(settings.heavy_tails):
        entries = zip(ca.vertsplit(values), settings.heavy_tails, strict=True)
        nll = sum(standard_nll(z, t) - (idle * laplace_error(t) if t else 0) for z, t in entries)
    else:
        nll = 0.5 * ca.sumsqr(values) + LOG_ROOT_2PI * values.numel()
    now.charge("process", nll, values)
    label = name if settings.label is None else settings.label
    shown = ProcessError(label, settings.ages, settings.lag, values, (1 - now.is_last) * (1 - idle))
    now._record.process_errors += [shown] * bool(label)
