import random

import pytest
from support.random_nets import random_net

import petrisis as ps

pytestmark = pytest.mark.usefixtures("quick_compiling", "unguarded")

HISTORIES = 40_000


def calendar(rng, place):
    return ps.Periodic(rng.choice([0.5, 1, 1.5]), first=rng.choice([None, 0, 0.25]))


def with_repeating_delays(seed):
    net = random_net(seed, other_law=calendar, others=0.3, transitions=7, places=4)
    for name, delay in {"a": 0.5, "b": 0.75}.items():
        net.transition(
            name, ps.Deterministic(delay), assertions="n = mod(n + p0, 3)", priority=seed % 2
        )
    return net


def with_restarted_delays(seed):
    net = random_net(seed, others=0, transitions=6, places=3)
    net.transition(
        "a", ps.Deterministic(1), predicate="p0 == 1 or n == 1", assertions="n = mod(n + 1, 3)"
    )
    net.transition(
        "b",
        ps.Deterministic(1.5),
        inputs="fuel",
        predicate="p0 != 1 and n != 1",
        assertions="n = 1",
    )
    return net


AGEING_LAWS = [
    ps.Weibull(2, 1),
    ps.Deterministic(0.75),
    ps.LogNormal(-0.5, 0.6),
    ps.Uniform(0.25, 1),
    ps.Gamma(3, 0.3),
    ps.Triangular(0, 0.5, 1.5),
    ps.Deterministic("0.5 + m / 4"),
]


def with_ageing_clocks(seed):
    """Two clocks that take turns, beside a calendar and a delay that its dates start."""
    rng = random.Random(seed)
    net = ps.Net(f"ageing {seed}", horizon=3)
    net.variable("n", 0)
    net.variable("m", 0)
    net.place("testing")

    def change():
        return rng.choice(["n = mod(n + 1, 3)", "m = 1 - m", "n = m", ["n = 2 - n", "m = 1 - m"]])

    first = AGEING_LAWS[seed % len(AGEING_LAWS)]
    net.transition("a", first, predicate="n < 2", assertions=change())
    net.transition("b", rng.choice(AGEING_LAWS), predicate="n == 2", assertions="n = 0")
    net.transition("step", ps.Exponential(0.7), assertions="n = mod(n + 1, 3)")
    net.transition("stir", ps.Exponential("0.4 + m"), assertions=change())
    net.transition(
        "test",
        ps.Periodic(1.5, first=rng.choice([0, 0.75])),
        outputs="testing",
        inhibitors="testing",
        predicate=rng.choice([None, "n != 1"]),
        assertions=change(),
        priority=seed % 2,
    )
    duration = ps.Deterministic(rng.choice([0.25, 2]))
    net.transition("end", duration, inputs="testing", assertions=change())
    net.measure("average", ps.TimeAverage("n - m"))
    net.measure("final", ps.FinalValue("n + testing"))
    net.measure("frequency", ps.Frequency("n > m"))
    net.measure("reached", ps.Reached("n == 2 and testing"))
    return net


NETS = {
    "ageing": with_ageing_clocks,
    "exponential": lambda seed: random_net(seed, others=0),
    "calendars": with_repeating_delays,
    "renewal": with_restarted_delays,
}


@pytest.mark.parametrize("kind", NETS)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.thorough
def test_random_nets(kind, seed):
    net, times = NETS[kind](seed), [0, 1, 2.2]
    solved = ps.solve(net, times=times, details=True)
    sampled = ps.simulate(net, times=times, details=True, histories=HISTORIES, seed=1, rare=False)
    pairs = [(sampled[name], solved[name]) for name in sampled]
    for table in ("markings", "firings"):
        pairs += zip(getattr(sampled, table).values(), getattr(solved, table).values(), strict=True)
    for name, curve in sampled.curves.items():
        pairs += zip(curve, solved.curves[name], strict=True)
    # Hundreds of comparisons are made in all, so the bound is wider than that for a single one.
    for estimate, exact in pairs:
        miss = estimate.value - exact.value
        allowed = 4.5 * estimate.stderr + 1e-7 * abs(exact.value) + 1e-12
        assert (miss if estimate.bound == "lower" else abs(miss)) <= allowed, (estimate, exact)
