"""Coloured nets of SNAKES, against the state graph that SNAKES finds itself."""

import random

import pytest
from snakes import nets
from snakes.nets import Expression, Flush, Inhibitor, MultiArc, Tuple, Value, Variable, dot
from support import coloured
from support.coloured import counts

import petrisis as ps
from petrisis.formats.coloured import limits
from petrisis.formats.coloured.snakes import exploring

x, y = Variable("x"), Variable("y")


def built(places, **transitions):
    """Each transition is its guard, its input arcs and its output arcs."""
    net = nets.PetriNet("n")
    for name, tokens in places.items():
        net.add_place(tokens if isinstance(tokens, nets.Place) else nets.Place(name, tokens))
    for name, (guard, inputs, outputs) in transitions.items():
        net.add_transition(nets.Transition(name, Expression(guard)))
        for place, label in inputs.items():
            net.add_input(place, name, label)
        for place, label in outputs.items():
            net.add_output(place, name, label)
    return net


def markings_in_snakes(net):
    graph = nets.StateGraph(net)
    graph.build()
    return len(graph)


def counts_by_modes(net):
    """SNAKES's state graph fails on an inhibitor arc beside a variable, but its modes are right."""
    initial = net.get_marking()
    seen, pending = {initial}, [initial]
    firings = 0
    while pending:
        marking = pending.pop()
        for transition in net.transition():
            net.set_marking(marking)
            for mode in {str(each): each for each in transition.modes()}.values():
                firings += 1
                net.set_marking(marking)
                for place, label in transition.input():
                    place.remove(label.flow(mode))
                for place, label in transition.output():
                    place.add(label.flow(mode))
                if net.get_marking() not in seen:
                    seen.add(net.get_marking())
                    pending.append(net.get_marking())
    net.set_marking(initial)
    return len(seen), firings


NETS = {
    "sieve": lambda: built(
        {"p": range(2, 10)}, t=("x % y == 0", {"p": MultiArc([x, y])}, {"p": y})
    ),
    "tuples": lambda: built(
        {"p": [("a", 0), ("b c", 1), 7], "q": [dot]},
        t=(
            "True",
            {"p": Tuple([x, y]), "q": Value(dot)},
            {"p": Tuple([x, Expression("(y + 1) % 3")]), "q": Value(dot)},
        ),
        u=("x != 'a'", {"p": Tuple([x, Value(2)])}, {"q": x}),
    ),
    "a test of the token that is taken": lambda: built(
        {"p": [1, 2, 3], "q": []},
        t=("x + y < 5", {"p": MultiArc([nets.Test(x), y])}, {"q": Expression("x * y")}),
    ),
    "tests": lambda: built(
        {"p": [1, 1, 2], "q": [1, 2], "r": []},
        t=("True", {"p": nets.Test(MultiArc([x, x])), "q": y}, {"r": x, "q": nets.Test(y)}),
    ),
    "a type": lambda: built(
        {"p": nets.Place("p", [0, 0], nets.Range(0, 4))},
        t=("True", {"p": x}, {"p": Expression("x + 1")}),
    ),
    "a flush as output": lambda: built(
        {"p": [1, 3], "q": []},
        t=("True", {"p": x}, {"q": Flush("list(range(x))")}),
        u=("True", {"q": x}, {}),
    ),
    "a counter that the fuel stops": lambda: built(
        {"p": [0], "fuel": [dot] * 3},
        t=("True", {"p": x, "fuel": Value(dot)}, {"p": Expression("x + 1")}),
    ),
    "squares that the fuel stops": lambda: built(
        {"p": [2], "fuel": [dot] * 3},
        t=("True", {"p": x, "fuel": Value(dot)}, {"p": Expression("x * x")}),
    ),
    "a division that never fails": lambda: built(
        {"p": [1, 2], "q": []},
        t=("True", {"p": MultiArc([x, y])}, {"q": Expression("1 / (x - y)")}),
    ),
}


@pytest.mark.parametrize("name", NETS)
@pytest.mark.parametrize("first_firings", [0, exploring.FIRST_FIRINGS])
def test_as_many_markings_as_the_state_graph(name, first_firings, monkeypatch):
    monkeypatch.setattr(exploring, "FIRST_FIRINGS", first_firings)
    monkeypatch.setattr(limits, "MAX_BINDINGS", 500)
    original = NETS[name]()
    before = original.get_marking()
    net = ps.from_snakes(original)
    assert original.get_marking() == before
    assert len(ps.state_space(net)) == markings_in_snakes(original) > 2


@pytest.mark.parametrize(
    "inhibitor",
    [
        Inhibitor(Value(2)),
        Inhibitor(y),
        Inhibitor(y, Expression("y > 2")),
        Inhibitor(MultiArc([Value(1), Value(3)])),
        Inhibitor(MultiArc([x, y]), Expression("x + y == 4")),
    ],
    ids=str,
)
def test_inhibitors(inhibitor):
    original = built({"p": [1, 2, 2, 3], "q": []}, t=("True", {"p": x, "q": inhibitor}, {"q": x}))
    without_it = (12, 20)
    assert counts(ps.from_snakes(original)) == counts_by_modes(original) != without_it


