"""The layers, and what importing does."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import extremal_accessor

FEATURES = ["seasons", "changes", "levels", "events", "rolling", "recurrence"]
LAYERS = [
    *("notes", "kernels", "samples", "theory", "simulate", "timeaxis"),
    *("engine", "estimators", "jobs", *FEATURES, "containers", "methods", "plot", "accessors"),
]
ROOT = Path(extremal_accessor.__file__).parent


def nodes(pattern, kind):
    for path in ROOT.glob(pattern):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kind))


def run(code, **env):
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | env)


def test_imports_go_one_way():
    imports = [(path, node) for path, node in nodes("*/*.py", ast.ImportFrom) if node.level == 2]
    assert imports
    for path, node in imports:
        target = (node.module or node.names[0].name).split(".")[0]
        assert LAYERS.index(target) < LAYERS.index(path.parent.name), path


def test_few_functions_return_any():
    functions = [node for _, node in nodes("**/*.py", ast.FunctionDef) if node.returns]
    assert 0 < sum(ast.unparse(node.returns) == "Any" for node in functions) <= 25


def test_importing_compiles_nothing_and_needs_no_extra():
    run("""
import gc, sys, numba, extremal_accessor
kernels = [x for x in gc.get_objects() if issubclass(type(x), numba.core.registry.CPUDispatcher)]
ours = [k for k in kernels if k.py_func.__module__.startswith("extremal_accessor")]
assert ours and not any(k.signatures for k in ours)
assert not {"matplotlib", "distributed", "dask.dataframe"} & set(sys.modules)
""")


def test_dask_threads_under_the_workqueue_layer():
    run(
        """
from extremal_accessor import simulate
x = simulate.max_autoregressive(2000, 0.5, seed=1, shape={"x": 64}, chunks={"time": 500, "x": 16})
assert x.extremal.sliding_theta(20).compute(num_workers=4).notnull().all()
""",
        NUMBA_THREADING_LAYER="workqueue",
    )
