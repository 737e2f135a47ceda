"""Running the management procedures of a scenario file on its operating models."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.core import own_files, plugins
from mse.core.errors import InputError, unknown_name
from mse.management import Evaluation, Shortcut, Statistic, Strategy, Tuning, tune
from mse.management.evaluation import evaluate
from mse.scenario.cases import Case, make_cases, make_truths
from mse.scenario.factors import factors_of, points_of, set_levels, shown_point
from mse.scenario.file import ScenarioFile, misplaced, within
from mse.scenario.options import ScenarioOptions
from mse.scenario.procedures import KEYS, Defaults, as_table, make_procedure, with_tuples

_NOT_TUNING = ("replicates", "years", "seed", "blim", "jobs", "out", "scheduler", "time_limit")


def run_closed_loop(
    file: ScenarioFile, path: Path, options: ScenarioOptions
) -> Evaluation | Tuning:
    """Check the whole file, make every operating model, and then evaluate or tune."""
    with within(path):
        grid = factors_of(file.grid)
        of_procedures = {k: x for k, x in grid.items() if k.partition(".")[0] in KEYS}
        of_truths = {k: x for k, x in grid.items() if k not in of_procedures}
        if "stock" in grid:
            raise InputError("a closed loop has one stock; write a file for each")
        tables = list(_procedures(file, of_procedures))
        statistics = [_statistic(entry) for entry in file.statistics]
        tuning = _tuning(file, len(tables))
        _strategies(tables, None)
        cases = make_cases(file, of_truths, options.data or path.parent)
        made = make_truths([_completed(case, file, len(cases) > 1) for case in cases])
        models = [model for model, _ in made]
        defaults = Defaults(models[0], file.blim)
        strategies = _strategies(tables, defaults)
    run: dict[str, Any] = {
        name: getattr(options, name) for name in ("seed", "jobs", "out", "scheduler")
    }
    run |= {"years": file.years, "blim": file.blim}
    run["replicates"] = options.replicates_or(file.replicates)
    run["time_limit"] = file.time_limit if "time_limit" in file.model_fields_set else None
    with within(path):
        if tuning is not None:
            return tune(models, strategies[0], **tuning, **run)
        judged = {"fmsy": file.fmsy, "bmsy": file.bmsy, "periods": with_tuples(file.periods)}
        result = evaluate(models, strategies, statistics=statistics, **judged, **run)
    notes = dict.fromkeys(note for _, own in made for note in own)
    return replace(result, notes=(*defaults.notes, *result.notes, *notes))


def _procedures(
    file: ScenarioFile, shared: Mapping[str, list[Any]]
) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each procedure at each point of its grid: its place in the file, its table, the point."""
    for number, given in enumerate(file.procedures, start=1):
        where = f"procedure {given.get('name', number)}"
        with within(where):
            table = dict(given)
            if not isinstance(own := table.pop("grid", {}), dict):
                raise InputError("grid should be a table")
            for point in points_of({**shared, **factors_of(own)}):
                yield where, set_levels(table, point, as_table), shown_point(point)


def _strategies(
    tables: list[tuple[str, dict[str, Any], str]], defaults: Defaults | None
) -> list[Strategy]:
    made = []
    for where, table, point in tables:
        with within(f"{where}, {point}" if point else where):
            made.append(make_procedure(table, defaults))
    labels = [strategy.label for strategy in made]
    return [
        replace(strategy, name=f"{strategy.label}, {point}")
        if point and labels.count(strategy.label) > 1
        else strategy
        for strategy, (_, _, point) in zip(made, tables, strict=True)
    ]


def _completed(case: Case, file: ScenarioFile, several: bool) -> Case:
    """The case with the file's Blim, and with its own name if it needs telling apart."""
    own = {"blim": file.blim} if file.blim and plugins.takes(case.factory, "blim") else {}
    named = {"name": case.name} if several and plugins.takes(case.factory, "name") else {}
    return replace(case, keywords=own | with_tuples(dict(case.keywords)) | named)


def _statistic(entry: Mapping[str, Any]) -> Statistic:
    settings = dict(entry)
    reference = settings.pop("function", None)
    if not own_files.is_reference(reference):
        raise InputError(f'a further statistic is "my_file.py:name", not {reference!r:.60}')
    own = {key: settings.pop(key) for key in ("name", "kind") if key in settings}
    if isinstance(found := own_files.load(reference), Statistic) and not settings:
        return replace(found, **own)
    compute = plugins.make_function(reference, "statistic", **settings)
    return Statistic(**{"name": reference.rpartition(":")[2], "compute": compute} | own)


def _tuning(file: ScenarioFile, n_procedures: int) -> dict[str, Any] | None:
    if file.tuning is None:
        return None
    if n_procedures > 1:
        raise InputError(f"tuning takes one procedure without a grid, and there are {n_procedures}")
    if unused := sorted(file.model_fields_set & {"statistics", "periods", "fmsy", "bmsy"}):
        raise InputError(f"{unused[0]} would have no effect on tuning")
    known = [key for key in list(inspect.signature(tune).parameters)[2:] if key not in _NOT_TUNING]
    settings = with_tuples(file.tuning)
    for key in settings:
        if key in _NOT_TUNING and key in ScenarioFile.model_fields:
            raise misplaced(settings)
        if key not in known:
            raise unknown_name("key of tuning", key, known)
    if "shortcut" in settings:
        if not isinstance(settings["shortcut"], dict):
            raise InputError("the shortcut of tuning should be a table, such as { sd = 0.2 }")
        settings["shortcut"] = plugins.call(Shortcut, "the shortcut", **settings["shortcut"])
    return settings
