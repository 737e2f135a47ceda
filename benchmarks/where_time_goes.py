"""The share of each stage in a refit with standard errors, and the share of compiled code."""

import time
from collections import Counter
from collections.abc import Callable
from functools import wraps
from typing import Any

from numba.core.dispatcher import Dispatcher
from threadpoolctl import threadpool_limits
from timing import header, row, shared_folder

import mse
from estimators.engine import uncertainty, workspace
from estimators.engine.kernels import abreast, chain_rule, interpreter, paths, riccati
from estimators.engine.laplace import Laplace

STOCKS = ("white-hake", "ns-cod-2017", "ns-herring", "nea-haddock", "nea-cod")
STAGES = {
    "Likelihood and gradient": [(Laplace, "start"), (Laplace, "evaluate")],
    "Scoring matrix": [(Laplace, "gauss_newton")],
    "Hessian": [(Laplace, "hessian")],
    "Standard errors": [(uncertainty, "standard_errors")],
}
KERNELS = [
    (module, name)
    for module in (abreast, chain_rule, interpreter, paths, riccati, workspace)
    for name, value in vars(module).items()
    if isinstance(value, Dispatcher)
]
spent = Counter[str]()


def clocked(label: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, adding its seconds to `spent`."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        before = time.perf_counter()
        result = function(*arguments, **named)
        spent[label] += time.perf_counter() - before
        return result

    return call


def main() -> None:
    """Print the table, from 20 refits of each stock."""
    stocks = [mse.read_stock(shared_folder(__doc__) / "stocks" / name) for name in STOCKS]
    for stock in stocks:  # compiles and traces
        mse.fit(stock)
    for label, places in (STAGES | {"kernels": KERNELS}).items():
        for owner, name in places:
            setattr(owner, name, clocked(label, getattr(owner, name)))
    header("Stock", *STAGES, "The rest", "In kernels, of all")
    for stock in stocks:
        spent.clear()
        for _ in range(20):
            clocked("all", mse.fit)(stock)
        shares = [spent[label] / spent["all"] for label in STAGES]
        shares += [1 - sum(shares), spent["kernels"] / spent["all"]]
        row(stock.name, *(f"{share:.0%}" for share in shares))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
