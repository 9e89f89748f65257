"""How the cost of a firing grows with the net, and exponential nets beside rebop."""

import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import rebop
from timing import Figure, at_least, at_most, in_fresh_process, in_turns, in_units, seconds

import petrisis as ps

FIRINGS = 20_000_000
_START = f"""
import sys, time; sys.path.append({str(Path(__file__).parent)!r})
import large, petrisis as ps
start = time.perf_counter()
ps.simulate(large.{{net}}, histories={{histories}})
print(time.perf_counter() - start)
"""


def plant(units: int) -> ps.Net:
    """Five transitions a unit. All units share the repair crews, and one measure reads them all."""
    unit = ps.Net("unit", {"hidden": 2e-5, "evident": 1e-4, "first": 0})
    for place, tokens in {"up": 1, "latent": 0, "waiting": 0, "mending": 0, "crews": 0}.items():
        unit.place(place, tokens)
    unit.transition("lapse", ps.Exponential("hidden"), inputs="up", outputs="latent")
    unit.transition("fail", ps.Exponential("evident"), inputs="up", outputs="waiting")
    unit.transition("test", ps.Periodic("1y", first="first"), inputs="latent", outputs="waiting")
    unit.transition("start", inputs=["waiting", "crews"], outputs="mending")
    unit.transition("end", ps.Weibull(2, 10), inputs="mending", outputs=["up", "crews"])
    net = ps.Net("plant", horizon="30y")
    net.place("crews", 2 + units // 200)
    for number in range(units):
        own = {"first": 8760 * number / units, "evident": 1e-4 * (1 + number / units)}
        net.include(unit, f"u{number}", places="crews", parameters=own)
    up = ", ".join(f"u{number}.up" for number in range(units))
    net.measure("enough", ps.TimeAverage(f"at_least({0.9 * units}, {up})"))
    return net


def ring(size: int) -> ps.Net:
    """Tokens hop round a ring, each at rate 1: a chain of first-order reactions."""
    net = ps.Net("ring", horizon=200)
    places = [net.place(f"s{number}", 10) for number in range(size)]
    for number, place in enumerate(places):
        arcs = {"inputs": place, "outputs": places[(number + 1) % size]}
        net.transition(f"r{number}", ps.Exponential(1), servers="infinite", **arcs)
    net.measure("first", ps.FinalValue("s0"))
    return net


def _formula(draw: random.Random, names: list[str], depth: int = 2) -> str:
    """Two or three operations, on names and small numbers."""
    if not depth:
        return draw.choice([*names, "2", "3"])
    form = draw.choice(["({} + {})", "({} * {})", "min({}, {})", "max({}, {})", "abs({} - {})"])
    return form.format(
        _formula(draw, names, depth - 1), _formula(draw, names, draw.randrange(depth))
    )


def unlike_transitions(size: int) -> ps.Net:
    """A ring in which each transition has a rate, a predicate and an assertion of its own."""
    draw = random.Random(1)
    net = ps.Net("unlike", horizon=10)
    for number in range(size):
        net.place(f"p{number}", 1)
        net.variable(f"v{number}", 0)
    for number in range(size):
        near = [f"{kind}{(number + step) % size}" for kind in "pv" for step in range(3)]
        net.transition(
            f"t{number}",
            ps.Exponential(f"1 / (1 + {_formula(draw, near)})"),
            inputs=f"p{number}",
            outputs=f"p{(number + 1) % size}",
            predicate=f"{_formula(draw, near)} >= v{number} - 3",
            assertions=f"v{number} = min(5, {_formula(draw, near)})",
        )
    net.measure("first", ps.TimeAverage("p0"))
    return net


def unlike_assertions(size: int) -> ps.Net:
    """One transition, which sets each of many variables by a formula of its own."""
    draw = random.Random(1)
    net = ps.Net("assertions", horizon=10)
    names = [net.variable(f"v{number}", 0) for number in range(size)]
    assertions = [f"{name} = min(5, {_formula(draw, draw.sample(names, 3))})" for name in names]
    net.transition("set", ps.Exponential(1), assertions=assertions)
    net.measure("first", ps.TimeAverage("v0"))
    return net


def ready_in(net: str, histories: int) -> float:
    """Seconds to build a net of this file and to simulate it, in a new process."""
    return float(in_fresh_process(_START.format(net=net, histories=histories))[0])


def per_firing(net: ps.Net) -> Callable[[], float]:
    """Seconds a firing on one core, from when the histories start."""
    counted = net.copy()
    counted.measure("firings", ps.Firings(net.transitions))
    each = ps.simulate(counted, histories=16, seed=1)["firings"].value
    histories = max(32, round(FIRINGS / each / 8) * 8)

    def measure() -> float:
        reports: list[tuple[int, float]] = []

        def note(done: int, _: int | None) -> None:
            reports.append((done, time.perf_counter()))

        ps.simulate(net, histories=histories, seed=1, workers=1, progress=note)
        (first, start), (last, end) = next(r for r in reports if r[0]), reports[-1]
        return (end - start) / (last - first) / each

    return measure


def in_rebop(size: int, sparse: bool) -> Callable[[], float]:
    model = rebop.Gillespie()
    for number in range(size):
        model.add_reaction(1.0, [f"s{number}"], [f"s{(number + 1) % size}"])
    start = {f"s{number}": 10 for number in range(size)}

    def run(firings: float) -> float:
        horizon = firings / (10 * size)
        return seconds(lambda: model.run(start, horizon, 1, rng=1, sparse=sparse, var_names=["s0"]))

    firings = FIRINGS / size if sparse or size < 100 else FIRINGS / size / 20
    return lambda: (run(firings) - run(1)) / firings  # Less the cost of setting up.


def figures() -> Iterator[Figure]:
    ready = ready_in("plant(2000)", histories=1)
    yield at_most("10,000 transitions: building, compiling and one history", ready, 5, "s")
    ready = ready_in("unlike_transitions(3000)", histories=1)
    yield at_most("The same for 3,000 differently shaped transitions", ready, 5, "s")
    ready = ready_in("unlike_transitions(3000)", histories=8)
    yield at_most("The same with 8 histories, and the search for rare events", ready, 5, "s")
    ready = ready_in("unlike_assertions(3000)", histories=100)
    yield at_most("3,000 assertions in one transition, to the end of 100 histories", ready, 5, "s")
    small, large = in_turns(per_firing(plant(20)), per_firing(plant(2000)), rounds=3)
    yield Figure("A firing in a plant of 100 transitions", in_units(small * 1e9, "ns"))
    yield at_most("A firing at 10,000 transitions, relative to that", large / small, 2.5)
    for size in (4, 64, 1000):
        modes = (in_rebop(size, sparse) for sparse in (False, True))
        ours, *theirs = in_turns(per_firing(ring(size)), *modes, rounds=3)
        yield Figure(f"A firing in a ring of {size:,}", in_units(ours * 1e9, "ns"))
        yield at_least("Speed relative to rebop", min(theirs) / ours, 1)
