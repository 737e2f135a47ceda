"""The settings and results of the ICES Methods Working Group's comparison of four models.

Table 3 is from the draft by Miller et al. The rest is from the runs in ices-eg/wg_MGWG, at 3b9378a.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

PEELS = {"SAM": 7, "WHAM": 7, "ASAP": 5, "a4a": 7}
QUANTITIES = ("recruitment", "ssb", "fbar")
# The mean and standard deviation of Mohn's ρ over the stocks, in the order of QUANTITIES.
TABLE_3 = {
    "SAM": ((0.25, 0.31), (0.20, 0.21), (-0.11, 0.19)),
    "WHAM": ((0.06, 0.26), (0.09, 0.15), (-0.05, 0.18)),
    "ASAP": ((0.41, 0.81), (0.42, 0.58), (-0.22, 0.28)),
    "a4a": ((1.13, 2.30), (0.23, 0.53), (-0.01, 0.24)),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One stock's runs. SAM's are in its model.cfg, and ASAP's in its input file.

    Attributes:
        fbar_ages: Those of WHAM and a4a.
        fully_selected: For WHAM's fleets with selectivity by age, the ages where it is one.
        survey_times: WHAM took a survey at the start of its period, where a stock has the middle.
        fmodel: That of a4a's peels. Each {} is the size of a basis over years.
        year_bases: For each {}, its size, and how much of that goes with each year peeled.
        surveys_have_zeros: Empty cells written as 0 were filled for a4a, and those as NA were not.
        ones_from_age: From this age on, SAM was given a catch of 1 in place of 0.
    """

    fbar_ages: tuple[int, int]
    fully_selected: Mapping[str, Sequence[int]]
    survey_times: Mapping[str, float] | None = None
    fmodel: str
    year_bases: tuple[tuple[int, float], ...]
    qmodel: str
    srmodel: str
    surveys_have_zeros: bool = True
    ones_from_age: int | None = None


def _q(*sizes: str) -> str:
    """A spline over age for each survey: its size, "b" for a break in 2008, "y" for a trend."""
    return ", ".join(
        f"~s(age, k={own[0]}{', by=breakpts(year, 2008)' * ('b' in own)}){' + year' * ('y' in own)}"
        for own in sizes
    )


