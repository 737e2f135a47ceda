"""A stock from R files: a fit that SAM saved, SAM's data and settings, or FLR's objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mse.core.errors import InputError
from mse.core.origin import READ, Origin, StoredAnswer
from mse.core.stock import Stock
from mse.formats.assembly.assemble import settings_note, with_fbar_note
from mse.formats.flr.indices import is_index, is_indices
from mse.formats.flr.quant import DIMENSIONS
from mse.formats.flr.read import count_surveys, is_stock_by_fleet, stock_from_flr
from mse.formats.flr.stock import is_stock
from mse.formats.r.file import is_r_file
from mse.formats.r.objects import RObject
from mse.formats.r.workspace import Found, Workspace, check_chosen
from mse.formats.sam.file import read_config_file, required_settings, settings_in, settings_of
from mse.formats.sam.flsam import control_of, flsam_answer, is_control, is_flsam, uses_index_var
from mse.formats.sam.saved_data import is_data
from mse.formats.sam.saved_fit import stock_from_data, stock_from_fit
from mse.formats.sam.saved_settings import is_fit, is_map
from mse.formats.sam.settings import Settings


class NoAssessmentError(InputError):
    """The files are sound, but hold no assessment."""


class NoIndicesError(NoAssessmentError):
    """They hold an FLStock, but not its surveys."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What the user has said beside the path.

    Attributes:
        own_settings: Whether to take the settings that come with the data. If not, they are those
            of `config`, or else the defaults.
        objects: Names of R objects, and picks along FLR's dimensions such as "iter=3".
    """

    config: Path | None = None
    own_settings: bool = True
    objects: tuple[str, ...] = ()
    indices: Path | None = None

    @property
    def picks(self) -> dict[str, str]:
        """The label that is chosen along each dimension."""
        pairs = (map(str.strip, item.split("=", 1)) for item in self.objects if "=" in item)
        return {name: label for name, label in pairs if name in DIMENSIONS}

    @property
    def names(self) -> list[str]:
        """The objects that are chosen."""
        return [item for item in self.objects if item.partition("=")[0].strip() not in self.picks]


def stock_from_r(space: Workspace, name: str, choices: Choices) -> Stock:
    """The assessment in a workspace. A fit comes first, since it holds all that was used."""
    tests = {is_fit: "SAM fits", is_data: "sets of SAM data", _is_flr: "FLStocks"}
    if choices.indices or choices.picks:
        tests = {_is_flr: "FLStocks"}
    if not (choices.indices or choices.config):
        check_chosen(choices.names, [space])
    depths = {test: found[0].depth for test in tests if (found := space.all(test))}
    if not depths:
        raise _nothing_in(space, wants_flr=len(tests) == 1)
    test = min(depths, key=lambda test: (not space.asked_for(test), depths[test]))
    main = space.one(test, tests[test])
    assert main is not None
    reader = _Reader(space, choices, [space], [main], [])
    stock = reader.flr(main) if test is _is_flr else reader.sam(main, name)
    check_chosen(choices.names, reader.spaces, reader.used)
    files = [*(found.file for found in reader.used), choices.config, choices.indices]
    read = tuple(dict.fromkeys(str(file) for file in files if file))
    return replace(stock, origin=replace(stock.origin or Origin(), files=read))


def _is_flr(candidate: RObject) -> bool:
    return is_stock(candidate) or is_stock_by_fleet(candidate)


def _nothing_in(space: Workspace, *, wants_flr: bool) -> InputError:
    place = space.files[0] if len(space.files) == 1 else space.files[0].parent
    if space.all(lambda candidate: candidate.class_name == "msam"):
        return InputError(f"{place}: multi-stock SAM is not implemented")
    wanted = "no FLStock" if wants_flr else "no SAM fit, SAM data or FLStock"
    return NoAssessmentError(f"{place}: {wanted} is in it; it holds {space.describe()}")


@dataclass
class _Reader:
    """Gathers what goes with the main object, and keeps account of what was opened and used."""

    space: Workspace
    choices: Choices
    spaces: list[Workspace]
    used: list[Found]
    notes: list[str]

    def sam(self, main: Found, name: str) -> Stock:
        if is_fit(main.value) and self.choices.own_settings:
            stock = stock_from_fit(main.value, name, main.line)
            return replace(stock, notes=(f"{READ}the data and settings of {main}.", *stock.notes))
        data = main.value["data"] if is_fit(main.value) else main.value
        settings, source = self._settings(len(data["fleetTypes"]))
        self.notes += [
            f"{found} is not used: a map holds parameters at values that only a saved fit records."
            for found in self.space.all(is_map)
            if not found.depth
        ]
        stock = stock_from_data(data, settings, name, main.line, self.notes)
        stock = stock if "fbarRange" in settings else with_fbar_note(stock)
        said = (f"{READ}the data of {main}.", settings_note(source))
        return replace(stock, notes=(*said, *stock.notes))

    def flr(self, main: Found) -> Stock:
        indices = self._indices(main)
        settings, source = self._settings(1 + count_surveys(indices))
        controls = [own for found in self.used if is_control(own := control_of(found.value))]
        self.notes.insert(0, f"{READ}{'; '.join(map(str, self.used))}.")
        stock = stock_from_flr(
            main,
            indices,
            settings,
            source,
            picks=self.choices.picks,
            as_flsam=any(map(uses_index_var, controls)),
            notes=self.notes,
        )
        stored = self._flsam_answer(settings, stock) if controls else None
        return replace(stock, origin=Origin(stored=stored))

    def _opened(self, path: Path) -> Workspace:
        if path in self.space.files and len(self.space.files) == 1:
            return self.space
        self.spaces.append(Workspace([path], self.choices.names))
        return self.spaces[-1]

    def _settings(self, n_fleets: int) -> tuple[Settings, Path | None]:
        file = self.choices.config
        if file and not is_r_file(file):
            return read_config_file(file, n_fleets), file
        found = required_settings(self._opened(file)) if file else None
        found = settings_in(self.space.beside(self.used[0])) if self.choices.own_settings else found
        if found is None:
            return {}, None
        self.used.append(found)
        return settings_of(found, self.notes), found.file

    def _indices(self, main: Found) -> Sequence[Found] | Path:
        file = self.choices.indices
        if file and not is_r_file(file):
            return file
        space = self._opened(file) if file else self.space.beside(main)
        found = space.asked_for(lambda each: is_index(each) or is_indices(each))
        if not found:
            together = space.one(is_indices, "FLIndices") or space.one(is_index, "single indices")
            found = [together] if together else []
        if not found:
            advice = f"it holds {space.describe()}" if file else "give their file with --indices"
            raise NoIndicesError(f"{file or main.file}: no FLIndices is in it; {advice}")
        self.used += found
        return found

    def _flsam_answer(self, settings: Settings, stock: Stock) -> StoredAnswer | None:
        """That of the one fit with these settings."""

        def cells(given: Settings) -> dict[str, list[str]]:
            return {name: setting.texts for name, setting in given.items()}

        fits = [
            (found, answer)
            for space in self.spaces
            for found in space.all(is_flsam)
            if cells(settings_of(found, [])) == cells(settings)
            and (answer := flsam_answer(found.value, len(stock.years)))
        ]
        if len({answer.nll for _, answer in fits}) != 1:
            return None
        self.used.append(fits[0][0])
        return fits[0][1]
