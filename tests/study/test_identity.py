"""What a resumed study takes for the same code, and what for other code."""

import json
import logging
import subprocess
import sys
from dataclasses import replace

import pytest

import mse
from mse.formats.saved.fingerprint import fingerprint
from mse.study.data_identity import describe_data
from mse.study.identity import describe
from mse.study.settings import FURTHER_DATA, as_json, difference
from tests.management.stocks import plain_fit

HEAD = "import dataclasses, enum, functools, numpy as np, pandas as pd\n"
CLASS = "class Own:\n    def fit(self, stock): return self.k\n"
# Each defines `own`, whose behaviour depends on the number at @.
DEFINITIONS = {
    "default": "own = lambda o, f=@: f",
    "keyword default": "def own(o, *, f=@): return f",
    "closure": "own = (lambda f: lambda o: f)(@)",
    "partial": "own = functools.partial(max, @)",
    "lambda's tuple": "own = lambda o: (1, @)[o]",
    "lambda's generator": "own = lambda o: sum(@ * x for x in o)",
    "global dict": "P = {'f': @}\ndef own(o): return P['f']",
    "global array": "P = np.array([@])\ndef own(o): return P[0]",
    "global frame": "P = pd.DataFrame([@])\ndef own(o): return pd.DataFrame(P)",
    "global in a generator": "K = @\ndef own(o): return sum(K * x for x in o)",
    "helper": "def helper(): return @\ndef own(o): return helper() or own(o)",
    "cached helper": "@functools.cache\ndef helper(): return @\ndef own(o): return helper()",
    "helper class": "class H:\n    def k(self): return H, @\ndef own(o): return H().k()",
    "enum": "class E(enum.Enum):\n    A = @\n    B = 0\ndef own(o): return E.A.value",
    "cycle": "P = [@]\nP.append(P)\ndef own(o): return P[0]",
    "bound method": CLASS + "it = Own()\nit.k = @\nown = it.fit",
    "private attribute": CLASS + "    def __init__(self): self._k = @\nown = Own()",
    "slot": CLASS + "    __slots__ = ('k',)\nown = Own()\nown.k = @",
    "uncompared field": "@dataclasses.dataclass\nclass Own:\n"
    "    k: float = dataclasses.field(compare=False)\nown = Own(@)",
    "decorator": "K = @\ndef scaled(f): return functools.wraps(f)(lambda: K * f())\n"
    "@scaled\ndef helper(): return 1\ndef own(o): return helper()",
    "frame's labels": "P = pd.DataFrame({@: [1]})\ndef own(o): return P",
    "spline": "from scipy.interpolate import CubicSpline\nown = CubicSpline([0, 1], [0, @])",
    "distribution": "from scipy.stats import norm\nown = norm(@)",
    "class tuple": CLASS + "    k = (1, @)\nown = Own()",
    "property": CLASS + "    @property\n    def k(self): return @\nown = Own()",
    "static method": CLASS + "    @staticmethod\n    def k(): return @\nown = Own()",
    "class method": CLASS + "    @classmethod\n    def k(cls): return @\nown = Own()",
    "dataclass": "@dataclasses.dataclass\nclass Own:\n    def k(self): return @\nown = Own()",
}


def source(name, value):
    lines = DEFINITIONS[name].splitlines()
    filled = [x if x.lstrip().startswith("@") else x.replace("@", str(value)) for x in lines]
    return HEAD + "\n".join(filled)


def described(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return json.dumps(describe(names["own"]))


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_changed_number_is_seen(name):
    assert described(source(name, 0.1)) == described(source(name, 0.1))
    assert described(source(name, 0.1)) != described(source(name, 0.5))


def test_a_global_that_only_shares_an_attributes_name_is_not_seen():
    text = "ssb = {}\ndef own(outlook): return outlook.ssb"
    assert described(text.format(1)) == described(text.format(2))


def test_another_process_gives_the_same_descriptions():
    script = (
        "from tests.study.test_identity import *\n"
        "for name in DEFINITIONS: print(described(source(name, 0.1)))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert printed.splitlines() == [described(source(name, 0.1)) for name in DEFINITIONS]


def test_logging_elsewhere_is_no_change():
    text = "import logging\nlog = logging.getLogger('own')\ndef own(o): log.info(o)"
    before = described(text)
    logging.getLogger("another")
    assert described(text) == before


def test_a_fit_is_the_same_but_for_its_last_digits():
    def scaled(factor):
        fit = plain_fit()
        return describe(replace(fit, nll=factor, ssb=mse.Series(fit.ssb.estimate * factor)))

    assert difference(scaled(1.0), scaled(1 + 1e-8)) is None
    assert difference(scaled(1.0), scaled(1.01)) == "ssb differs"


def with_further_parts():
    stock = mse.read_stock("example")
    half = replace(stock.catch, values=stock.catch.values / 2).without([1985])
    parts = [replace(half, name=name) for name in "ab"]
    both = replace(stock.catch.until(1985), name="both", sum_of=("a", "b"))
    ones = dict.fromkeys(["age", "released", "scanned", "recaptured", "group"], [1])
    tags = mse.Tags(name="tags", release_year=[1990], recapture_year=[1991], **ones)
    return replace(stock, catch_fleets=parts, summed_catches=[both], tags=[tags])


CHANGES = {
    "closed_years": lambda s: s.with_series(
        [replace(s.catch_fleets[0].without([1990]), closed_years=[1990])]
    ),
    "summed_catches": lambda s: replace(
        s, summed_catches=[replace(s.summed_catches[0], sum_of=("a",))]
    ),
    "tags": lambda s: replace(s, tags=[replace(s.tags[0], recaptured=[2])]),
    "unmeasured": lambda s: replace(s, unmeasured={"maturity": s.maturity > 0.5}),
    "future_biology": lambda s: replace(s, future_biology={"maturity": s.maturity[-2:]}),
}


@pytest.mark.parametrize("part", CHANGES)
def test_every_part_of_a_stock_counts(part):
    stock = with_further_parts()
    old, new = (describe_data(each)[FURTHER_DATA] for each in (stock, CHANGES[part](stock)))
    assert difference(old, new).startswith(part)
    assert difference(as_json(stock), as_json(CHANGES[part](stock)))


def test_a_study_of_the_first_release_does_not_know_what_readers_now_mark():
    stock = replace(mse.read_stock("example"), unmeasured=None)
    marked = CHANGES["unmeasured"](stock)
    stored = {key: value for key, value in describe_data(stock).items() if key != FURTHER_DATA}
    assert difference(stored, describe_data(marked)) is None
    assert difference(describe_data(stock), describe_data(marked))
    assert difference(fingerprint(stock), as_json(marked)) is None
    assert difference(fingerprint(stock.peel(1)), as_json(marked))
