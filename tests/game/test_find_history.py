import _thread
import signal
import time

import pytest
from support.nets import net_with, repairable

import petrisis as ps
from petrisis.simulation.kernel import Interrupted, Runner

BOTH = "p_UF > 0 and p_DF > 0"  # Under strategy II, it lasts no time at all.


def happens(net, condition, history):
    game = ps.TokenGame(net, 3, history=history)
    game.run(condition)
    return game.value(condition)


@pytest.mark.thorough
def test_it_finds_each_history_that_the_game_finds(each_kernel):
    net = ps.sis.strategy(2)
    expected = [history for history in range(300) if happens(net, BOTH, history)]
    assert len(expected) > 1
    for start, history in zip([0, *(h + 1 for h in expected)], expected, strict=False):
        game = ps.find_history(net, BOTH, seed=3, start=start)
        assert game.history == history and game.value(BOTH)
        game.undo()
        assert not game.value(BOTH)


def test_the_history_is_the_one_that_a_simulation_counts():
    net = repairable(failure=1e-3)
    net.measure("ever", ps.Reached("down > 1000 * failure - 0.5"))
    number = ps.find_history(net, "ever", seed=3).history
    counts = [ps.simulate(net, histories=n, seed=3)["ever"].value * n for n in (number, number + 1)]
    assert counts == pytest.approx([0, 1])


def test_a_name_of_the_net_needs_no_quotes_and_goes_before_a_measure():
    net = repairable(failure=1)
    net.place("never marked")
    net.measure("down", ps.Reached("never marked > 0"))
    assert ps.find_history(net, "down", seed=3).marking["down"] == 1
    assert ps.find_history(net, "down > never marked", seed=3).marking["down"] == 1


def test_a_longer_horizon_carries_over_to_the_game():
    game = ps.find_history(repairable(failure=1e-9), "down", seed=3, horizon=1e12)
    assert game.time > 10 and game.marking["down"] == 1


@pytest.fixture
def ctrl_c_is_heard():
    """A test run in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_abandons_the_block_that_is_running(ctrl_c_is_heard, monkeypatch):
    net = net_with(count=0)
    net.transition("tick", ps.Deterministic(1), outputs="count")
    run_block = Runner.values
    endings = []

    def run_block_after_ctrl_c(runner, first, count):
        time.sleep(0.05)  # The main thread is waiting by then.
        _thread.interrupt_main()  # Like Ctrl-C on Windows, this wakes no waiting thread.
        try:
            return run_block(runner, first, count)
        except Exception as error:
            endings.append(type(error))
            raise

    monkeypatch.setattr(Runner, "values", run_block_after_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        ps.find_history(net, "count < 0", seed=1, horizon=1e12)
    assert endings == [Interrupted]  # Left alone, it would end at the limit on firings.


@pytest.mark.parametrize(
    "condition, options, cause",
    [
        ("down > 1", {"histories": 1000}, "never held by time 10 in histories 0 to 999"),
        ("dwon", {}, "did you mean 'down'"),
        ("down", {"horizon": "inf"}, "finite horizon"),
        ("1 / down", {}, "division by zero"),
        (None, {}, "must be a text"),
    ],
)
def test_mistakes(condition, options, cause):
    with pytest.raises(ps.PetrisisError, match=cause):
        ps.find_history(repairable(), condition, **options)
