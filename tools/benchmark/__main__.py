"""Measure speed and memory, as ratios within one run.

python tools/benchmark            every part
python tools/benchmark kernel     one part
python tools/benchmark --save     also put the figures in docs/performance.md
"""

import importlib
import platform
import sys
import warnings
from pathlib import Path

from petrisis import PetrisisWarning
from petrisis.model.results.tables import text_table
from petrisis.simulation.blocks import cores

PARTS = (
    "kernel",
    "large",
    "rare",
    "exact",
    "parts",
    "aralia",
    "galileo",
    "loading",
    "unfolding",
    "verify",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    names = [line.split(":")[1].strip() for line in text.splitlines() if "model name" in line]
    name = names[0] if names else platform.processor()
    return f"{name} with AVX-512" if "avx512f" in text else name


def measured(part: str) -> list[list[str]]:
    rows = [["What", "Measured", "Target"]]
    for figure in importlib.import_module(part).figures():
        missed = " (MISSED)" if figure.met is False else ""
        rows.append([figure.what, figure.measured, figure.target + missed])
    return rows


def main(arguments: list[str]) -> None:
    save = "--save" in arguments
    parts = [argument for argument in arguments if argument != "--save"]
    if set(parts) - set(PARTS):
        sys.exit(f"give --save and some of: {', '.join(PARTS)}")
    machine = [processor(), str(cores()), platform.system(), platform.python_version()]
    tables = {"machine": [["Processor", "Cores", "System", "Python"], machine]}
    print(text_table(tables["machine"]))
    for part in parts or PARTS:
        tables[part] = measured(part)
        print(f"\n{part}\n{text_table(tables[part])}", flush=True)
    if save:
        sys.path.append(str(Path(__file__).parents[1]))
        importlib.import_module("pages").fill("docs/performance.md", tables)


warnings.simplefilter("ignore", PetrisisWarning)
main(sys.argv[1:])
