"""The processes in which Graphviz runs.

Graphviz is not safe in threads, cannot be interrupted, and aborts on some graphs. So it runs in
a process of its own, which can be killed. To start one takes longer than to draw a small net, so
a process that has done its job well is kept for the next. Each thread that draws at the same
moment has its own.
"""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from petrisis.model.errors import LimitError, PetrisisError
from petrisis.views.fonts import font_environment

_SCRIPT = Path(__file__).with_name("graphviz_process.py")
_MOST_BYTES_IN_A_LIFE = 20_000_000  # Graphviz does not free all its memory.


class _Worker:
    """A process that runs `graphviz_process.py`. It keeps its files in a folder, until it stops."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._log = folder / "errors.txt"
        self._font_settings = os.environ.get("FONTCONFIG_FILE")
        self._bytes_read = 0
        self._timed_out = False
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                # With -P, the files beside the script do not hide modules of the same name.
                [sys.executable, "-P", str(_SCRIPT), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | font_environment(folder),
            )

    @property
    def is_fit(self) -> bool:
        """Whether it can take another job. Ctrl-C in a terminal also ends an idle process."""
        return (
            self._process.poll() is None
            and not self._timed_out
            and self._bytes_read < _MOST_BYTES_IN_A_LIFE
            and self._font_settings == os.environ.get("FONTCONFIG_FILE")
        )

    def answer(self, job: dict[str, Any], seconds: float) -> Any:
        """Send a job, and wait for the answer for at most so many seconds."""
        assert self._process.stdin and self._process.stdout
        timer = threading.Timer(seconds, self._time_out)
        timer.start()
        try:
            with suppress(OSError):  # If the process has ended, its log says why.
                self._process.stdin.write(json.dumps(job | {"seconds": seconds}).encode() + b"\n")
                self._process.stdin.flush()
            line = self._process.stdout.readline()
        finally:
            timer.cancel()
        if self._timed_out:
            raise LimitError(f"Graphviz did not finish within {seconds:g} s")
        if not line.endswith(b"\n"):
            raise PetrisisError(f"Graphviz failed: {self._cause_of_failure()}")
        self._bytes_read += len(line)
        return json.loads(line)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _time_out(self) -> None:
        self._timed_out = True
        self._process.kill()

    def _cause_of_failure(self) -> str:
        code = self._process.wait()
        messages = self._log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        return messages[-1] if messages else f"code {code}"


# By the id of the process that started them, since a forked child must not use its parent's.
_idle: dict[int, list[_Worker]] = {}


def run_job(job: dict[str, Any], seconds: float) -> Any:
    """The answer of `graphviz_process.py` to a job. An error or Ctrl-C ends the process."""
    worker = _free_worker()
    try:
        answer = worker.answer(job, seconds)
    except BaseException:
        worker.stop()
        raise
    _idle.setdefault(os.getpid(), []).append(worker)
    return answer


@atexit.register
def stop_idle_workers() -> None:
    """End the processes that wait for a job."""
    while worker := _take_idle():
        worker.stop()


def _free_worker() -> _Worker:
    while worker := _take_idle():
        if worker.is_fit:
            return worker
        worker.stop()
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(prefix="petrisis-"))
        return _Worker(folder)
    except OSError as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise PetrisisError(f"cannot start Graphviz: {error}") from None


def _take_idle() -> _Worker | None:
    try:
        return _idle[os.getpid()].pop()  # This is one step, so two threads never get the same.
    except LookupError:
        return None
