"""Timing and reporting, shared by the benchmarks."""

import argparse
import os
import platform
import statistics
import time
import tracemalloc
from pathlib import Path

MANUAL = Path(__file__).parents[1] / "docs"
QUICK = False


def seconds(job, clock=time.perf_counter):
    start = clock()
    job()
    return clock() - start


def paired_ratios(job, baseline, pairs, clock=time.perf_counter):
    """Time the baseline and the job in turn, so that drift in the machine's speed hits both."""
    times = [(seconds(baseline, clock), seconds(job, clock)) for _ in range(1 if QUICK else pairs)]
    return [of_job / of_baseline for of_baseline, of_job in times]


def ratio(job, baseline, pairs=3, clock=time.perf_counter):
    return statistics.median(paired_ratios(job, baseline, pairs, clock))


def cpu_ratio(job, baseline, pairs=3):
    """For work on one thread. Other programs disturb processor time less than elapsed time."""
    return ratio(job, baseline, pairs, time.process_time)


def figure(value):
    return f"{value:.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 0.95 else f"{value:.2f}"


def size(full, quick):
    return quick if QUICK else full


def peak_bytes(job):
    """Give the most memory that the job holds at once, in NumPy's and Numba's arrays."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    cpu = models[0] if models else platform.machine()
    return f"Measured on {os.cpu_count()} cores ({cpu}), with Python {platform.python_version()}."


def publish(name, header, rows, footer=""):
    """Print a table as its rows arrive, and save it between its markers in the manual."""
    lines = ["| " + " | ".join(header) + " |", "|---" * len(header) + "|"]
    print(*lines, sep="\n")
    for row in rows:
        lines.append("| " + " | ".join(map(str, row)) + " |")
        print(lines[-1], flush=True)
    text = "\n".join([*lines, "", footer]).rstrip()
    if not QUICK:
        _rewrite(name, text)


def _rewrite(name, text):
    opening = f"<!-- table: {name} -->\n"
    pages = [page for page in MANUAL.glob("*.md") if opening in page.read_text(encoding="utf-8")]
    if len(pages) != 1:
        raise ValueError(f"{len(pages)} pages hold {opening.strip()}; put it in exactly one")
    before, rest = pages[0].read_text(encoding="utf-8").split(opening)
    after = rest[rest.index("<!-- end -->") :]
    pages[0].write_text(f"{before}{opening}{text}\n{after}", encoding="utf-8")


def save(figure, name):
    folder = Path("output") if QUICK else MANUAL / "figures"
    folder.mkdir(exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=90)


def run_parts(description, **parts):
    """Run the parts that the command line names, or else all of them."""
    global QUICK
    parser = _parser(description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    arguments = parser.parse_args()
    QUICK, chosen = arguments.quick, arguments.parts or list(parts)
    if unknown := [name for name in chosen if name not in parts]:
        parser.error(f"{unknown[0]} is no part; use any of {', '.join(parts)}")
    for name in chosen:
        print(f"The part {name} took {seconds(parts[name]):.0f} seconds.\n", flush=True)


def study_size(description, full, quick):
    """Give the number of series that the command line asks for."""
    global QUICK
    QUICK = _parser(description).parse_args().quick
    return size(full, quick)


def _parser(description):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--quick", action="store_true", help="little data; the manual stays as it is"
    )
    return parser
