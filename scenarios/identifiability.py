"""What catches and a survey can determine, under six restrictions on M (Aldrin et al. 2021)."""

from functools import partial

import pandas as pd

import mse
from mse import style
from scenarios.common import figures
from scenarios.common.reporting import report
from scenarios.common.selection import select
from scenarios.common.tables import Tables, for_each_stock
from scenarios.published.aldrin import ESTIMABLE

AGES, YEARS = 5, 8
KINDS = {"N": "N", "F": "F", "M": "M", "Q": "Q", "variances": ".* variance"}
METHOD = (
    "The rank check is that of Aldrin et al. 2021. "
    f"The first two tables are for complete data of {AGES} ages and {YEARS} years, and use no "
    "stock. A quantity is estimable if no change that leaves the means and covariances of the log "
    "data as they are can move it. The deficiency counts such changes."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """The paper's Table 2, the same for a mid-year survey, and the check of θ on each stock."""
    selection = select(options).with_one_survey().cut_for(options)
    (start, spectra), (middle, _) = _table(0.0, options.seed), _table(0.5, options.seed)
    start["paper_differs"] = [
        "; ".join(
            f"{kind}: {theirs}"
            for kind, theirs in zip(KINDS, ESTIMABLE[row["restriction"]], strict=True)
            if theirs != row[kind]
        )
        for row in start.to_dict("records")
    ]
    stocks = for_each_stock(partial(_theta, seed=options.seed), selection.stocks, options, {})
    labels = {("number", "singular_value"): ("Rank, from the end", "Singular value / the largest")}
    sections = [
        mse.Section(
            "Survey at the start of the year",
            ["This is the paper's Table 2. The last column has its entries where ours differ."],
            {"Table 2": start},
            {"Smallest singular values": partial(figures.points, spectra, "name", labels, log="y")},
        ),
        mse.Section(
            "Survey at mid-year",
            ["It adds information, but weakly: see the smallest singular value that counts."],
            {"Mid-year survey": middle},
        ),
        mse.Section(
            "The scale θ of M on each stock",
            [
                "With a stock's own years, ages and gaps, some F and cohorts are never seen, which "
                "gives a deficiency. For how precise θ is, run estimate-theta."
            ],
            stocks,
        ),
        selection.details(),
    ]
    checked, is_whole = stocks["Rank check by stock"], start["deficiency"] == 0
    n_estimable, differing = checked["theta_estimable"].sum(), start["paper_differs"] != ""
    rank = (
        "With a survey at the start of the year, all is estimable under the restrictions "
        f"{style.listed(start['restriction'][is_whole])}, and not under "
        f"{style.listed(start['restriction'][~is_whole], 'or')}. "
        f"{(~differing).sum()} of {len(start)} rows are as in the paper's Table 2."
    )
    theta = f"θ is identifiable in theory on {n_estimable} of {len(checked)} stocks."
    findings = [
        mse.Finding("rank", "look" if differing.any() else "ok", rank),
        mse.Finding("theta", "ok" if n_estimable == len(checked) else "look", theta),
        selection.finding,
    ]
    method = selection.description, METHOD
    return report("Identifiability of natural mortality", findings, sections, method)


def _table(time: float, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, spectra = [], []
    for name in ESTIMABLE:
        check = mse.identify(mortality=name, ages=AGES, years=YEARS, survey_time=time, seed=seed)
        cells = check.theory.quantities
        row = {kind: _words(cells[cells["quantity"].str.fullmatch(k)]) for kind, k in KINDS.items()}
        sizes = {"deficiency": check.deficiency, "weakest": check.theory.weakest}
        rows.append({"restriction": name} | sizes | row)
        smallest = check.theory.singular_values[::-1][:25].clip(1e-18)
        spectra += [(name, number, value) for number, value in enumerate(smallest, start=1)]
    return pd.DataFrame(rows), pd.DataFrame(spectra, columns=["name", "number", "singular_value"])


def _words(cells: pd.DataFrame) -> str:
    """Which cells are estimable, in the paper's terms where they fit."""
    lost = ~cells["estimable"].to_numpy(bool)
    oldest, last = (cells[k].fillna(0).to_numpy() == n for k, n in (("age", AGES), ("year", YEARS)))
    patterns = {
        "all": False,
        "none": True,
        "all but the oldest age": oldest,
        "all but the last year": last,
        "all but the oldest age and the last year": oldest | last,
    }
    fitting = (words for words, pattern in patterns.items() if (lost == pattern).all())
    return next(fitting, f"{(~lost).sum()} of {len(lost)}")


def _theta(stock: mse.Stock, seed: int) -> Tables:
    check = mse.identify(stock, mortality="scaled", seed=seed)
    theta = check.theory.quantities.query("quantity == 'M parameter'")["estimable"].all()
    row = {"parameters": check.n_parameters, "deficiency": check.deficiency}
    row |= {"theta_estimable": bool(theta), "rank_is_clear": check.theory.clear}
    return {"Rank check by stock": pd.DataFrame([row])}
