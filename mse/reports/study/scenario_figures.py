"""The figure of a scenario's cases."""

from matplotlib.figure import Figure

from mse.core.errors import unknown_name
from mse.reports.study.tables import QUANTITY_NAMES
from mse.reports.style import colour, legend, literal, panels, wrapped
from mse.scenario.results import ScenarioResult


def cases(result: ScenarioResult, quantity: str) -> Figure:
    """One quantity's bias, error and coverage in each case of a scenario."""
    summary = result.summary()
    rows = summary[summary["quantity"] == quantity]
    if rows.empty:
        raise unknown_name("quantity", quantity, summary["quantity"].unique())
    names, models = list(rows["case"].unique()), list(summary["model"].unique())
    height = min(1.5 + len(names) * (0.25 + 0.08 * len(models)), 40)
    figure, axes = panels(1, 3, height=height, sharey=True)
    statistics = (
        ("median_relative_error", "Median relative error (%)", 100, 0),
        ("mean_absolute_log_error", "Mean absolute log error", 1, 0),
        ("coverage", "Coverage (%)", 100, 95),
    )
    for panel, (column, label, scale, ideal) in zip(axes[0], statistics, strict=True):
        for position, model in enumerate(models):
            own = rows[rows["model"] == model]
            if len(own):
                place = own["case"].map(names.index) + 0.7 * ((position + 0.5) / len(models) - 0.5)
                lower, upper = scale * own[f"{column}_lower"], scale * own[f"{column}_upper"]
                shade = colour(position)
                panel.hlines(place, lower, upper, color=shade)
                panel.plot(scale * own[column], place, "o", color=shade, ms=4, label=literal(model))
        panel.axvline(ideal, color="k", linewidth=0.8)
        panel.set_xlabel(label)
        panel.locator_params(axis="x", nbins=5)
    axes[0, 0].set_yticks(range(len(names)), [wrapped(name, 26) for name in names])
    axes[0, 0].set_ylim(len(names) - 0.5, -0.5)
    legend(figure, axes[0, 0], QUANTITY_NAMES[quantity])
    return figure
