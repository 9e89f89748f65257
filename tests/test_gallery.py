"""The nets in models/ give the results in their comments, and those that are known otherwise."""

import math
import re

import pytest
from support.commands import petrisis
from support.reference import ROOT, assert_within

import petrisis as ps

MODELS = ROOT / "models"
NETS = [path for path in sorted(MODELS.glob("*.toml")) if "function" not in path.name]
each_net = pytest.mark.parametrize("path", NETS, ids=lambda path: path.stem)


def values(net, **options):
    result = ps.solve(net, **options)
    return {name: result[name].value for name in net.measures}


def solved(name, **options):
    return values(ps.load(MODELS / f"{name}.toml"), **options)


@each_net
def test_the_comment_gives_the_result(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    runs = re.findall(r"# Expected from `petrisis (.*)`:\n((?:#     .*\n)+)", path.read_text())
    assert runs
    for line, shown in runs:
        assert f"models/{path.name}" in line
        found = petrisis(f"{line} --json").json["measures"]
        rounded = {name: float(f"{each['value']:.7g}") for name, each in found.items()}
        assert rounded == {name: float(x) for name, x in re.findall(r"# +(\S+) +(\S+)", shown)}


@each_net
@pytest.mark.thorough
def test_a_simulation_agrees(path):
    net = ps.load(path)
    result = ps.simulate(net, histories=100_000, seed=1)
    for name, exact in values(net).items():
        assert_within(result[name], exact)


@each_net
def test_each_has_a_diagram_and_is_listed(path):
    diagram = path.with_suffix(".svg")
    assert diagram.exists() and f"# Diagram: {diagram.name}" in path.read_text()
    assert f"({path.name})" in (MODELS / "README.md").read_text()


@pytest.mark.parametrize(
    ("name", "number", "form"),
    [
        ("strategy-1", 1, "predicates"),
        ("strategy-1-inhibitor", 1, "inhibitor"),
        ("strategy-2", 2, "predicates"),
        ("strategy-3", 3, "predicates"),
    ],
)
def test_the_strategies_equal_their_builders(name, number, form):
    net, built = ps.load(MODELS / f"{name}.toml"), ps.sis.strategy(number, form=form)
    assert (net.transitions, net.parameters) == (built.transitions, built.parameters)
    assert values(net) == pytest.approx(values(built), rel=1e-12)


def test_2oo3_equals_its_builder_and_a_markov_chain_made_without_a_net():
    group = ps.sis.KooN(
        2, 3, lambda_du=2e-6, lambda_dd=3e-6, tau=8760, mttr=8, mrt=8,
        ccf=ps.sis.BetaFactor(0.1), ccf_dd=ps.sis.BetaFactor(0.05),
    )  # fmt: skip
    found, built = solved("2oo3"), values(group.net())
    assert found == pytest.approx({name: built[name] for name in found}, rel=1e-9, abs=0)
    chain = {"pfd_avg": 1.122512643e-03, "pfh": 5.646077231e-07}
    assert found == pytest.approx(chain, rel=1e-9, abs=0)


def test_hipps_gives_its_reference_values():
    """SCRAM's value at 8760 h, and a mean that was computed without a net."""
    found = solved("hipps")
    assert (round(found["pfd_at_end"], 7), round(found["pfd_avg"], 6)) == (0.0016209, 0.012366)


def birth_and_death(births, deaths):
    weights = [1.0]
    for birth, death in zip(births, deaths, strict=True):
        weights.append(weights[-1] * birth / death)
    return [weight / sum(weights) for weight in weights]


def test_the_long_runs_are_those_of_birth_and_death_chains():
    down = birth_and_death([(5 - n) / 100 for n in range(5)], [min(n, 2) / 20 for n in range(1, 6)])
    running = sum((5 - n) * share for n, share in enumerate(down))
    crew = {"availability": running / 5, "crews_all_busy": sum(down[2:])}
    assert solved("repair-crew", horizon=math.inf) == pytest.approx(crew, rel=1e-9)
    present = birth_and_death([10] * 6, [6 * min(n, 2) for n in range(1, 7)])
    queue = {"present": sum(n * share for n, share in enumerate(present)), "full": present[6]}
    assert solved("queue", horizon=math.inf) == pytest.approx(queue, rel=1e-9)
