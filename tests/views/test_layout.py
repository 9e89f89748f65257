"""Nothing overlaps. The measures are Graphviz's own, taken from the finished diagram."""

import random
from xml.etree import ElementTree

import pytest
from support.nets import net_with
from support.pictures import Picture
from support.random_nets import random_net
from support.reference import ROOT

import petrisis as ps


def grouped_net(seed, transitions=25):
    """Nested groups, long texts, and arcs that go from any group to any other."""
    rng, net = random.Random(seed), ps.Net("grouped")
    groups = [(), ("A",), ("A", "inner"), ("Channel B",), ("A long title for a group",), ("D", "E")]
    places = [
        net.place(f"place_{i}", (rng.random() < 0.3 and 1) or 0, group=rng.choice(groups))
        for i in range(transitions * 2 // 3)
    ]
    for i in range(transitions):
        inputs, outputs = (rng.sample(places, rng.randint(0, 2)) for _ in range(2))
        net.transition(
            f"t{i}",
            rng.choice([None, ps.Exponential(2e-6)]),
            inputs={place: rng.choice([1, 1, 1, 2]) for place in inputs},
            outputs=outputs,
            predicate=" and ".join(f"{p} == 0" for p in rng.sample(places, rng.randint(1, 6))),
            group=net.places[inputs[0]].group if inputs else rng.choice(groups),
        )
    return net


@pytest.mark.parametrize(
    "number, form", [(1, "inhibitor"), (1, "predicates"), (2, "predicates"), (3, "predicates")]
)
def test_the_strategies(number, form):
    picture = Picture(ps.draw(ps.sis.strategy(number, form=form), legend=True))
    assert picture.faults() == []
    assert len(picture.groups) == 3 and len(picture.texts) > 24


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [random_net, grouped_net])
def test_random_nets(make, seed):
    assert Picture(ps.draw(make(seed), legend=True)).faults() == []


def test_awkward_names(awkward):
    assert Picture(ps.draw(awkward)).faults() == []


def test_each_text_is_beside_its_symbol():
    picture = Picture(ps.draw(grouped_net(0)))
    symbols = dict(picture.symbols.values())
    gaps = [max(box[0] - symbols[key][2], symbols[key][0] - box[2]) for box, key in picture.owned]
    assert 4 < min(gaps) <= max(gaps) < 10


def test_the_check_itself_sees_an_overlap():
    picture = Picture(ps.draw(ps.sis.strategy(1)))
    x, y = picture.arcs[0][2][30]
    picture.texts += [("one", (x - 2, y - 2, x + 2, y + 2)), ("other", (x, y, x + 3, y + 3))]
    assert {("one", "other"), ("arc", "one")} <= set(picture.faults())


def test_the_layout_is_the_same_in_every_state():
    game = ps.TokenGame(ps.sis.strategy(3), seed=1)
    before = Picture(ps.draw(game))
    game.fire("t_DU")
    assert list(Picture(ps.draw(game)).symbols.values()) == list(before.symbols.values())


def test_like_sub_nets_come_in_their_order():
    unit = net_with(up=1, down=0, crew=0)
    unit.transition("fail", ps.Exponential(1), inputs=["up", "crew"], outputs="down")
    unit.transition("mend", ps.Exponential(1), inputs="down", outputs=["up", "crew"])
    plant = net_with(crew=1)
    for name in "ABCDE":
        plant.include(unit, name, places="crew")
    symbols = dict(Picture(ps.draw(plant)).symbols.values())
    bars = [symbols[f"t{2 * number}"] for number in range(5)]
    assert bars == sorted(bars, key=lambda box: (-box[1], box[0]))


def test_arcs_that_come_in_from_above_miss_the_title():
    net = net_with(source=1)
    net.place("target", group="A title much wider than the place")
    for number in range(3):
        net.transition(f"t{number}", inputs="source", outputs="target")
    assert Picture(ps.draw(net)).faults() == []


def test_a_voted_group():
    ccf = ps.sis.MultipleGreekLetter(0.1, 0.3)
    group = ps.sis.KooN(2, 3, lambda_du=2e-6, lambda_dd=3e-6, tau=8760, mrt=8, strategy=3, ccf=ccf)
    assert Picture(ps.draw(group.net())).faults() == []


def smallest_text_on_a4(diagram):
    """In points, on an upright page with margins of 2 cm."""
    svg = ElementTree.fromstring(diagram.svg)
    width, height = map(float, svg.get("viewBox").split()[2:])
    scale = min(17 / width, 25.7 / height) * 72 / 2.54
    return scale * min(float(each.get("font-size")) for each in svg.findall(".//*[@font-size]"))


def voted_group(**options):
    rates = {"lambda_du": 1e-6, "lambda_dd": 2e-6, "beta": 0.1, "beta_dd": 0.05}
    return ps.sis.KooN(2, 3, tau=8760, **rates, **options).net()


def components_with_one_crew():
    """No groups say what belongs together."""
    net = net_with(crew=1)
    for number in range(10):
        up, down = net.place(f"up_{number}", 1), net.place(f"down_{number}")
        net.transition(f"fail_{number}", ps.Exponential(1e-3), inputs=up, outputs=down)
        net.transition(f"mend_{number}", inputs=[down, "crew"], outputs=[up, "crew"])
    return net


@pytest.mark.parametrize(
    "make",
    [
        voted_group,
        lambda: voted_group(mrt=8),
        lambda: ps.load(ROOT / "models" / "2oo3.toml"),
        lambda: ps.load(ROOT / "models" / "hipps.toml"),
        components_with_one_crew,
    ],
)
def test_a_wide_net_is_wrapped_to_fit_a_page(make):
    diagram = ps.draw(make(), legend=True)
    assert smallest_text_on_a4(diagram) >= 5
    assert Picture(diagram).faults() == []


def test_a_place_stands_next_to_the_only_transition_that_uses_it():
    net = net_with(spare=1, **{f"step{i}": int(i == 0) for i in range(5)})
    for i in range(4):
        net.transition(f"t{i}", inputs=[f"step{i}", *["spare"] * (i == 3)], outputs=f"step{i + 1}")
    symbols = dict(Picture(ps.draw(net)).symbols.values())
    assert symbols["p0"][1] == symbols["p4"][1]
