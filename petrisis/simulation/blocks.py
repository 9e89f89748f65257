"""Cut a run into blocks of histories, run them anywhere, and hand them back in order.

The blocks depend on the net and the seed alone, and their moments are added in order. That is
why the number of workers or machines cannot change a result, even in its last bit.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from petrisis.model.errors import ModelError, PetrisisError
from petrisis.model.version import VERSION
from petrisis.simulation.kernel import Kernel, Runner
from petrisis.simulation.moments import Moments

Block = tuple[int, int]  # The first history, and how many.

_UNIT = 8
_FIRINGS_PER_BLOCK = 1_000_000
_VALUES_PER_BLOCK = 2**19
_BLOCKS_PER_REMOTE_TASK = 16
_PATIENCE = 0.1  # Seconds between looks at the clock while nothing comes back.


@dataclass(frozen=True)
class Crew:
    """Where blocks run: `submit` takes a task of up to `batch` blocks."""

    submit: Callable[[list[Block]], Future[list[Moments]]]
    workers: int
    batch: int


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def crew_for(kernel: Kernel, workers: int | None, executor: Any) -> Iterator[Crew]:
    if executor is not None:
        pool, size = _adopt(executor)
        task = partial(run_remotely, VERSION, kernel)
        yield Crew(
            lambda blocks: pool.submit(task, blocks), workers or size, _BLOCKS_PER_REMOTE_TASK
        )
        return
    # Even one worker is a thread of its own, which leaves this one free to hear Ctrl-C.
    runner, size = Runner(kernel), workers or cores()
    threads = ThreadPoolExecutor(size, thread_name_prefix="petrisis")
    try:
        yield Crew(lambda blocks: threads.submit(_run, runner, blocks), size, 1)
    finally:
        runner.interrupt()
        threads.shutdown(cancel_futures=True)


def _adopt(executor: Any) -> tuple[Executor, int]:
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):  # A Dask client.
        return executor.get_executor(pure=False), max(1, sum(executor.nthreads().values()))
    if not callable(getattr(executor, "submit", None)):
        raise ModelError(
            f"executor must be a Dask client or a concurrent.futures executor, not {executor!r}"
        )
    return executor, getattr(executor, "_max_workers", None) or cores()


def run_remotely(version: str, kernel: Kernel, blocks: list[Block]) -> list[Moments]:
    if version != VERSION:
        raise PetrisisError(f"a worker has petrisis {VERSION}, but the client has {version}")
    return _run(Runner(kernel), blocks)


def _run(runner: Runner, blocks: list[Block]) -> list[Moments]:
    return [runner.block(first, count) for first, count in blocks]


def in_order(crew: Crew, rows: int, histories: int) -> Generator[Moments | None, None, None]:
    """The moments of each block. None now and then, while the next one is awaited."""
    pending = deque([crew.submit([(0, min(_UNIT, histories))])])
    later: Iterator[Block] | None = None
    try:
        while pending:
            if not wait([pending[0]], _PATIENCE).done:
                yield None
                continue
            finished = pending.popleft().result()
            later = later or _blocks_after(finished[0], rows, histories)
            while len(pending) < 3 * crew.workers and (task := list(islice(later, crew.batch))):
                pending.append(crew.submit(task))
            yield from finished
    except BrokenExecutor as error:
        raise PetrisisError(f"the executor broke down: {error}") from error
    finally:
        for future in pending:
            future.cancel()


def _blocks_after(first: Moments, rows: int, histories: int) -> Iterator[Block]:
    """Blocks grow until each takes some milliseconds, judging by the first one's firings."""
    cost = 1 + first.firings / first.histories
    largest = int(min(_FIRINGS_PER_BLOCK / cost, _VALUES_PER_BLOCK / max(1, rows)))
    done = first.histories
    while done < histories:
        size = max(_UNIT, min(largest, done // 3) // _UNIT * _UNIT)
        yield done, min(size, histories - done)
        done += size
