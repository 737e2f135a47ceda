"""SAM's settings and codes, and our words for them."""

from mse.core.config import FCorrelation, IndexKind, ObservationCorrelation, RecruitmentKind

F_CORRELATIONS: dict[str, FCorrelation] = {"0": "independent", "1": "compound", "2": "ar1"}
OBSERVATION_CORRELATIONS: dict[str, ObservationCorrelation] = {
    "ID": "independent",
    "AR": "ar1",
    "US": "unstructured",
}
RECRUITMENTS: dict[str, RecruitmentKind] = {
    "0": "random-walk",
    "1": "ricker",
    "2": "beverton-holt",
    "3": "constant",
}
INDEX_KINDS: dict[str, IndexKind] = {
    "0": "ssb",
    "1": "catch",
    "2": "exploitable",
    "5": "biomass",
    "6": "numbers",
}
FLAGS = {"0": False, "1": True}

IMPLEMENTED = (
    "minAge",
    "maxAge",
    "maxAgePlusGroup",
    "keyLogFsta",
    "corFlag",
    "keyLogFpar",
    "keyQpow",
    "keyVarF",
    "keyVarLogN",
    "keyVarObs",
    "obsCorStruct",
    "keyCorObs",
    "stockRecruitmentModelCode",
    "noScaledYears",
    "keyScaledYears",
    "keyParScaledYA",
    "fbarRange",
    "keyBiomassTreat",
    "fixVarToWeight",
    "fracMixF",
    "fracMixN",
    "fracMixObs",
    "constRecBreaks",
    "predVarObsLink",
)

# What each would do, and the values at which it does nothing.
SWITCHED_OFF = {
    "obsLikelihoodFlag": ("a likelihood other than the lognormal", ("LN",)),
    "stockWeightModel": ("a process for stock weights", ("0",)),
    "catchWeightModel": ("a process for catch weights", ("0",)),
    "matureModel": ("a process for maturity", ("0",)),
    "mortalityModel": ("a process for observed natural mortality", ("0",)),
    "keyXtraSd": ("extra variance for single observations", ()),
    "keyVarLogP": ("partial surveys", ("-1", "NA")),
    "logNMeanAssumption": ("mean or mode in place of the median", ("0",)),
    "logNMeanCorrection": ("mean or mode in place of the median", ("0",)),
    "initState": ("estimated first-year states", ("0",)),
}

# These act only through an option that is refused, so any value is inert.
ONLY_FOR_REFUSED_OPTIONS = (
    "hockeyStickCurve",
    "keyStockWeightMean",
    "keyStockWeightObsVar",
    "keyCatchWeightMean",
    "keyCatchWeightObsVar",
    "keyMatureMean",
    "keyMortalityMean",
    "keyMortalityObsVar",
)
