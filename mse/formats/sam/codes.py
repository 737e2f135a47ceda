"""SAM's settings and codes, and our words for them."""

from typing import NamedTuple

from mse.core.config import (
    BiologyTable,
    Centre,
    Depensation,
    FCorrelation,
    IndexKind,
    ObservationCorrelation,
    ParameterKind,
    RecruitmentKind,
)

F_CORRELATIONS: dict[str, FCorrelation] = {
    "0": "independent",
    "1": "compound",
    "2": "ar1",
    "3": "separable",
    "4": "parallel",
}
OBSERVATION_CORRELATIONS: dict[str, ObservationCorrelation] = {
    "ID": "independent",
    "AR": "ar1",
    "US": "unstructured",
}
_CURVES: dict[int, RecruitmentKind] = {
    0: "random-walk",
    1: "ricker",
    2: "beverton-holt",
    3: "constant",
    60: "logistic-hockey-stick",
    61: "hockey-stick",
    62: "ar1",
    63: "bent-hyperbola",
    64: "power",
    65: "rising-power",
    66: "shepherd",
    67: "deriso",
    68: "saila-lorda",
    69: "sigmoidal-beverton-holt",
}
RECRUITMENTS: dict[str, tuple[RecruitmentKind, Depensation | None]] = {
    **{str(code): (curve, None) for code, curve in _CURVES.items()},
    **{str(200 + code): (_CURVES[code], "saturating") for code in (1, 2, 60, 61, 63, 64, 66, 67)},
    **{str(400 + code): (_CURVES[code], "logistic") for code in (1, 2)},
}
SPLINES = ("90", "91", "92", "93", "290", "293", "490", "493")
INDEX_KINDS: dict[str, IndexKind] = {
    "0": "ssb",
    "1": "catch",
    "2": "exploitable",
    "3": "catch-total",
    "4": "landings-total",
    "5": "biomass",
    "6": "numbers",
    "10": "fbar",
}
CENTRES: dict[str, Centre] = {"0": "median", "1": "mean", "2": "mode"}
FLAGS = {"0": False, "1": True}
LOGISTIC_NORMAL = {"LN": None, "ALN": True}


class Process(NamedTuple):
    """What SAM calls the settings of one table of biology as a process, its data and its states."""

    model: str
    mean: str
    variance: str
    data: str
    states: str


PROCESSES: dict[BiologyTable, Process] = {
    "stock_weight": Process(
        "stockWeightModel", "keyStockWeightMean", "keyStockWeightObsVar", "stockMeanWeight", "logSW"
    ),
    "catch_weight": Process(
        "catchWeightModel", "keyCatchWeightMean", "keyCatchWeightObsVar", "catchMeanWeight", "logCW"
    ),
    "maturity": Process("matureModel", "keyMatureMean", "", "propMat", "logitMO"),
    "natural_mortality": Process(
        "mortalityModel", "keyMortalityMean", "keyMortalityObsVar", "natMor", "logNM"
    ),
}
SPIN_OUT = 10  # the years for which SAM runs a process on, unless it is told otherwise

_KINDS: dict[str, ParameterKind] = {
    "logFpar": "catchability",
    "logQpow": "density_power",
    "logSdLogObs": "variance",
    "predVarObs": "variance_link",
    "transfIRARdist": "distance",
    "logXtraSd": "extra_sd",
    "logSdLogFsta": "f_variance",
    "logSdLogN": "process_variance",
    "logScale": "catch_scaling",
    "logSdLogP": "component_variance",
    "rhop": "component_correlation",
    "logAlphaSCB": "period_share",
    "sigmaObsParUS": "cholesky",
    "logSdLogTotalObs": "total_variance",
    "itrans_rho": "f_correlation",
    "sepFalpha": "separable_mean",
    "sepFlogitRho": "separable_correlation",
    "sepFlogSd": "separable_variance",
    "rec_pars": "recruitment",
    "initN": "first_numbers",
    "initF": "first_f",
    "logitReleaseSurvival": "release_survival",
    "logitRecapturePhi": "recapture_dispersion",
}
_BIOLOGY_KINDS: dict[ParameterKind, tuple[str, ...]] = {  # in the order of PROCESSES
    "biology_mean": ("meanLogSW", "meanLogCW", "meanLogitMO", "meanLogNM"),
    "biology_variance": ("logSdLogSW", "logSdLogCW", "logSdMO", "logSdLogNM"),
    "biology_smoothing": ("logPhiSW", "logPhiCW", "logPhiMO", "logPhiNM"),
    "biology_process_variance": (
        "logSdProcLogSW",
        "logSdProcLogCW",
        "logSdProcLogitMO",
        "logSdProcLogNM",
    ),
}
PARAMETERS: dict[str, tuple[ParameterKind, BiologyTable | None]] = {
    **{name: (kind, None) for name, kind in _KINDS.items()},
    **{
        name: (kind, table)
        for kind, names in _BIOLOGY_KINDS.items()
        for name, table in zip(names, PROCESSES, strict=True)
    },
}


def working_factor(name: str, entry: int, recruitment: RecruitmentKind) -> float:
    """Our working value of a parameter over SAM's."""
    if name == "logSdLogP":  # SAM uses the variance that this gives as a standard deviation
        return 2.0
    return 0.5 if (name, entry, recruitment) == ("rec_pars", 1, "ar1") else 1.0


# The settings with a row for each fleet, and those with a value for each.
MATRICES = (
    "keyLogFsta",
    "keyVarF",
    "keyVarObs",
    "keyLogFpar",
    "keyQpow",
    "predVarObsLink",
    "keyCorObs",
)
BY_FLEET = (
    "maxAgePlusGroup",
    "obsCorStruct",
    "keyBiomassTreat",
    "obsLikelihoodFlag",
    "fixVarToWeight",
    "fracMixObs",
)
BY_AGE = (
    *MATRICES,
    *(name for process in PROCESSES.values() for name in (process.mean, process.variance) if name),
    "keyVarLogN",
    "fracMixN",
    "keyParScaledYA",
)
# Settings of SAM's development versions, at the values at which they change nothing. Their keys
# do nothing at -1 or NA.
LATER_DEFAULTS = {
    "recruitmentAutocorrelation": ["0"],
    "seasonTimes": ["0", "1"],
    "isFishingSeason": ["1"],
    "seasonFirstYear": ["-inf"],
    "seasonFixedEffect": ["0"],
    "keyScaleMModel": ["0"],
    "fecundityScaling": ["1"],
    "recVarScaleDegree": ["0"],
    "keyMatureObsVar": ["0"],
}
LATER_KEYS = (
    "keyLogFmu",
    "keyLogFrho",
    "keyLogFbound",
    "keyLogFseason",
    "keyMortalityCovariate",
    "mortalityModelMeanStructure",
)
SETTINGS = (
    *BY_AGE,
    *BY_FLEET,
    *(process.model for process in PROCESSES.values()),
    "minAge",
    "maxAge",
    "corFlag",
    "keyVarLogP",
    "keyXtraSd",
    "stockRecruitmentModelCode",
    "constRecBreaks",
    "hockeyStickCurve",
    "noScaledYears",
    "keyScaledYears",
    "fbarRange",
    "fracMixF",
    "logNMeanAssumption",
    "logNMeanCorrection",
    "initState",
    # SAM takes these two as arguments of its functions, and skips them in a file.
    "map",
    "spinoutyear",
    "idx_weight",  # and this is an argument of FLfse
)
