"""Cut a run into blocks of histories, give them to a crew, and hand them back in order.

The blocks depend on the net and the seed alone, and their moments are added in order. That is
why the number of workers or machines cannot change a result, even in its last bit.
"""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import islice
from typing import Any

from petrisis.simulation.crew import POLL_SECONDS, Block, Crew, ExecutorLost
from petrisis.simulation.kernel import Kernel
from petrisis.simulation.moments import Moments
from petrisis.simulation.threads import cores, thread_crew

__all__ = ["Crew", "ExecutorLost", "cores", "crew_for", "in_order", "largest_block"]

_SMALLEST_BLOCK = 8  # Histories. Every block but the last holds a multiple of this.
_FIRINGS_PER_BLOCK = 1_000_000  # They take some milliseconds.
_LONGER_WITH_SPANS = 4  # Each block has to clear and read a table of spans, which is slow.
_VALUES_PER_BLOCK = 2**19  # A block's output then takes 4 MB.
# A block holds at most a third as many histories as came before it, so that a run which is
# over early has wasted little.
_GROWTH_DIVISOR = 3
TASKS_PER_WORKER = 3  # The spare ones keep a worker busy while an earlier task is awaited.


def crew_for(workers: int | None, executor: Any) -> AbstractContextManager[Crew]:
    """The crew that runs the kernels: the executor's workers, or else threads of this process.

    Leaving the context stops the work that is still under way.
    """
    if executor is None:
        return thread_crew(workers or cores())
    # Imported late, because it reads the package's source to identify the build.
    from petrisis.simulation.remote.executors import remote_crew

    return remote_crew(workers, executor)


def in_order(
    crew: Crew, kernel: Kernel, histories: int, *, fixed_size: bool = False
) -> Generator[Moments | None, None, None]:
    """Yield the moments of each block, and None at short intervals while one is awaited.

    A run of `fixed_size` cannot be over early, so its blocks may be as large as is efficient.
    Raises `ExecutorLost` at the first block that a lost executor did not deliver.
    """
    first_block = Block(0, min(_SMALLEST_BLOCK, histories))
    pending = deque([crew.submit(kernel, [first_block])])
    batches: Iterator[list[Block]] | None = None
    try:
        while pending:
            finished = pending[0].wait(POLL_SECONDS)
            if finished is None:
                yield None
                continue
            pending.popleft()
            if batches is None:
                first, rows = finished[0], len(kernel.out_rows)
                if fixed_size:
                    first = replace(first, firings=_firings_that_count(first, kernel))
                batches = _batches_after(first, rows, histories, crew.blocks_per_task)
            vacancies = TASKS_PER_WORKER * crew.workers - len(pending)
            for batch in islice(batches, vacancies):
                pending.append(crew.submit(kernel, batch))
            yield from finished
    finally:
        for task in pending:
            task.cancel()


def _firings_that_count(block: Moments, kernel: Kernel) -> float:
    """Those by which the blocks of a run of fixed size are measured."""
    made = block.firings - block.skipped
    return made if kernel.source.out_rows is None else made / _LONGER_WITH_SPANS


def _batches_after(
    first: Moments, rows: int, histories: int, blocks_per_task: int
) -> Iterator[list[Block]]:
    """The blocks after the first one, in a list for each task.

    Where histories are so long that even the smallest block is slow, a task gets fewer blocks,
    so that results still come back often.
    """
    firings_per_task = blocks_per_task * _FIRINGS_PER_BLOCK
    affordable = int(firings_per_task / (_SMALLEST_BLOCK * _cost_of_a_history(first)))
    batch_size = max(1, min(blocks_per_task, affordable))
    blocks = _blocks_after(first, rows, histories)
    while batch := list(islice(blocks, batch_size)):
        yield batch


def _blocks_after(first: Moments, rows: int, histories: int) -> Iterator[Block]:
    """Blocks grow until each takes some milliseconds, judging by the first one's firings."""
    largest = largest_block(first, rows)
    done = first.histories
    while done < histories:
        size = min(largest, done // _GROWTH_DIVISOR)
        size = max(_SMALLEST_BLOCK, size - size % _SMALLEST_BLOCK)
        yield Block(done, min(size, histories - done))
        done += size


def largest_block(sample: Moments, rows: int) -> int:
    """The most histories that a block should hold, if they are like those of the sample."""
    limit_by_time = _FIRINGS_PER_BLOCK / _cost_of_a_history(sample)
    limit_by_memory = _VALUES_PER_BLOCK / max(1, rows)
    largest = int(min(limit_by_time, limit_by_memory))
    return max(_SMALLEST_BLOCK, largest - largest % _SMALLEST_BLOCK)


def _cost_of_a_history(sample: Moments) -> float:
    """In firings. Starting a history counts as one."""
    return 1 + sample.firings / sample.histories
