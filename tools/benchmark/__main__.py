"""Measure speed and memory, as ratios within one run.

python tools/benchmark            every part
python tools/benchmark kernel     one part
"""

import importlib
import platform
import sys
import warnings
from pathlib import Path

from petrisis import PetrisisWarning
from petrisis.model.tables import text_table
from petrisis.simulation.blocks import cores

PARTS = ("kernel", "large", "rare", "exact", "loading")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def main(parts: list[str]) -> None:
    if set(parts) - set(PARTS):
        sys.exit(f"the parts are: {', '.join(PARTS)}")
    print(f"{processor()}, {cores()} cores, Python {platform.python_version()}")
    for part in parts or PARTS:
        rows = [[part, "Measured", "Target", ""]]
        for figure in importlib.import_module(part).figures():
            verdict = {True: "met", False: "MISSED", None: ""}[figure.met]
            rows.append([figure.what, figure.measured, figure.target, verdict])
        print("\n" + text_table(rows), flush=True)


warnings.simplefilter("ignore", PetrisisWarning)
main(sys.argv[1:])
