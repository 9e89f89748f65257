"""Optimising changes no history. Many other tests rely on this, and compile without it."""

import pytest
from support.engines import SOURCES, compiled
from support.nets import components
from support.random_nets import random_net

import petrisis as ps


@pytest.mark.parametrize("kernel", SOURCES)
@pytest.mark.thorough
def test_plain_histories_are_the_same(kernel, request):
    def histories():
        return compiled(random_net(0), kernel, histories=203, times=(0, 0.9, 3, 6))

    optimised = histories()
    request.getfixturevalue("quick_compiling")
    assert histories() == optimised


def test_split_histories_are_the_same(request):
    net = components([1e-4] * 2, [1] * 2, 20, tau=5)
    net.transition("wear", ps.Weibull(2, 2000), inputs="up1", outputs="down1")
    for kind in (ps.TimeAverage, ps.Reached, ps.Frequency):
        net.measure(kind.__name__, kind("down0 and down1"))
    options = {"histories": 1000, "seed": 1, "rare": True, "times": [9]}
    optimised = ps.simulate(net, **options)
    request.getfixturevalue("quick_compiling")
    assert "splitting" in optimised.method and ps.simulate(net, **options) == optimised
