"""The references' parameter vectors, in our order."""

import numpy as np

SAM_CASES = [
    *("american-plaice", "blue-whiting", "ccgom-yellowtail", "coastal-cod", "faroe-cod"),
    *("gb-haddock", "gb-winter-flounder", "gom-cod", "icelandic-herring"),
    *("nea-cod", "nea-cod.link", "nea-cod.free"),
    *("nea-haddock", "nea-haddock.link", "nea-haddock.free"),
    *("ns-cod-2015", "ns-cod-2015.correlated", "ns-cod-2017", "ns-cod-2018"),
    *("ns-herring", "ns-herring.beverton-holt", "ns-herring.ricker"),
    *("pollock", "snema-winter-flounder", "snema-yellowtail", "us-herring", "white-hake"),
]
STOCKS = sorted({case.split(".")[0] for case in SAM_CASES} | {"gom-haddock"})
_SAM_NAMES = {
    "catchability": "logFpar",
    "power": "logQpow",
    "sd_f": "logSdLogFsta",
    "sd_recruitment": "logSdLogN",
    "sd_m": "logSdLogN",
    "sd": "logSdLogObs",
    "alpha": "logSdLogObs",
    "beta": "predVarObs",
    "distance": "transfIRARdist",
    "cholesky": "sigmaObsParUS",
    "recruitment_a": "rec_pars",
    "recruitment_b": "rec_pars",
    "rho_f": "itrans_rho",
    "catch_multiplier": "logScale",
    "tag_survival": "logitReleaseSurvival",
    "tag_dispersion": "logitRecapturePhi",
}
_SMOOTH_NAMES = {
    "sd_recruitment": "log_sd_recruitment",
    "sd_f": "log_sd_f",
    "rho_f": "atanh_rho_f",
    "sd_m": "log_sd_m",
    "phi_m": "atanh_phi_m",
    "rho_m": "atanh_rho_m",
    "theta": "log_theta",
}


def _in_our_order(names, vectors, their_name):
    queues = {name: list(np.ravel(values)) for name, values in vectors.items()}
    ours = np.array([queues[their_name(name.split("[")[0])].pop(0) for name in names], dtype=float)
    assert not any(queues.values()), "the reference has parameters that we lack"
    return ours


def from_sam(names, vectors):
    return _in_our_order(names, vectors, _SAM_NAMES.__getitem__)


def from_smooth(names, vectors):
    def their_name(name):
        return _SMOOTH_NAMES.get(name) or ("q_coef" if name.startswith("catchab") else "sd_coef")

    return _in_our_order(names, vectors, their_name)


def probe(fit, parameters):
    """The engine's value and gradient at other parameters than the fit's."""
    model = fit.estimator._assessment_of(fit)
    return model.laplace.evaluate(parameters, model.point_of(fit))


def assert_same_series(fit, expected, errors=True, rtol=2e-5):
    for quantity in ("ssb", "fbar", "recruitment"):
        ours, theirs = getattr(fit, quantity), expected[quantity]
        np.testing.assert_allclose(ours.estimate, theirs["estimate"], rtol=rtol)
        if errors:
            np.testing.assert_allclose(ours.log_se, theirs["log_se"], rtol=1e-3)
