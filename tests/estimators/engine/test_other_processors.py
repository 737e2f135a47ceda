"""The vector operations ask nothing of the processor."""

import json
import os
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

import mse
from estimators.engine.kernels import lanes, vectors
from estimators.engine.kernels.compiler import internal
from estimators.engine.kernels.elementary import all_between, exp, log
from estimators.engine.kernels.tables import table, wide


@internal
def every_operation(matrix):
    whole = table(matrix)
    block = lanes.symmetric(lanes.transposed(lanes.load_block(whole, 0, 0)))
    lanes.store_block(whole, 0, 0, block)
    a, b, c, d = block
    mixed = (a * b + c) * lanes.splat(whole[0, 0]) / (a + d) - lanes.load(whole, 5, 0)
    lanes.store(whole, 4, 0, mixed)
    x = wide(whole)[1, 0]
    if all_between(x, vectors.broadcast(0.0), vectors.sqrt(x)):
        wide(whole)[2, 0] += vectors.where_nonzero(x, exp(x) * log(x))
    return lanes.total(mixed)


def assembly(code, triple, cpu):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        target = llvm.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip(f"this llvmlite cannot compile for {triple}")
    machine, module = target.create_target_machine(cpu=cpu), llvm.parse_assembly(code)
    module.triple, module.data_layout = triple, str(machine.target_data)
    return machine.emit_assembly(module)


@pytest.mark.parametrize(
    ("triple", "cpu", "instruction"),
    [("arm64-apple-darwin", "apple-m1", "fmla"), ("x86_64-pc-windows-msvc", "x86-64", "mulpd")],
)
def test_they_become_the_vector_instructions_of_other_machines(triple, cpu, instruction):
    every_operation.compile("(float64[:, ::1],)")
    (code,) = every_operation.inspect_llvm().values()
    assert instruction in assembly(code, triple, cpu)


FIT = """
import json, mse
from estimators.engine.kernels.vectors import WIDTH
fit = mse.fit("example", "Mu")
print(json.dumps([WIDTH, fit.nll, fit.ssb.estimate.tolist(), fit.ssb.log_se.tolist()]))
"""


def test_the_plainest_processor_gives_the_same_fit(tmp_path):
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", FIT], env=environment)
    (width, nll, ssb, errors), fit = json.loads(printed), mse.fit("example", "Mu")
    assert width == 4
    assert nll == pytest.approx(fit.nll, abs=1e-9)
    np.testing.assert_allclose(ssb, fit.ssb.estimate, rtol=1e-8)
    np.testing.assert_allclose(errors, fit.ssb.log_se, rtol=1e-6)


def test_the_engine_imports_where_numba_is_switched_off():
    command = [sys.executable, "-c", "import estimators.engine.laplace"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert done.returncode == 0, done.stderr