_STARTS = {"survey1": 0.0, "survey2": 0.5}
SETTINGS = {
    "american-plaice": Settings(
        fbar_ages=(6, 9),
        fully_selected={"survey 1": [4], "survey 2": [5], "survey 3": [3], "survey 4": [3]},
        fmodel="~te(age, year, k=c(4, {})) + s(age, k=6) + s(year, k={}, by=as.numeric(age==1))",
        year_bases=((18, 0.5), (12, 0.5)),
        qmodel=_q("4b", "3b", "3y", "3"),
        srmodel="~geomean(CV=0.2)",
        surveys_have_zeros=False,
    ),
    "ccgom-yellowtail": Settings(
        fbar_ages=(4, 5),
        fully_selected={"survey 2": [2, 3], "survey 4": [1, 2, 3]},
        fmodel="~te(age, year, k=c(4, {})) + s(age, k=4)",
        year_bases=((23, 0.5),),
        qmodel=_q("3b", "3b", "3", "3"),
        srmodel="~factor(year)",
        surveys_have_zeros=False,
    ),
    "gb-haddock": Settings(
        fbar_ages=(5, 7),
        fully_selected={},
        fmodel="~te(age, year, k=c(4, {})) + s(age, k=5)",
        year_bases=((20, 0.5),),
        qmodel=_q("3b", "3b", "3"),
        srmodel="~geomean(CV=0.4)",
        surveys_have_zeros=False,
    ),
    "gb-winter-flounder": Settings(
        fbar_ages=(4, 6),
        fully_selected={"survey 2": [1]},
        fmodel="~te(age, year, k=c(3, {})) + s(age, k=5)",
        year_bases=((17, 0.5),),
        qmodel=_q("3b", "3y", "3b"),
        srmodel="~geomean(CV=0.3)",
        surveys_have_zeros=False,
    ),
    "gom-cod": Settings(
        fbar_ages=(5, 9),
        fully_selected={"survey 1": [7], "survey 2": [3, 4, 5], "survey 3": [1]},
        fmodel="~te(age, year, k=c(3, {})) + s(age, k=4) + s(year, k={}, by=as.numeric(age==1))",
        year_bases=((15, 0.5), (10, 0.5)),
        qmodel=_q("3b", "3", "3b"),
        srmodel="~geomean(CV=0.75)",
    ),
    "gom-haddock": Settings(
        fbar_ages=(5, 7),
        fully_selected={"survey 1": [3, 8], "survey 2": [3, 8]},
        fmodel="~te(age, year, k=c(6, {})) + s(age, k=3) + s(year, k=3, by=as.numeric(age==1))",
        year_bases=((20, 0.5),),
        qmodel=_q("3b", "3b"),
        srmodel="~factor(year)",
        ones_from_age=8,
    ),
    "icelandic-herring": Settings(
        fbar_ages=(5, 10),
        fully_selected={"survey 1": [7, 8, 9, 10]},
        fmodel="~te(age, year, k=c(3, {})) + s(age, k=6)",
        year_bases=((15, 0.5),),
        qmodel=_q("3"),
        srmodel="~geomean(CV=0.2)",
        surveys_have_zeros=False,
    ),
    "ns-cod-2017": Settings(
        fbar_ages=(2, 4),
        fully_selected={"survey 1": [5], "survey 2": [3, 4]},
        survey_times=_STARTS,
        fmodel="~te(age, year, k=c(3, {})) + s(age, k=5)",
        year_bases=((15, 0.5),),
        qmodel=_q("3", "3"),
        srmodel="~geomean(CV=0.3)",
    ),
    "pollock": Settings(
        fbar_ages=(5, 7),
        fully_selected={"survey 1": [9], "survey 2": [1, 2, 3, 4, 5, 6, 7, 8, 9]},
        fmodel="~te(age, year, k=c(5, {})) + s(age, k=5)",
        year_bases=((17, 0.5),),
        qmodel=_q("4b", "4b"),
        srmodel="~geomean(CV=0.3)",
    ),
    "snema-winter-flounder": Settings(
        fbar_ages=(4, 5),
        fully_selected={"survey 2": [4]},
        fmodel="~te(age, year, k=c(4, {})) + s(age, k=5)",
        year_bases=((12, 0.5),),
        qmodel=_q("5by", "3b", "3y"),
        srmodel="~geomean(CV=0.3)",
    ),
    "snema-yellowtail": Settings(
        fbar_ages=(4, 5),
        fully_selected={"catch": [4, 5], "survey 1": [4], "survey 2": [2, 3, 4]},
        fmodel="~s(year, k=5, by=breakpts(age, 0:6)) + te(age, year, k=c(5, {}))",
        year_bases=((10, 0.22),),
        qmodel=_q("3b", "3b"),
        srmodel="~geomean(a=~breakpts(year, 1990), CV=0.4)",
    ),
    "us-herring": Settings(
        fbar_ages=(7, 8),
        fully_selected={
            "catch": [2, 3, 4, 5, 6, 7, 8],
            "survey 1": [3, 4, 5, 6, 7, 8],
            "survey 2": [3, 4, 5, 6, 7, 8],
        },
        survey_times=_STARTS,
        fmodel="~s(year, k=4, by=breakpts(age, c(0, 1, 2, 6, 7, 8)))"
        " + te(age, year, k=c(5, {})) + s(age, k=6)",
        year_bases=((10, 0.36),),
        qmodel=_q("3b", "5b"),
        srmodel="~geomean(CV=0.3)",
    ),
    "white-hake": Settings(
        fbar_ages=(5, 8),
        fully_selected={"survey 1": [4], "survey 2": [3]},
        fmodel="~te(age, year, k=c(4, {})) + s(age, k=6)",
        year_bases=((14, 0.5),),
        qmodel=_q("5by", "4by"),
        srmodel="~geomean(CV=0.3)",
    ),
}
# Mohn's ρ of each stock's runs, in the order of PEELS and then of QUANTITIES.
MOHN_RHO = {
    "american-plaice": (
        (-0.201, 0.099, -0.02),
        (-0.271, 0.054, -0.038),
        (-0.156, 0.118, -0.144),
        (0.196, -0.019, 0.06),
    ),
    "ccgom-yellowtail": (
        (0.17, 0.229, 0.035),
        (-0.091, -0.021, -0.036),
        (0.52, 1.59, -0.642),
        (-0.098, 0.006, 0.044),
    ),
    "gb-haddock": (
        (0.721, 0.498, -0.407),
        (0.656, 0.153, -0.152),
        (0.272, -0.062, 0.078),
        (0.049, -0.165, -0.086),
    ),
    "gb-winter-flounder": (
        (0.631, 0.16, -0.051),
        (-0.098, -0.021, 0.041),
        (1.154, 0.105, -0.092),
        (0.306, 0.04, 0.015),
    ),
    "gom-cod": (
        (0.311, 0.199, -0.128),
        (0.1, 0.264, -0.282),
        (0.047, 0.275, -0.294),
        (0.601, 0.077, 0.012),
    ),
    "gom-haddock": (
        (-0.275, -0.186, 0.212),
        (-0.03, -0.114, 0.166),
        (-0.511, -0.233, 0.291),
        (-0.291, -0.075, 0.022),
    ),
    "icelandic-herring": (
        (-0.087, 0.076, -0.083),
        (-0.062, -0.023, 0.031),
        (0.014, 0.065, -0.083),
        (0.111, 0.003, 0.078),
    ),
    "ns-cod-2017": (
        (0.049, 0.015, 0.096),
        (0.035, 0.12, -0.132),
        (-0.07, 0.194, -0.162),
        (0.076, 0.031, -0.003),
    ),
    "pollock": (
        (0.214, 0.062, -0.048),
        (-0.126, -0.032, 0.062),
        (-0.162, 0.007, -0.007),
        (0.095, 0.123, -0.084),
    ),
    "snema-winter-flounder": (
        (0.355, 0.106, -0.077),
        (0.304, 0.107, -0.103),
        (1.807, 0.95, -0.565),
        (0.145, -0.049, 0.022),
    ),
    "snema-yellowtail": (
        (0.516, 0.308, -0.159),
        (0.347, 0.057, -0.046),
        (2.17, 1.415, -0.598),
        (0.354, 0.155, -0.127),
    ),
    "us-herring": (
        (0.508, 0.496, -0.434),
        (-0.134, 0.282, -0.152),
        (-0.078, 0.242, -0.149),
        (0.34, 0.044, 0.046),
    ),
    "white-hake": (
        (0.289, 0.485, -0.321),
        (0.143, 0.403, -0.31),
        (0.361, 0.757, -0.503),
        (-0.085, -0.08, 0.097),
    ),
}
