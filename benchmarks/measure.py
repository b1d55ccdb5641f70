"""Timing and reporting, shared by the benchmarks."""

import math
import os
import platform
import time
import tracemalloc
from pathlib import Path

RESULTS = Path(__file__).parents[1] / "docs" / "results"


def seconds(*jobs, repeat=7):
    """Give the best time of each job. They take turns, so that drift in speed hits all alike."""
    best = [math.inf] * len(jobs)
    for _ in range(repeat):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def ratio(job, baseline, repeat=7):
    own, other = seconds(job, baseline, repeat=repeat)
    return own / other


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
    """Print a table as its rows arrive, and save it where the manual includes it."""
    lines = []
    for row in (header, ["---"] * len(header)):
        lines.append("| " + " | ".join(row) + " |")
        print(lines[-1])
    for row in rows:
        lines.append("| " + " | ".join(map(str, row)) + " |")
        print(lines[-1], flush=True)
    RESULTS.mkdir(exist_ok=True)
    text = "\n".join([*lines, "", footer]).rstrip() + "\n"
    (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
