"""FLSAM's control object as SAM's settings, and the answer in its fit."""

import numpy as np

from mse.core.origin import StoredAnswer
from mse.formats.base.text import Line
from mse.formats.r.objects import RObject, named_list
from mse.formats.sam.saved_settings import conf_settings, made
from mse.formats.sam.settings import Setting

_KEYS = {
    "states": "keyLogFsta",
    "catchabilities": "keyLogFpar",
    "power.law.exps": "keyQpow",
    "f.vars": "keyVarF",
    "logN.vars": "keyVarLogN",
    "obs.vars": "keyVarObs",
}
_SLOTS = _KEYS | {
    "plus.group": "maxAgePlusGroup",
    "logP.vars": "keyVarLogP",
    "cor.F": "corFlag",
    "cor.obs": "keyCorObs",
    "cor.obs.Flag": "obsCorStruct",
    "biomassTreat": "keyBiomassTreat",
    "likFlag": "obsLikelihoodFlag",
    "srr": "stockRecruitmentModelCode",
    "scaleNoYears": "noScaledYears",
    "scaleYears": "keyScaledYears",
    "scalePars": "keyParScaledYA",
    "XtraSd": "keyXtraSd",
    "maturityModel": "matureModel",
    "maturityMean": "keyMatureMean",
    **{
        f"{table}{part}": f"key{table[0].upper()}{table[1:]}{part}"
        for table in ("stockWeight", "catchWeight", "mortality")
        for part in ("Mean", "ObsVar")
    },
    **{
        name: name
        for name in (
            *("stockWeightModel", "catchWeightModel", "mortalityModel", "predVarObsLink"),
            *("fracMixF", "fracMixN", "fracMixObs", "constRecBreaks"),
            *("logNMeanAssumption", "initState"),
        )
    },
}


def is_control(candidate: RObject) -> bool:
    """Whether an object is an FLSAM.control."""
    return {"states", "catchabilities", "obs.vars"} <= set(candidate.attributes)


def control_of(candidate: RObject) -> RObject:
    """The control of a fit of FLSAM, or else the object itself."""
    return candidate.attribute("control") if is_flsam(candidate) else candidate


def is_flsam(candidate: RObject) -> bool:
    """Whether an object is a fit of FLSAM."""
    return is_control(candidate.attribute("control"))


def uses_index_var(control: RObject) -> bool:
    """Whether it is of a version that takes weights from the indices: 2.1 of 2018, or later."""
    return "sumFleets" in control.attributes


def control_settings(control: RObject, line: Line, notes: list[str]) -> dict[str, Setting]:
    """The settings that its version of FLSAM handed to SAM."""
    slots = {name: control.attribute(slot) for slot, name in _SLOTS.items()}
    conf = {name: slot for name, slot in slots.items() if not np.isnan(slot.numbers()).all()}
    if np.isfinite(control.attribute("obs.weight").numbers()).any():
        raise line.error("the obs.weight of FLSAM 2.0 is not implemented; save the SAM fit")
    if np.nansum(control.attribute("fixVarToWeight").numbers()):
        notes.append("fixVarToWeight has no effect, as in FLSAM: weights are relative.")
    if "cor.obs.Flag" not in control.attributes:  # for SAM in ADMB, whose keys run from 1
        for name in set(_KEYS.values()) & set(conf):
            keys = np.nan_to_num(conf[name].numbers().ravel(order="F")) - 1
            conf[name] = RObject("double", keys, conf[name].attributes)
    types, kinds = (
        control.attribute(slot).numbers().ravel() for slot in ("fleets", "biomassTreat")
    )
    if not uses_index_var(control) or len(kinds) != len(types):
        if (kinds > 0).any():
            notes.append("biomassTreat has no effect: FLSAM 2.0 took every such index for SSB.")
        kinds = np.zeros(len(types))
    conf["keyBiomassTreat"] = RObject("double", np.where(np.isin(types, (3, 4)), kinds, -1))
    settings = conf_settings(named_list(conf), line)
    given = control.attribute("range")
    extent = dict(zip(given.names, given.texts(), strict=False))
    for name, ends in (
        ("minAge", ["min"]),
        ("maxAge", ["max"]),
        ("fbarRange", ["minfbar", "maxfbar"]),
    ):
        if "NA" not in (cells := [extent.get(key, "NA") for key in ends]):
            settings[name] = made(name, [cells], line)
    return settings


def flsam_answer(fit: RObject, n_years: int) -> StoredAnswer | None:
    """Its likelihood and SSB, if they are for this many years."""
    rows, nll = fit.attribute("params"), fit.attribute("nlogl").numbers().ravel()
    is_ssb, values = np.array(rows["name"].texts()) == "logssb", rows["value"].numbers().ravel()
    if len(is_ssb) != len(values) or is_ssb.sum() != n_years or nll.size != 1:
        return None
    with np.errstate(over="ignore"):
        ssb = np.exp(values[is_ssb])
    return StoredAnswer(
        program=" ".join(["FLSAM", *fit.attribute("info").texts()[:1]]),
        nll=float(nll[0]),
        ssb=ssb,
        n_parameters=int(np.nan_to_num(fit.attribute("nopar").numbers().sum()).clip(0, 1e9)),
    )
