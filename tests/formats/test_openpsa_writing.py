"""A system that is written as Open-PSA has the same probability, here and in SCRAM."""

import pytest
from support.commands import petrisis
from support.openpsa import by_scram, needs_scram

import petrisis as ps

TIME = 5000  # No test is due then.


def every_law():
    plant = ps.System("cooling water", {"lambda": "0.5/year", "twice": "2 * lambda"})
    plant.component("pump A", failure="lambda", repair="1000 h", probability="1%")
    plant.component("pump-A", failure=ps.Weibull(2, "1y"))
    plant.component("vanne é", failure="twice", test="1/2 year")
    plant.component("d", failure=ps.Exponential(mean="2y"), test=ps.Periodic(900, 50), repair=500)
    plant.component("e", probability=0.1)
    plant.gate("no flow", "at_least(2, pump A, pump-A, vanne é)")
    plant.fails("no flow or (d and not e)")
    return plant


def odd_logic():
    plant = ps.System("logic", {"bypass": 0, "k": 2})
    for name, probability in zip("abcd", (0.1, 0.2, 0.3, 0.4), strict=True):
        plant.component(name, probability=probability)
    plant.component("e", failure=0, probability=0.5)
    plant.gate("twice", "at_least(k, a, a, b, c)")
    plant.gate("inner", "a or a or e")
    plant.gate("never", "at_least(3, inner, b)")
    plant.gate("top", "(twice != d) and (b == c) and not bypass and e or never")
    plant.fails("top")
    return plant


def with_group(text, **law):
    def build():
        plant = ps.System()
        plant.common_cause("pumps", [plant.component(name, **law) for name in "ABC"], text)
        plant.fails("at_least(2, A, B, C)")
        return plant

    return build


SYSTEMS = [
    every_law,
    odd_logic,
    with_group("mgl 0.2 0.3", failure="1/y"),
    with_group("beta 10%", failure="1/y", test="3 months"),
    with_group("alpha 0.7 0.2 0.1", probability=0.1),
]
pytestmark = pytest.mark.filterwarnings("ignore:.*were worked out")


def own_probability(system):
    net = system.net()
    net.measure("at the end", ps.FinalValue("failed"))
    return ps.solve(net, horizon=TIME)["at the end"].value


@pytest.mark.parametrize("build", SYSTEMS)
def test_it_loads_again(build, tmp_path):
    ps.save(build(), tmp_path / "tree.xml")
    again = ps.solve(ps.load(tmp_path / "tree.xml"), horizon=TIME)["probability"].value
    assert again == pytest.approx(own_probability(build()), rel=1e-8)


@needs_scram
@pytest.mark.parametrize("build", SYSTEMS)
@pytest.mark.thorough
def test_scram_agrees(build, tmp_path):
    ps.save(build(), tmp_path / "tree.xml")
    assert own_probability(build()) == by_scram(tmp_path / "tree.xml", TIME)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda s: s.pand("x", ["a", "b"]), "gate 'x': .* a pand gate"),
        (lambda s: s.fdep("y", "a", "b") and s.gate("x", "a"), "gate 'y': .* a fdep gate"),
        (lambda s: s.gate("x", "a + b > 1"), "gate 'x': .* only and, or"),
        (lambda s: s.component("x", failure=1e-3, standby_for="a"), "'x': .*`standby_for`"),
        (lambda s: s.component("x", failure=1e-3, repair=ps.Deterministic(8)), "'x': .*only exp"),
        (lambda s: s.component("x", failure=1e-3, test=ps.Exponential(0.1)), "only a periodic"),
        (
            lambda s: s.common_cause("g", ["a", "b"], "beta 5%") and s.gate("x", "a"),
            "'g': .*`repair`",
        ),
    ],
)
def test_what_it_cannot_express_is_refused_by_name(add, message, tmp_path):
    plant = ps.System()
    for name in "ab":
        plant.component(name, failure=1e-3, repair=8)
    add(plant)
    plant.fails("a or b or x")
    with pytest.raises(ps.FileError, match=message):
        ps.save(plant, tmp_path / "tree.xml")
    assert not (tmp_path / "tree.xml").exists()


def test_convert_writes_a_system_as_a_tree_and_a_net_as_pnml(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ps.save(every_law(), "plant.toml")
    outcome = petrisis("convert plant.toml tree.xml --set e.probability=0.25 --horizon 100h")
    assert "mission time of 100 h" in outcome.err
    assert ps.load("tree.xml").parameters["e.probability"] == 0.25
    ps.save(every_law().net(), "net.toml")
    assert petrisis("convert net.toml net.xml").code == 0
    assert "<pnml" in (tmp_path / "net.xml").read_text("utf-8")
