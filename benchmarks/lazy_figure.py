"""The picture of a lazy call, drawn from the tasks it runs: python benchmarks/lazy_figure.py"""

import dask
import matplotlib.pyplot as plt
import measure
import numpy as np
from dask.core import flatten, get_dependencies

from extremal_accessor import simulate
from extremal_accessor.plot.style import BLUE, GREEN, GREY, ORANGE, VERMILION

YEARS, FIRST = 14, 2001
#: Each kind of task, with its height, colour and marker, and what it does.
KINDS = {
    "read": (4, "0.35", "s", "read a chunk"),
    "summary": (3, BLUE, "o", "keep its largest values"),
    "bound": (2, VERMILION, "D", "bound: the least value\nthat can still matter"),
    "total": (1, GREEN, "o", "merge with all\nearlier summaries"),
    "estimation": (0, ORANGE, "o", "estimate"),
}


def read(block):
    return block


def kind_of(key):
    name = key[0] if isinstance(key, tuple) else key
    return name.removeprefix("extremal-").partition("-")[0]


def tasks_of_a_call():
    """Give each task of the kinds that are drawn, and the nearest such tasks that it needs."""
    cube = simulate.max_autoregressive(365 * YEARS, 0.5, seed=1, shape={"cell": 4}, start="2001")
    chunks = cube.chunk(time=365).data
    with dask.config.set({"array.chunk-size": "40kB"}):  # so that no chunks are joined
        theta = cube.copy(data=chunks.map_blocks(read)).extremal.sliding_theta(20).data
    graph, needs = dict(theta.dask), {}

    def drawn(keys):
        found = set()
        for key in keys:
            if kind_of(key) not in KINDS:
                found |= drawn(get_dependencies(graph, key))
                continue
            found.add(key)
            if key not in needs:
                needs[key] = drawn(get_dependencies(graph, key))
        return found

    drawn(flatten(theta.__dask_keys__()))
    return needs


if __name__ == "__main__":
    needs = tasks_of_a_call()

    def place(key):
        kind = kind_of(key)
        if kind in ("read", "summary"):
            return FIRST + key[1], KINDS[kind][0]
        years = [place(x)[0] for x in needs[key]]
        return max(years) + 0.5 * (kind == "bound"), KINDS[kind][0]

    figure, ax = plt.subplots(figsize=(9, 4), layout="constrained")
    for key, others in needs.items():
        for other in others:
            is_bound = kind_of(other) == "bound"
            if not (is_bound and kind_of(key) == "summary"):  # its chunk shows that it waits
                colour, style = (VERMILION, ":") if is_bound else (GREY, "-")
                ax.plot(*np.transpose([place(other), place(key)]), style, color=colour, lw=1)
        _, colour, marker, _ = KINDS[kind_of(key)]
        ax.plot(*place(key), marker, color=colour, markersize=10, zorder=3)
    ax.plot([], [], color=GREY, label="data passes on")
    ax.plot([], [], ":", color=VERMILION, label="the chunk waits for this bound")
    ax.legend(loc="lower left", frameon=False)
    ax.set_yticks([x[0] for x in KINDS.values()], [x[3] for x in KINDS.values()])
    ax.set_xticks(range(FIRST, FIRST + YEARS))
    ax.set_title("The tasks of sliding_theta for one tile of cells, with a chunk for each year")
    ax.tick_params(length=0, labelbottom=False, labeltop=True)
    ax.spines[:].set_visible(False)
    measure.save(figure, "lazy_call")
