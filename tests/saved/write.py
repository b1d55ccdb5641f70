"""Save a sample of today's format: python tests/saved/write.py. Never rewrite a released one."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

if __name__ == "__main__":
    from containers.test_saving import saved_results

    for number, (method, result) in enumerate(saved_results().items()):
        path = Path(__file__).with_name(f"format_{result.attrs['format_version']}.nc")
        result.to_netcdf(path, group=method, mode="a" if number else "w")
