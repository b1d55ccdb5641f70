"""The cache of machine code saves time, and never fails a call."""

import errno
import gc
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numba
import pytest

import extremal_accessor
from extremal_accessor.compiling.machine import MachineCode

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def double(x):
    return 2 * x


def failing(error):
    def fail(*args, **kwargs):
        raise error

    return fail


def test_a_full_disk(monkeypatch):
    code = MachineCode(double)
    monkeypatch.setattr(os, "replace", failing(OSError(errno.ENOSPC, "No space left on device")))
    assert (code(2), code(0.5)) == (4, 1.0)
    code.note_on_disk((numba.int64,))
    assert not code.is_on_disk((numba.int64,))


def test_an_alarm_is_no_fault_of_the_cache(monkeypatch):
    monkeypatch.setattr(os, "replace", failing(TimeoutError("the user's")))
    with pytest.raises(TimeoutError, match="the user's"):
        MachineCode(double)(2)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file(suffix, tmp_path):
    MachineCode(double)(2)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:30])
    assert MachineCode(double)(2) == 4


def test_the_garbage_collector_stays_on(monkeypatch):
    monkeypatch.setattr(gc, "disable", failing(AssertionError("it was switched off")))
    assert MachineCode(double)(2) == 4


def output_of(code, **env):
    """Run code on a copy of the loops alone, which imports in half the time of the package."""
    return subprocess.check_output([sys.executable, "-B", "-c", code], env=os.environ | env).strip()


ROOT = Path(extremal_accessor.__file__).parent
SOURCES = [ROOT / "array_types.py", *ROOT.glob("compiling/*.py"), *ROOT.glob("kernels/*.py")]
COMPILED = "from own.kernels.selection import lowest_bit as f; print(f.machine_code(40), f(40))"


def test_a_zip_file_and_no_folder_to_write_in(tmp_path):
    with zipfile.ZipFile(tmp_path / "own.zip", "w") as archive:
        archive.writestr("own/__init__.py", "")
        for path in SOURCES:
            archive.write(path, f"own/{path.relative_to(ROOT).as_posix()}")
    (blocked := tmp_path / "file").touch()  # which stops even root
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert output_of(COMPILED, PYTHONPATH=str(tmp_path / "own.zip"), **folders) == b"3 3"


HEADER = "from .compiling.kernel import kernel\n"


@pytest.mark.parametrize(
    ("inner", "use"),
    [(HEADER + "@kernel\ndef g():\n    return {}\n", "g()"), ("g = {}\n", "g")],
    ids=["function", "constant"],
)
def test_an_edit_in_another_file_takes_effect(tmp_path, inner, use):
    private_folder = tmp_path / "own"
    shutil.copytree(ROOT / "compiling", private_folder / "compiling")
    (private_folder / "outer.py").write_text(
        f"{HEADER}from .inner import g\n@kernel\ndef f():\n    return {use}\n"
    )
    code = "from own.outer import f; f.budget = 0; print(f())"
    for value in (1, 2):
        (private_folder / "inner.py").write_text(inner.format(value))
        assert int(output_of(code, PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR="")) == value
    kept = sorted(path.suffix for path in private_folder.glob("__pycache__/outer.f*"))
    assert kept == [".compiled", ".nbc", ".nbi"]
