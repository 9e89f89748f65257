"""Wait for the compiler in a way that Ctrl-C, or the end of a run, can break off.

A call into LLVM cannot be interrupted, so another thread makes it. A thread that nobody waits for
stops at its next `stop_if_abandoned`. It is not a daemon, because a process can crash if it exits
while LLVM is at work. So each call into LLVM must be short: see `compiling_apart.py` for long ones.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# Waits are cut into spells of this length, because on Windows Ctrl-C cannot break into one.
SPELL_SECONDS = 0.02

_is_wanted: ContextVar[Callable[[], bool]] = ContextVar("is_wanted", default=lambda: True)


class Abandoned(Exception):
    """Work was given up because its result is no longer wanted."""


def stop_if_abandoned() -> None:
    """Called by the work itself, wherever it can stop without harm."""
    if not _is_wanted.get()():
        raise Abandoned


def in_background(work: Callable[[], T], is_wanted: Callable[[], bool] = lambda: True) -> Future[T]:
    """Start work on a thread of its own."""
    future: Future[T] = Future()

    def run() -> None:
        _is_wanted.set(is_wanted)
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="petrisis-compiler").start()
    return future


def while_wanted(work: Callable[[], T], is_wanted: Callable[[], bool]) -> T:
    """The result of the work. Raises `Abandoned` as soon as it is not wanted."""
    has_left = threading.Event()
    try:
        future = in_background(work, lambda: not has_left.is_set())
        while not wait([future], SPELL_SECONDS).done:
            if not is_wanted():
                raise Abandoned
        return future.result()
    finally:
        has_left.set()
