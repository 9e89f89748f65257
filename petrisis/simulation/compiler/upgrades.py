"""Swap a kernel for a quicker version of it, once it has run for long enough to repay compiling.

Both versions give the same bits, so the moment of the swap may depend on the clock. The run goes on
while another process compiles. The time is counted over all runs of the same code, so that a sweep
or a remote worker, with its many short runs, gets the quicker version too.
"""

import os
import pickle
import threading
import time
from concurrent.futures import Future
from functools import lru_cache, partial

from petrisis.simulation.compiler.compiling_apart import result_apart
from petrisis.simulation.compiler.interface import Upgrade
from petrisis.simulation.compiler.machine import Machine, Processor, compile_object
from petrisis.simulation.compiler.waiting import Abandoned, in_background

# Compiling starts when the kernel has run for this share of the time that compiling will take.
SHARE_BEFORE_COMPILING = 0.25
_IDLE_SECONDS = 2.0  # If no run has used the kernel for so long, compiling is given up.


class UpgradingMachine:
    """Stands in for a `Machine`, in any number of threads."""

    def __init__(self, first: Machine, upgrade: Upgrade) -> None:
        self.present = first
        self._upgrade = upgrade
        self._lock = threading.Lock()
        self._compiling: Future[bytes | None] | None = None
        self._is_final = False
        self._seconds_run = 0.0
        self._calls_under_way = 0
        self._last_used = time.monotonic()

    def call(self, name: str, parameters: dict[str, str], **arguments: float) -> None:
        """As `Machine.call`."""
        with self._lock:
            self._advance()
            self._calls_under_way += 1
        start = time.monotonic()
        try:
            self.present.call(name, parameters, **arguments)
        finally:
            with self._lock:
                self._calls_under_way -= 1
                self._last_used = time.monotonic()
                self._seconds_run += self._last_used - start

    def _advance(self) -> None:
        """Start compiling if it is time to, or take its result if that is ready."""
        if self._is_final:
            return
        if self._compiling is None:
            if self._seconds_run >= SHARE_BEFORE_COMPILING * self._upgrade.seconds:
                work = partial(_compiled, self._upgrade.recipe, self.present.processor)
                self._last_used = time.monotonic()
                self._compiling = in_background(partial(result_apart, work), self._is_wanted)
        elif self._compiling.done():
            self._take(self._compiling)

    def _take(self, compiled: Future[bytes | None]) -> None:
        self._compiling = None
        try:
            object_file = compiled.result()
        except Abandoned:
            self._seconds_run = 0.0
            return
        self._is_final = True
        if object_file:  # If not, the first version does the work, only more slowly.
            self.present = Machine(object_file, self.present.processor)

    def _is_wanted(self) -> bool:
        if not threading.main_thread().is_alive():  # The program is waiting to exit.
            return False
        return self._calls_under_way > 0 or time.monotonic() - self._last_used < _IDLE_SECONDS


upgrading = lru_cache(maxsize=4)(UpgradingMachine)

if hasattr(os, "register_at_fork"):  # A child has none of the threads that these wait for.
    os.register_at_fork(after_in_child=upgrading.cache_clear)


def _compiled(recipe: bytes, processor: Processor) -> bytes:
    write_ir = pickle.loads(recipe)
    return compile_object(write_ir(), processor)
