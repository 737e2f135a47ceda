"""Each setting of an ASAP file, against a plain statement of ASAP's objective."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import mse
import operating_models
from mse.core.fitting import refit
from operating_models.observation.totals import fleet_weight
from tests.formats.asap import asap_files
from tests.formats.asap.asap_files import BY_AGE, DOUBLE, LOGISTIC, N_AGES, N_YEARS, YEARS, curve

AGES = np.arange(1, N_AGES + 1)
FLEETS, INDICES = ("trawl", "nets"), ("spring", "effort", "young")
BASE = asap_files.fields()
IDLE, GAP = BASE["catch"].copy(), BASE["indices"].copy()
IDLE[1, :3] = GAP[0, 5:8, 1] = 0
EVERY_PENALTY = {
    "constants": 1,
    "forms": [LOGISTIC, DOUBLE, BY_AGE],
    "selectivity": np.array(
        [
            curve(LOGISTIC, [2.4, 0.6], weight=1, cv=0.2),
            curve(DOUBLE, [2.5, 0.6, 4.5, 1.5], weight=2, cv=0.3),
            curve(BY_AGE, [0.4, 1, 0.5, 0.5, 0.2], [1, -1, 1, 1, -1], weight=1, cv=0.1),
        ]
    ),
    "indices": GAP,
    "end_age": [N_AGES, 4],
    "q_changes_phase": 2,
    "steepness_phase": 2,
    "recruitment_cv": np.where(YEARS < 2010, 0.6, 0.3),
    "index_lambda": [1, 0.5, 2],
    "catch_lambda": [1, 3],
    "first_f_lambda": [1, 2],
    "f_changes_lambda": [2, 0.5],
    "f_changes_cv": [0.3, 0.4],
    "first_numbers_lambda": 2,
    "first_numbers_cv": 0.3,
    "recruitment_lambda": 0.7,
    "first_q_lambda": [1, 0, 3],
    "q_changes_lambda": [1, 1, 1],
    "q_changes_cv": [0.05, 0.1, 0.02],
    "steepness_lambda": 1,
    "steepness_cv": 0.2,
    "scaler_lambda": 1,
    "scaler_cv": 0.4,
    "scaler_is_recruitment": 0,
    "scaler": 4000,
    "steepness": 0.7,
    "maximum_f": 0.35,
}
CASES = {
    "plain": {},
    "every penalty": EVERY_PENALTY,
    "tied to guesses": {"first_numbers_flag": 2, "first_numbers_lambda": 5, "steepness": 0.6},
    "fixed": {"first_numbers_phase": -1, "first_q_phase": -1, "f_changes_phase": -1},
}


def _square(weight, cv, deviations):
    return np.sum(0.5 * weight * deviations**2 / np.log1p(np.square(cv)))


def _selectivity(values, name, form, table):
    """The curve, and the penalty on its parameters."""
    rows = {BY_AGE: table[:N_AGES], LOGISTIC: table[N_AGES:][:2], DOUBLE: table[-4:]}[form]
    names = [f"{part}[{name}]" for part in ("a50", "width", "a50_down", "width_down")]
    names = [f"selectivity[{name},{age}]" for age in AGES] if form == BY_AGE else names
    p = np.array([values[n] if row[1] > 0 else row[0] for n, row in zip(names, rows, strict=False)])
    free = rows[:, 1] > 0
    penalty = _square(rows[free, 2], rows[free, 3], np.log(p[free] / rows[free, 0]))
    if form == BY_AGE:
        return p, penalty
    shape = expit((AGES - p[0]) / p[1]) * (expit((p[2] - AGES) / p[3]) if form == DOUBLE else 1)
    return shape / shape.max(), penalty


def _levels(values, d, kind, name, number, years):
    """F or q in `years`, and the penalties on it."""
    level = np.array(
        [values.get(f"{kind}[{name},{y}]", values.get(f"{kind}[{name}]")) for y in years]
    )
    first, changes = f"first_{kind}", f"{kind}_changes"
    ratio = np.log(level[0] / d[first][number])
    penalty = _square(d[f"{first}_lambda"][number], d[f"{first}_cv"][number], ratio)
    steps = np.diff(np.log(level))
    return level, penalty + _square(
        d[f"{changes}_lambda"][number], d[f"{changes}_cv"][number], steps
    )


def _multinomial(size, observed, predicted):
    shares = [table / table.sum(axis=1, keepdims=True) for table in (observed, predicted)]
    return -np.sum(size[:, None] * shares[0] * np.log(shares[1]))


def _stock(values, d, z):
    """Numbers, SSB, and the penalties on recruitment and on the first year."""
    m, fecundity = d["natural_mortality"][-1], d["maturity"] * d["weights"][2]
    unfished = np.exp(-m * (AGES - 1 + d["spawning_time"])) * fecundity[-1]
    per_recruit = unfished[:-1].sum() + unfished[-1] / (1 - np.exp(-m[-1]))
    scaler = values["unfished_recruitment" if d["scaler_is_recruitment"] else "unfished_ssb"]
    r0, h = scaler / (1 if d["scaler_is_recruitment"] else per_recruit), values["steepness"]
    alpha, beta = 4 * h * r0 / (5 * h - 1), r0 * per_recruit * (1 - h) / (5 * h - 1)
    deviations = np.array([values[f"recruitment_deviation[{year}]"] for year in YEARS])
    deviations -= deviations.mean()
    spawning = fecundity * np.exp(-d["spawning_time"] * z)
    n, medians = np.zeros((N_YEARS, N_AGES)), np.zeros(N_YEARS)
    n[0, 1:] = [values[f"first_numbers[{age}]"] for age in AGES[1:]]
    for y in range(N_YEARS):
        parents = n[max(y - 1, 0)] @ spawning[max(y - 1, 0)]
        medians[y] = alpha * parents / (beta + parents)
        n[y, 0] = medians[y] * np.exp(deviations[y])
        if y:
            n[y, 1:] = (n[y - 1] * np.exp(-z[y - 1]))[:-1]
            n[y, -1] += n[y - 1, -1] * np.exp(-z[y - 1, -1])
    expected = medians[0] * np.exp(z[0] - np.cumsum(z[0]))
    expected[-1] /= 1 - np.exp(-z[0, -1])
    expected = expected if d["first_numbers_flag"] == 1 else np.array(d["first_numbers"])
    penalty = _square(d["recruitment_lambda"], d["recruitment_cv"], deviations)
    penalty += d["recruitment_lambda"] * d["constants"] * np.log(medians).sum()
    penalty += _square(d["first_numbers_lambda"], d["first_numbers_cv"], np.log(n[0] / expected))
    penalty += d["first_numbers_lambda"] * np.log(expected).sum()
    penalty += _square(d["steepness_lambda"], d["steepness_cv"], np.log(h / d["steepness"]))
    penalty += _square(d["scaler_lambda"], d["scaler_cv"], np.log(scaler / d["scaler"]))
    return n, (n * spawning).sum(axis=1), penalty


def objective(values, d):
    """ASAP's objective without its constants, and SSB."""
    blocks = [
        _selectivity(values, f"block {b + 1}", d["forms"][b], d["selectivity"][b]) for b in range(3)
    ]
    by_fleet = np.array([shape for shape, _ in blocks])[d["blocks"] - 1]
    levels = [_levels(values, d, "f", name, k, YEARS) for k, name in enumerate(FLEETS)]
    f = np.array([level for level, _ in levels])[:, :, None] * by_fleet
    z = d["natural_mortality"] + f.sum(axis=0)
    n, ssb, total = _stock(values, d, z)
    total += sum(penalty for _, penalty in blocks + levels)
    total += 1000 * np.sum(np.maximum(f.max(axis=2) - d["maximum_f"], 0) ** 2)
    mean_n = n * (1 - np.exp(-z)) / z
    for k, table in enumerate(d["catch"]):
        ages = slice(0, d["end_age"][k])
        caught = (f[k] * mean_n)[:, ages]
        errors = np.log(table[:, -1] / (caught * d["weights"][k][:, ages]).sum(axis=1))
        total += _square(d["catch_lambda"][k], d["catch_cv"][:, k], errors)
        total += _multinomial(d["catch_sample_size"][:, k], table[:, ages], caught)
    for k, table in enumerate(d["indices"]):
        shape, _ = _selectivity(values, INDICES[k], d["index_forms"][k], d["index_selectivity"][k])
        fish = mean_n if d["month"][k] == -1 else n * np.exp(-(d["month"][k] - 1) / 12 * z)
        fish = fish * (by_fleet[0] if d["link"][k] == 1 else shape)
        fish = fish * (d["weights"][0] if d["index_units"][k] == 1 else 1)
        rows, ages = table[:, 1] > 0, slice(0, d["index_end_age"][k])
        q, penalty = _levels(values, d, "q", INDICES[k], k, YEARS[rows])
        errors = np.log(table[rows, 1] / (q * fish[rows, ages].sum(axis=1)))
        total += penalty + _square(d["index_lambda"][k], table[rows, 2], errors)
        if d["has_proportions"][k]:
            total += _multinomial(table[rows, -1], table[rows, 3:][:, ages], fish[rows, ages])
    return total, ssb


