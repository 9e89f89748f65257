"""Seeded random nets of tested units. Most tests find nothing, but many only look as if they did.

Dates are multiples of 0.05, so they often meet each other, the horizon and the points of a curve.
"""

import random

import petrisis as ps

HORIZON = 6


def calendar_net(seed, units=3):
    rng = random.Random(seed)
    net = ps.Net(f"calendars {seed}", {"fee": 250}, horizon=HORIZON)
    net.variable("visits", 0)
    net.variable("cost", 0.0)
    for unit in (f"u{number}" for number in range(units)):
        _add_unit(rng, net, unit)
        for test in (f"{unit}_{letter}" for letter in "ab"[: rng.randint(1, 2)]):
            _add_test(rng, net, unit, test)
            for twist in rng.sample(_TWISTS, rng.choice([0, 1, 1, 2])):
                twist(rng, net, unit, test)
    net.define("down", " or ".join(f"u{number}_up == 0" for number in range(units)))
    net.measure("average", ps.TimeAverage("down"))
    net.measure("frequency", ps.Frequency("down"))
    net.measure("firings", ps.Firings(rng.sample(list(net.transitions), 8)))
    net.measure("dates", ps.Firings("u0_a_due", f"u{units - 1}_a_due"))
    net.measure("counted", ps.FinalValue("cost + visits / 3"))
    watched = rng.choice(["u0_a_on and u0_spares == 0", "u0_a_on and not u1_up", "not u1_up"])
    net.measure("first", ps.TimeTo(watched))
    return net


def _add_unit(rng, net, unit):
    up, failed, found = (net.place(f"{unit}_{name}", int(name == "up")) for name in _STATES)
    net.place(f"{unit}_spares", 1)
    net.variable(f"{unit}_busy", False)
    wear = rng.choice([ps.Exponential(0.3), ps.Weibull(2, 3), ps.Deterministic(2.5)])
    repair = rng.choice([ps.Exponential(4), ps.Deterministic(0.5), ps.Uniform(0.1, 0.6)])
    net.transition(f"{unit}_fail", wear, inputs=up, outputs=failed)
    net.transition(f"{unit}_mend", repair, inputs=found, outputs=up)
    net.transition(f"{unit}_use", ps.Exponential(0.3), inputs=f"{unit}_spares")
    net.transition(f"{unit}_buy", ps.Exponential(0.3), outputs=f"{unit}_spares")


def _add_test(rng, net, unit, test):
    period = rng.choice([0.1, 0.25, 0.3, 0.5, 1])
    is_staggered = rng.random() < 0.3
    ready = net.place(f"{test}_ready", 0 if is_staggered else 1)
    on = net.place(f"{test}_on")
    if is_staggered:
        early = net.place(f"{test}_early", 1)
        net.transition(f"{test}_begin", ps.Deterministic(0.15), inputs=early, outputs=ready)
    law = rng.choice([ps.Deterministic(period), ps.Periodic(period, rng.choice([None, 0, 0.2]))])
    counts = rng.sample(["visits = visits + 1", "cost = cost + fee"], rng.randint(0, 2))
    net.transition(
        f"{test}_due",
        law,
        inputs=ready,
        outputs=on,
        predicate=rng.choice([None, None, f"{unit}_found == 0", f"not {unit}_busy"]),
        assertions=[f"{unit}_busy = true", *counts],
        memory=rng.random() < 0.3,
        priority=rng.choice([0, 0, 1]),
    )
    arcs = {"inputs": f"{unit}_failed", "outputs": f"{unit}_found"}
    net.transition(f"{test}_find", **arcs, predicate=on, priority=rng.choice([0, 1, 1]))
    net.transition(f"{test}_end", inputs=on, outputs=ready, assertions=f"{unit}_busy = false")


def _delay_that_a_test_stops(rng, net, unit, test):
    law = rng.choice([ps.Uniform(0.1, 0.8), ps.Exponential(1), ps.Periodic(0.35)])
    arcs = {"inputs": f"{unit}_spares", "inhibitors": f"{test}_on"}
    net.transition(f"{test}_stopped", law, **arcs, memory=rng.random() < 0.5)


def _delay_that_a_test_starts(rng, net, unit, test):
    predicate = f"({test}_on or {unit}_found) and {unit}_spares == 0"
    net.transition(
        f"{test}_started", ps.Uniform(0, 0.3), predicate=predicate, outputs=f"{unit}_spares"
    )


def _rival_end(rng, net, unit, test):
    net.transition(
        f"{test}_rival",
        inputs=[f"{test}_on", f"{unit}_spares"],
        outputs=f"{test}_ready",
        predicate=f"{unit}_spares > 1",
        priority=rng.choice([-1, 0, 1]),
    )


def _flag_that_a_test_clears(rng, net, unit, test):
    net.transition(f"{test}_call", ps.Exponential(0.5), assertions=f"{unit}_busy = true")
    net.measure(f"{test}_called", ps.TimeAverage(f"{unit}_busy > 0"))


def _count_that_is_read(rng, net, unit, test):
    """It links the units, and the count is no longer just a count."""
    if rng.random() < 0.3:
        predicate = "visits > 12"
        net.transition(
            f"{test}_audit", ps.Exponential(1), inputs=f"{unit}_spares", predicate=predicate
        )


def _race_at_the_start(rng, net, unit, test):
    coin = net.place(f"{test}_coin", 1)
    net.transition(f"{test}_heads", inputs=coin, outputs=f"{unit}_spares")
    net.transition(f"{test}_tails", inputs=coin)


_STATES = ("up", "failed", "found")
_TWISTS = [
    _delay_that_a_test_stops,
    _delay_that_a_test_starts,
    _rival_end,
    _flag_that_a_test_clears,
    _count_that_is_read,
    _race_at_the_start,
]
