"""When a kernel is interpreted, and when it gets machine code."""

import math
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import numba
import numpy as np
import pytest

from extremal_accessor.compiling import kernel as compiling
from extremal_accessor.compiling.interpret import attempt
from extremal_accessor.compiling.kernel import Kernel
from extremal_accessor.kernels.ragged import add_up

TENTH = 0.1


@pytest.fixture(autouse=True)
def _new_environment(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(Kernel, "spent_by_all", 0.0)
    monkeypatch.setattr(Kernel, "large_input_seen", False)


def signatures(kernel):
    return kernel.machine_code.jitted.signatures


def count_up(x, rounds):
    for _ in range(rounds):
        for i in range(x.size):
            x[i] += 1


def product(x):
    return x[0] * x[1]


def formulas(x, y, weight):
    out = np.empty((9, x.size))
    for i in range(x.size):
        a, b = x[i], y[i]
        out[0, i], out[1, i], out[2, i] = a**2, a**3 + (a + 9.5) ** -2, abs(a) ** 0.3
        out[3, i], out[4, i] = np.log(a) + np.log1p(a), np.exp(a) * np.arcsinh(a)
        out[5, i], out[6, i] = b * 0.1 + b * TENTH + b * weight, float(b) * b
        out[7, i], out[8, i] = min(a, 0.5) + max(0.5, a), 1.0 / float(i)
    return out


def test_arithmetic_is_numbas_to_the_last_bit():
    x = np.append(np.random.default_rng(0).normal(0, 3, 5000), [0, -1, 800, np.inf, np.nan])
    kernel, arguments = Kernel(formulas), (x, x.astype("float32"), 0.3)
    plain = attempt(kernel.plain, arguments, math.inf)
    np.testing.assert_array_equal(plain, kernel.machine_code(*arguments))


def test_large_input_compiles_and_small_input_of_another_type_still_does_not():
    kernel = Kernel(count_up)
    kernel(np.zeros(10), 1)
    assert not signatures(kernel)
    kernel(np.zeros(10**6), 0)
    kernel(np.zeros(10, "float32"), 1)
    assert len(signatures(kernel)) == 1


def test_a_loop_in_threads_reaches_machine_code():
    kernel, rows = Kernel(count_up), np.zeros((1000, 5))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda row: kernel(row, 3), rows))
    assert signatures(kernel) and (rows == 3).all()


def test_a_long_run_starts_again_compiled_from_its_first_arguments():
    kernel, x = Kernel(count_up), np.zeros(10)
    kernel(x, 10**7)
    assert signatures(kernel) and (x == 10**7).all()


def test_an_overflow_is_left_to_machine_code():
    assert Kernel(product)(np.array([2**20, 2**20], "int32")) == 2**40


def test_machine_code_on_disk_is_used_sooner():
    Kernel(count_up)(np.zeros(compiling.LARGE // 2), 1)
    Kernel.spent_by_all, kernel = 0.0, Kernel(count_up)
    kernel(np.zeros(1), 1)
    assert not signatures(kernel)
    Kernel.spent_by_all = compiling.FIRST_LOAD
    kernel(np.zeros(1), 1)
    kernel(np.zeros(1, "float32"), 1)
    stats = kernel.machine_code.jitted.stats
    assert stats.cache_hits and not stats.cache_misses


def test_a_kernel_without_its_source_compiles():
    names = {}
    exec("def double(x): return 2 * x", names)
    assert Kernel(names["double"])(2) == 4


@pytest.mark.parametrize("module", [pickle, cloudpickle])
def test_a_worker_gets_its_own_kernel_by_name(module):
    assert pickle.loads(module.dumps(add_up)) is add_up
    assert len(module.dumps(add_up)) < 100


def test_a_first_call_on_one_series_compiles_nothing(tmp_path):
    code = "import extremal_accessor as ea; ea.sliding_theta([i % 997 for i in range(15_000)], 100)"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-W", "error::RuntimeWarning", "-c", code], check=True, env=env)
    assert list(tmp_path.iterdir()) and not list(tmp_path.rglob("*.nbc"))


def test_arguments_may_be_named():
    kernel, x = Kernel(count_up), np.zeros(2)
    kernel(x, rounds=3)
    assert (x == 3).all()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there are no alarms here")
def test_the_users_own_alarm_gets_through():
    def ring(*args):
        raise TimeoutError("the user's")

    kernel, before = Kernel(count_up), signal.signal(signal.SIGVTALRM, ring)
    kernel.budget = 60.0
    kernel(np.zeros(1), 1)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
    try:
        with pytest.raises(TimeoutError, match="the user's"):
            kernel(np.zeros(10), 10**7)
    finally:
        signal.signal(signal.SIGVTALRM, before)


def overflows(whole, x):
    return whole[0] * whole[1], x[0] * x[0], x[1] ** 0.5, x[0] ** 2.5, np.log(np.float32(x[2]))


def test_nothing_is_compiled_where_numba_is_switched_off(monkeypatch):
    arguments = np.full(compiling.LARGE, 2**20, "int32"), np.array([1e200, -1, 1])
    expected = Kernel(overflows)(*arguments)
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    kernel = Kernel(overflows)
    np.testing.assert_equal(kernel(*arguments), expected)
    assert not kernel.compiled
