"""The simulation study of Robert, Segers and Ferro (2009), with its Figures 1 to 4.

python benchmarks/paper.py           10,000 series a setting; writes the manual's tables and figures
python benchmarks/paper.py --quick   200 series a setting; writes only to output/
"""

import warnings
from itertools import product

import matplotlib.pyplot as plt
import measure
import numpy as np
import pandas as pd
import xarray as xr
from processes import MAX_AR, STANDARD, coverage, rmse
from tqdm import tqdm

from extremal_accessor import ExtremalWarning, theory

SIZES = {10_000: [25, 50, 100, 200, 400]}
PROCESSES = MAX_AR | {name: STANDARD[name] for name in ("doubly stochastic", "ARCH 0.5")}
COLOURS = {"sliding": "#0072B2", "disjoint": "#D55E00"}
BATCH = 1000


def estimates(cube, sizes):
    for method, corrected in product(COLOURS, (False, True)):
        estimator = getattr(cube.extremal, method)
        for tau in (1, "optimal"):
            result = estimator(sizes, tau, bias_correction=corrected, level=0.9)
            yield (method, str(tau), corrected), result
    yield ("two_scale", "1", True), cube.extremal.two_scale(sizes, level=0.9)


def study(series, sizes=SIZES, processes=PROCESSES, progress=True):
    """Give one row of scores for each setting."""
    rows = {}
    batches = [min(BATCH, series - done) for done in range(0, series, BATCH)]
    with tqdm(
        total=series * len(sizes) * len(processes), unit="series", disable=not progress
    ) as bar:
        for n, (name, process) in product(sizes, processes.items()):
            parts = {}
            for seed, count in enumerate(batches):
                cube = process(n, seed=seed, shape={"series": count})
                for setting, result in estimates(cube, sizes[n]):
                    parts.setdefault(setting, []).append(result[["theta", "se", "lower", "upper"]])
                bar.update(count)
            for setting, results in parts.items():
                rows[n, name, *setting] = scores(xr.concat(results, "series"))
    return pd.concat(rows, names=["n", "process", "method", "tau", "corrected"]).sort_index()


def scores(result):
    truth = float(result.true_theta[0])
    return xr.Dataset(
        {
            "bias": result.theta.mean("series") - truth,
            "spread": result.theta.std("series"),
            "se": result.se.mean("series"),
            "rmse": rmse(result.theta, truth),
            "coverage": coverage(result, truth),
        }
    ).to_pandas()


def figure_1():
    alpha = np.linspace(0.01, 6, 200)
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for method, colour in COLOURS.items():
        left.plot(alpha, theory.free_share_variance(alpha, method), color=colour, label=method)
    right.plot(alpha, theory.relative_efficiency(alpha), color="black")
    left.set(xlabel="α", ylabel="k · var(F̂)")
    right.set(xlabel="α", ylabel="sliding / disjoint", ylim=(0, 1))
    left.legend(frameon=False)
    return figure


def figure_2():
    c2 = np.linspace(0, 2, 400)
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for method, colour in COLOURS.items():
        alpha = theory.optimal_alpha(c2, method)
        left.plot(c2, theory.variance(alpha, c2, method), color=colour, label=method)
        right.plot(c2, alpha, color=colour)
    left.set(xlabel="c²", ylabel="least V", ylim=0)
    right.set(xlabel="c²", ylabel="optimal α")
    left.legend(frameon=False)
    return figure


def against_r(table, corrected, labels):
    size = (11, 1 + 2.2 * len(labels))
    figure, axes = plt.subplots(
        len(labels), 4, figsize=size, sharex=True, sharey="row", squeeze=False, layout="constrained"
    )
    for row, (score, label) in zip(axes, labels.items(), strict=True):
        for ax, process in zip(row, MAX_AR, strict=True):
            for (method, colour), (tau, dashes) in product(
                COLOURS.items(), (("1", "-o"), ("optimal", "--s"))
            ):
                curve = table.loc[10_000, process, method, tau, corrected][score]
                ax.plot(curve, dashes, color=colour, markersize=3, label=f"{method}, τ = {tau}")
            ax.axhline(0, color="0.7", linewidth=0.8, zorder=0)
            ax.set(xscale="log", title=process.replace("max-AR", "θ ="), xlabel="r", ylabel=label)
            ax.set_xticks(curve.index, curve.index)
            ax.minorticks_off()
            ax.label_outer()
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def figure_3(table):
    return against_r(table, False, {"bias": "bias", "spread": "standard error"})


def figure_4(table):
    return against_r(table, True, {"bias": "bias after correction"})


def findings(table):
    """Put a number on each of the paper's claims, for each family of processes."""
    for family in (list(MAX_AR), ["doubly stochastic"], ["ARCH 0.5"]):
        part = table.loc[10_000].loc[family].drop("two_scale", level="method")
        plain, fixed = (part.xs(corrected, level="corrected") for corrected in (False, True))
        sliding, disjoint = (plain.xs(method, level="method") for method in COLOURS)
        one, best = (plain.xs(tau, level="tau") for tau in ("1", "optimal"))
        small, *_, large = SIZES[10_000]
        more_biased = (sliding.bias > disjoint.bias).unstack("r")
        left = fixed.bias.abs().groupby("r").sum() / plain.bias.abs().groupby("r").sum()
        clustered = plain.drop("max-AR 1", errors="ignore")
        counts = [
            sliding.spread < disjoint.spread,
            plain.bias > 0,
            more_biased[small],
            ~more_biased[large],
            best.spread < one.spread,
            (best.bias > one.bias).drop("max-AR 1", errors="ignore"),
        ]
        numbers = [
            left[large],
            left[small],
            fixed.coverage.xs(small, level="r").mean(),
            (clustered.se / clustered.spread).mean(),
        ]
        name = "max-AR" if len(family) > 1 else family[0]
        yield (
            name,
            *(f"{x.sum()}/{x.size}" for x in counts),
            *(f"{x:.2f}" for x in numbers),
        )


CLAIMS = [
    "Sliding has the lower standard error",
    "The bias is positive",
    "Sliding has more bias at the smallest r",
    "Sliding has less bias at the largest r",
    "Optimal τ lowers the variance",
    "Optimal τ raises the bias, if θ < 1",
    "Share of bias left by the correction, largest r",
    "The same, smallest r",
    "Coverage of 90% intervals, smallest r",
    "Estimated over true standard error, if θ < 1",
]


def coverage_rows(table):
    for process in PROCESSES:
        paper, ours = (
            table.loc[10_000, process, m, "1", True].coverage for m in ("sliding", "two_scale")
        )
        yield process, *(f"{a:.2f} → **{b:.2f}**" for a, b in zip(paper, ours, strict=True))


def main():
    series = measure.study_size(__doc__, 10_000, 200)
    table = study(series)
    note = f"From {series:,} series a setting."
    names, *columns = zip(*findings(table), strict=True)
    rows = ((claim, *column) for claim, column in zip(CLAIMS, columns, strict=True))
    measure.publish("paper_findings", ["Claim", *names], rows, note)
    header = ["Process", *(f"r = {r}" for r in SIZES[10_000])]
    measure.publish("two_scale_coverage", header, coverage_rows(table), note)
    for number, figure in enumerate(
        (figure_1(), figure_2(), figure_3(table), figure_4(table)), start=1
    ):
        measure.save(figure, f"figure_{number}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    main()
