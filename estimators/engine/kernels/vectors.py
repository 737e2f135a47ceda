"""Several doubles in one vector register, with the arithmetic of a single number, for Numba.

The engine's loops are too short for the compiler to vectorise well on its own. LLVM maps these
operations to whatever the processor has, and fuses a product with the sum that it enters.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = 8 if "+avx512f" in _FEATURES else 4  # of a wide vector
INDEX = ir.IntType(32)

Vector = Any  # exists only inside kernels


class VectorType(types.Type):
    """Numba's type for `width` doubles."""

    def __init__(self, width: int) -> None:
        self.width, self.in_llvm = width, ir.VectorType(ir.DoubleType(), width)
        super().__init__(name=f"Vector{width}")


wide_type = VectorType(WIDTH)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.in_llvm)


def operation(signature: Any, build: Any) -> Any:
    """What an intrinsic returns. `build` takes LLVM's builder and the arguments."""
    return signature, lambda _context, builder, _signature, given: build(builder, *given)


def _in_every_lane(builder: Any, value: Any, kind: VectorType) -> Any:
    """The code that makes a vector of one number."""
    single = builder.insert_element(ir.Constant(kind.in_llvm, None), value, INDEX(0))
    first_lane = ir.Constant(ir.VectorType(INDEX, kind.width), None)
    return builder.shuffle_vector(single, single, first_lane)


def filling(kind: VectorType) -> Any:
    """The function that puts one number in every lane of such a vector."""

    def build(builder: Any, value: Any) -> Any:
        return _in_every_lane(builder, value, kind)

    return intrinsic(lambda _typing, _value: operation(kind(types.float64), build))


broadcast = filling(wide_type)


@intrinsic
def sqrt(_typing: Any, value: Any) -> Any:
    """Of each lane of a wide vector. That of a negative number is NaN."""

    def build(builder: Any, value: Any) -> Any:
        shape = ir.FunctionType(value.type, [value.type])
        root = cgutils.get_or_insert_function(builder.module, shape, f"llvm.sqrt.v{WIDTH}f64")
        return builder.call(root, [value])

    return operation(wide_type(wide_type), build)


@intrinsic
def where_nonzero(_typing: Any, condition: Any, value: Any) -> Any:
    """`value` in the lanes where `condition` is not zero, and zero in the others."""

    def build(builder: Any, condition: Any, value: Any) -> Any:
        zero = ir.Constant(value.type, None)
        return builder.select(builder.fcmp_unordered("!=", condition, zero), value, zero)

    return operation(wide_type(wide_type, wide_type), build)


def _type_of_result(a: Any, b: Any) -> Any:
    kind = b if a == types.float64 else a
    return kind if isinstance(kind, VectorType) and b in (kind, types.float64) else None


def _define(functions: tuple[Any, Any], instruction: str) -> None:
    """An operator between two vectors, or between a vector and a number."""

    def build(_context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind = signature.return_type
        a, b = (x if x.type == kind.in_llvm else _in_every_lane(builder, x, kind) for x in given)
        return getattr(builder, instruction)(a, b, flags=["contract"])

    for function in functions:
        type_callable(function)(lambda _context: _type_of_result)
        for pair in (VectorType, VectorType), (VectorType, types.Float), (types.Float, VectorType):
            lower_builtin(function, *pair)(build)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv, operator.itruediv), "fdiv")
