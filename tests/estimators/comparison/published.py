"""The published runs of the four-model comparison: their settings, and their results."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np

import mse
from tests.shared import real_stock, reference, shared_path

STOCKS = (
    "american-plaice",
    "ccgom-yellowtail",
    "gb-haddock",
    "gb-winter-flounder",
    "gom-cod",
    "gom-haddock",
    "icelandic-herring",
    "ns-cod-2017",
    "pollock",
    "snema-winter-flounder",
    "snema-yellowtail",
    "us-herring",
    "white-hake",
)
ASAP_STOCKS = tuple(name for name in STOCKS if name != "us-herring")
# The WHAM runs took a survey at the start of its period; a stock holds the middle.
SURVEY_STARTS = dict.fromkeys(("ns-cod-2017", "us-herring"), {"survey1": 0.0, "survey2": 0.5})
# Their empty survey cells are NA in the files, not zero, so the a4a runs left them missing.
NA_IN_SURVEYS = (
    "american-plaice",
    "ccgom-yellowtail",
    "gb-haddock",
    "gb-winter-flounder",
    "icelandic-herring",
)


def _settings(name):
    return reference("comparison", "settings.json")[name]


@cache
def stock(name):
    read = real_stock(name)
    return replace(read, config=replace(read.config, fbar_ages=tuple(_settings(name)["fbar_ages"])))


def asap_stock(name):
    return mse.read_stock(next(shared_path("reference", "comparison", name, "asap").glob("*.dat")))


def wham_settings(name):
    ages, counted = stock(name).ages, _settings(name)["wham_selectivity_by_age_fixed_at_one"]
    return {
        "fully_selected": {key: [int(ages[n - 1]) for n in own] for key, own in counted.items()},
        "survey_times": SURVEY_STARTS.get(name),
        "as_published": True,
    }


def a4a_settings(name):
    given = _settings(name)["a4a"]
    formulas = {"fmodel": given["f"], "qmodel": given["q"], "srmodel": given["recruitment"]}
    return formulas | {
        "as_published": True,
        "fill_zeros": "catch" if name in NA_IN_SURVEYS else "all",
    }


def _rows(name, *file):
    with shared_path("reference", "comparison", name, *file).open() as opened:
        return list(csv.reader(opened))


def table(name, *file):
    """The years, and each series as its estimates and the two ends of their intervals."""
    header, *rows = _rows(name, *file)
    values = np.array([["nan" if x == "NA" else x for x in row] for row in rows], dtype=float)
    labels = {"R": "recruitment", "S": "ssb", "F": "fbar"}
    series = {labels[h[0]]: values[:, j : j + 3].T for j, h in enumerate(header) if h[:1] in labels}
    return values[:, 0].astype(int), series


def differences(fit, name, *file):
    """By series, each year's relative difference from the published estimate."""
    years, series = table(name, *file)
    rows = years - fit.years[0]
    return {q: np.abs(getattr(fit, q).estimate[rows] / own[0] - 1) for q, own in series.items()}


def wham_aic(name):
    header, *rows = _rows(name, "wham", "model_compare.csv")
    return {row[0]: float(row[header.index("AIC")]) for row in rows}
