"""Tables of Aldrin et al. (2019), doi:10.1016/j.fishres.2018.08.001, and of Aldrin et al. (2021),
doi:10.1016/j.fishres.2021.106071."""

# 2019, Tables 1 and 2: the mean and sd of F - F_SAM, by F and then by the sd of M.
MORTALITY_SDS = (0.1, 0.2, 0.3, 0.4)
MEAN_ERROR = {
    0.1: (0.00, 0.00, 0.00, 0.00),
    0.5: (0.00, 0.00, -0.01, -0.02),
    1.0: (0.00, -0.02, -0.04, -0.07),
    1.5: (-0.01, -0.04, -0.10, -0.20),
}
SD_OF_ERROR = {
    0.1: (0.00, 0.01, 0.02, 0.02),
    0.5: (0.03, 0.06, 0.09, 0.12),
    1.0: (0.06, 0.13, 0.22, 0.36),
    1.5: (0.11, 0.25, 0.46, 0.74),
}

# 2021, Table 2: what can be estimated of N, F, M, Q and the variances.
_ALL, _NONE = "all", "none"
_BUT_AGE, _BUT_YEAR = "all but the oldest age", "all but the last year"
_BUT_BOTH = "all but the oldest age and the last year"
ESTIMABLE = {
    "constant": (_ALL, _ALL, _ALL, _ALL, _ALL),
    "scaled": (_ALL, _ALL, _ALL, _ALL, _ALL),
    "by-age": (_ALL, _BUT_AGE, _BUT_AGE, _ALL, _ALL),
    "separable": (_ALL, _BUT_BOTH, _BUT_BOTH, _ALL, _ALL),
    "free": (_NONE, _NONE, _NONE, _NONE, _NONE),
    "centred": (_ALL, _BUT_YEAR, _BUT_YEAR, _ALL, _ALL),
}
