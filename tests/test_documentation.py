"""The code in the README, the manual and the notebooks runs, and prints what is shown."""

import re
import runpy
import shutil
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
import xarray as xr
from support import cube

from extremal_accessor import ExtremalWarning
from extremal_accessor.accessors import SeriesExtremal

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
PAGES = [
    pytest.param(page, marks=[pytest.mark.slow] * (page.name == "large-data.md"))  # has a cluster
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    if BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in BLOCK.findall(page.read_text(encoding="utf-8")):
        exec(code, names)
        assert capsys.readouterr().out.split() == shown.split()


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_notebook(path, tmp_path, monkeypatch):
    """The cells run in this process, which has the kernels compiled already."""
    shutil.copytree(ROOT / "benchmarks", tmp_path / "benchmarks")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    monkeypatch.setattr(sys, "path", [*sys.path])
    names = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtremalWarning)
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code":
                plt.close("all")
                exec(cell.source, names)
                saved = sum("image/png" in output.get("data", ()) for output in cell.outputs)
                assert len(plt.get_fignums()) == saved, cell.source
                for number in plt.get_fignums():
                    plt.figure(number).canvas.draw()
    plt.close("all")


@pytest.mark.parametrize("arguments", [[], ["tas.nc", "tas"]])
def test_quickstart(arguments, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["quickstart.py", *arguments])
    cube().to_netcdf("tas.nc")
    runpy.run_path(str(ROOT / "notebooks" / "quickstart.py"), run_name="__main__")
    assert "Newlyn sea surges: theta = 0.35" in capsys.readouterr().out
    (picture,) = tmp_path.glob("output/*.png")
    assert xr.load_dataset(picture.with_suffix(".nc")).theta.median() == pytest.approx(
        0.55, abs=0.1
    )


def test_each_table_in_the_manual_has_its_figures_and_a_benchmark():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    scripts = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("benchmarks/*.py"))
    tables = re.findall(r"<!-- table: (\w+) -->\n(.*?)<!-- end -->", manual, re.DOTALL)
    assert tables and "{include}" not in manual
    for name, table in tables:
        assert table.startswith("| "), name
        assert f'"{name}"' in scripts or name.startswith("accuracy_"), name


def test_the_api_page_lists_every_method():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    methods = {name for name in dir(SeriesExtremal) if name[0] != "_"} - {"plot"}
    assert set(re.findall(r"automethod:: SeriesExtremal\.(\w+)", page)) == methods
