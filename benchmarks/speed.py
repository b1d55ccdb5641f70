"""Rewrite every table of docs/speed.md: python benchmarks/speed.py

Name parts to run only those. The machine should be otherwise idle.
"""

import warnings
from functools import partial

import events
import first_calls
import in_memory
import large_data
from measure import machine, publish, run_parts

import extremal_accessor as ea
from extremal_accessor.compiling.kernel import Kernel

WORST, PEAK = "Worst of heat, rain and sea", "Peak GB per process"
ON_TWO_CORES = {
    "as_stored": (["Call", "netCDF files", "Zarr store"], large_data.stored_rows),
    "large_data": (["Call", "Reads", PEAK], large_data.generated_rows),
    "region_memory": (["Region", PEAK], large_data.region_rows),
    "cluster": (["Call", "Reads", PEAK, "Spilled GB"], large_data.cluster_rows),
}
ON_ONE_CORE = {
    "in_memory": (["Call", "Noise", WORST], in_memory.call_rows),
    "level_options": (["Option", "Noise", WORST], in_memory.option_rows),
    "variants": (["Case", "Relative to", "Ratio"], in_memory.case_rows),
    "speed_peers": (["Software", "Reads"], in_memory.peer_rows),
    "coincidence_speed": (
        ["Case", "`coincidence`", "xarray's `shift`", "Our extra memory, of the cubes'"],
        in_memory.coincidence_rows,
    ),
    "events": (["Case", "Measured"], events.rows),
    "first_calls": (["Calls", "First process", "Second process"], first_calls.rows),
}


def table(name, header, rows):
    with ea.set_threads(1 if name in ON_ONE_CORE else 2):
        publish(name, header, rows(), machine())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ea.set_progress(False)
    Kernel.budget = 0.0  # machine code from the first call on, as in a long session
    tables = ON_TWO_CORES | ON_ONE_CORE
    run_parts(__doc__, **{name: partial(table, name, *how) for name, how in tables.items()})
