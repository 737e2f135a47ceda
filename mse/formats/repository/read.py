"""The assessment in a repository: its saved fit if it has one, or else its data files.

Scripts are never run. They often add weights or change settings, and only a saved fit shows that.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from mse.core.errors import InputError
from mse.core.origin import READ, Origin
from mse.core.stock import Stock
from mse.formats.base import folder as folders
from mse.formats.r.workspace import Workspace
from mse.formats.r_stock import Choices, NoAssessmentError, NoIndicesError, stock_from_r
from mse.formats.repository.differences import differences
from mse.formats.repository.layout import Repository, is_by_product, listed, script_notes
from mse.formats.text_stock import DEFAULTS, stock_from_folder


def stock_from_repository(repository: Repository, choices: Choices) -> Stock:
    """The stock. From a data folder, the saved fit is taken only if it is of those very files."""
    name, data = repository.root.resolve().name, repository.data_folder()
    notes: list[str] = []
    asks_for_r = bool(choices.objects or choices.indices)
    saved = _saved(repository, name, data, choices, notes)
    if saved is None and (data is None or asks_for_r):
        raise InputError(
            f"{repository.root}: no saved fit or data files are in this repository"
            + "".join(f"; {note.rstrip('.')}" for note in notes[:1])
            + "; if its scripts fetch the data, run them first"
        )
    try:
        config = repository.config_file(data) if choices.own_settings else choices.config
        text = stock_from_folder(data, config or DEFAULTS) if data else None
    except InputError:
        if saved is None:
            raise
        config = text = None
    differing = differences(text, saved, with_settings=config is not None) if text and saved else ""
    if saved and (not differing or not repository.entry or asks_for_r):
        if differing:
            notes.append(
                f"The files in {data} differ from what was saved, in {differing}. What was saved "
                "is used; give that folder to use the files."
            )
        stock = saved
    else:
        assert text is not None
        notes.insert(0, f"{READ}the data in {data}.")
        if saved and saved.origin:
            notes.append(
                f"{saved.origin.files[0]} is not used, as it differs from these files in "
                f"{differing}. Give that file to use it."
            )
        stock = text
    if not (stock.origin and stock.origin.stored):
        notes += script_notes(repository.scripts(of_data=stock is text))
    others = [*(saved.origin.files if saved and saved.origin else ())]
    if data and stock is saved:
        agreeing = text.origin.files if text and text.origin and not differing else ()
        others += [str(path) for path in folders.unread_files(data, map(Path, agreeing))]
        others += [str(config)] if config and not agreeing else []
        notes += [f"{READ}the files in {data}, which agree with what was saved."] * bool(agreeing)
    return with_unread(replace(stock, name=name), list(map(Path, others)), notes)


def stock_from_r_folder(folder: Path, files: list[Path], choices: Choices) -> Stock:
    """The assessment in a folder's R files, with its model.cfg if they hold no settings."""
    notes: list[str] = []
    main = [path for path in files if choices.names or not is_by_product(path)] or files
    space = Workspace(main, choices.names, skipped=notes if len(main) > 1 else None)
    try:
        stock = _with_settings(
            space, folder.resolve().name, choices, lambda: folders.config_file(folder, notes)
        )
    except NoAssessmentError:
        if notes:  # what is missing was probably in the file that could not be read
            raise InputError(notes[0].rstrip(".")) from None
        raise
    read = [Path(file) for file in stock.origin.files] if stock.origin else []
    return with_unread(stock, folders.unread_files(folder, read), notes)


def may_hold_settings(path: Path) -> bool:
    """Whether a file is named as settings usually are."""
    return bool(
        re.search(r"\.cfg(\.txt)?$|(conf|ctrl|control).*\.(rdata|rda|rds)$", path.name, re.I)
    )


def _with_settings(
    space: Workspace, name: str, choices: Choices, config_file: Callable[[], Path | None]
) -> Stock:
    """Data that were saved without settings take those of a configuration file nearby."""
    stock = stock_from_r(space, name, choices)
    if choices.own_settings and stock.config.source == DEFAULTS and (config := config_file()):
        return stock_from_r(space, name, replace(choices, config=config, own_settings=False))
    return stock


def with_unread(stock: Stock, files: Sequence[Path], notes: Sequence[str] = ()) -> Stock:
    """The stock with these notes, and with those of `files` named that it was not read from."""
    origin = stock.origin or Origin()
    unread = [path for path in files if str(path) not in (*origin.files, *origin.unread_files)]
    notes = [*notes, *([f"Not read: {listed(unread)}."] if unread else [])]
    origin = replace(origin, unread_files=(*origin.unread_files, *map(str, unread)))
    return replace(stock, origin=origin, notes=(*stock.notes, *notes))


def _saved(
    repository: Repository, name: str, data: Path | None, choices: Choices, notes: list[str]
) -> Stock | None:
    """The assessment in the first group of R files that has one."""
    groups = repository.saved_files(everywhere=data is None or bool(choices.objects))
    lacking = None
    for files, is_result in groups:
        space = Workspace(files, choices.names, skipped=notes)
        if choices.names and not any(found.name in choices.names for found in space.objects):
            continue
        try:
            stock = _with_settings(space, name, choices, lambda: repository.config_file(data))
        except NoAssessmentError as error:
            lacking = lacking or (error if isinstance(error, NoIndicesError) else None)
            continue
        # A fit among the inputs is last year's, or the benchmark's.
        if is_result or choices.names or not (data and stock.origin and stock.origin.stored):
            return stock
        notes.append(f"The fit in {stock.origin.files[0]} is among the inputs, and is not used.")
    if lacking and data is None:
        raise lacking
    return None
