"""Blim by the stock types of ICES's guidelines for reference points (2021).

The guidelines leave the type to the eye. The thresholds here are this toolkit's reading of them.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import unknown_name
from mse.management.equilibrium.stock_recruit import fit_stock_recruit

BlimType = Literal["breakpoint", "lowest-ssb", "good-recruitment"]
BLIM_TYPES: tuple[BlimType, ...] = get_args(BlimType)
Pattern = Literal[
    "flat", "narrow", "spasmodic", "rising", "plateau", "few below the break", "no clear plateau"
]

SPASMODIC_SD = 1.0  # of log recruitment about the hockey stick
PLATEAU_SHARE = 2 / 3  # of the pairs must lie above a breakpoint for it to be trusted
FEWEST_BELOW = 5  # pairs that show recruitment falling
WIDE_RANGE = 2.0  # the highest SSB over the lowest
GOOD_YEAR_CLASSES = 3  # so that one lucky year class does not set Blim

_TYPE_OF: dict[Pattern, BlimType] = {
    "spasmodic": "good-recruitment",  # ICES's type 1
    "plateau": "breakpoint",  # type 2
    "few below the break": "breakpoint",  # between types 2 and 5
    "no clear plateau": "good-recruitment",  # between types 2 and 3
    "rising": "breakpoint",  # type 3, where it is the highest SSB
    "flat": "lowest-ssb",  # types 4 and 5
    "narrow": "lowest-ssb",  # type 6
}


@dataclass(frozen=True, kw_only=True)
class BlimChoice:
    """What the pairs of SSB and recruitment say of Blim.

    Attributes:
        pattern: What the pairs look like.
        type: Which of the `candidates` is taken.
        sd: Of log recruitment about the hockey stick.
        plateau_share: The share of the pairs above its breakpoint.
    """

    pattern: Pattern
    type: BlimType
    candidates: dict[BlimType, float]
    sd: float
    plateau_share: float

    @property
    def value(self) -> float:
        """Blim."""
        return self.candidates[self.type]

    @property
    def follows_pattern(self) -> bool:
        """Whether the type is the one that the pattern calls for."""
        return self.type == _TYPE_OF[self.pattern]


def choose_blim(ssb: Floats, recruits: Floats, wanted: BlimType | None = None) -> BlimChoice:
    """Blim of the `wanted` type, or else of the type that the pairs call for."""
    if wanted is not None and wanted not in BLIM_TYPES:
        raise unknown_name("type of Blim", wanted, BLIM_TYPES)
    stick = fit_stock_recruit("hockey-stick", ssb, recruits)
    plateau_share = float(np.mean(ssb > stick.b * (1 + 1e-9)))
    pattern: Pattern
    if stick.at_limit and plateau_share > 0:
        pattern = "flat" if ssb.max() >= WIDE_RANGE * ssb.min() else "narrow"
    elif stick.sd > SPASMODIC_SD:
        pattern = "spasmodic"
    elif stick.at_limit:
        pattern = "rising"
    elif plateau_share < PLATEAU_SHARE:
        pattern = "no clear plateau"
    else:
        below = np.sum(ssb < stick.b * (1 - 1e-9))
        pattern = "plateau" if below >= FEWEST_BELOW else "few below the break"
    good = np.sort(ssb[recruits >= recruits.mean() * (1 - 1e-12)])[:GOOD_YEAR_CLASSES]
    return BlimChoice(
        pattern=pattern,
        type=wanted or _TYPE_OF[pattern],
        candidates={
            "breakpoint": stick.b,
            "lowest-ssb": float(ssb.min()),
            "good-recruitment": float(good.mean()),
        },
        sd=stick.sd,
        plateau_share=plateau_share,
    )
