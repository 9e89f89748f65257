"""Exploring and solving beside Storm, and the time that solving takes."""

import contextlib
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import Figure, at_most, in_fresh_process, in_turns, in_units, seconds

import petrisis as ps

TESTS = str(Path(__file__).parents[2] / "tests")
sys.path.append(TESTS)
from support.nets import components, philosophers, queue  # noqa: E402

# In a process of its own, as Storm prints. Only the exploration is timed.
_STORM = """
import time, stormpy, stormpy.gspn
net = stormpy.gspn.load_gspn_file({path!r})
model = stormpy.gspn.build_jani_model(net)[0]
times = []
for _ in range(4):
    start = time.perf_counter()
    assert stormpy.build_model(model).nr_states == 39202
    times.append(time.perf_counter() - start)
print(sorted(times)[1])
"""
_MILLION = f"""
import sys, time; sys.path.append({TESTS!r})
import petrisis as ps
from support.nets import components
start = time.perf_counter()
assert len(ps.state_space(components([1] * 20, [1] * 20, 1))) == 2**20
print(time.perf_counter() - start)
"""
# Both are timed from the net to the number, without their imports.
_DEADLOCK_BY_STORM = """
import time, stormpy, stormpy.gspn
start = time.perf_counter()
jani = stormpy.gspn.build_jani_model(stormpy.gspn.load_gspn_file({path!r}))[0]
[query] = stormpy.parse_properties('T=? [F "deadlock"]', jani)
model = stormpy.build_model(jani, [query])
result = stormpy.model_checking(model, query, only_initial_states=True)
print(result.get_value(model.initial_states[0]), time.perf_counter() - start)
"""
_DEADLOCK = """
import time
from petrisis import TimeTo, load, solve
start = time.perf_counter()
net = load({path!r})
net.measure("deadlock", TimeTo({deadlock!r}))
print(solve(net)["deadlock"].value, time.perf_counter() - start)
"""
_PHILOSOPHERS = 16
_TIME_TO_DEADLOCK = 10.78297345  # From the Quantitative Verification Benchmark Set.


def refuse(net: ps.Net) -> None:
    """Explore a net that must be refused."""
    with contextlib.suppress(ps.LimitError):
        ps.state_space(net)
        raise AssertionError("the net was not refused")


def seconds_to_solve(net: ps.Net, horizon: float | None = None) -> float:
    [took] = in_turns(lambda: seconds(lambda: ps.solve(net, horizon=horizon)), rounds=3)
    return took


def storm_seconds(path: Path) -> float:
    """How long Storm takes to explore the net in a file."""
    output, _ = in_fresh_process(_STORM.format(path=str(path)))
    return float(output.split()[-1])


def beside_storm() -> Iterator[Figure]:
    net = philosophers(12)
    net.horizon = None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "philosophers.pnpro")
        ps.save(net, path)
        storm, ours = in_turns(
            lambda: storm_seconds(path), lambda: seconds(lambda: ps.state_space(net)), rounds=3
        )
    yield Figure("Twelve philosophers, by Storm", in_units(storm, "s"))
    yield at_most("Our time for them, over Storm's", ours / storm, 2)


def seconds_to_deadlock(program: str, tolerance: float) -> tuple[float, float]:
    """The time and the peak memory of a program, which must find the right mean time."""
    output, peak = in_fresh_process(program)
    value, took = map(float, output.split()[-2:])
    assert math.isclose(value, _TIME_TO_DEADLOCK, rel_tol=tolerance), value
    return took, peak


def large_chain_beside_storm() -> Iterator[Figure]:
    net = philosophers(_PHILOSOPHERS)
    net.horizon = None
    deadlock = " and ".join(f"waiting{seat}" for seat in range(_PHILOSOPHERS))
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "philosophers.pnpro"))
        ps.save(net, path)
        # Storm stops at its default precision, which gives about six digits.
        storm, storm_peak = seconds_to_deadlock(_DEADLOCK_BY_STORM.format(path=path), 1e-5)
        ours, peak = seconds_to_deadlock(_DEADLOCK.format(path=path, deadlock=deadlock), 1e-9)
    yield Figure("Sixteen philosophers' mean time to deadlock, by Storm", in_units(storm, "s"))
    yield Figure("Storm's peak memory for that", in_units(storm_peak, "MB"))
    yield at_most("Our time for that, over Storm's", ours / storm, 1)
    yield at_most("Our peak memory for that", peak, 2000, "MB")


def large_state_spaces() -> Iterator[Figure]:
    took, peak = in_fresh_process(_MILLION)
    yield Figure("2^20 markings and 21 million firings", in_units(float(took), "s"))
    yield at_most("Their peak memory", peak, 2000, "MB")
    endless = queue(1, ps.Exponential(1), None)
    yield Figure("Refusing an unbounded net", in_units(seconds(lambda: refuse(endless)), "s"))
    large = philosophers(40)
    yield Figure(
        "Refusing past two million markings", in_units(seconds(lambda: refuse(large)), "s")
    )


def solving() -> Iterator[Figure]:
    for number in (1, 2, 3):
        took = seconds_to_solve(ps.sis.strategy(number))
        yield at_most(f"Solving strategy {number}", took, 1, "s")
    took = seconds_to_solve(ps.sis.strategy(3), math.inf)
    yield Figure("Strategy 3 in the long run", in_units(took, "s"))

    shocks = ps.sis.BinomialFailureRate(4e-7, 0.4, 2e-8)
    group = ps.sis.KooN(6, 12, lambda_du=2e-6, ccf=shocks)
    yield at_most("Solving 6oo12 with shocks", seconds_to_solve(group.net()), 1, "s")
    group = ps.sis.KooN(6, 12, lambda_du=2e-6, ccf=shocks, lambda_dd=3e-6, mrt=8)
    took = seconds_to_solve(group.net())
    yield at_most("The same with DD failures and repair times", took, 1, "s")

    stiff = components([2e-6] * 12, [0.125] * 12, "30y", tau=8760)
    stiff.measure("pfd", ps.TimeAverage("down0 and down1 and down2"))
    yield Figure(
        "4,096 stiff states, yearly tests, 30 years", in_units(seconds_to_solve(stiff), "s")
    )


def figures() -> Iterator[Figure]:
    yield from beside_storm()
    yield from large_chain_beside_storm()
    yield from large_state_spaces()
    yield from solving()
