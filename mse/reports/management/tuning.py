"""The view of a tuning."""

from dataclasses import is_dataclass, replace
from typing import Any

import pandas as pd

from mse.management.basis.target import short
from mse.management.tuning import Tuning
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.method import method_section

_NAMES = {"f_target": "Ftarget", "b_trigger": "Btrigger"}


def findings(tuning: Tuning) -> list[Finding]:
    """The choice, how sure it is, and what went wrong in its evaluation."""
    tried = tuning.evaluation.findings() if tuning.evaluation else []
    trouble = [f for f in tried if f.topic not in ("performance", "comparison") and f.level != "ok"]
    if tuning.best is None:
        text = "No pair was confirmed. Try a lower Ftarget, a higher Btrigger or a later period."
        return [Finding("tuning", "problem", text), *trouble]
    best = tuning.confirmed.iloc[-1]
    text = (
        f"The choice is Ftarget {short(best['f_target'])} and Btrigger {short(best['b_trigger'])}: "
        f"median catch {short(best['median_catch'])}, risk 3 {best['risk3']:.1%}."
    )
    found = [Finding("tuning", "ok", text)]
    if best["risk3_upper"] > tuning.risk:
        text = f"The interval of that risk reaches {best['risk3_upper']:.1%}"
        text += "; more replicates would narrow it."
        found.append(Finding("risk", "look", text))
    for name, label in _NAMES.items():
        grid = tuning.screened[name]
        if grid.nunique() > 1 and best[name] in (grid.min(), grid.max()):
            text = f"That {label} is at an edge of the grid; a better may lie beyond."
            found.append(Finding("grid", "look", text))
    return found + trouble


def to_dict(tuning: Tuning) -> dict[str, Any]:
    """What `mse evaluate --tune --json` prints."""
    return {
        "stock": tuning.stock_name,
        "n_replicates": tuning.replicates,
        "shortcut": vars(tuning.shortcut) if is_dataclass(tuning.shortcut) else None,
        "best": None if tuning.best is None else tuning.confirmed.iloc[-1].to_dict(),
        **{name: getattr(tuning, name) for name in ("risk", "period", "screened", "confirmed")},
        "evaluation": None if tuning.evaluation is None else tuning.evaluation.to_dict(),
    }


def report(tuning: Tuning) -> Report:
    """The pairs that were tried, and the evaluation of the last."""
    first, last = tuning.period
    method = [
        f"The search is for the largest median catch in {first}–{last} with risk 3 at most "
        f"{100 * tuning.risk:g}%. {len(tuning.screened)} pairs were screened with "
        f"{tuning.replicates} replicates of {tuning.shortcut!r}."
    ]
    tables = {"Screened by the shortcut": _pairs(tuning.screened)}
    if len(tuning.confirmed):
        tables = {"With the procedure's own assessment": _pairs(tuning.confirmed)} | tables
    title = "Screened catch and risk 3; a solid box was confirmed, a dashed one failed"
    sections = [Section("Tuning", tables=tables, figures={title: tuning.plot})]
    if tuning.evaluation is None:
        return Report(f"Tuning for {tuning.stock_name}", [*sections, method_section(*method)])
    *own, closing = tuning.evaluation.report().sections
    sections += [replace(s, heading=f"{s.heading}: the last pair tried", detail=True) for s in own]
    sections.append(replace(closing, text=[*method, *closing.text]))
    return Report(f"Tuning for {tuning.stock_name}", sections)


def _pairs(table: pd.DataFrame) -> pd.DataFrame:
    headers = _NAMES | {"median_catch": "Median catch", "risk3": "Risk 3 (%)"}
    shown = table.assign(**{name: 100 * table[name] for name in table.filter(like="risk3")})
    return headed(shown, headers, "Brackets hold 95% Monte Carlo intervals.", risk3=1)
