"""Tables 2 to 4 of Breivik, Nielsen and Berg (2021), doi:10.1093/icesjms/fsab205."""

import pandas as pd

COD, HADDOCK = STOCKS = ("nea-cod", "nea-haddock")
MODELS = ("1 constant", "2 link", "3 free")

_TABLE_2 = [
    (COD, MODELS[0], 1263, 78),
    (COD, MODELS[1], 1213, 79),
    (COD, MODELS[2], 1203, 128),
    (HADDOCK, MODELS[0], 1176, 36),
    (HADDOCK, MODELS[1], 1028, 43),
    (HADDOCK, MODELS[2], 1056, 68),
]
_SPLIT = "[FLT15_I:NorBarTrSur_I, {0} & FLT15_II:NorBarTrSur_II, {0}]"
_TABLE_3 = [
    (COD, "alpha[catch, 5-15]", 1.34, 0.77, 2.3),
    (COD, "alpha" + _SPLIT.format("3"), 13.3, 5.0, 35.4),
    (COD, "alpha" + _SPLIT.format("4-12"), 2.96, 1.41, 6.2),
    (COD, "alpha[FLT16:NorBarLofAcSur, 3]", 3.08, 1.28, 7.4),
    (COD, "alpha[FLT16:NorBarLofAcSur, 4-12]", 1.56, 0.77, 3.18),
    (COD, "alpha[FLT007:Ecosystem_2018corr, 3-12]", 0.32, 0.15, 0.72),
    (COD, "beta[catch, 5-15]", 1.61, 1.53, 1.70),
    (COD, "beta" + _SPLIT.format("3-12"), 1.55, 1.46, 1.66),
    (COD, "beta[FLT16:NorBarLofAcSur, 3-12]", 1.65, 1.53, 1.79),
    (COD, "beta[FLT007:Ecosystem_2018corr, 3-12]", 1.81, 1.69, 1.96),
    (HADDOCK, "alpha[catch, 3]", 0.94, 0.010, 86.3),
    (HADDOCK, "alpha[catch, 4]", 0.22, 0.00083, 59.5),
    (HADDOCK, "alpha[catch, 5-13]", 8.51, 4.07, 17.8),
    (HADDOCK, "alpha[RU-BTr-Q4, 3-8]", 0.51, 0.22, 1.19),
    (HADDOCK, "alpha[BS-NoRU-Q1(Aco), 3-9]", 0.50, 0.28, 0.87),
    (HADDOCK, "alpha[BS-NoRu-Q1(BTr), 3-10]", 0.72, 0.45, 1.14),
    (HADDOCK, "alpha[FLT007:Eco-NoRu-Q3(Btr), 3-9]", 0.76, 0.34, 1.71),
    (HADDOCK, "beta[catch, 3]", 1.86, 1.47, 2.57),
    (HADDOCK, "beta[catch, 4]", 1.89, 1.46, 2.70),
    (HADDOCK, "beta[catch, 5-13]", 1.37, 1.27, 1.51),
    (HADDOCK, "beta[RU-BTr-Q4, 3-8]", 1.84, 1.67, 2.05),
    (HADDOCK, "beta[BS-NoRU-Q1(Aco), 3-9]", 1.58, 1.44, 1.75),
    (HADDOCK, "beta[BS-NoRu-Q1(BTr), 3-10]", 1.53, 1.42, 1.68),
    (HADDOCK, "beta[FLT007:Eco-NoRu-Q3(Btr), 3-9]", 1.70, 1.56, 1.88),
]
_TABLE_4 = [
    (COD, MODELS[0], "ssb", 0.042, 0.052, 0.940),
    (COD, MODELS[0], "fbar", 0.040, 0.054, 0.962),
    (COD, MODELS[1], "ssb", 0.041, 0.048, 0.929),
    (COD, MODELS[1], "fbar", 0.038, 0.053, 0.969),
    (COD, MODELS[2], "ssb", 0.043, 0.052, 0.936),  # the standard error is misprinted as 0.52
    (COD, MODELS[2], "fbar", 0.040, 0.054, 0.964),
    (HADDOCK, MODELS[0], "ssb", 0.062, 0.096, 0.985),
    (HADDOCK, MODELS[0], "fbar", 0.079, 0.11, 0.968),
    (HADDOCK, MODELS[1], "ssb", 0.045, 0.065, 0.967),
    (HADDOCK, MODELS[1], "fbar", 0.060, 0.090, 0.969),
    (HADDOCK, MODELS[2], "ssb", 0.050, 0.076, 0.978),
    (HADDOCK, MODELS[2], "fbar", 0.065, 0.094, 0.972),
]
_TABLES = {
    "Likelihood": (_TABLE_2, "stock model paper_nll paper_n_parameters"),
    "Link parameters": (_TABLE_3, "stock parameter paper_estimate paper_lower paper_upper"),
    "Simulation": (_TABLE_4, "stock model quantity paper_error paper_se paper_coverage"),
    "Usable replicates": ([(COD, 193), (HADDOCK, 194)], "stock paper_usable_of_200"),
}


def beside(title: str, ours: pd.DataFrame) -> pd.DataFrame:
    """Our table of that title, with the paper's columns if it has the paper's stocks."""
    if title not in _TABLES or not ours["stock"].isin(STOCKS).any():
        return ours.reset_index(drop=True)
    rows, columns = _TABLES[title]
    return ours.merge(pd.DataFrame(rows, columns=columns.split()), how="left")