def test_names_and_delays():
    original = built(
        {"up": ["pump A", (1, 2)], "n": []}, fail=("True", {"up": x}, {"n": Value(dot)})
    )
    net = ps.from_snakes(original, delays={"fail": ps.Exponential(2)})
    assert list(net.places) == ["up.1.2", "up.pump_A", "n"]
    assert list(net.transitions) == ["fail.1.2", "fail.pump_A"]
    net.measure("time", ps.TimeTo("up == 0"))
    assert ps.solve(net)["time"].value == pytest.approx(1 / 4 + 1 / 2)


def test_colours_that_look_alike_get_places_of_their_own():
    net = ps.from_snakes(built({"p": [1, "1", dot], "p.1": [dot]}))
    assert len(net.places) == 4 and net.places["p.1"].group == ()


def test_a_net_without_colours_keeps_what_is_dead():
    two = MultiArc([x, Expression("dot")])
    net = ps.from_snakes(built({"p": [], "q": []}, t=("True", {"p": x}, {"q": two})))
    assert list(net.places) == ["p", "q"] and dict(net.transitions["t"].outputs) == {"q": 2}


@pytest.mark.parametrize(
    ("transition", "error", "cause"),
    [
        (("True", {"p": Flush("x")}, {}), ps.ModelError, "the arc from 'p': it carries Flush"),
        (("True", {"p": x}, {"p": y}), ps.ModelError, "which no input arc binds"),
        (("z > 1", {"p": x}, {}), ps.ModelError, "transition 't': z > 1 raised NameError"),
        (("True", {"p": x}, {"p": Expression("x + 1")}), ps.LimitError, "500 bindings"),
        (("True", {"p": x}, {"p": Expression("x * x")}), ps.LimitError, "200 characters"),
    ],
)
def test_refusals(transition, error, cause, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BINDINGS", 500)
    monkeypatch.setattr(exploring, "MAX_FIRINGS", 100)
    with pytest.raises(error, match=cause):
        ps.from_snakes(built({"p": [2]}, t=transition))


SIGNS = {"==": "equality", "!=": "inequality", "<": "lessthan"}


def random_term(chance, names):
    """A colour from 0 to 2, in Python and in PNML."""
    name = chance.choice(names)
    colour = chance.randrange(3)
    return chance.choice(
        [
            (name, coloured.var(name)),
            (f"({name} + 1) % 3", coloured.op("successor", coloured.var(name))),
            (str(colour), coloured.const(f"c{colour}")),
        ]
    )


def random_guard(chance, names, depth=2):
    if not depth:
        sign = chance.choice(list(SIGNS))
        (left, left_xml), (right, right_xml) = (random_term(chance, names) for _ in "lr")
        return f"({left} {sign} {right})", coloured.op(SIGNS[sign], left_xml, right_xml)
    word = chance.choice(["and", "or", "or"])
    texts, trees = zip(*(random_guard(chance, names, depth - 1) for _ in "lr"), strict=True)
    return f"({texts[0]} {word} {texts[1]})", coloured.op(word, *trees)


def pair_in_pnml(pair):
    return coloured.op("tuple", *(coloured.const(f"c{colour}") for colour in pair))


def random_nets(seed):
    """The same net for SNAKES and in PNML. Its two places hold pairs."""
    chance = random.Random(seed)
    places = {name: [(0, chance.randrange(3)), (chance.randrange(3), 1)] for name in "pq"}
    nodes = [
        coloured.place(name, "CC", coloured.op("add", *map(pair_in_pnml, pairs)))
        for name, pairs in places.items()
    ]
    transitions = {}
    for name in "tuv":
        taken = {place: [chance.choice("wxyz") for _ in "lr"] for place in places}
        names = sorted({variable for pair in taken.values() for variable in pair})
        given = {place: [random_term(chance, names) for _ in "lr"] for place in places}
        guard, guard_xml = random_guard(chance, names)
        inputs = {place: Tuple([Variable(v) for v in pair]) for place, pair in taken.items()}
        outputs = {place: Tuple([Expression(e) for e, _ in pair]) for place, pair in given.items()}
        transitions[name] = (guard, inputs, outputs)
        nodes.append(coloured.transition(name, guard_xml))
        for place in places:
            pattern = coloured.op("tuple", *map(coloured.var, taken[place]))
            result = coloured.op("tuple", *(xml for _, xml in given[place]))
            nodes += [coloured.arc(place, name, pattern), coloured.arc(name, place, result)]
    sorts = coloured.enumeration("C", ["c0", "c1", "c2"]) + coloured.product("CC", "C", "C")
    text = coloured.symmetric_net(sorts + coloured.variables("wxyz", "C"), *nodes)
    return built(places, **transitions), text


@pytest.mark.thorough
def test_random_nets_agree_in_snakes_and_in_pnml(files, monkeypatch):
    monkeypatch.setattr(exploring, "FIRST_FIRINGS", 0)
    sizes = []
    for seed in range(8):
        original, text = random_nets(seed)
        found = counts(files.load(text))
        assert found == counts(ps.from_snakes(original))
        assert found[0] == markings_in_snakes(original)
        sizes.append(found[0])
    assert sum(size > 4 for size in sizes) >= 4
