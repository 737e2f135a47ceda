"""The operations that a tape may hold, on single numbers."""

import math

import casadi as ca
import numpy as np

from estimators.engine.kernels.compiler import internal

INPUT, OUTPUT, CONSTANT = ca.OP_INPUT, ca.OP_OUTPUT, ca.OP_CONST
ADD, SUBTRACT, MULTIPLY, DIVIDE = ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV
NEGATE, SQUARE, TWICE, INVERT = ca.OP_NEG, ca.OP_SQ, ca.OP_TWICE, ca.OP_INV
EXP, LOG, EXPM1, LOG1P, SQRT = ca.OP_EXP, ca.OP_LOG, ca.OP_EXPM1, ca.OP_LOG1P, ca.OP_SQRT
POWER, CONSTANT_POWER, ERF, ERFINV = ca.OP_POW, ca.OP_CONSTPOW, ca.OP_ERF, ca.OP_ERFINV
SIN, COS, SINH, COSH, TANH = ca.OP_SIN, ca.OP_COS, ca.OP_SINH, ca.OP_COSH, ca.OP_TANH
LESS, AT_MOST, EQUAL, UNEQUAL = ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE
NOT, AND, OR, IF_ELSE_ZERO = ca.OP_NOT, ca.OP_AND, ca.OP_OR, ca.OP_IF_ELSE_ZERO
ABS, SIGN, FLOOR, MIN, MAX = ca.OP_FABS, ca.OP_SIGN, ca.OP_FLOOR, ca.OP_FMIN, ca.OP_FMAX

SUPPORTED = frozenset(code for name, code in list(globals().items()) if name.isupper())

ADD_PRODUCT = 120  # ours: c + sign·a·b


@internal
def erfinv(y: float) -> float:
    """The inverse error function: Winitzki's approximation, then Halley's method."""
    size = abs(y)
    if not size < 1.0:
        return math.copysign(math.inf, y) if size == 1.0 else math.nan
    if size < 1e-4:
        x = 0.5 * math.sqrt(math.pi) * y
        return x + x**3 / 3
    log_gap = math.log((1.0 - size) * (1.0 + size))
    middle = 2 / (math.pi * 0.147) + log_gap / 2
    x = math.sqrt(math.sqrt(middle * middle - log_gap / 0.147) - middle)
    for _ in range(2 if size < 0.999 else 3):
        excess = math.erf(x) - size if size < 0.8 else (1.0 - size) - math.erfc(x)
        step = excess * 0.5 * math.sqrt(math.pi) * math.exp(x * x)
        x -= step / (1.0 + x * step)
    return math.copysign(x, y)


@internal
def apply(operation: int, a: float, b: float) -> float:
    """The value of an instruction that the assembler has left as it was."""
    if operation == DIVIDE:
        return a / b
    if operation == EXP:
        return math.exp(a)
    if operation == LOG:
        return math.log(a)
    if operation == EXPM1:
        return math.expm1(a)
    if operation == LOG1P:
        return math.log1p(a)
    if operation == SQRT:
        return math.sqrt(a)
    if operation == POWER:
        return math.pow(a, b)
    if operation == ERF:
        return math.erf(a)
    if operation == ERFINV:
        return erfinv(a)
    if operation == SIN:
        return math.sin(a)
    if operation == COS:
        return math.cos(a)
    if operation == SINH:
        return math.sinh(a)
    if operation == COSH:
        return math.cosh(a)
    if operation == TANH:
        return math.tanh(a)
    if operation == ABS:
        return abs(a)
    if operation == SIGN:
        return 1.0 if a > 0 else -1.0 if a < 0 else a
    if operation == FLOOR:
        return np.floor(a)
    if operation == MIN:
        return min(a, b)
    if operation == MAX:
        return max(a, b)
    if operation == IF_ELSE_ZERO:
        return b if a != 0 else 0.0
    if operation == LESS:
        return 1.0 if a < b else 0.0
    if operation == AT_MOST:
        return 1.0 if a <= b else 0.0
    if operation == EQUAL:
        return 1.0 if a == b else 0.0
    if operation == UNEQUAL:
        return 1.0 if a != b else 0.0
    if operation == NOT:
        return 1.0 if a == 0 else 0.0
    if operation == AND:
        return 1.0 if a != 0 and b != 0 else 0.0
    if operation == OR:
        return 1.0 if a != 0 or b != 0 else 0.0
    return math.nan
