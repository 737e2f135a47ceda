"""The report of a tuning."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mse.management.basis.target import short
from mse.management.views.common import titled
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mse.management.tuning import Tuning

_TITLES = {
    "f_target": "Ftarget",
    "b_trigger": "Btrigger",
    "median_catch": "Median catch",
    "risk3": "Risk 3 %",
    "risk3_lower": "Lower %",
    "risk3_upper": "Upper %",
}


def tuning_report(tuning: Tuning) -> Report:
    """The choice, the pairs that were tried, and the evaluation of the last."""
    first, last = tuning.period
    what = [
        f"The search is for the largest median catch in {first}-{last} with risk 3 at most "
        f"{100 * tuning.risk:g}%. {len(tuning.screened)} pairs were screened with "
        f"{tuning.replicates} replicates of {tuning.shortcut!r}."
    ]
    tables = {"Screened by the shortcut": titled(tuning.screened, _TITLES)}
    if len(tuning.confirmed):
        tables["With the strategy's own assessment"] = titled(tuning.confirmed, _TITLES)
    figures = {
        "Screened catch and risk 3; a solid box was confirmed, a dashed one failed": tuning.plot
    }
    sections = [Section("Tuning", what + _verdict(tuning), tables, figures)]
    if tuning.evaluation is not None:
        sections += [
            replace(section, heading=f"{section.heading}: the last pair tried")
            for section in tuning.evaluation.report().sections
        ]
    return Report(f"Tuning for {tuning.stock_name}", sections)


def _verdict(tuning: Tuning) -> list[str]:
    if tuning.best is None:
        return ["No pair was confirmed. Try a lower Ftarget, a higher Btrigger or a later period."]
    best = tuning.confirmed.iloc[-1]
    text = [
        f"The choice is Ftarget {short(best['f_target'])} and Btrigger {short(best['b_trigger'])}: "
        f"median catch {short(best['median_catch'])}, risk 3 {best['risk3']:.1%}."
    ]
    if best["risk3_upper"] > tuning.risk:
        text.append(
            f"The interval of that risk reaches {best['risk3_upper']:.1%}; more replicates would "
            "narrow it."
        )
    for name in ("f_target", "b_trigger"):
        tried = tuning.screened[name]
        if tried.nunique() > 1 and best[name] in (tried.min(), tried.max()):
            text.append(f"That {_TITLES[name]} is at an edge of the grid; a better may lie beyond.")
    return text


def surface(tuning: Tuning) -> Figure:
    """Catch and risk over the grid, with each value written in its cell."""
    from matplotlib.patches import Rectangle

    from mse.reports.style import panels

    grid = tuning.screened.pivot(index="b_trigger", columns="f_target")
    catch, risk = grid["median_catch"], 100 * grid["risk3"]
    width = max(4.8, 1.6 + 0.62 * len(catch.columns))
    figure, axes = panels(1, 2, width=width, height=max(3.4, 0.4 * len(catch)), sharey=True)
    titles = "Median catch (numbers × weight); white is too risky", "Risk 3 (%)"
    unsafe = risk.to_numpy() > 100 * tuning.risk
    for panel, table, title in zip(axes[0], (catch, risk), titles, strict=True):
        values = table.to_numpy()
        shown = np.ma.masked_where(unsafe, values) if table is catch else values
        panel.grid(False)
        # The scale of catch starts below its lowest value, so that no safe cell is white.
        shades, lowest = (
            ("Blues", 2 * values.min() - values.max() - 1e-9) if table is catch else ("Oranges", 0)
        )
        panel.imshow(shown, origin="lower", aspect="auto", cmap=shades, vmin=lowest, alpha=0.6)
        for (row, column), value in np.ndenumerate(values):
            text = short(value) if table is catch else f"{value:.1f}"
            panel.text(column, row, text, ha="center", va="center", fontsize="x-small")
        for number, pair in enumerate(tuning.confirmed.itertuples(), start=1):
            corner = table.columns.get_loc(pair.f_target), table.index.get_loc(pair.b_trigger)
            passed = tuning.best is not None and number == len(tuning.confirmed)
            box = Rectangle((corner[0] - 0.47, corner[1] - 0.47), 0.94, 0.94, fill=False, lw=2)
            panel.add_patch(box).set_linestyle("-" if passed else "--")
        panel.set_xticks(range(len(table.columns)), map(short, table.columns))
        panel.set_yticks(range(len(table)), map(short, table.index))
        panel.set_xlabel("Ftarget (per year)")
        panel.set_title(title, loc="left", fontsize="medium")
    axes[0, 0].set_ylabel("Btrigger (numbers × weight)")
    return figure
