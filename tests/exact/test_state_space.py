import pytest
from support.nets import net_with, philosophers, queue
from support.random_nets import random_net

import petrisis as ps
from petrisis.states import graph


def test_twelve_philosophers():
    assert len(ps.state_space(philosophers(12))) == 39_202


def test_priorities_variables_and_the_graph():
    net = net_with(a=1, b=0)
    net.variable("x", 0.5)
    net.transition("low", inputs="a", outputs={"b": 9})
    net.transition("one", inputs="a", outputs="b", priority=1)
    net.transition("three", inputs="a", outputs="b", priority=1, weight=3, assertions="x = 1000")
    net.transition("end", ps.Exponential(2), inputs="b", assertions="x = 0")
    space = ps.state_space(net)
    assert (len(space), space.tangible, space.vanishing) == (4, 3, 1)
    assert space[0] == {"a": 1, "b": 0, "x": 0.5}
    drawn = space.to_networkx()
    assert drawn.nodes[2] == {
        "marking": {"a": 0, "b": 1},
        "variables": {"x": 1000},
        "vanishing": False,
    }
    assert [data for *_, data in drawn.edges([0, 1], data=True)] == [
        {"transition": "one", "probability": 0.25},
        {"transition": "three", "probability": 0.75},
        {"transition": "end", "rate": 2},
    ]


def test_a_long_thin_graph():
    assert len(ps.state_space(queue(1, ps.Exponential(1), 300_000))) == 300_001


def test_running_ahead_adds_no_state_that_cannot_be_reached():
    net = net_with(a=0)
    net.transition("t", ps.Exponential("1 / abs(a - 900)"), outputs={"a": 3}, predicate="a != 801")
    assert [state["a"] for state in ps.state_space(net)] == list(range(0, 802, 3))


def test_an_unbounded_net_names_what_grows():
    with pytest.raises(ps.LimitError, match="unbounded: 'jobs'"):
        ps.state_space(queue(1, ps.Deterministic(1), None))


def test_past_max_states_names_what_grows():
    net = net_with(steady=1, pile=0)
    net.transition("t", ps.Exponential(1), outputs="pile", predicate="pile < 1e9")
    with pytest.raises(
        ps.LimitError, match=r"more than 5,000 markings.*growing: 'pile'"
    ) as refusal:
        ps.state_space(net, max_states=5000)
    assert "steady" not in str(refusal.value)
    assert len(ps.state_space(queue(1, ps.Exponential(1), 4999), max_states=5000)) == 5000


def test_a_variable_that_never_repeats_is_refused(monkeypatch):
    monkeypatch.setattr(graph, "MAX_ROUNDS", 100)
    net = net_with()
    net.variable("x", 1.0)
    net.transition("t", ps.Exponential(1), assertions="x = x * 1.0001")
    with pytest.raises(ps.LimitError, match=r"irregular.*'x'"):
        ps.state_space(net)


def test_a_fault_names_the_transition():
    net = net_with(a=2)
    net.transition("t", ps.Exponential("1 / (a - 1)"), inputs="a")
    with pytest.raises(ps.FiringError, match="transition 't': division by zero"):
        ps.state_space(net)


def snakes_graph(snakes_net):
    from snakes.nets import StateGraph

    built = StateGraph(snakes_net)
    built.build()
    return built


@pytest.mark.parametrize("seed", range(10))
def test_random_nets_against_the_state_graph_of_snakes(seed):
    net = random_net(seed, transitions=6, places=3)
    ours, theirs = ps.state_space(net), snakes_graph(ps.to_snakes(net))
    markings = [theirs.net.get_marking() for _ in theirs]
    states = {tuple(next(iter(marking[name])) for name in ours[0]) for marking in markings}
    assert states == {tuple(state.values()) for state in ours}
    assert sum(len(list(theirs.successors())) for _ in theirs) == ours.to_networkx().size()


def test_a_plain_net_goes_to_snakes_and_back_with_black_tokens():
    net = philosophers(4)
    exported = ps.to_snakes(net)
    back = ps.from_snakes(exported, delays={"left0": ps.Exponential(1)})
    assert len(snakes_graph(exported)) == 34 and back.places == net.places
    assert back.transitions["left0"] == net.transitions["left0"]


def test_snakes_never_sees_a_users_text(tmp_path):
    hostile = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    net = net_with(**{hostile: 2})
    net.transition(hostile, inputs=hostile, predicate=f"`{hostile}` > 1")
    assert len(snakes_graph(ps.to_snakes(net))) == 2 and not (tmp_path / "ran").exists()


def test_arcs_from_snakes_and_refusals():
    from snakes import nets

    def built(label):
        net = nets.PetriNet("n")
        net.add_place(nets.Place("p", [nets.dot]))
        net.add_transition(nets.Transition("t"))
        net.add_input("p", "t", label)
        return ps.from_snakes(net).transitions["t"]

    two = nets.MultiArc([nets.Value(nets.dot)] * 2)
    assert built(label=nets.Inhibitor(two)).inhibitors == {"p": 2}
    read = built(label=nets.Test(two))
    assert read.inputs == read.outputs == {"p": 2}
    with pytest.raises(ps.ModelError, match="carries Flush"):
        built(label=nets.Flush("x"))
