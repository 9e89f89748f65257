"""Do a long compilation in a process of its own, which can be killed at any moment.

The process reads a pickled function of no arguments from its parent, and writes the bytes that the
function returns. It ends if its input is closed, so it does not outlive its parent.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress

from petrisis.simulation.compiler.waiting import SPELL_SECONDS, in_background, stop_if_abandoned

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_START_OF_ANSWER = b"\0answer\0"


def result_apart(work: Callable[[], bytes]) -> bytes | None:
    """What the function returns in another process. None if that process could not do it."""
    if getattr(sys, "frozen", False) or not sys.executable:
        return None  # Python is built into an application, which must not be started again.
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Ctrl-C in a terminal is for the parent, which decides what becomes of the work.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError:
        return None
    # Writing to a process that has ended is an `OSError`.
    with suppress(OSError), process:
        answer = in_background(lambda: _exchange(process, work))
        try:
            while not wait([answer], SPELL_SECONDS).done:
                stop_if_abandoned()
            return answer.result()
        finally:
            process.kill()
            wait([answer])
    stop_if_abandoned()
    return None


def _exchange(process: "subprocess.Popen[bytes]", work: Callable[[], bytes]) -> bytes | None:
    assert process.stdin and process.stdout
    pickle.dump(work, process.stdin)
    process.stdin.flush()
    # A customised Python may print something of its own as it starts.
    _, _, answer = process.stdout.read().partition(_START_OF_ANSWER)
    return answer if answer and process.wait() == 0 else None


def serve() -> None:
    """What the other process does."""
    work = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    sys.stdout.buffer.write(_START_OF_ANSWER + work())
    sys.stdout.buffer.flush()
    os._exit(0)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
