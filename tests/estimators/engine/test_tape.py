"""Tapes against CasADi's own evaluation."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from estimators.engine import tape as tapes
from estimators.engine.kernels.interpreter import run
from estimators.engine.kernels.lanes import padded
from estimators.engine.kernels.vectors import WIDTH
from estimators.engine.tape import record

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a - b * a,
    lambda a, b: -a * -b - -a,
    lambda a, b: a / (1 + b * b),
    lambda a, b: b / -(1 + b * b) - a / (-1 - b * b) + 3 / -(1 + b * b),
    lambda a, b: ca.floor(3 * ca.sin(a) + 0.123) * b,
    lambda a, b: ca.fmin(-a, -b) + ca.sin(-a - b),
    lambda a, b: 1 / (2 + ca.cos(a)) - 2 * b,
    lambda a, b: -ca.exp(ca.tanh(a)) + 0.25,
    lambda a, b: ca.log(1 + a * a) + ca.log1p(ca.fabs(b)),
    lambda a, b: ca.sqrt(1 + a * a) ** ca.sin(b),
    lambda a, b: (1 + a * a) ** -0.3 * ca.expm1(ca.erf(b)),
    lambda a, b: ca.sinh(ca.sin(a)) / ca.cosh(ca.sin(b)),
    lambda a, b: ca.fmin(a, 0.3) * ca.fmax(b, -0.2),
    lambda a, b: ca.if_else(ca.logic_and(a < 0.123, b <= 0.456), a, b),
    lambda a, b: ca.logic_or(a == 0.1, b != 0.2) * ca.sign(a - 0.789),
]


def evaluate(board, results, values, shared_rows=(0, 0), stretch=8):
    tape, n_years = record(board, results, shared_rows), values.shape[1]
    width = padded(n_years, WIDTH)
    table, out = np.zeros((len(values), width)), np.zeros((tape.n_results, width))
    table[:, :n_years] = values
    registers = np.zeros((tape.n_registers, stretch))
    run(tape.once, tape.yearly, tape.constants, table, registers, n_years, False, out)
    return out[:, :n_years]


@given(
    st.lists(
        st.tuples(st.sampled_from(OPERATIONS), st.integers(0, 99), st.integers(0, 99)), max_size=14
    ),
    st.integers(1, 21),
)
def test_any_expression_has_casadis_value(steps, n_years):
    board = ca.SX.sym("board", 4)
    terms = [*ca.vertsplit(board), ca.SX(0.7)]
    for operation, a, b in steps:
        terms.append(operation(terms[a % len(terms)], terms[b % len(terms)]))
    results = ca.vertcat(*terms[::-2])
    values = np.random.default_rng(n_years).uniform(-1, 1, (4, n_years))
    values[2:] = values[2:, :1]
    expected = ca.Function("f", [board], [results]).map(n_years)(values).full()
    np.testing.assert_allclose(
        evaluate(board, results, values, (2, 4)), expected, rtol=1e-9, atol=1e-12
    )


@pytest.mark.parametrize(
    "jump",
    [
        lambda t: t / 10 > 0.3,
        lambda t: ca.floor(t / 49),
        lambda t: ca.sign(0.1 * t - 1),
        lambda t: -t / -10 == 0.7,
        lambda t: ca.if_else(1 - t * 0.1, 2, 3),
    ],
)
def test_a_value_exactly_on_a_threshold_falls_as_written(jump):
    t, values = ca.SX.sym("t"), np.arange(200.0)[None]
    results = ca.vertcat((t - 20) / 10 + (t - 20) / 49, jump(t))
    expected = ca.Function("f", [t], [results]).map(200)(values).full()
    np.testing.assert_array_equal(evaluate(t, results, values)[1], expected[1])


def test_the_inverse_error_function_is_accurate_into_the_tails():
    tails = 10.0 ** -np.arange(1.0, 16.0, 0.25)
    y = np.concatenate([np.linspace(-0.9999, 0.9999, 401), tails, 1 - tails, [-1, 1]])
    board = ca.SX.sym("y")
    np.testing.assert_allclose(
        evaluate(board, ca.erfinv(board), y[None])[0], special.erfinv(y), rtol=1e-14
    )


@pytest.mark.parametrize("name", ["exp", "log"])
def test_exp_and_log_are_right_to_the_last_digits_over_all_numbers(name):
    rng, board = np.random.default_rng(1), ca.SX.sym("x")
    powers = np.concatenate([rng.uniform(-750, 750, 4000), rng.normal(0, 1, 4000), np.zeros(4)])
    with np.errstate(all="ignore"):
        near_one = 1 + rng.normal(0, 1e-9, 100)
        x = powers if name == "exp" else np.concatenate([np.exp(powers), near_one])
        x = np.concatenate([x, [np.nan, 1.0, 0.0, 2.0, -1.0, 3.0, np.inf, -np.inf, 5e-324]])
        expected = getattr(np, name)(x)
    found = evaluate(board, getattr(ca, name)(board), x[None])[0]
    np.testing.assert_allclose(found, expected, rtol=4.5e-16, atol=0)


def test_an_operation_that_the_engine_lacks_is_named():
    board = ca.SX.sym("x")
    with pytest.raises(NotImplementedError, match="OP_ATANH"):
        record(board, ca.atanh(board), (0, 0))


def test_the_serialised_instructions_are_those_that_casadi_gives_when_asked(monkeypatch):
    board = ca.SX.sym("board", 3)
    results = ca.vertcat(0, *(step(board[0], board[2]) for step in OPERATIONS), board[1])
    function = ca.Function("f", [board], [results], {"live_variables": False})
    asked = tapes._asked_rows(function, range(function.n_instructions()))
    np.testing.assert_array_equal(tapes._serialised_rows(function), asked)

    values = np.random.default_rng(0).uniform(-1, 1, (3, 5))
    monkeypatch.setattr(ca.Function, "serialize", lambda _: "another format" * 999)
    assert tapes._serialised_rows(function) is None
    expected = function.map(5)(values).full()
    np.testing.assert_allclose(evaluate(board, results, values), expected, rtol=1e-9, atol=1e-12)
