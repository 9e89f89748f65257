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


def philosophers(count):
    """Each takes the left fork, then the right one. Twelve have 39,202 markings."""
    net = ps.Net("philosophers", horizon=10)
    for seat in range(count):
        for place, tokens in {"thinking": 1, "fork": 1, "waiting": 0, "eating": 0}.items():
            net.place(f"{place}{seat}", tokens)
    for i in range(count):
        left, right, law = f"fork{i}", f"fork{(i + 1) % count}", ps.Exponential(1)
        net.transition(f"left{i}", law, inputs=[f"thinking{i}", left], outputs=f"waiting{i}")
        net.transition(f"right{i}", law, inputs=[f"waiting{i}", right], outputs=f"eating{i}")
        net.transition(f"done{i}", law, inputs=f"eating{i}", outputs=[f"thinking{i}", left, right])
    return net


def components(failures, repairs, horizon, tau=None):
    """Independent two-state components. With `tau`, tests renew the even ones."""
    net = ps.Net("components", horizon=horizon)
    for i, (failure, repair) in enumerate(zip(failures, repairs, strict=True)):
        up, down = net.place(f"up{i}", 1), net.place(f"down{i}")
        net.transition(f"fail{i}", ps.Exponential(failure), inputs=up, outputs=down)
        mend = ps.Periodic(tau) if tau and i % 2 == 0 else ps.Exponential(repair)
        net.transition(f"mend{i}", mend, inputs=down, outputs=up)
    return net
