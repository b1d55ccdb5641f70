"""Record the public signatures, and results on seeded records, for the guard of the release.

python tests/release/record.py auto iwls    records those methods again, after a correction
python tests/release/record.py              records everything, for a new release
"""

import inspect
import json
import sys
import warnings
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import xarray as xr

import extremal_accessor as ea
import extremal_accessor.dask_dataframe

FOLDER = Path(__file__).parent
CALLS = {
    "sliding_theta": {"r": [10, 20], "tau": 2},
    "disjoint_theta": {"r": 20, "tail": "lower"},
    "sliding": {"r": 20, "tau": "optimal", "bias_correction": True},
    "disjoint": {"r": "optimal", "threshold": 3.5},
    "two_scale": {"r": 20, "gaps": "join"},
    "auto": {},
    "blocks": {"r": 10, "quantile": 0.95, "n_boot": 10},
    "runs": {"quantile": 0.95, "run_length": 2, "n_boot": 10, "seed": 3},
    "intervals": {"quantile": 0.95, "n_boot": 10},
    "iwls": {"quantile": 0.95, "n_boot": 10},
    "kgaps": {"quantile": 0.95, "level": 0.9},
    "dgaps": {"threshold": 3.5, "censored": False},
    "northrop": {"r": 20, "bias_correction": True},
    "berghaus_bucher": {"r": 20, "sliding": False, "min_valid": 0.99},
    "return_level": {"period": 10, "steps_per_year": 365, "theta": 0.5, "theta_se": 0.1},
    "compare": {"r": 20, "quantile": 0.95, "n_boot": 5},
    "extremogram": {"lag": [1, 2], "quantile": 0.9},
    "cluster_sizes": {"quantile": 0.9, "max_size": 3},
    "exceedances": {"quantile": 0.99},
    "clusters": {"quantile": 0.99, "run_length": 2},
    "decluster": {"threshold": 5.5},
    "rolling_theta": {"window": 600, "r": 10, "step": 200},
    "cluster_table": {"quantile": 0.995},
}
RELEASED_FUNCTIONS = list(CALLS)[:15]
PROCESSES = {"max_autoregressive": (0.5,), "moving_maximum": (), "doubly_stochastic": ()}
PROCESSES |= {"arch": (), "cauchy_ar": ()}


def containers():
    cube = ea.simulate.max_autoregressive(1500, 0.5, seed=4, shape={"site": 2}, start="2000-01-01")
    cube = np.log(cube).drop_vars("true_theta").rename("x").assign_coords(site=["a", "b"])
    cube[700:730, 1] = np.nan
    cube.attrs["units"] = "m"
    frame = cube.to_pandas()
    return {
        "series": frame.a,
        "frame": frame,
        "long": frame.unstack().dropna(),
        "dask": dd.from_pandas(frame, npartitions=3),
        "array": cube,
        "lazy": cube.chunk(time=400),
        "dataset": cube.to_dataset(),
        "numpy": cube.values,
    }


def _values(x):
    x = np.asarray(x).ravel()
    if x.dtype.kind not in "biuf":
        return [v if isinstance(v, int | float) else str(v) for v in x.tolist()]
    if x.size > 100:  # an aligned result, which is mostly 0 or NaN
        where = np.flatnonzero(np.nan_to_num(x))
        x = np.concatenate([where, x[where]])
    return [float(f"{v:.12g}") for v in x.tolist()]


def _attrs(prefix, x):
    kept = {k: v for k, v in x.attrs.items() if k != "format_version" and "flag_" not in k}
    return {f"{prefix}@{key}": _values(value) for key, value in kept.items()}


def flatten(result):
    """Give lists of plain values by name, so that a later release may add names."""
    if isinstance(result, xr.Dataset):
        parts = ({f"{k}{key}": v for key, v in flatten(x).items()} for k, x in result.items())
        return _attrs("", result) | {key: v for part in parts for key, v in part.items()}
    if isinstance(result, xr.DataArray):
        form = {".dims": list(result.dims), ".dtype": [str(result.dtype)]}
        return {"": _values(result), **form, **_attrs("", result)}
    if isinstance(result, pd.Series) and result.dtype == object:
        return {name: _values([x]) for name, x in result.items()} | _attrs("", result)
    if isinstance(result, pd.Series | pd.DataFrame):
        columns = {str(k): x for k, x in pd.DataFrame(result).items()}
        values = {
            k: _values(x.astype(str) if x.dtype.kind == "M" else x) for k, x in columns.items()
        }
        labels = [str(x) for x in (*result.index.names, *result.index[:4])]
        return values | {".index": labels} | _attrs("", result)
    if isinstance(result, dict):
        return {name: _values(x) for name, x in result.items()}
    return {"": _values(result)}


def results(method):
    if method in PROCESSES:
        return {"series": flatten(getattr(ea.simulate, method)(5, *PROCESSES[method], seed=1))}
    found = {}
    for name, data in containers().items():
        if name == "numpy" and method not in RELEASED_FUNCTIONS:
            continue
        if method == "cluster_table" and name not in ("series", "frame", "long"):
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ea.ExtremalWarning)
            if name == "numpy":
                result = getattr(ea, method)(data, **CALLS[method])
            else:
                result = getattr(data.extremal, method)(**CALLS[method])
            found[name] = flatten(result.compute() if dask.is_dask_collection(result) else result)
    return found


def signatures():
    owners = {name: data.extremal for name, data in containers().items() if name != "numpy"}
    names = {owner: [x for x in dir(owned) if x[0] != "_"] for owner, owned in owners.items()}
    for owner, owned in {"": ea, "simulate": ea.simulate, "theory": ea.theory}.items():
        owners[owner], names[owner] = owned, owned.__all__
    owners["plot"] = owners["series"].plot
    names["plot"] = [x for x in dir(owners["plot"]) if x[0] != "_"]
    found = {}
    for owner in owners.keys() - {"long", "lazy"}:
        for name in names[owner]:
            member = getattr(owners[owner], name)
            has_one = callable(member) and not name.endswith("Warning")
            parameters = inspect.signature(member).parameters.values() if has_one else ()
            found[f"{owner}.{name}"] = [
                [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                for p in parameters
            ]
    return found


def load(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def save(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    if not sys.argv[1:]:
        save("signatures", signatures())
    kept = load("results") if sys.argv[1:] else {}
    save("results", kept | {name: results(name) for name in sys.argv[1:] or [*CALLS, *PROCESSES]})
