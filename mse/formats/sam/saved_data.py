"""The data list of SAM's `setup.sam.data`, of any version, as a stock with default settings."""

from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fleet import Fleet, Tags
from mse.core.stock import Stock
from mse.formats.base.limits import MAX_AGES, MAX_FLEETS, MAX_LABEL, MAX_YEARS
from mse.formats.base.table import span
from mse.formats.base.text import quoted
from mse.formats.r.objects import RObject
from mse.formats.sam.saved_biology import TABLES, in_parts, saved_table, stock_biology

CATCH, SURVEY, BIOMASS, TAGS, COMPONENT, SUM = 0, 2, 3, 5, 6, 7  # SAM's types of fleet
_ROW_ORDER: dict[float, int] = {CATCH: 0, SURVEY: 1, BIOMASS: 1, COMPONENT: 1, SUM: 2, TAGS: 3}


def is_data(candidate: RObject) -> bool:
    """Whether an object is SAM's list of data."""
    return {"fleetTypes", "logobs", "aux", "natMor"} <= set(candidate.names)


class SavedData:
    """SAM's observations, which are one long table of year, fleet, age and log value.

    Attributes:
        order: SAM's fleets, counted from 0, in the order of a `Layout`.
    """

    def __init__(self, data: RObject) -> None:
        self.data = data
        self.types = data["fleetTypes"].numbers().ravel().tolist()
        self.logs = data["logobs"].numbers().ravel()
        self.aux = np.trunc(data["aux"].numbers())
        if self.aux.ndim != 2 or self.aux.shape[1] < 3 or len(self.aux) != len(self.logs):
            raise InputError("its observations (aux and logobs) do not fit one another")
        if (more := np.trunc(data["auxData"].numbers())).shape[:1] == self.aux.shape[:1]:
            self.aux = np.column_stack([self.aux[:, :3], more])  # after 0.12.0 tags' are apart
        if not (np.abs(self.aux[:, :3]) <= MAX_LABEL).all() or len(self.types) > MAX_FLEETS:
            raise InputError("its observations have a year, fleet or age that is out of range")
        self.year, self.fleet, self.age = self.aux[:, :3].astype(int).T
        if odd := set(self.types) - set(_ROW_ORDER):
            what = "seasonal SAM" if min(odd) >= 80 else "such as a fleet with effort"
            raise InputError(f"fleets of type {min(odd):g} ({what}) are not implemented")
        self.order = sorted(range(len(self.types)), key=lambda at: _ROW_ORDER[self.types[at]])
        self.names = self._names()
        if not np.isin(self.fleet - 1, self.of_type(CATCH)).any():
            raise InputError("it has no catch at age")
        self.times = self._times()
        self.years = range(self.year.min(), self.year.max() + 1)
        if len(self.years) > MAX_YEARS:
            raise InputError(f"it has more than the limit of {MAX_YEARS} years")

    def of_type(self, *types: int) -> list[int]:
        """The fleets of these types."""
        return [at for at in self.order if self.types[at] in types]

    def ages(self) -> range:
        """SAM's default: all the ages that a catch or survey has."""
        ages = self.age[np.isin(self.fleet - 1, self.of_type(CATCH, SURVEY, SUM))]
        return range(ages.min(), ages.max() + 1)

    def stock(self, name: str, ages: range, notes: list[str]) -> Stock:
        """The stock over these ages."""
        if len(ages) > MAX_AGES:
            raise InputError(f"it has more than the limit of {MAX_AGES} ages")
        tables = {own: saved_table(self.data, own, self.years, ages, notes) for own in TABLES}
        catches = [self._fleet(at, ages) for at in self.of_type(CATCH)]
        sums = [self._fleet(at, ages) for at in self.of_type(SUM)]
        parts: dict[str, Any] = {"catch": catches[0]}
        if len(catches) > 1 or sums:
            parts = in_parts(catches, sums, tables, self.years, ages, notes)
        return Stock(
            name=name,
            years=np.array(self.years),
            ages=np.array(ages),
            surveys=tuple(self._fleet(at, ages) for at in self.of_type(SURVEY, BIOMASS, COMPONENT)),
            tags=tuple(self._tags(at, notes) for at in self.of_type(TAGS)),
            **parts,
            **stock_biology(tables, len(self.years)),
            notes=tuple(notes),
        )

    def _times(self) -> list[float]:
        """After 0.12.0 each fleet has a window. A survey sees the stock at its start."""
        starts = (self.data["sampleTimes"] or self.data["sampleTimesStart"]).numbers().ravel()
        ends, fishing = self.data["sampleTimesEnd"].numbers().ravel(), self.of_type(CATCH)
        if len(starts) != len(self.types) or np.isnan(starts[self.of_type(SURVEY)]).any():
            raise InputError("it lacks the time of year of a survey (sampleTimes)")
        if len(ends) == len(starts) and (ends - starts)[fishing].min() < 1:
            raise InputError("fishing in a part of the year (seasonal SAM) is not implemented")
        return [
            0.0 if t in (CATCH, SUM) else at
            for t, at in zip(self.types, np.nan_to_num(starts).tolist(), strict=True)
        ]

    def _names(self) -> list[str]:
        given = self.data.attribute("fleetNames").texts()
        if len(given) != len(self.types):
            given = [""] * len(self.types)
        is_whole = len(self.of_type(CATCH, SUM)) == 1
        names: list[str] = []
        for at, (name, kind) in enumerate(zip(given, self.types, strict=True)):
            own = name.strip() or f"fleet {at + 1}"
            own = f"{own} ({at + 1})" if own in (*names, "catch") else own
            names.append("catch" if is_whole and kind == CATCH else own)
        return names

    def _fleet(self, at: int, stock_ages: range) -> Fleet:
        kind, name, own = self.types[at], self.names[at], self.fleet == at + 1
        year, age = self.year[own], self.age[own]
        if not own.any():
            raise InputError(f"{quoted(name)} has no observations")
        years, ages = np.arange(year.min(), year.max() + 1), np.arange(age.min(), age.max() + 1)
        column, width = age - ages[0], len(ages)
        if kind == BIOMASS:
            ages, column, width = ages[:0], 0 * age, 1
        elif kind == COMPONENT:  # its "ages" are sampling periods
            ages, column = ages[:0], age - stock_ages[0]
            which = self.of_type(COMPONENT).index(at)
            ends = [self.data[key].numbers().ravel()[which:][:1] for key in ("minWeek", "maxWeek")]
            width = int(np.nan_to_num(ends[1].sum() - ends[0].sum())) + 1
            if not 0 <= column.min() <= column.max() < width <= MAX_AGES:
                raise InputError(f"the sampling periods of {quoted(name)} do not fit its weeks")
        elif ages[0] < stock_ages[0] or ages[-1] > stock_ages[-1]:
            raise InputError(
                f"{quoted(name)} has ages {span(ages.tolist())}, outside the settings' "
                f"{span(stock_ages)}"
            )
        if len(set(zip(year, column, strict=True))) < len(year):
            raise InputError(f"{quoted(name)} has two values for one year and age")

        def on_grid(values: Floats) -> Floats:
            table = np.full((len(years), width), np.nan)
            table[year - years[0], column] = values[own] if len(values) == len(own) else np.nan
            return table

        with np.errstate(over="ignore"):
            values = np.exp(on_grid(self.logs))
        weights = on_grid(self.data["weight"].numbers().ravel())
        weights[np.isnan(values) & ~((weights > 0) & (weights < np.inf))] = np.nan
        members = self.data["sumKey"].numbers()
        is_summed = (
            members[at] == 1 if kind == SUM and members.shape[1:] and at < len(members) else ()
        )
        return Fleet(
            name=name,
            years=years,
            ages=ages,
            values=values,
            time=self.times[at],
            weights=None if np.isnan(weights).all() else weights,
            correlations=self._correlations(at, years, len(ages)) if len(ages) else None,
            sum_of=tuple(name for name, flag in zip(self.names, is_summed, strict=False) if flag),
        )

    def _correlations(self, at: int, years: np.ndarray, n_ages: int) -> Floats | None:
        """SAM finds a year's matrix by the year's position, whatever the columns are called."""
        index, matrices = self.data["idxCor"].numbers(), self.data["corList"].items()
        table = np.full((len(years), n_ages, n_ages), np.nan)
        numbers = (
            index[at, years[0] - self.years[0] :] if index.ndim == 2 and at < len(index) else ()
        )
        for row, number in zip(range(len(years)), numbers, strict=False):
            if not np.isnan(number):
                matrix = matrices[int(number)][1].numbers() if 0 <= number < len(matrices) else None
                if matrix is None or matrix.size != n_ages**2:
                    cause = f"the correlations of {quoted(self.names[at])} in {years[row]}"
                    raise InputError(f"{cause} do not fit its ages")
                table[row] = matrix.reshape(n_ages, n_ages)
        return None if np.isnan(table).all() else table

    def _tags(self, at: int, notes: list[str]) -> Tags:
        own = self.fleet == at + 1
        if self.aux.shape[1] < 8 or not (np.abs(self.aux[own, 3:8]) < 2**31).all():
            raise InputError("its tags lack a year of recapture, a number or a type")
        empty = own & (self.aux[:, 5:7] == 0).any(axis=1) & ~(self.logs > 0)
        if empty.any():
            notes.append(
                f"{empty.sum()} entries of tags are left out: none was released or sought."
            )
        year, _, age, recaptured_in, _, scanned, released, kind = self.aux[own & ~empty, :8].T
        return Tags(
            name=self.names[at],
            release_year=year,
            age=age,
            recapture_year=recaptured_in,
            released=released,
            scanned=scanned,
            recaptured=self.logs[own & ~empty].round(9),  # SAM stores log(exp(count))
            group=kind - 1,
        )
