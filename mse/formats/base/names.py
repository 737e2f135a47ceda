"""The usual names of a stock's files, sheets and columns, and the quantity that each stands for."""

import re

SURVEYS = "surveys"
COMPONENTS = "components"
TAGS = "tags"
OBSERVATION_WEIGHTS = "observation_weights"
VARIANCES, CV = "observation_variances", "observation_cv"
CORRELATIONS, COVARIANCES = "observation_correlations", "observation_covariances"
PRECISIONS = (OBSERVATION_WEIGHTS, VARIANCES, CV)
MATRICES = (CORRELATIONS, COVARIANCES)
CATCHES = ("catch", "landings_numbers")
REQUIRED_BIOLOGY = ("natural_mortality", "maturity", "stock_weight")
OF_THE_CATCH = ("catch_weight", "landed_fraction", "landings_weight", "discard_weight")
BY_FISHERY = (*CATCHES, "discard_numbers", *OF_THE_CATCH, "f_before_spawning")

# The first name is the one in SAM's folders. Each quantity also goes by its own name.
USUAL_NAMES = {
    "catch": ("cn", "canum", "caa", "catch_n", "catch_numbers", "catch_at_age", "catage"),
    SURVEYS: ("survey", "fleet", "fleets", "tun", "tuning", "indices"),
    "natural_mortality": ("nm", "natmor", "natmort", "m"),
    "maturity": ("mo", "matprop", "mat", "propmat"),
    "stock_weight": ("sw", "west", "stock_wt", "stock_weights", "wstock"),
    "catch_weight": ("cw", "weca", "catch_wt", "catch_weights", "wcatch"),
    "f_before_spawning": ("pf", "fprop", "propf", "harvest_spwn"),
    "m_before_spawning": ("pm", "mprop", "propm", "m_spwn"),
    "landed_fraction": ("lf", "landfrac"),
    "landings_weight": ("lw", "weland", "wela", "landings_wt"),
    "discard_weight": ("dw", "wedis", "wedi", "discards_wt"),
    "landings_numbers": ("ln", "lanum", "landings_n"),
    "discard_numbers": ("dn", "disnum", "dinum", "discards_n"),
    COMPONENTS: (COMPONENTS, "lai"),
    TAGS: ("tag", "recap", "recapture", "recaptures"),
    **{name: (name,) for name in (*PRECISIONS, *MATRICES)},
}
_QUANTITIES = {name: key for key, names in USUAL_NAMES.items() for name in (key, *names)}
_LONGEST_FIRST = sorted(_QUANTITIES, key=len, reverse=True)
_SUFFIXED = re.compile(
    "({})(?:[\\W_]+|(?=\\d))(.+)".format(
        "|".join(usual.replace("_", r"[\W_]+") for usual in _LONGEST_FIRST if len(usual) > 1)
    ),
    re.IGNORECASE,
)
_ONE_SURVEY = re.compile(r"survey[-_ ]+(.+)", re.IGNORECASE)


def words(name: str) -> str:
    """A name in lower case, with `_` between its words and without a unit in brackets."""
    return re.sub(r"[\W_]+", "_", re.sub(r"[(\[].*", "", name.lower()) or name).strip("_")


def quantity_named(name: str) -> str | None:
    """The quantity that goes by exactly this name, in any letter case."""
    return _QUANTITIES.get(words(name))


def split_name(name: str) -> tuple[str, str] | None:
    """The prefix and quantity of a name such as `COD_cn` or `ple4canum`."""
    plain = re.sub(r"[\W_]+", "_", name.lower()).strip("_")
    for usual in _LONGEST_FIRST:
        prefix = plain.removesuffix(usual)
        if prefix != plain and (len(usual) > 1 or not prefix):
            return prefix, _QUANTITIES[usual]
    return None


def split_suffixed(name: str, prefix: str = "") -> tuple[str, str] | None:
    """The quantity and suffix of a name such as `cn_trawl`, `survey_2026` or `COD_cw_A`."""
    own = re.match(re.escape(prefix).replace("_", r"[\W_]+"), name, re.IGNORECASE)
    rest = name[own.end() :] if own else name
    match = None if quantity_named(rest) and "(" not in rest else _SUFFIXED.fullmatch(rest)
    return (_QUANTITIES[words(match[1])], match[2].strip("()_ ")) if match else None


def suffix_in(name: str, quantity: str) -> str:
    """What follows that quantity's name in the name of a file or sheet, after any prefix."""
    splits = (split_suffixed(name[start:]) for start in range(len(name)))
    whole = split_name(name)
    if whole and whole[1] == quantity:
        return ""
    return next((split[1] for split in splits if split and split[0] == quantity), "")


def spelling(name: str) -> str:
    """What is left of a fleet's name without its letter case and its way of parting words."""
    return re.sub(r"[\s_-]+", " ", name.casefold()).strip()


def natural_order(name: str) -> list[str]:
    """A key that sorts `2` before `10`."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name.lower())]


def survey_named(name: str) -> str | None:
    """The survey in a name such as `survey_IBTS`."""
    match = _ONE_SURVEY.fullmatch(name.strip())
    return match[1] if match else None


def resembles_data(name: str) -> bool:
    """Whether any word of the name is a usual name."""
    return any(len(word) > 1 and word in _QUANTITIES for word in words(name).split("_"))


def label(quantity: str) -> str:
    """A quantity's name in a sentence."""
    text = quantity.replace("_", " ")
    return text.capitalize() if quantity.endswith("spawning") else text
