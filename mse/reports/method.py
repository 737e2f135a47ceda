"""Sentences for a paper's methods: the model, the data, the software and the references."""

from collections.abc import Iterable
from importlib.metadata import version
from platform import python_version

import mse
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.reports.content import Section
from mse.reports.words import listed

_REFERENCES = {
    "Nielsen and Berg 2014": "Nielsen, A. and Berg, C. W. 2014. Estimation of time-varying "
    "selectivity in stock assessments using state-space models. Fisheries Research.",
    "Aldrin et al. 2019": "Aldrin, M., Aanes, S. and Subbey, S. 2019. Comments on incongruous "
    "formulations in the SAM (state-space assessment model) model and consequences for fish stock "
    "assessment. Fisheries Research, doi:10.1016/j.fishres.2018.08.001.",
    "Breivik et al. 2021": "Breivik, O. N., Nielsen, A. and Berg, C. W. 2021. Prediction–variance "
    "relation in a state-space fish stock assessment model. ICES Journal of Marine Science, "
    "doi:10.1093/icesjms/fsab205.",
    "Aldrin et al. 2020": "Aldrin, M., Tvete, I. F., Aanes, S. and Subbey, S. 2020. The "
    "specification of the data model part in the SAM model matters. Fisheries Research, "
    "doi:10.1016/j.fishres.2020.105585.",
    "Aldrin et al. 2021": "Aldrin, M., Aanes, F. L., Tvete, I. F., Aanes, S. and Subbey, S. 2021. "
    "Caveats with estimating natural mortality rates in stock assessment models using age "
    "aggregated catch data and abundance indices. Fisheries Research, "
    "doi:10.1016/j.fishres.2021.106071.",
}
_MODELS = {
    "S": "the state-space model SAM (Nielsen and Berg 2014)",
    "M": "SAM with the deviations in M seen by catches and surveys (Aldrin et al. 2020)",
    "Mu": "SAM with the deviations in M seen by catches and surveys, which are unbiased in the "
    "mean (Aldrin et al. 2020)",
    **{
        f"M{n}": f"mortality model {n} of a state-space assessment (Aldrin et al. 2021)"
        for n in range(6)
    },
}


def method_section(*paragraphs: str) -> Section:
    """A report's last section: the paragraphs, the software, and the works that they cite."""
    text = " ".join(paragraphs)
    cited = [reference for key, reference in _REFERENCES.items() if key in text]
    return Section("Method", [*dict.fromkeys(paragraphs), software(), *cited], detail=True)


def software() -> str:
    """The versions that the results came from."""
    packages = listed(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "CasADi"))
    ours = f"stock-mse {mse.__version__}"
    return f"The software was {ours}, on Python {python_version()} with {packages}."


def fit_method(fit: Fit) -> str:
    """Which model was fitted to which data."""
    settings = ", ".join(f"{key}={value}" for key, value in fit.settings.items())
    label = f"{fit.model} ({settings})" if settings else fit.model
    held = [f"{name} at {p.estimate:.4g}" for name, p in fit.parameters.items() if p.fixed]
    sentences = [
        f"Model {label} was fitted to {extent(fit.stock)}.",
        *(
            [f"It held {listed(held) if len(held) < 6 else f'{len(held)} parameters'}."]
            if held
            else []
        ),
        f"Configuration: {fit.stock.config.source}.",
        *models_described([fit.model]),
    ]
    return " ".join(sentences)


def models_described(names: Iterable[str]) -> list[str]:
    """A sentence on each model that comes from a paper."""
    return [f"{name} is {_MODELS[name]}." for name in dict.fromkeys(names) if name in _MODELS]


def extent(stock: Stock) -> str:
    """The stock with its years, ages and series."""
    ages = f"{stock.ages[0]}–{stock.ages[-1]}{'+' * stock.config.plus_group}"
    names = listed([*(each.name for each in stock.series()), *(tags.name for tags in stock.tags)])
    years = f"{stock.years[0]}–{stock.years[-1]}"
    return f"{stock.name}, years {years} and ages {ages}, with the series {names}"
