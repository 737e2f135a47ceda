"""exp and log of a wide vector, to within an ulp or two."""

import math
from decimal import Decimal
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from estimators.engine.kernels.compiler import inlined
from estimators.engine.kernels.vectors import WIDTH, Vector, broadcast, wide_type

_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_ROUNDER = 1.5 * 2**52  # adding it leaves a whole number in the lowest bits
_BITS_OF_ROUNDER, _BITS_OF_ROOT_HALF = 0x4338 << 48, 0x3FE6A09E667F3BCD
# log 2 in two parts. The first is short enough for its multiples to be exact.
_LOG_2 = round(math.log(2) * 2**32) / 2**32
_REST_OF_LOG_2 = float(Decimal(2).ln() - Decimal(_LOG_2))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(21, 2, -2))


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


@intrinsic
def all_between(_typing: Any, x: Any, low: Any, high: Any) -> Any:
    """Whether low < x < high in every lane."""

    def build(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        x, low, high = given
        inside = builder.and_(builder.fcmp_ordered(">", x, low), builder.fcmp_ordered("<", x, high))
        mask = builder.bitcast(inside, ir.IntType(WIDTH))
        return builder.icmp_signed("==", mask, mask.type(-1))

    return types.boolean(wide_type, wide_type, wide_type), build


@intrinsic
def _scaled(_typing: Any, x: Any, rounded: Any) -> Any:
    """x·2^k, where `rounded` is k + _ROUNDER."""

    def build(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        x, k = (builder.bitcast(value, _INTEGERS) for value in given)
        return builder.bitcast(builder.add(x, builder.shl(k, _integers(52))), wide_type.in_llvm)

    return wide_type(wide_type, wide_type), build


@intrinsic
def _power_of_two(_typing: Any, x: Any) -> Any:
    """k + _ROUNDER, for the k that brings x/2^k between √½ and √2."""

    def build(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        above = builder.sub(builder.bitcast(given[0], _INTEGERS), _integers(_BITS_OF_ROOT_HALF))
        k = builder.ashr(above, _integers(52))
        return builder.bitcast(builder.add(k, _integers(_BITS_OF_ROUNDER)), wide_type.in_llvm)

    return wide_type(wide_type), build


@inlined
def exp(x: Vector) -> Vector:
    """2^k·exp(r), with |r| ≤ ½ log 2 and Taylor's series. |x| must be under 700."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r, series = x - k * _LOG_2 - k * _REST_OF_LOG_2, broadcast(0.0)
    for coefficient in _EXP_SERIES:
        series = series * r + coefficient
    return _scaled(series, rounded)


@inlined
def log(x: Vector) -> Vector:
    """k·log 2 + 2·atanh(f / (2 + f)), for x = 2^k·(1 + f). x must be a positive, normal number."""
    k = _power_of_two(x) - _ROUNDER
    f = _scaled(x, _ROUNDER - k) - 1.0
    s, series = f / (2.0 + f), broadcast(0.0)
    for coefficient in _ATANH_SERIES:
        series = series * (s * s) + coefficient
    # 2s = f - s·f, and f is exact.
    return k * _LOG_2 + (f - (s * (f - series * s * s) - k * _REST_OF_LOG_2))
