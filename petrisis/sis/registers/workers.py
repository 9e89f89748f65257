"""Share a register's functions between this process and further ones.

The workers are plain subprocesses. Those of `multiprocessing` would run the user's script again,
unless it has a guard, and a fork is not safe beside threads.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from petrisis.sis.registers.entry import Entry
from petrisis.sis.registers.outcomes import Outcome, Settings, outcome_of

_PROGRAM = "from petrisis.sis.registers.workers import serve; serve()"
_SECONDS_WORTH_A_WORKER = 2.0  # Of work that is left. A worker takes about one second to start.
_SECONDS_BETWEEN_LOOKS = 0.2  # On Windows, Ctrl-C does not end a wait.

Job = tuple[int, Entry]
Answer = tuple[Job, Outcome | None]  # None if the worker was lost.


def outcomes_of(
    entries: Sequence[Entry],
    settings: Settings,
    processes: int,
    only_if_it_pays: bool,
    report: Callable[[int], None],
) -> list[Outcome]:
    """`processes` includes this one. `report` is told how many functions are done."""
    jobs = deque(enumerate(entries))
    answers: SimpleQueue[Answer] = SimpleQueue()
    done: dict[int, Outcome] = {}
    workers: list[_Worker] = []
    seconds: list[float] = []
    try:
        while len(done) < len(entries):
            wanted = _worth_starting(seconds, len(jobs)) if only_if_it_pays else len(jobs) - 1
            with suppress(OSError):  # This process can do all the work.
                while len(workers) < min(wanted, processes - 1):
                    workers.append(_Worker(jobs, answers, settings))
            if answer := _next_answer(jobs, answers):
                (position, entry), outcome = answer
                if outcome is None:
                    start = time.monotonic()
                    outcome = outcome_of(entry, settings)
                    seconds.append(time.monotonic() - start)
                done[position] = outcome
            report(len(done))
    finally:
        jobs.clear()
        for worker in workers:
            worker.stop()
    return [done[position] for position in range(len(entries))]


def _worth_starting(seconds: Sequence[float], jobs_left: int) -> int:
    """The first function is left out, because its time includes imports."""
    if len(seconds) < 2:
        return 0
    seconds_left = jobs_left * sum(seconds[1:]) / len(seconds[1:])
    return min(jobs_left - 1, int(seconds_left / _SECONDS_WORTH_A_WORKER) - 1)


def _next_answer(jobs: deque[Job], answers: SimpleQueue[Answer]) -> Answer | None:
    """A worker's answer, or else a job for this process."""
    if answers.empty():
        with suppress(IndexError):
            return jobs.popleft(), None
    with suppress(Empty):
        return answers.get(timeout=_SECONDS_BETWEEN_LOOKS)
    return None


class _Worker:
    """A process, and the thread that feeds it."""

    def __init__(self, jobs: deque[Job], answers: SimpleQueue[Answer], settings: Settings) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # A job that fails is done again here, with its error.
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self.thread = threading.Thread(
            target=self.feed, args=(jobs, answers, settings), daemon=True
        )
        self.thread.start()

    def feed(self, jobs: deque[Job], answers: SimpleQueue[Answer], settings: Settings) -> None:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests and replies
        job = None
        try:
            pickle.load(replies)  # It gets no job until it has started.
            while True:
                job = jobs.popleft()
                pickle.dump((job[1], settings), requests)
                requests.flush()
                answers.put((job, pickle.load(replies)))
                job = None
        except Exception:  # There are no more jobs, or the process has ended.
            if job:
                answers.put((job, None))

    def stop(self) -> None:
        self.process.kill()
        self.thread.join()
        with suppress(OSError), self.process:  # This closes its pipes, and waits for it.
            pass


def serve() -> None:
    """The work of a worker. It ends when its input is closed."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    outcome = None
    with suppress(EOFError):
        while True:
            pickle.dump(outcome, replies)
            replies.flush()
            outcome = outcome_of(*pickle.load(sys.stdin.buffer))
