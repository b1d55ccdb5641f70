"""The example in CONTRIBUTING.md is all that a new estimator needs."""

import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import dask.dataframe as dd
import pytest
from support import cube

import extremal_accessor.dask_dataframe  # noqa: F401
from extremal_accessor.accessors.numpy_functions import as_function
from extremal_accessor.methods import gaps

PAGE = Path(__file__).parents[2] / "CONTRIBUTING.md"


def test_one_file_and_one_method_work_on_every_container(monkeypatch):
    page = PAGE.read_text(encoding="utf-8")
    file, method = re.findall(r"^```py\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    module = ModuleType("extremal_accessor.estimators.run_starts")
    module.__package__ = "extremal_accessor.estimators"
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(file, vars(module))
    names = vars(gaps) | {"RunStarts": module.RunStarts}
    exec(textwrap.dedent(method), names)
    monkeypatch.setattr(gaps.GapMethods, "run_starts", names["run_starts"], raising=False)

    x, given = cube(gaps=False)[:, 0], {"quantile": 0.95, "run_length": 2}
    frame = x.to_pandas()
    expected = x.extremal.runs(**given, n_boot=0).theta.values
    for result in (
        frame.extremal.run_starts(**given),
        frame.unstack().extremal.run_starts(**given),
        dd.from_pandas(frame, npartitions=3).extremal.run_starts(**given).compute(),
        x.chunk(time=400).extremal.run_starts(**given),
        x.to_dataset().extremal.run_starts(**given).squeeze(),
        as_function(names["run_starts"])(x.values, **given),
    ):
        assert list(result.theta) == pytest.approx(expected)
    assert frame.iloc[:, 0].extremal.run_starts(**given).theta == expected[0]
    assert x.extremal.run_starts(**given).mean_size.long_name == "mean cluster size"