def fit_file(folder, model="ASAP", **changes):
    return mse.fit(mse.read_stock(asap_files.write(folder, **changes)), model)


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_a_minimum_of_asaps_objective(tmp_path, case):
    fit, fields = fit_file(tmp_path, **CASES[case]), BASE | CASES[case]
    assert fit.converged
    values = {name: p.estimate for name, p in fit.parameters.items()}
    assert_allclose(fit.ssb.estimate, objective(values, fields)[1], rtol=1e-9)
    assert sum(fit.nll_parts.values()) == pytest.approx(fit.nll)
    for name, p in fit.parameters.items():
        if not (p.fixed or p.at_limit):
            step = 1e-6 * (p.estimate if p.scale == "log" else 1)
            up, down = (
                objective(values | {name: p.estimate + s}, fields)[0] for s in (step, -step)
            )
            assert abs(up - down) / 2e-6 < 1e-3, name


def test_a_negative_phase_holds_a_parameter_at_its_guess_also_in_a_peel(tmp_path):
    fit = fit_file(tmp_path, first_q_phase=-1, first_numbers_phase=-1, first_f_phase=-1)
    guesses = {"q[effort]": 0.02, "first_numbers[3]": 300, "f[nets,2001]": 0.2, "steepness": 1}
    for one in (fit, refit(fit, fit.stock.peel(9))):
        assert one.converged
        assert {name: one.parameters[name].estimate for name in guesses} == pytest.approx(guesses)


