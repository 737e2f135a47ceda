"""The scenario file: its keys, and reading it."""

import difflib
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from mse.core.errors import InputError, unknown_name
from mse.study.simtest import TIME_LIMIT

FORMAT_VERSION = 2  # version 1 is the same without these two sets of keys
_OF_READING = {"object", "indices", "closed_years", "unknown_years"}
_OF_THE_LOOP = {"procedures", "years", "blim", "fmsy", "bmsy", "periods", "statistics", "tuning"}
_MOST_BYTES = 1_000_000


class _Table(BaseModel):
    """A table whose further keys are the settings of what it names."""

    model_config = ConfigDict(strict=True, frozen=True, extra="allow")

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class EstimatorEntry(_Table):
    """A model, its label if that differs, and its settings."""

    model: str
    name: str | None = Field(default=None, min_length=1)


def _name_alone(value: Any) -> Any:
    return {"model": value} if isinstance(value, str) else value


def _function_alone(value: Any) -> Any:
    return {"function": value} if isinstance(value, str) else value


NamedEstimator = Annotated[EstimatorEntry, BeforeValidator(_name_alone)]


class OperatingModelEntry(_Table):
    """An operating model: its type, the model whose fit it is conditioned on, and its settings."""

    name: str | None = Field(default=None, min_length=1)
    type: str = "conditioned"
    fit: NamedEstimator | None = None


class ScenarioFile(BaseModel):
    """Everything that a scenario file may state."""

    model_config = ConfigDict(strict=True, frozen=True, extra="forbid")

    version: int
    title: str | None = None
    stock: str | None = None
    config: str | None = None
    object: str | None = None
    indices: str | None = None
    closed_years: list[int] = []
    unknown_years: list[int] = []
    estimators: list[NamedEstimator] = Field([], min_length=1)
    operating_models: list[OperatingModelEntry] = Field([OperatingModelEntry()], min_length=1)
    grid: dict[str, Any] = {}
    replicates: int = Field(default=100, ge=1)
    seed: int = Field(default=1, ge=0)
    time_limit: float = Field(default=TIME_LIMIT, gt=0, le=1e7)
    profile_theta: bool = False
    procedures: list[dict[str, Any]] = Field([], min_length=1)
    years: int = Field(default=20, ge=1)
    blim: float | None = Field(default=None, gt=0)
    fmsy: float | None = Field(default=None, gt=0)
    bmsy: float | None = Field(default=None, gt=0)
    periods: dict[str, Annotated[list[int], Field(min_length=2, max_length=2)]] = {}
    statistics: list[Annotated[dict[str, Any], BeforeValidator(_function_alone)]] = []
    tuning: dict[str, Any] | None = None


def read_scenario(path: Path) -> ScenarioFile:
    """Read a file and check its keys. The models that it names are checked with its cases."""
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: a scenario file has at most {_MOST_BYTES:,} bytes")
    try:
        data = tomllib.loads(_text(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    if isinstance(version := data.get("version"), int) and not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"{path} has version {version}, and this stock-mse reads up to {FORMAT_VERSION}"
        )
    try:
        file = ScenarioFile.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from error
    with within(path):
        _check_purpose(file)
    return file


def _check_purpose(file: ScenarioFile) -> None:
    """A file is a simulation test or a closed loop, and has no key that would go unused."""
    of_loop = sorted(file.model_fields_set & _OF_THE_LOOP)
    if file.version == 1 and (newer := of_loop or sorted(file.model_fields_set & _OF_READING)):
        raise InputError(f"{newer[0]} needs version = 2")
    if not (file.estimators or file.procedures):
        raise InputError("estimators is missing, or [[procedures]] for a closed loop")
    if file.procedures and (unused := file.model_fields_set & {"estimators", "profile_theta"}):
        raise InputError(f"{min(unused)} is for a simulation test; a procedure has an assessment")
    if of_loop and not file.procedures:
        raise InputError(f"{of_loop[0]} is for a closed loop, which needs [[procedures]]")


@contextmanager
def within(place: str | Path) -> Iterator[None]:
    """Say where in the file a fault is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def misplaced(settings: Mapping[str, Any]) -> InputError:
    """The error for a key of the file that TOML has put into the table above it."""
    key = next(key for key in settings if key in ScenarioFile.model_fields)
    return InputError(f"{key} must stand at the top of the file, before the first [table]")


def explain(error: ValidationError) -> str:
    """One fault in a line. An unknown key comes first, as it is the usual cause of the others."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = " ".join(f"no. {at + 1}:" if isinstance(at, int) else at for at in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return str(unknown_name("key", key, ScenarioFile.model_fields))
    if fault["type"] == "missing":
        wanted = str(fault["loc"][-1])
        if near := difflib.get_close_matches(wanted, fault["input"], n=1):
            return str(unknown_name("key", near[0], [wanted]))
        hint = f"; begin the file with version = {FORMAT_VERSION}" if key == "version" else ""
        return f"{key} is missing{hint}"
    problem = "should be a table" if fault["type"] in ("model_type", "dict_type") else fault["msg"]
    return f"{key.rstrip(':')} {problem.removeprefix('Input ')}, not {fault['input']!r:.60}"


def _text(content: bytes) -> str:
    """TOML is UTF-8. UTF-16 marks itself, and is read too; a code page would be a guess."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = content.decode("utf-16")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            raise ValueError(f"line {line} is not UTF-8; save the file as UTF-8") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")
