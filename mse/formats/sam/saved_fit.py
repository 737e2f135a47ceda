"""A fit that SAM saved, or its data with a `conf`, as a stock."""

import math
from dataclasses import replace

import numpy as np

from mse.core.errors import InputError
from mse.core.origin import Origin, StoredAnswer
from mse.core.stock import Stock
from mse.formats.base.names import REQUIRED_BIOLOGY, label
from mse.formats.base.table import span
from mse.formats.base.text import Line
from mse.formats.r.objects import NULL, RObject
from mse.formats.sam import codes
from mse.formats.sam.biology import last_year
from mse.formats.sam.configure import configured
from mse.formats.sam.extent import stock_ages
from mse.formats.sam.saved_data import COMPONENT, SavedData
from mse.formats.sam.saved_settings import fit_settings, in_order, made
from mse.formats.sam.settings import Setting, Settings


def stock_from_fit(fit: RObject, name: str, line: Line) -> Stock:
    """The stock as it was fitted, with the fit's answer in its origin."""
    notes: list[str] = []
    settings = fit_settings(fit, line, notes)
    stock = stock_from_data(fit["data"], settings, name, line, notes, fit["pl"])
    return replace(stock, origin=Origin(stored=_answer(fit, stock, settings)))


def stock_from_data(
    data: RObject,
    settings: Settings,
    name: str,
    line: Line,
    notes: list[str],
    estimates: RObject = NULL,
) -> Stock:
    """The stock of SAM's data list. A setting that is not given takes SAM's default."""
    try:
        saved = SavedData(data)
    except InputError as error:
        raise line.error(str(error)) from None
    ages = stock_ages(settings, saved.ages())
    own = in_order(settings, saved.order, notes)
    try:
        stock = saved.stock(name, ages, notes)
    except InputError as error:
        raise line.error(str(error)) from None
    if count := len(saved.of_type(COMPONENT)):
        own.setdefault("keyVarLogP", made("keyVarLogP", [list(map(str, range(count - 1)))], line))
    own.setdefault("spinoutyear", _spin_out(data, estimates, stock, line))
    source = next((setting.header.file for setting in settings.values()), "defaults")
    stock = configured(stock, own, source)
    return replace(stock, notes=(*stock.notes, *_filled(stock)))


def _spin_out(data: RObject, estimates: RObject, stock: Stock, line: Line) -> Setting:
    """A fit's states show where its processes end."""
    spins = []
    for table, process in codes.PROCESSES.items():
        n_rows = estimates[process.states].shape[0] or data[process.data].shape[0] + codes.SPIN_OUT
        spins.append(str(int(stock.years[0]) + n_rows - 1 - last_year(stock, table)))
    return made("spinoutyear", [spins], line)


def _filled(stock: Stock) -> list[str]:
    """Notes on the gaps in the tables that SSB rests on, unless a process fills them."""
    notes = []
    for name in set(REQUIRED_BIOLOGY) & set(stock.unmeasured or {}):
        if all(model.table != name for model in stock.config.biology):
            years = span(stock.years[np.isnan(stock.measured(name)).any(axis=1)].tolist())
            notes.append(f"The {label(name)} has gaps in {years}, filled from the nearest year.")
    return sorted(notes)


def _answer(fit: RObject, stock: Stock, settings: Settings) -> StoredAnswer | None:
    reported = fit["sdrep"]["value"]
    values = reported.numbers().ravel()
    is_ssb = np.array(reported.names) == "logssb"
    nll = fit["opt"]["objective"].numbers().ravel()
    if len(is_ssb) != len(values) or is_ssb.sum() != len(stock.years) or nll.size != 1:
        return None
    gradient = np.abs(fit["sdrep"]["gradient.fixed"].numbers())
    with np.errstate(over="ignore"):
        ssb = np.exp(values[is_ssb])
    return StoredAnswer(
        program=" ".join(["SAM", *fit.attribute("Version").texts()[:1]]),
        nll=float(nll[0]),
        ssb=ssb,
        n_parameters=len(fit["opt"]["par"]),
        max_gradient=float(gradient.max()) if gradient.size else math.nan,
        gave_up=bool(fit["opt"]["convergence"].numbers().any()),
        foreign_settings=tuple(name for name, own in settings.items() if own.is_foreign),
    )
