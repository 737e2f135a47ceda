"""Words for where a stock came from, and for whether its saved answer is reproduced."""

import math
from collections.abc import Mapping
from typing import Any

from mse.analysis.reproduction import SSB_TOLERANCE, Cause, Reproduction, reproduction
from mse.core.fit import Fit
from mse.core.origin import Origin
from mse.core.stock import Stock
from mse.reports.document import Finding

_CAUSES: dict[Cause, str] = {
    "other model": "this is another model than the saved one, which is S with no other setting",
    "other data": "the data or settings are no longer the saved ones",
    "held": "parameters are held here that it estimated",
    "not converged": "Our fit did not converge",
    "parameters": (
        "It estimated {theirs} parameters and we {ours}, so it probably held some in a way that "
        "the file does not record, or had other settings than those saved with it"
    ),
    "stored not converged": (
        "The likely cause is that the saved fit had not converged{gradient}, so its own values "
        "are no estimates"
    ),
    "foreign settings": (
        "The likely cause is that it was made by a variant of SAM, with settings that are not "
        "implemented here: {foreign}"
    ),
    "likelihood alone": (
        "The stock is the same, so probably one fit stopped short on a flat ridge, or that "
        "version's likelihood has other constants"
    ),
    "ssb alone": (
        "The likelihood is the same, so probably the data say little of the stock's size, or the "
        "weights or maturity were changed after the fit"
    ),
    "lower": (
        "Ours is the lower, so probably the saved fit stopped at a local optimum; otherwise its "
        "version computes something else, or its data or settings were changed after the fit"
    ),
    "higher": (
        "Ours is the higher, so it may be a local optimum (try `mse jitter`); otherwise that "
        "version computes something else, or its data or settings were changed after the fit"
    ),
}


def stored_findings(fit: Fit) -> list[Finding]:
    """Whether the saved assessment is reproduced, with the gaps and the likely cause."""
    return reproduction_findings(reproduction(fit))


def kept_findings(kept: Mapping[str, Any] | None) -> list[Finding]:
    """The same from a comparison that a study has kept as JSON, where NaN is null."""
    if not kept:
        return []
    texts = ("reproduced", "cause")
    values: dict[str, Any] = {
        k: math.nan if v is None and k not in texts else v for k, v in kept.items()
    }
    return reproduction_findings(Reproduction(**values))


def reproduction_findings(found: Reproduction | None) -> list[Finding]:
    """The same from a comparison, if there is one."""
    if found is None:
        return []
    saved = f"The saved fit of {found.program}"
    gaps = (
        f"its negative log-likelihood is {found.nll:.4f}, ours differs by "
        f"{found.nll_gap:{'+,.0f' if abs(found.nll_gap) >= 10 else '+.2g'}}, "
        f"and SSB by {_ssb_gap(found.max_ssb_gap)}"
    )
    if found.cause is None:
        return [Finding("stored", "ok", f"{saved} is reproduced: {gaps}.")]
    steep = found.max_gradient
    cause = _CAUSES[found.cause].format(
        theirs=found.n_parameters,
        ours=found.our_n_parameters,
        foreign=", ".join(found.foreign_settings),
        gradient=f" (its largest gradient is {steep:.2g})" if math.isfinite(steep) else "",
    )
    if found.reproduced is None:
        return [Finding("stored", "ok", f"{saved} is not compared, as {cause}.")]
    text = f"{saved} is not reproduced: {gaps}. {cause}."
    return [Finding("stored", "look" if found.max_ssb_gap <= SSB_TOLERANCE else "problem", text)]


def _ssb_gap(gap: float) -> str:
    if gap < 1:
        return f"at most {100 * gap:{'.0f' if gap >= 0.1 else '.2g'}}%"
    if math.isnan(gap):
        return "an unknown amount"
    return f"a factor of up to {1 + gap:.3g}" if gap < 99 else "a factor of over 100"


def file_values(stock: Stock) -> dict[str, Any]:
    """The files that were and were not read."""
    origin = stock.origin or Origin()
    return {"files": origin.files, "unread_files": origin.unread_files}


def origin_values(fit: Fit) -> dict[str, Any]:
    """The files, and the comparison with a saved answer."""
    values = file_values(fit.stock)
    if found := reproduction(fit):
        values["stored"] = {
            "program": found.program,
            "nll": found.nll,
            "nll_gap": found.nll_gap,
            "max_ssb_gap": found.max_ssb_gap,
            "reproduced": found.reproduced,
        }
    return values
