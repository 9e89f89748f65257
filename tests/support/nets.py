"""Small nets with known answers."""

import petrisis as ps


def net_with(horizon=10, **tokens):
    net = ps.Net("test", horizon=horizon)
    for place, count in tokens.items():
        net.place(place, count)
    return net


def repairable(failure=0.1, repair=1.0, horizon=10):
    net = ps.Net("component", {"failure": failure, "repair": repair}, horizon)
    net.place("up", 1)
    net.place("down")
    net.transition("fail", ps.Exponential("failure"), inputs="up", outputs="down")
    net.transition("mend", ps.Exponential("repair"), inputs="down", outputs="up")
    net.measure("unavailability", ps.TimeAverage("down > 0"))
    return net


def queue(arrivals, service, capacity, servers=1, horizon=100):
    net = ps.Net("queue", horizon=horizon)
    net.place("jobs", capacity=capacity)
    net.transition("arrive", ps.Exponential(arrivals), outputs="jobs")
    net.transition("serve", service, inputs="jobs", servers=servers)
    net.measure("length", ps.TimeAverage("jobs"))
    return net
