"""What a bug report needs to say about the installation."""

import platform
from importlib import metadata

from .version import __version__

#: Those that the library needs, then those that it works with.
PACKAGES = (
    *("numpy", "scipy", "pandas", "xarray", "dask", "numba", "llvmlite", "tqdm"),
    *("distributed", "dask-array", "pyarrow", "cftime", "netCDF4", "zarr", "pint"),
    *("matplotlib", "cartopy"),
)


def show_versions() -> None:
    """Print the versions of this library, Python and the packages it uses, for a bug report.

    It imports none of them, and prints no path and no name of a user or a machine.

    Examples
    --------
    >>> extremal_accessor.show_versions()  # doctest: +ELLIPSIS
    extremal-accessor: ...
    Python: ...
    """
    versions = {
        "extremal-accessor": __version__,
        "Python": f"{platform.python_version()} ({platform.python_implementation()})",
        "system": platform.platform(),
        **{name: _version_of(name) for name in PACKAGES},
    }
    print("\n".join(f"{name}: {version}" for name, version in versions.items()))


def _version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
