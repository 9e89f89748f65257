"""Whole `verify` commands, beside a command that loads the same libraries and does little else."""

import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from registers import write_register
from timing import Figure, at_most, in_turns, in_units

FUNCTIONS = 200
STAGGERED = """\
format = 1
name = "Staggered transmitters"
target_sil = 2

[[subsystem]]
name = "Transmitters"
voting = "2oo3"
lambda_du = "300 FIT"
lambda_dd = "2000 FIT"
lambda_s = "1500 FIT"
beta = "5%"
beta_dd = "2.5%"
beta_s = "5%"
tau = "1y"
stagger = true
coverage = "90%"
mrt = "24 h"
mission_time = "10y"
"""


def processor_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def command_seconds(*arguments: str | Path) -> float:
    """The processor time of a command. Its verdict may be that a target is not met."""
    before = processor_seconds_of_children()
    done = subprocess.run(
        [sys.executable, "-m", "petrisis", *arguments], capture_output=True, text=True, check=False
    )
    if done.returncode > 1 or not done.stdout:
        raise RuntimeError(done.stderr)
    return processor_seconds_of_children() - before


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "staggered.toml").write_text(STAGGERED, encoding="utf-8")
        commands = [
            ("solve", "strategy-1"),
            ("verify", folder / "staggered.toml", "--no-studies"),
            ("verify", "safety-function"),
            ("verify", "safety-function", "--report", folder / "report.html"),
        ]
        unit, staggered, studied, reported = in_turns(
            *(partial(command_seconds, *command) for command in commands), rounds=3
        )
        yield at_most("A staggered 2oo3, without studies", staggered / unit, 2)
        yield at_most("The gallery's function, with studies", studied / unit, 5)
        yield at_most("The same with its report", reported / unit, 7)
        register = write_register(folder / "register.csv", FUNCTIONS)
        start = time.perf_counter()
        on_all_cores = command_seconds("verify", register, "--no-studies", "--json")
        elapsed = time.perf_counter() - start
        yield at_most(f"A register of {FUNCTIONS} functions, without studies", elapsed, 60, "s")
        yield Figure("Its processor time, summed over the cores", in_units(on_all_cores, "s"))
