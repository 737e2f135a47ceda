"""A stock from pandas frames, read by the same rules as tables in files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.core.errors import InputError, unknown_name
from mse.core.stock import Stock
from mse.formats.assembly.assemble import assemble
from mse.formats.assembly.closures import Years
from mse.formats.assembly.finish import finished
from mse.formats.base import names
from mse.formats.base.cells import Row
from mse.formats.base.limits import MAX_COLUMNS, MAX_LINES
from mse.formats.base.table import StockTables, Table
from mse.formats.base.text import Line
from mse.formats.tabular.header import key_named, label_in
from mse.formats.tabular.tables import Sheet, add_sheet
from mse.formats.text_stock import chosen_config

Frame: TypeAlias = "pd.DataFrame | pd.Series"
Fleets: TypeAlias = "pd.DataFrame | Mapping[str, Frame]"
Biology: TypeAlias = "Frame | Floats | Sequence[float] | float"
ByFishery: TypeAlias = "Biology | Mapping[str, Biology]"


def stock_from_frames(
    *,
    catch: Fleets,
    surveys: Fleets,
    natural_mortality: Biology,
    maturity: Biology,
    stock_weight: Biology,
    survey_times: Mapping[str, float] | None = None,
    catch_weight: ByFishery | None = None,
    f_before_spawning: ByFishery | None = None,
    m_before_spawning: Biology | None = None,
    landed_fraction: ByFishery | None = None,
    landings_weight: ByFishery | None = None,
    discard_weight: ByFishery | None = None,
    observation_weights: Fleets | None = None,
    observation_variances: Fleets | None = None,
    observation_cv: Fleets | None = None,
    observation_correlations: Fleets | None = None,
    observation_covariances: Fleets | None = None,
    tags: pd.DataFrame | None = None,
    name: str = "stock",
    config: str | Path | None = None,
    closed_years: Years = (),
    unknown_years: Years = (),
) -> Stock:
    """Make a stock from frames that are wide (years by ages) or long (year, age, value).

    Biology may also be one number, one value for each of the catch's ages, or an array in the
    shape of the catch.

    Args:
        catch: One frame, or frames by fishing fleet, or one with a column `fleet`. A name such as
            "A+B" is a sum of fleets. The biology of the catch may be given by fleet too.
        surveys: Frames by name, or one frame with a column `fleet`. A series by year is an index
            without ages.
        survey_times: The fraction of the year at which each survey is taken, unless its frame
            has a column `time`.
        observation_weights: As `surveys`, for any of the fleets; the catch is "catch". So are
            the variances of the log values, and the CVs.
        observation_correlations: With columns `age`, `other_age`, `value` and perhaps `year`. So
            are the covariances of the log values.
        tags: With a row for each release group and year of recapture.
        config: A SAM configuration file. Without one, the settings are SAM's defaults.
        closed_years: As in `read_stock`, like `unknown_years`.
    """
    tables = StockTables()
    times = dict(survey_times or {})
    for quantity, fleets in (
        ("catch", catch),
        (names.SURVEYS, surveys),
        (names.OBSERVATION_WEIGHTS, observation_weights),
        (names.VARIANCES, observation_variances),
        (names.CV, observation_cv),
        (names.CORRELATIONS, observation_correlations),
        (names.COVARIANCES, observation_covariances),
        (names.TAGS, tags),
    ):
        by_name = fleets if isinstance(fleets, Mapping) else {} if fleets is None else {"": fleets}
        for fleet, frame in by_name.items():
            sheet = _sheet(frame, quantity, f"{quantity}[{fleet!r}]" if fleet else quantity)
            add_sheet(replace(sheet, fleet=str(fleet), times=times), tables)
    known = [survey.name for survey in tables.surveys]
    for fleet in times:
        if " ".join(str(fleet).split()) not in known:
            raise unknown_name("survey in survey_times", fleet, known)
    biology = {
        "natural_mortality": natural_mortality,
        "maturity": maturity,
        "stock_weight": stock_weight,
        "catch_weight": catch_weight,
        "f_before_spawning": f_before_spawning,
        "m_before_spawning": m_before_spawning,
        "landed_fraction": landed_fraction,
        "landings_weight": landings_weight,
        "discard_weight": discard_weight,
    }
    catches = {name: own["catch"] for name, own in tables.fisheries.items() if "catch" in own}
    for quantity, whole in biology.items():
        is_by_fleet = isinstance(whole, Mapping) and quantity in names.BY_FISHERY
        for fleet, given in whole.items() if is_by_fleet else [("", whole)]:  # type: ignore[union-attr]
            if isinstance(given, pd.DataFrame | pd.Series) and not _is_unlabelled(given):
                add_sheet(replace(_sheet(given, quantity, quantity), fleet=str(fleet)), tables)
            elif given is not None:
                like = catches.get(fleet) or tables.quantities.get("catch") or _largest(catches)
                tables.add(quantity, replace(_like_catch(given, quantity, like), name=str(fleet)))
    stock = assemble(name, tables, chosen_config(config), source="the frames")
    return finished(stock, closed_years, unknown_years)


def _largest(catches: Mapping[str, Table]) -> Table:
    if not catches:
        raise InputError("the frames: no catch is given")
    return max(catches.values(), key=lambda catch: catch.values.size)


def _is_unlabelled(frame: Frame) -> bool:
    """Whether this is a series that is merely numbered from zero."""
    return isinstance(frame, pd.Series) and _is_numbered(frame.index)


def _is_numbered(index: pd.Index) -> bool:
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def _sheet(frame: Frame, quantity: str, what: str) -> Sheet:
    """The frame as rows of text, whose line numbers count its rows from one."""
    origin = Line(f"frame {what}", 0, "")
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise origin.error(f"expected a pandas frame, not a {type(frame).__name__}")
    is_series = isinstance(frame, pd.Series)
    frame = frame.to_frame("value") if is_series else frame
    if len(frame) > MAX_LINES or frame.shape[1] > MAX_COLUMNS:
        raise origin.error(f"more than the limit of {MAX_LINES:,} rows or {MAX_COLUMNS:,} columns")
    header = [str(column) for column in frame.columns.get_level_values(-1)]
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    keys = {key_named(cell) for cell in header}
    for level, own in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if own is None and (
            keys & {"year", "age", "release_year"} or (len(frame) == 1 and _is_numbered(labels))
        ):
            continue
        if own is None and _is_numbered(labels):
            raise origin.error("no years: give them as the index or as a column 'year'")
        if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
            labels = labels.year
        if own is None or key_named(str(own)) is None:
            first = label_in(str(labels[0])) if len(labels) else None
            by_age = first is not None and first < 1000 and quantity != names.SURVEYS
            own = "age" if is_series and by_age else "year"
        if key_named(str(own)) not in keys:
            header.insert(level, str(own))
            columns.insert(level, labels)
    texts = [["" if pd.isna(item) else str(item).strip() for item in c.tolist()] for c in columns]
    rows = [
        Row(replace(origin, number=number), list(cells))
        for number, cells in enumerate(zip(*texts, strict=True), start=1)
    ]
    return Sheet(origin, [Row(origin, header), *rows], quantity)


def _like_catch(given: Biology, quantity: str, catch: Table) -> Table:
    origin = Line(quantity, 0, "")
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{quantity} must be a frame or numbers") from None
    if values.ndim == 0:
        return Table(origin=origin, years=None, ages=None, values=values.reshape(1, 1))
    if values.shape not in (catch.values.shape, catch.values.shape[1:]):
        raise InputError(
            f"{quantity} has shape {values.shape}, but the catch has {catch.values.shape}; "
            "a frame can have other years and ages"
        )
    years = catch.years if values.ndim == 2 else None
    return Table(origin=origin, years=years, ages=catch.ages, values=np.atleast_2d(values))
