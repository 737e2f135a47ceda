"""The parameters of the catches, surveys and tags: keyed as in SAM, or smooth over age."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.framework import vector
from estimators.framework.parameters import Linear, Unknown
from estimators.sam import guess
from estimators.sam.data import factor_groups, tag_groups
from estimators.sam.extensions import TOTALS
from estimators.sam.naming import OBSERVATION_SD, PROCESS_SD, Form, Unknowns, ranges
from estimators.sam.options import keeps_catchability
from estimators.sam.variant import Variant
from mse.core.errors import InputError

Tree = dict[str, Any]
_ALPHA = Form("log", (-30.0, 30.0), is_spread=True)
_BETA = Form("log-above-one", (-12.0, 2.0), is_spread=True)
_LOG = Form("log")


class ObservationParameters:
    """Those of each series, as the equations see them. One that no observation informs is left out.

    Attributes:
        penalised: The names of the smooth structure's β1 and β2.
    """

    def __init__(
        self, variant: Variant, data: Tree, rough: Reconstruction, unknowns: Unknowns
    ) -> None:
        self._variant, self._data, self._unknowns = variant, data["series"], unknowns
        self.penalised: list[str] = []
        self.series: list[Tree] = [{"power": 1, "log_multiplier": 0} for _ in variant.series]
        seen = [own["seen"] & (own["value"] > 0) for own in self._data]
        # A cell with a fixed variance says nothing of its fleet's σ.
        spread = [
            cells & ~own["weighted"]
            if own["weighted"] is not None and own["weights_are_variances"]
            else cells
            for cells, own in zip(seen, self._data, strict=True)
        ]
        log_q, log_sd = guess.observation_starts(variant, self._data, rough)
        self._add_catchability(log_q, [cells.any(axis=0) for cells in seen])
        self._add_variance(log_sd, [cells.any(axis=0) for cells in spread])
        self._add_shapes(seen, spread)
        self._add_catch_scaling(seen)
        self._add_factors(seen)

    def _add_keyed(
        self, kind: Any, key: str, stem: Any, form: Any, in_use: dict[int, Any], starts: Any = None
    ) -> None:
        """One coupling over the series in `in_use`. `stem` and `form` may differ between cells."""
        if not in_use:
            return
        groups, places, informed, start = list[Any](), list[Any](), list[bool](), list[float]()
        for i, used in in_use.items():
            series, size = self._variant.series[i], len(used)
            own = tuple(getattr(series.settings, kind) or (None,) * size)[:size]
            ages = series.fleet.ages.tolist()[:size] or [None] * size
            for age, group, use in zip(ages, own, used, strict=True):
                if group is None and use and kind in ("variance", "distance"):
                    raise InputError(f"{series.name!r} has data but no {kind} group at age {age}")
            groups += own
            places += [(series.name, age) for age in ages]
            informed += used.tolist()
            start += [0.0] * size if starts is None else starts[i][:size].tolist()
        if kind == "catchability":
            start = [0.0 if group is None else x for group, x in zip(groups, start, strict=True)]
        entries = self._unknowns.keyed(
            kind, stem, form, tuple(groups), places, start, None, informed
        )
        scale = form.scale if isinstance(form, Form) else "log"
        for i, used in in_use.items():
            own_entries, entries = entries[: len(used)], entries[len(used) :]
            if kind == "variance" and self._data[i]["logistic_normal"]:
                own_entries.append(self._total_sd(i))
            self.series[i][key] = vector(own_entries, scale)

    def _is_curve(self, i: int) -> bool:
        own = self._data[i]
        return (
            self._variant.smooth and own["measures"] != "component" and not own["logistic_normal"]
        )

    def _add_catchability(self, starts: list[Any], in_use: list[np.ndarray]) -> None:
        surveys = [i for i, series in enumerate(self._variant.series) if not series.is_catch]
        for i in surveys:
            if self._data[i]["measures"] in TOTALS:
                self.series[i]["log_catchability"] = 0
            elif self._is_curve(i) and not keeps_catchability(self._variant.series[i].settings):
                self.series[i]["catchability"] = self._curve(
                    "catchability", _LOG, i, starts, in_use
                )
        keyed = {
            i: in_use[i]
            for i in surveys
            if not {"catchability", "log_catchability"} & self.series[i].keys()
        }
        self._add_keyed("catchability", "catchability", "catchability", _LOG, keyed, starts)

    def _add_variance(self, starts: list[Any], in_use: list[np.ndarray]) -> None:
        keyed = {}
        for i, own in enumerate(self._data):
            if own["measures"] in TOTALS or own["is_sum"]:
                continue
            if self._is_curve(i):
                stem, form = ("alpha", _ALPHA) if any(own["linked"]) else ("sd", OBSERVATION_SD)
                self.series[i]["sd"] = self._curve(stem, form, i, starts, in_use)
            else:
                keyed[i] = in_use[i][: own["size"] - own["logistic_normal"]]
        # A fishery that is only seen in a sum still needs its variance.
        for own, used in zip(self._data, in_use, strict=True):
            for k in own["fisheries"] if own["is_sum"] and used.any() else ():
                if k in keyed and not keyed[k].any():
                    groups = self._variant.series[k].settings.variance
                    keyed[k] = np.array([group is not None for group in groups])
        linked = [x for i, used in keyed.items() for x in self._data[i]["linked"][: len(used)]]
        stems = ["alpha" if x else "sd" for x in linked]
        forms = [_ALPHA if x else OBSERVATION_SD for x in linked]
        self._add_keyed("variance", "sd", stems, forms, keyed, starts)

    def _total_sd(self, i: int) -> Unknown:
        return self._unknowns.next(
            "total_variance", f"sd_total[{self._data[i]['name']}]", OBSERVATION_SD, -1.2
        )

    def _add_shapes(self, seen: list[np.ndarray], spread: list[np.ndarray]) -> None:
        """Powers on abundance, the link's β, and the correlations."""
        series = list(enumerate(self._variant.series))
        powered = [i for i, s in series if any(g is not None for g in s.settings.density_power)]
        self._add_keyed(
            "density_power", "power", "power", _LOG, {i: seen[i].any(axis=0) for i in powered}
        )
        linked = {
            i: spread[i].any(axis=0) for i, own in enumerate(self._data) if any(own["linked"])
        }
        self._add_keyed("variance_link", "beta", "beta", _BETA, linked)
        correlated = {}
        for i, own in enumerate(self._data):
            cells = seen[i] if own["given"] is None else seen[i] & ~own["given"]["applies"][:, None]
            correlated[i] = cells[:, : own["size"] - own["logistic_normal"]]
        spanned = {
            i: _spanned(c) for i, c in correlated.items() if self._data[i]["correlation"] == "ar1"
        }
        self._add_keyed("distance", "distance", "distance", Form("log", (-12.0, 4.0)), spanned)
        for i, cells in correlated.items():
            if self._data[i]["correlation"] == "unstructured":
                self.series[i]["cholesky"] = self._unstructured(i, cells)
            if self._data[i]["measures"] == "component":
                self.series[i]["periods"] = self._periods(i, seen[i])

    def _curve(self, stem: str, form: Form, i: int, starts: Any, in_use: Any) -> Linear:
        """log value = β0 + β1·c + β2·c², with c the age less the middle of the fleet's ages."""
        guesses, used, size = starts[i], in_use[i], len(in_use[i])
        names = [f"{stem}{term}[{self._data[i]['name']}]" for term in ("", "_slope", "_curvature")]
        if not used.any():
            self._unknowns.without_data.update(names)
            return vector(guesses.tolist(), "log")
        design = (np.arange(size) - (size - 1) / 2)[:, None] ** np.arange(min(3, size))
        known, ridge = design[used], np.diag([0, 1e-2, 1e-2][:size])
        first, *others = np.linalg.solve(known.T @ known + ridge, known.T @ guesses[used]).tolist()
        terms = [Unknown(names[0], form.scale, first, form.limits, form.is_spread)]
        for name, start in zip(names[1:], others, strict=False):
            terms.append(Unknown(name, "identity", start, is_spread=form.is_spread))
            self.penalised.append(name)
        return Linear(terms, design, 0.0, "log")

    def _unstructured(self, i: int, seen: np.ndarray) -> Linear:
        fleet, entries = self._variant.series[i].fleet, list[Unknown | float]()
        for later, earlier in zip(*np.tril_indices(seen.shape[1], -1), strict=True):
            name = f"cholesky[{fleet.name}, {fleet.ages[later]}, {fleet.ages[earlier]}]"
            entries.append(
                self._unknowns.next("cholesky", name, Form("identity", (-10.0, 10.0)), 0)
            )
            if not (seen[:, later] & seen[:, earlier]).any():
                self._unknowns.without_data.add(name)
                entries[-1] = 0.0
        return vector(entries, "identity")

    def _periods(self, i: int, seen: np.ndarray) -> Linear:
        """Each later sampling period's share of a component's larvae, relative to the first's."""
        own, entries = self._data[i], list[Unknown | float]()
        logs = (own["log_value"] * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
        for period in range(1, own["size"]):
            name, start = f"period_ratio[{own['name']}, {period + 1}]", logs[period] - logs[0]
            entries.append(self._unknowns.next("period_share", name, _LOG, start))
            if not seen[:, period].any():
                self._unknowns.without_data.add(name)
                entries[-1] = 0.0
        return vector(entries, "log")

    def _add_yearly(
        self, kind: str, key: str, form: Form, groups: dict[int, np.ndarray], seen: Any, name: Any
    ) -> None:
        """Parameters by group, which is given for each year and column of some series, or -1."""
        informed = {g for i, table in groups.items() for g in table[seen[i]].tolist()}
        unknowns = {}
        for group in sorted({g for table in groups.values() for g in table[table >= 0].tolist()}):
            if group in informed:
                unknowns[group] = self._unknowns.make(kind, group, name(group), form, 0.0)
            else:
                self._unknowns.without_data.add(name(group))
        for i, table in groups.items():
            design = 1.0 * (table[:, :, None] == np.array(list(unknowns), dtype=int))
            self.series[i].pop(f"log_{key}", None)
            self.series[i][key] = Linear(list(unknowns.values()), design, 0.0, "log")

    def _add_catch_scaling(self, seen: list[np.ndarray]) -> None:
        stock, scaling = self._variant.stock, self._variant.config.catch_scaling
        if not scaling:
            return
        table, cells = np.full((len(seen[0]), len(stock.ages)), -1), defaultdict(list)
        first_year, caught, in_stock = int(stock.years[0]), stock.catch.ages.tolist(), set[int]()
        columns, years = stock.columns(stock.catch), range(first_year, int(stock.years[-1]) + 1)
        for year, groups in scaling.items():
            row = [-1 if group is None else group for group in groups[columns]]
            for age, group in zip(caught, row, strict=True):
                cells[group].append((year, age))
            if year in years:
                table[year - first_year, columns] = row
                in_stock.update(row)

        def name(group: int) -> str:
            years, ages = zip(*cells[group], strict=True)
            some = f", {ranges(ages)}" if len(set(ages)) < len(caught) else ""
            return f"catch_multiplier[{ranges(years)}{some}]"

        self._unknowns.without_data.update(map(name, cells.keys() - in_stock - {-1}))
        catches = enumerate(self._variant.series[: len(self._variant.fisheries)])
        own = {i: table[:, stock.columns(series.fleet)] for i, series in catches}
        self._add_yearly("catch_scaling", "multiplier", _LOG, own, seen, name)

    def _add_factors(self, seen: list[np.ndarray]) -> None:
        variant, form = self._variant, Form("log", (-8.0, 8.0), is_spread=True)
        groups = {
            i: factor_groups(variant.stock, series, len(seen[i]))
            for i, series in enumerate(variant.series)
            if series.settings.extra_sd
        }
        self._add_yearly("extra_sd", "factor", form, groups, seen, lambda g: f"sd_factor[{g}]")


def component_parameters(variant: Variant, unknowns: Unknowns) -> Tree:
    """Of the random walk in the log ratios of the later spawning components to the first."""
    names = [series.name for series in variant.series if series.measures == "component"][1:]
    groups = tuple(variant.config.component_variance or range(len(names)))
    places, starts = [(name, None) for name in names], [math.log(0.5)] * len(names)
    sd = unknowns.keyed("component_variance", "sd_component", PROCESS_SD, groups, places, starts)
    if len(names) < 2:
        return {"sd": vector(sd, "log"), "correlation": vector([0.0], "identity")}
    form = Form("identity", (1e-6 - 1 / (len(names) - 1), 1 - 1e-6))
    rho = unknowns.next("component_correlation", "rho_component", form, 0.1)
    return {"sd": vector(sd, "log"), "correlation": rho}


def tag_parameters(variant: Variant, rough: Reconstruction, unknowns: Unknowns) -> Tree:
    """For each group, the survival of tagging, and the dispersion: the mean over the variance."""
    groups, p = tag_groups(variant.stock), {}
    survival = [guess.logit_tag_survival(variant.stock, group, rough) for group in groups]
    for key, kind, form, starts in (
        ("survival", "release_survival", Form("logit", (-15.0, 15.0)), survival),
        (
            "dispersion",
            "recapture_dispersion",
            Form("logit", (-12.0, 10.0), True),
            [0.5] * len(groups),
        ),
    ):
        names = [f"tag_{key}" + f"[{group + 1}]" * (len(groups) > 1) for group in groups]
        made = zip(groups, names, starts, strict=True)
        p[key] = vector([unknowns.make(kind, g, name, form, x) for g, name, x in made], "logit")
    return p


def _spanned(observed: np.ndarray) -> np.ndarray:
    """For each pair of neighbouring ages, whether any year has data on both sides of it."""
    before = np.logical_or.accumulate(observed, axis=1)[:, :-1]
    after = np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1][:, 1:]
    return (before & after).sum(axis=0) > 0
