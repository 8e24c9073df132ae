"""Usage: PYTHONPATH=tools python -m benchmarks [MODULE [WORD]]. WORD picks rows by their title."""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

# The ratios are per core. The peers read these when they are imported.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ[variable] = "1"


def main(only: str = "", word: str = "") -> None:
    from support.capi import ffi, lib

    print(f"SIMD level {ffi.string(lib.risk_simd_level()).decode()}; time per unit, ours first")
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if found.name.startswith("_") or only not in found.name:
            continue
        module = import_module(f"benchmarks.{found.name}")
        # A module yields comparisons, or lines that it has measured in its own way.
        for row in getattr(module, "comparisons", list)():
            if isinstance(row, str):
                print(row, flush=True)
            elif word in row.title:
                print(row.measure(), flush=True)


main(*sys.argv[1:])
