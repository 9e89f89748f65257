"""Seeded random nets. They are bounded, and have no loop in zero time."""

import math
import random

import petrisis as ps


def any_law(rng, place):
    return rng.choice(
        [
            ps.Deterministic(rng.choice([0.1, 0.3, 0.5, 1, f"0.5 + {place} / 2"])),
            ps.Periodic(rng.choice([0.3, 0.5, 1]), first=rng.choice([None, 0, 0.1])),
            ps.Uniform(0.1, f"1 + {place}"),
            ps.Weibull(rng.choice([0.7, 2.5]), "speed"),
            ps.LogNormal(-0.5, 0.8),
            ps.Gamma(rng.choice([0.4, 3, f"0.5 + {place}"]), 0.4),
            ps.Triangular(0.1, 0.4, 1.5),
        ]
    )


def random_net(seed, *, transitions=9, places=5, other_law=any_law, others=0.5):
    """`others` is the share of timed transitions that have `other_law`, not an exponential."""
    rng = random.Random(seed)
    net = ps.Net(f"random {seed}", {"speed": rng.uniform(0.5, 1.5), "two": 2}, horizon=6)
    names = [
        net.place(f"p{i}", rng.randint(0, 2), capacity=rng.randint(2, 3)) for i in range(places)
    ]
    net.variable("n", 0)
    net.variable("flag", False)
    net.variable("level", 0.5)
    net.place("fuel", 2, capacity=2)  # Immediate transitions burn it, and only time brings more.
    net.transition("refuel", ps.Exponential(2), outputs="fuel")
    for number in range(transitions):
        _add_transition(rng, net, f"t{number}", names, other_law, others)
    a, b, c = rng.sample(names, 3)
    net.measure("average", ps.TimeAverage(f"{a} + level * {b} / (1 + n)"))
    net.measure("final", ps.FinalValue(f"{b} - n"))
    net.measure("firings", ps.Firings(rng.sample(list(net.transitions), 3)))
    net.measure("frequency", ps.Frequency(f"{a} > {c} or flag"))
    net.measure("reached", ps.Reached(f"at_least(2, {a} == 0, {b} > 1, n == 2)"))
    net.measure("time_to", ps.TimeTo(f"{c} >= 2 and not flag"))
    return net


def _add_transition(rng, net, name, names, other_law, others):
    def arcs(most):
        counts = [1, 1, 1, 1, 2, "two", f"min({rng.choice(names)}, 2)"]
        return {place: rng.choice(counts) for place in rng.sample(names, rng.randint(0, most))}

    place = rng.choice(names)
    predicates = [f"?{place} != 1", "n < 2 || flag", f"{place} > 0 and 2 / {place} >= 1", "!flag"]
    assertions = ["!n=mod(n + 1, 3)", "flag = not flag", f"level = if(flag, 0.25, sqrt({place}))"]
    options = {
        "inputs": arcs(2),
        "outputs": arcs(2),
        "inhibitors": {rng.choice(names): rng.randint(1, 3)} if rng.random() < 0.25 else None,
        "predicate": rng.choice(predicates) if rng.random() < 0.3 else None,
        "assertions": rng.sample(assertions, rng.choice([0, 0, 1, 2])),
        "priority": rng.choice([0, 0, 1]),
    }
    if rng.random() < 0.3:
        options["inputs"]["fuel"] = 1
        net.transition(name, weight=rng.choice([1, 3, f"0.5 + {place}"]), **options)
    elif rng.random() < others:
        net.transition(name, other_law(rng, place), memory=rng.random() < 0.4, **options)
    else:
        law = rng.choice(
            [ps.Exponential("speed"), ps.Exponential(mean=2), ps.Exponential(f"{place} / 2")]
        )
        net.transition(name, law, servers=rng.choice([1, 1, 2, math.inf]), **options)
