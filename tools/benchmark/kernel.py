"""Strategy II and a 2oo3 group, beside the same models written by hand in C and in SimPy."""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

import simpy
from timing import Figure, at_least, at_most, in_fresh_process, in_turns, in_units, seconds

import petrisis as ps
from petrisis.simulation.compiler.machine import Processor

GALLERY = Path(__file__).parents[2] / "models"
HISTORIES, SIMPY_HISTORIES = 3_000_000, 5_000
EXACT = 8.382002655e-03
C_FLAGS = ["-O3", "-march=native", "-ffinite-math-only", "-fno-signed-zeros"]


class SimPyChannel:
    """Strategy II as SimPy processes, keeping PFDavg only."""

    def __init__(self, rng: random.Random) -> None:
        self.env, self.rng = simpy.Environment(), rng
        self.du = self.dd = False
        self.since = self.downtime = 0.0
        for process in (self.fail_undetected, self.fail_detected, self.test):
            self.env.process(process())
        self.env.run(87600)
        self.change(False, False)

    def change(self, du: bool, dd: bool, tested: bool = False) -> None:
        self.downtime += (self.env.now - self.since) * (self.du or self.dd)
        self.since, self.du, self.dd = self.env.now, du, dd
        if du and (dd or tested):
            self.du = False
            self.env.process(self.fail_undetected())

    def fail_undetected(self) -> Iterator[simpy.Event]:
        yield self.env.timeout(self.rng.expovariate(2e-6))
        self.change(True, self.dd)

    def fail_detected(self) -> Iterator[simpy.Event]:
        while True:
            yield self.env.timeout(self.rng.expovariate(1 / 8 if self.dd else 2e-5))
            self.change(self.du, not self.dd)

    def test(self) -> Iterator[simpy.Event]:
        while True:
            yield self.env.timeout(8760)
            self.change(self.du, self.dd, tested=True)


def in_simpy() -> None:
    rng = random.Random(1)
    downtime = sum(SimPyChannel(rng).downtime for _ in range(SIMPY_HISTORIES))
    assert abs(downtime / SIMPY_HISTORIES / 87600 / EXACT - 1) < 0.16, "4 standard errors"


def ours(workers: int) -> float:
    net = ps.sis.strategy(2)
    return seconds(lambda: ps.simulate(net, histories=HISTORIES, seed=1, workers=workers))


def in_c(name: str, folder: str) -> Callable[[], float]:
    """Compile a baseline. It prints its processor time last."""
    program, source = Path(folder, name), Path(__file__).with_name(f"{name}.c")
    subprocess.run(["cc", *C_FLAGS, source, "-o", program, "-lm"], check=True)
    return lambda: float(subprocess.check_output([program, str(HISTORIES)]).split()[-1])


def on_one_core(net: ps.Net, times: int | None = None) -> Callable[[], float]:
    """The processor time of a whole call, with plain histories as in C."""

    def measure() -> float:
        start = time.process_time()
        ps.simulate(net, histories=HISTORIES, seed=1, workers=1, times=times, rare=False)
        return time.process_time() - start

    return measure


def for_avx2(measure: Callable[[], float]) -> Callable[[], float]:
    def restricted() -> float:
        processor = Processor(Processor.host().triple, "x86-64-v3")
        with mock.patch.object(Processor, "host", return_value=processor):
            return measure()

    return restricted


def per_history(what: str, total: float) -> Figure:
    return Figure(what, in_units(total / HISTORIES * 1e9, "ns"))


def strategy_against_c(baseline: Callable[[], float]) -> Iterator[Figure]:
    plain = on_one_core(ps.sis.strategy(2))
    with_curves = on_one_core(ps.sis.strategy(2), times=2000)
    function = on_one_core(ps.sis.SafetyFunction.load(GALLERY / "safety-function.toml").net())
    c, one, curves, whole_function = in_turns(baseline, plain, with_curves, function)
    yield per_history("A history in handwritten C", c)
    yield per_history("A history in petrisis, on one core", one)
    yield at_most("Time for a history, relative to C", one / c, 0.8)
    if "+avx2" in Processor.host().features.split(","):
        c_again, narrow = in_turns(baseline, for_avx2(plain))
        yield at_most("The same, compiled for AVX2 only", narrow / c_again, 1.3)
    yield at_most("With curves of 2,000 points, relative to none", curves / one, 5)
    yield at_most("A whole safety function, relative to strategy II in C", whole_function / c, 7)


def group_against_c(baseline: Callable[[], float]) -> Iterator[Figure]:
    group = ps.sis.KooN(
        2, 3, lambda_du=2e-6, lambda_dd=2e-5, mrt=8, coverage=0.9, ccf="beta 10%", ccf_dd="beta 5%"
    )
    c, one = in_turns(baseline, on_one_core(group.net()))
    yield per_history("A history of the 2oo3 group in handwritten C", c)
    yield at_most("The 2oo3 group in petrisis, relative to that", one / c, 0.8)


def against_c() -> Iterator[Figure]:
    if not shutil.which("cc"):
        yield Figure("Time for a history, relative to C", "no C compiler")
        return
    with tempfile.TemporaryDirectory() as folder:
        yield from strategy_against_c(in_c("strategy_2", folder))
        yield from group_against_c(in_c("koon_2oo3", folder))


def figures() -> Iterator[Figure]:
    yield from against_c()
    slow, one, two = in_turns(lambda: seconds(in_simpy), lambda: ours(1), lambda: ours(2))
    yield at_least("Speed relative to SimPy", slow / SIMPY_HISTORIES / (one / HISTORIES), 100)
    yield at_least("Speed on two cores, relative to one", one / two, 1.7)
    command = [sys.executable, "-m", "petrisis", "simulate", "strategy-2", "--histories", "1000000"]
    [whole] = in_turns(lambda: seconds(lambda: subprocess.check_output(command)))
    yield at_most("The whole command, a million histories", whole, 1, "s")
    program = "import petrisis as ps; ps.simulate(ps.sis.strategy(2), histories={})"
    few, many = (in_fresh_process(program.format(count))[1] for count in (10**6, 10**8))
    yield at_most("Peak memory, 100 million histories", many, 250, "MB")
    yield at_most("The same, relative to one million histories", many / few, 1.05)