def test_without_deviations_recruits_lie_on_the_curve(tmp_path):
    fit = fit_file(tmp_path, recruitment_phase=-1, steepness=0.6)
    curve, ssb = fit.processes.recruitment, fit.ssb.estimate[:-1]
    assert_allclose(fit.recruitment.estimate[1:], curve.a * ssb / (1 + curve.b * ssb))


def test_fbar_is_over_the_files_ages(tmp_path):
    fit = fit_file(tmp_path, f_ages=[3, 5])
    assert_allclose(fit.fbar.estimate, fit.fishing_mortality[:, 2:].mean(axis=1))


def test_a_fleet_without_catch_does_not_fish_even_in_simulated_data(tmp_path):
    fit = fit_file(tmp_path, catch=IDLE)
    truth = operating_models.condition(fit, simulate="observations")
    again = mse.fit(truth.simulate(np.random.default_rng(1)).stock, "ASAP")
    for one in (fit, again):
        shares = one.processes.catch_fleet_shares[1]
        assert one.converged
        assert not shares[:3].any()
        assert shares[3:].all()


@pytest.mark.parametrize(
    ("changes", "setting"),
    [
        ({"f_option": 2}, "Average F report option"),
        ({"ignore_guesses": 1}, "Ignore Guesses"),
        ({"steepness": 1.2}, "Initial Steepness"),
        ({"first_q_phase": -1, "first_q": [0, 1, 1]}, r"guess of q\[spring\]"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, changes, setting):
    with pytest.raises(mse.InputError, match=setting):
        fit_file(tmp_path, **changes)


@pytest.mark.parametrize("model", ["ASAP", "WHAM-m1", "WHAM-m4", "a4a", "S"])
def test_the_command_fits_an_input_file(tmp_path, run_mse, model):
    outcome = run_mse("fit", asap_files.write(tmp_path), "--model", model, "--json")
    assert outcome.status == 0
    ratios = outcome.json["ssb"]["estimate"] / asap_files.true_ssb()
    assert np.median(np.abs(np.log(ratios))) < 0.1


def test_simulated_totals_are_of_the_ages_that_the_file_fits(tmp_path):
    fit = fit_file(tmp_path, end_age=[N_AGES, 4])
    truth = operating_models.condition(fit, simulate="observations")
    nets = fit.stock.catch_fleets[1]
    caught = list(truth.sampling.predictions(fit.stock, truth.population).values())[1]
    weight = caught * fleet_weight(fit.stock, nets)
    totals = [
        truth.simulate(np.random.default_rng(i)).stock.catch_fleets[1].total for i in range(20)
    ]
    assert np.mean(np.log(weight.sum(axis=1) / weight[:, :4].sum(axis=1))) > 0.05
    assert np.mean(np.log(totals / weight[:, :4].sum(axis=1))) == pytest.approx(0, abs=0.015)
    mse.save_fit(fit, tmp_path / "fit.json")
    stored = mse.load_fit(tmp_path / "fit.json").processes.catch_fleet_observations
    assert stored[0].counted is None and stored[1].counted[0].tolist() == [1, 1, 1, 1, 0]
