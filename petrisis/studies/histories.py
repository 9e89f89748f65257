"""`find_history`: a history of a simulation in which something happened, ready to replay."""

import math
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from petrisis.game.questions import Question
from petrisis.game.token_game import TokenGame, playthrough_of, question_about
from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError
from petrisis.model.expressions.syntax_tree import call
from petrisis.model.instants import horizon_of
from petrisis.model.lowering.form import LoweredMeasure
from petrisis.model.lowering.time.translation import for_histories
from petrisis.model.measures import StateMeasure
from petrisis.model.net import Net, NetBuilder, as_net, reader_of
from petrisis.model.units import whole
from petrisis.numerics.types import Array
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.kernel import MAX_FIRINGS, Kernel, Runner, source_for

DEFAULT_HISTORIES = 10_000_000
# Blocks of histories start small, since most conditions are met early, and then double.
_FIRST_BLOCK = 8
_LARGEST_BLOCK = 2**16
_WAIT_SECONDS = 0.1  # The longest that Ctrl-C waits to be noticed.


def find_history(
    net: Net | NetBuilder,
    condition: str,
    *,
    seed: int | None = None,
    horizon: Value | None = None,
    histories: int = DEFAULT_HISTORIES,
    start: int = 0,
) -> TokenGame:
    """Find the first history of `simulate(net, seed=seed)` in which a condition holds.

    The search runs in machine code. Ctrl-C stops it.

    Parameters
    ----------
    net : Net or System
        The net to search.
    condition : str
        An expression on the state. The name of a measure stands for its expression.
    seed : int, optional
        The seed of the simulation. By default a new one is drawn.
    horizon : float or str, optional
        The length of each history, in hours or with a unit. The default is the net's horizon.
    histories : int, default 10,000,000
        How many histories to search at most.
    start : int, default 0
        The number of the first history to search.

    Returns
    -------
    TokenGame
        That history, played up to the first moment at which the condition holds. Its `history`
        is the number that was found, and its `trace` shows what led there.

    Raises
    ------
    LimitError
        If the condition holds in none of the histories.
    ModelError
        If the condition cannot be read, or the horizon is not finite.

    Examples
    --------
    >>> import petrisis as ps
    >>> game = ps.find_history(ps.sis.strategy(1), "p_UF > 0", seed=1)
    >>> game.trace[-1].transition
    't_DU'
    """
    net = as_net(net)
    origin = TokenGame(net, seed)
    end = horizon_of(net, horizon)
    if end == math.inf:
        raise ModelError("the search for a history needs a finite horizon")
    first = whole(start, "start", 0)
    numbers = range(first, first + whole(histories, "histories", 1))
    question = question_about(origin, _expression(net, condition), "condition")
    question.refuse_time("keep the time in a variable with an assertion, and read that")
    number = _search(_runner(origin, question, end), numbers)
    if number is None:
        raise LimitError(
            f"{condition!r} never held by time {end:g} in histories {numbers[0]:,} to "
            f"{numbers[-1]:,} of seed {origin.seed}; it is impossible, or needs more histories"
        )
    game = TokenGame(net, origin.seed, history=number)
    game.net.horizon = end
    try:
        game.run(lambda played: question.answer(playthrough_of(played).position))
    except LimitError as error:
        found = f"{condition!r} holds in history {number} of seed {origin.seed}"
        raise LimitError(f"{found}, but too late to play up to it: {error}") from None
    return game


def _expression(net: Net, condition: str) -> str:
    """The expression of the measure of that name, if there is one; else the condition itself."""
    if not isinstance(condition, str):
        return condition  # It is refused where it is read.
    if condition in reader_of(net).kinds:
        return condition
    measure = net.measures.get(condition)
    return measure.expression if isinstance(measure, StateMeasure) else condition


def _runner(game: TokenGame, question: Question, horizon: float) -> Runner:
    """The simulator, with the condition as its only measure.

    Measures draw no random numbers, so the histories are the same as with the net's own.
    """
    reached = LoweredMeasure(question.text, "reached", call("!=", question.node, 0))
    net = replace(playthrough_of(game).net, measures=(reached,), constants=question.constants)
    plan = Plan(for_histories(net))
    return Runner(Kernel.of(plan, source_for(plan), (horizon,), game.seed, MAX_FIRINGS))


def _search(runner: Runner, numbers: range) -> int | None:
    """The first of these histories in which the runner's measure is reached."""
    # Machine code runs in a thread of its own, which leaves this one free to notice Ctrl-C.
    with ThreadPoolExecutor(1, thread_name_prefix="petrisis") as thread:
        try:
            size = _FIRST_BLOCK
            while numbers:
                block = numbers[:size]
                values = _result_of(thread.submit(runner.values, block.start, len(block)))
                reached = values[:, 0]  # The column of the only measure.
                if reached.any():
                    return block[int(reached.argmax())]
                numbers = numbers[size:]
                size = min(2 * size, _LARGEST_BLOCK)
        finally:
            runner.interrupt()
    return None


def _result_of(future: Future[Array]) -> Array:
    """Wait in short spells, because on Windows Ctrl-C cannot break into a wait."""
    while not future.done():
        wait([future], timeout=_WAIT_SECONDS)
    return future.result()
