"""Figures 2 and 3 of Aldrin et al. (2021): estimates against the truth, and profiles of θ."""

import numpy as np
from matplotlib.figure import Figure

import mse
from mse import style

_LABELS = ("stock size (numbers)", "yearly catch (numbers)", "Fbar (per year)", "SSB")
_RISE = 1.92


def against_truth(truth: mse.OperatingModel, model: mse.Estimator, count: int, seed: int) -> Figure:
    """The fits to a study's first `count` data sets, a colour each. A point is a year."""
    figure, axes = style.panels(2, 3, width=3.3, height=3.0)
    *scatters, profiles = axes.flat
    failed = 0
    for index in range(count):
        simulation = truth.simulate(
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
        )
        true, stock = simulation.truth, simulation.stock
        fit = model.fit(stock)
        if not fit.converged:
            failed += 1
            continue
        catch = np.asarray(true.catch)[stock.rows(stock.catch), stock.columns(stock.catch)]
        caught = next(series for series in fit.fitted_series() if series.is_catch)
        pairs = [
            (np.sum(np.asarray(true.numbers), axis=1), np.sum(np.asarray(fit.numbers), axis=1)),
            (catch.sum(axis=1), np.nansum(caught.predicted, axis=1)),
            (true.fbar, fit.fbar.estimate),
            (true.ssb, fit.ssb.estimate),
            (
                np.ravel(np.asarray(true.natural_mortality)),
                np.ravel(np.asarray(fit.natural_mortality)),
            ),
        ]
        for panel, pair in zip(scatters, pairs, strict=True):
            panel.plot(*pair, ".", markersize=4, color=style.colour(index))
        curve = mse.profile(fit, "theta", values=[1.0]).curve
        profiles.plot(curve["value"], curve["rise"], color=style.colour(index))

    for panel, label in zip(scatters, (*_LABELS, "M (per year)"), strict=True):
        panel.set(xlabel=f"True {label}", ylabel="Estimate")
        if label in _LABELS:
            panel.loglog()
            panel.tick_params(which="minor", labelbottom=False, labelleft=False)
        low, high = zip(panel.get_xlim(), panel.get_ylim(), strict=True)
        ends = min(low), max(high)
        panel.plot(ends, ends, color="black", linewidth=0.6)
    profiles.axhline(_RISE, color="grey", linewidth=0.8)
    profiles.axvline(1, color="grey", linewidth=0.8)
    profiles.set(xlabel="θ", ylabel="Rise in −log likelihood", ylim=(0, 2 * _RISE))
    if failed:
        figure.suptitle(f"{failed} of {count} fits failed, and are not shown")
    return figure
