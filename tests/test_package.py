"""The layers, and what importing does."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import extremal_accessor
from extremal_accessor.accessors import SeriesExtremal
from extremal_accessor.accessors.numpy_functions import ArrayMethods

FEATURES = ["seasons", "changes", "levels", "events", "coincidence", "rolling", "recurrence"]
LAYERS = [
    *("version", "array_types", "interrupts", "notes", "compiling", "kernels"),
    *("samples", "theory", "simulate"),
    *("timeaxis", "engine", "estimators", "tails", "records", "messages", "jobs", *FEATURES),
    *("descriptions", "containers", "methods", "plot", "accessors"),
]
ENGINE_SHAPES = {
    "run",
    "pairs",
    "rows",
    "by_cell",
    "in_memory",
    "reduction",
    "passes",
    "eager",
    "threads",
    "tiles",
}
ENGINE_HELPERS = {
    "Series",
    "tiled_for_summaries",
    "Values",
    "is_lazy",
    "joined",
    "bounded_tiles",
    "evenly_chunked",
}
ROOT = Path(extremal_accessor.__file__).parent


def nodes(pattern, kind):
    for path in ROOT.glob(pattern):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kind))


def run(code, **env):
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | env)


def test_imports_go_one_way():
    imports = list(nodes("*/**/*.py", ast.ImportFrom))
    assert imports
    for path, node in imports:
        layer, *inner = path.relative_to(ROOT).parts
        if node.level > len(inner):
            target = (node.module or node.names[0].name).split(".")[0]
            assert LAYERS.index(target) < LAYERS.index(layer), path


def test_the_tail_model_stands_alone():
    allowed = {
        "array_types",
        "interrupts",
        "compiling.kernel",
        "estimators.status",
        "samples.ragged",
    }
    libraries = {"abc", "collections", "dataclasses", "functools", "math", "typing"}
    imports = list(nodes("tails/**/*.py", ast.Import | ast.ImportFrom))
    assert imports
    for path, node in imports:
        name, level = getattr(node, "module", None) or node.names[0].name, getattr(node, "level", 0)
        if level == 0:
            assert name.split(".")[0] in {*libraries, "numpy", "scipy"}, path
        elif level >= len(path.relative_to(ROOT).parts):
            assert name in allowed, path


@pytest.mark.parametrize("feature", FEATURES)
def test_features_build_no_graphs(feature):
    imports = list(nodes(f"{feature}/**/*.py", ast.Import | ast.ImportFrom))
    assert imports
    for path, node in imports:
        for alias in node.names:
            *modules, name = f"{getattr(node, 'module', None) or ''}.{alias.name}".split(".")
            is_type = name == "Delayed"  # of what the engine gives
            assert is_type or not {"dask", "distributed"} & {*modules, name}, path
            if "engine" in modules:
                assert modules[-1] in ENGINE_SHAPES or name in ENGINE_HELPERS, (path, name)
    for path, node in nodes(f"{feature}/**/*.py", ast.Attribute):
        assert node.attr not in {"dask", "map_blocks", "map_overlap", "rechunk", "to_delayed"}, path


def test_every_method_is_listed_as_a_function():
    methods = {x for x in dir(ArrayMethods) if not x.startswith("_")} - {"plot"}
    assert methods <= set(extremal_accessor.__all__)


def test_the_manual_has_a_row_for_every_method():
    page = (ROOT.parent / "docs" / "api.md").read_text(encoding="utf-8")
    rows = "".join(line.split("|")[1] for line in page.splitlines() if line.startswith("| "))
    for name in (x for x in dir(SeriesExtremal) if not x.startswith("_")):
        assert f"`{name}`" in rows


@pytest.mark.slow
def test_importing_compiles_nothing_and_needs_no_extra():
    run("""
import gc, sys, numba, extremal_accessor
kernels = [x for x in gc.get_objects() if issubclass(type(x), numba.core.registry.CPUDispatcher)]
ours = [k for k in kernels if k.py_func.__module__.startswith("extremal_accessor")]
assert ours and not any(k.signatures for k in ours)
assert not {"matplotlib", "distributed", "dask.dataframe"} & set(sys.modules)
""")


@pytest.mark.slow
def test_dask_threads_under_the_workqueue_layer():
    run(
        """
from extremal_accessor import simulate
x = simulate.max_autoregressive(2000, 0.5, seed=1, shape={"x": 64}, chunks={"time": 500, "x": 16})
assert x.extremal.sliding_theta(20).compute(num_workers=4).notnull().all()
""",
        NUMBA_THREADING_LAYER="workqueue",
    )
