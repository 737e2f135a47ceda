"""Finding real stocks in a folder: one subfolder each, or as their public repositories lie."""

import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import mse

_COMPARISON = {
    "american-plaice": "Plaice",
    "ccgom-yellowtail": "CCGOMyt",
    "gb-haddock": "GBhaddock",
    "gb-winter-flounder": "GBwinter",
    "gom-cod": "GOMcod",
    "gom-haddock": "GOMhaddock",
    "icelandic-herring": "ICEherring",
    "ns-cod-2017": "NScod",
    "pollock": "Pollock",
    "snema-winter-flounder": "SNEMAwinter",
    "snema-yellowtail": "SNEMAYT",
    "us-herring": "USAtlHerring",
    "white-hake": "WhiteHake",
}
# From a repository's root: the stock's folder; from there, a file to know it by, and the data.
_PUBLIC = {
    **{name: (f"state-space/{own}", "SAM/model.cfg", ".") for name, own in _COMPARISON.items()},
    "icelandic-herring": ("state-space/ICEherring", "SAM/model.cfg", "ices_data"),
    "ns-cod-2015": ("testmore/nscod", "cn.dat", "."),
    "ns-herring": ("testmore/nsher", "cn.dat", "."),
    "coastal-cod": ("data/coastalCod", "conf.cfg", "."),
    "blue-whiting": ("Blue whiting/whb-2024/bw_2024_preliminary_catch", "conf/model.cfg", "data"),
    "faroe-cod": ("data", "survey_age2plus.dat", "."),
}


@dataclass(frozen=True)
class RealStocks:
    """The stocks in a folder.

    Attributes:
        folders: Where each was found, for its other files.
        unread: Why each further subfolder is not among the stocks.
    """

    stocks: dict[str, mse.Stock]
    folders: dict[str, Path]
    unread: dict[str, str]


def real_stocks(data: Path) -> RealStocks:
    """The public repositories' stocks in `data`; else `data` as a stock; else its subfolders."""
    data = data.resolve()
    public = {name: folder for name in sorted(_PUBLIC) if (folder := _public_folder(data, name))}
    if public:
        return RealStocks(
            {name: _read_public(name, own) for name, own in public.items()}, public, {}
        )
    try:
        stock = mse.read_stock(data)
        return RealStocks({data.name: replace(stock, name=data.name)}, {data.name: data}, {})
    except mse.InputError as error:
        reason = str(error)

    folders = {p.name: p for p in sorted(data.iterdir()) if p.is_dir() and p.name[0] != "."}
    stocks, unread = {}, {}
    for name, folder in folders.items():
        try:
            stocks[name] = replace(mse.read_stock(folder), name=name)
        except mse.InputError as error:
            unread[name] = str(error)
    if not stocks:
        causes = "; ".join([reason, *list(unread.values())[:1]])
        raise mse.InputError(f"no stock in {data} or in its subfolders: {causes}")
    return RealStocks(stocks, folders, unread)


def _public_folder(data: Path, name: str) -> Path | None:
    """`data` may be a repository, a folder within one, or a folder of repositories."""
    folder, known_by, _ = _PUBLIC[name]
    for root in (data, *data.parents, *sorted(data.iterdir())):
        if (root / folder).is_relative_to(data) and (root / folder / known_by).is_file():
            return root / folder
    return None


def _read_public(name: str, folder: Path) -> mse.Stock:
    _, known_by, files = _PUBLIC[name]
    if name == "faroe-cod":
        return _read_faroe_cod(folder)
    config = folder / known_by if known_by.endswith(".cfg") else None
    return replace(mse.read_stock(folder / files, config=config), name=name)


def _read_faroe_cod(folder: Path) -> mse.Stock:
    """Its files have names such as cn2.dat, and its Fbar ages are set in a script."""
    with tempfile.TemporaryDirectory() as copies:
        shutil.copy(folder / "survey_age2plus.dat", Path(copies, "survey.dat"))
        for file in folder.glob("??2.dat"):
            shutil.copy(file, Path(copies, f"{file.name[:2]}.dat"))
        stock = mse.read_stock(copies)
    return replace(stock, name="faroe-cod", config=replace(stock.config, fbar_ages=(3, 7)))
