"""Nothing waits for a compilation that is no longer wanted."""

import _thread
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import pytest
from support.nets import repairable

import petrisis as ps
from petrisis.simulation import kernel as kernels
from petrisis.simulation.compiler import machine
from petrisis.simulation.compiler.compiling_apart import result_apart
from petrisis.simulation.compiler.waiting import Abandoned, in_background

PATIENCE = 60  # Seconds. Only a test that fails waits so long.


@pytest.fixture
def processes(monkeypatch):
    """The list of the processes that are started."""
    started = []
    popen = subprocess.Popen

    def start(*args, **options):
        started.append(popen(*args, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    return started


@pytest.fixture
def ctrl_c_raises():
    """A test run in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize("rare", [False, True])  # The pilot compiles from the calling thread.
def test_ctrl_c_returns_while_the_compiler_is_at_work(rare, monkeypatch):
    may_finish, has_finished = threading.Event(), threading.Event()

    def slow_compiler(ir):
        _thread.interrupt_main()
        may_finish.wait(PATIENCE)
        has_finished.set()
        return machine.machine_for(ir)

    net = repairable(failure=1.25e-6, repair=1, horizon=10)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(kernels, "machine_for", slow_compiler)
        ps.simulate(net, histories=200, seed=1, rare=rare)
    assert not has_finished.is_set()
    may_finish.set()
    later = ps.simulate(repairable(), histories=200, seed=1, rare=False)
    assert later["unavailability"].value > 0


def test_a_long_compilation_is_done_apart_with_the_same_result(processes, monkeypatch):
    options = {"histories": 200, "seed": 1, "rare": False}
    here = ps.simulate(repairable(), **options)
    monkeypatch.setattr(kernels, "machine_for", machine.Machine)  # Nothing comes from the cache.
    monkeypatch.setattr(machine, "_MAX_COMPILED_HERE", 0)
    assert ps.simulate(repairable(), **options) == here
    assert [process.returncode for process in processes] == [0]

    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert ps.simulate(repairable(), **options) == here


def test_an_abandoned_process_is_killed(processes):
    work = in_background(partial(result_apart, partial(time.sleep, PATIENCE)), lambda: False)
    assert isinstance(work.exception(PATIENCE / 2), Abandoned)
    [process] = processes
    assert process.returncode not in (None, 0)


def test_a_process_that_fails_gives_no_result():
    assert result_apart(partial(bytes, -1)) is None
