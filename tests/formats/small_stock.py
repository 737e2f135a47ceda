"""An invented stock, as typed files and as the values that they hold."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.formats.sam.numbering import renumbered
from mse.formats.saved.fingerprint import fingerprint

NAN = np.nan
CATCH = [[100, 50.5, 20, 4], [110, 55, NAN, 6], [120, 60, 30, 10]]
SPRING = [[10, 5, 2], [12, NAN, 3], [14, 7, 4]]
WEIGHT = [[0.1, 0.5, 1, 2], [0.2, 0.6, 1.1, 2.1], [0.3, 0.7, 1.2, 2.2], [0.4, 0.8, 1.3, 2.3]]

WIDE = "year,1,2,3,4\n2001,100,50.5,20,4\n2002,110,55,,6\n2003,120,60,30,10\n"  # CATCH
FILES = {
    "cn.dat": "Catch\n1 2\n2001 2003\n1 4\n1\n100 50.5 20 4\n110 55 -1 6\n120 60 30 10\n",
    "cw.dat": "Catch weight\n1 3\n2001 2003\n1 4\n1\n1 2 3 9\n1 2 3 8\n1.5 2.5 3.5 7.5\n",
    "sw.dat": "Stock weight\n1 4\n2001 2004\n1 4\n1\n"
    "0.1 0.5 1 2\n0.2 0.6 1.1 2.1\n0.3 0.7 1.2 2.2\n0.4 0.8 1.3 2.3\n",
    "nm.dat": "M\n1 5\n2001 2004\n1 4\n5\n0.2\n0.3\n0.4\n0.5\n",
    "mo.dat": "Maturity\n1 6\n2001 2004\n1 4\n2\n0 0.5 0.9 1\n",
    "pf.dat": "F before spawning\n1 7\n2001 2004\n1 4\n3\n0.25\n",
    "pm.dat": "M before spawning\n1 8\n2001 2004\n1 4\n3\n0.5\n",
    "survey.dat": "Surveys\n102\n"
    "Spring\n2002 2004\n1 1 0.25 0.5\n1 3\n1 10 5 2\n2 24 -1 6\n0.5 7 3.5 2\n"
    "Eggs\n2001 2002\n1 1 0 0\n-1 -1\n1 700\n1 800\n",
}

SETTINGS = {
    "minAge": "1",
    "maxAge": "4",
    "maxAgePlusGroup": "1 0 0",
    "keyLogFsta": "0 1 2 2\n-1 -1 -1 -1\n-1 -1 -1 -1",
    "corFlag": "1",
    "keyLogFpar": "-1 -1 -1 -1\n1 2 2 -1\n0 -1 -1 -1",
    "keyVarF": "0 1 1 1\n-1 -1 -1 -1\n-1 -1 -1 -1",
    "keyVarLogN": "0 1 1 1",
    "keyVarObs": "0 0 1 1\n2 2 2 -1\n3 -1 -1 -1",
    "fbarRange": "2 3",
}


def write_files(folder, files=FILES, **changed):
    """Write the files, with `cn="..."` in place of cn.dat and without those given as None."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (files | {f"{stem}.dat": text for stem, text in changed.items()}).items():
        if text is not None:
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def edited(folder, stem, old, new):
    assert old in FILES[f"{stem}.dat"]
    return write_files(folder, **{stem: FILES[f"{stem}.dat"].replace(old, new, 1)})


def with_settings(folder, base=SETTINGS, **changed):
    settings = {name: text for name, text in (base | changed).items() if text is not None}
    text = "".join(f"${name}\n{value}\n" for name, value in settings.items())
    return write_files(folder, FILES | {"model.cfg": text})


def small_stock():
    """What FILES hold."""
    return mse.Stock(
        name="small",
        years=range(2001, 2005),
        ages=range(1, 5),
        catch=mse.Fleet(name="catch", years=range(2001, 2004), ages=range(1, 5), values=CATCH),
        surveys=(
            mse.Fleet(
                name="Spring", years=range(2002, 2005), ages=[1, 2, 3], values=SPRING, time=0.375
            ),
            mse.Fleet(name="Eggs", years=[2001, 2002], ages=[], values=[700, 800]),
        ),
        natural_mortality=np.repeat([[0.2], [0.3], [0.4], [0.5]], 4, axis=1),
        maturity=[0, 0.5, 0.9, 1],
        stock_weight=WEIGHT,
        catch_weight=[[1, 2, 3, 9], [1, 2, 3, 8], [1.5, 2.5, 3.5, 7.5], [1.5, 2.5, 3.5, 7.5]],
        f_before_spawning=0.25,
        m_before_spawning=0.5,
    )


def assert_same_data(stock, expected=None):
    """The same but for the name, the numbers of the groups, and the way with missing cells."""

    def content(one):
        config = replace(renumbered(one.config), missing_as_latent=False)
        return fingerprint(replace(one, name="", config=config, unmeasured=None))

    assert content(stock) == content(expected or small_stock())


def refusal(path, **options):
    with pytest.raises(mse.InputError) as caught:
        mse.read_stock(path, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def has_note(stock, *parts):
    return any(all(part in note for part in parts) for note in stock.notes)
