"""The tables of biology that are processes: their data, parameters and first guesses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.components import biology
from estimators.engine.model import Floats
from estimators.framework import innovation, vector
from estimators.sam.naming import Form, Unknowns
from mse.core.arrays import filled_from_nearest
from mse.core.config import BiologyModel
from mse.core.errors import InputError
from mse.core.processes import BiologyProcess
from mse.core.stock import Stock

_SQUEEZE = 1e-6  # keeps a maturity of 0 or 1 inside the beta distribution's range
_SD = Form("log", (-16.0, 3.0), is_spread=True)
_PROCESS_SD = Form("log", (-8.0, 6.0), is_spread=True)
_SMOOTHING = Form("log", (-12.0, 14.0), is_spread=True)
_SMOOTHED = ("over_years", "along_cohorts", "in_plus_group")


@dataclass(frozen=True, eq=False)
class Table:
    """One process on one stock.

    Attributes:
        measured: From the stock's first year to the process's last, with NaN where there is none.
    """

    stock: Stock
    model: BiologyModel
    measured: Floats

    @classmethod
    def of(cls, stock: Stock, model: BiologyModel) -> "Table":
        """From a stock's measurements, those of later years included."""
        table = stock.measured(model.table)
        fleet = next((f for f in stock.catch_fleets if f.name == model.fishery), None)
        if fleet is not None and fleet.mean_weight is not None:
            table = np.full(table.shape, np.nan)
            table[stock.rows(fleet), stock.columns(fleet)] = fleet.mean_weight
        elif model.table in (stock.future_biology or {}):
            table = np.vstack([table, (stock.future_biology or {})[model.table]])
        table = table if model.table == "maturity" else np.where(table > 0, table, np.nan)
        if not len(rows := np.flatnonzero(np.isfinite(table).any(axis=1))):
            raise InputError(f"{model.table} is a process, and has no measurements")
        ahead = np.full((model.years_ahead, table.shape[1]), np.nan)
        return cls(stock, model, np.vstack([table[: rows[-1] + 1], ahead]))

    @property
    def name(self) -> str:
        """Of its state, and of its part of the likelihood."""
        return self.model.table + (f" of {self.model.fishery}" if self.model.fishery else "")

    @property
    def is_share(self) -> bool:
        """Whether it is modelled in logits, and not in logs."""
        return self.model.table == "maturity"

    def guess(self, n_years: int) -> Floats:
        """Logs or logits: the measurements, and elsewhere the nearest of them."""
        filled = filled_from_nearest(self.measured)
        filled = filled[np.minimum(np.arange(n_years), len(filled) - 1)]
        if self.is_share:
            filled = filled.clip(0.003, 0.997) / (1 - filled.clip(0.003, 0.997))
        return np.log(filled)

    def declared(self, n_years: int) -> tuple[dict[str, Any], dict[str, Any]]:
        """Its data, and its innovation by name."""
        years, values = np.arange(n_years), np.full((n_years, len(self.stock.ages)), np.nan)
        values[: len(self.measured)] = self.measured
        seen, goes_on = np.isfinite(values), years < len(self.measured) - 1
        guess, later = self.guess(n_years), np.minimum(years + 1, n_years - 1)
        fleets = [fleet.name for fleet in self.stock.catch_fleets] if self.model.fishery else []
        data = {
            "name": self.name,
            "replaces": self.model.table,
            "fisheries": (fleets.index(self.model.fishery),) if self.model.fishery else None,
            "is_share": self.is_share,
            "seen": seen,
            "next_seen": seen[later],
            "guess": guess,
            "next_guess": guess[later],
            "value": (1 - _SQUEEZE) * np.nan_to_num(values - 0.5) + 0.5 if self.is_share else None,
            "inside": years < len(self.measured),
            "goes_on": goes_on,
        }
        return data, {f"next {self.name}": innovation(values.shape[1], flat=True, idle=~goes_on)}

    def parameters(self, unknowns: Unknowns) -> tuple[dict[str, Any], tuple[list[str], Callable]]:
        """Its parameters, and the normaliser of its density."""
        model, ages, guess = self.model, self.stock.ages.tolist(), self.guess(len(self.measured))
        stem = model.table + ("" if model.fishery is None else f"[{model.fishery}]")

        def by_age(kind: Any, word: str, form: Form, groups: Any, starts: Any) -> Any:
            places = [("", age) for age in ages]
            return unknowns.keyed(kind, f"{stem}_{word}", form, groups, places, starts, model.table)

        def one(kind: Any, word: str, form: Form, start: float) -> Any:
            return unknowns.next(kind, f"{stem}_{word}", form, start, model.table)

        mean = Form("logit" if self.is_share else "log")
        words = _SMOOTHED[: 2 + model.plus_group_apart]
        smoothing = [one("biology_smoothing", word, _SMOOTHING, 2.0) for word in words]
        spread = max(float(guess.std(axis=0).mean()), 0.02)
        p = {
            "smoothing": vector(smoothing),
            "sd": one("biology_process_variance", "sd", _PROCESS_SD, np.log(4 * spread)),
            "mean": vector(
                by_age("biology_mean", "mean", mean, model.mean, guess.mean(axis=0)), "identity"
            ),
        }
        if self.is_share:
            form = Form("logit", (-12.0, 20.0), is_spread=True)
            p["precision"] = one("biology_variance", "precision_per_1000", form, -2.0)
        else:
            starts = np.log(np.maximum(np.diff(guess, axis=0).std(axis=0) / 2, 0.01))
            groups = model.variance or (0,) * len(ages)
            p["measurement_sd"] = vector(
                by_age("biology_variance", "measurement_sd", _SD, groups, starts), "log"
            )
        return p, ([each.name for each in smoothing], biology.normaliser(*self.measured.shape))

    def process(self, p: Any, estimate: Floats) -> BiologyProcess:
        """What a fit says of it."""
        rows = np.arange(max(len(self.measured), len(self.stock.years)))
        return BiologyProcess(
            table=self.model.table,
            fishery=self.model.fishery,
            estimate=estimate[np.minimum(rows, len(self.measured) - 1)],
            mean=p.mean,
            sd=float(p.sd[0]),
            measurement_sd=None if self.is_share else p.measurement_sd,
            precision=biology.GREATEST_PRECISION * float(p.precision[0]) if self.is_share else None,
            **dict(zip(_SMOOTHED, p.smoothing.tolist(), strict=False)),
        )
