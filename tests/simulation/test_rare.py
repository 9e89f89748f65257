import math

import numpy as np
import pytest
from scipy import integrate, stats
from support.commands import petrisis
from support.nets import components, net_with, queue
from support.random_nets import random_net
from support.reference import assert_within

import petrisis as ps
from petrisis.model.lowering.translation import lower
from petrisis.simulation import guard, run
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.level_table import LevelTable, StepUp
from petrisis.simulation.compiler.splitting import splitting_source
from petrisis.simulation.rare import calibrating, exploration, importance, planning
from petrisis.sis import KooN

pytestmark = pytest.mark.usefixtures("quick_compiling")


@pytest.fixture
def own_maps():
    """For a test that changes how maps are made: it must neither get nor leave a kept one."""
    kept = (calibrating.first_guess, calibrating.calibration_of)
    for cache in kept:
        cache.cache_clear()
    yield
    for cache in kept:
        cache.cache_clear()


def rare(net, **options):
    result = ps.simulate(net, rare=True, **{"seed": 1, "precision": 0.05} | options)
    assert result.method == "simulation with splitting" and not result.warnings
    return result


GROUPS = {
    "1oo4": KooN(1, 4, lambda_du=2e-6),
    "1oo7, counted": KooN(1, 7, lambda_du=2e-5, mrt=8),
    "insert tests": KooN(1, 3, lambda_du=2e-6, lambda_dd=1e-4, strategy=2),
    "rare choices": KooN(1, 3, lambda_du=2e-7, p_tif=1e-3, beta_tif=1e-6, ccf="beta 1e-6"),
}


@pytest.mark.parametrize("name", GROUPS)
@pytest.mark.thorough
def test_groups_against_the_solver(name):
    net, times = GROUPS[name].net(), ["6 months", 17_000]
    sampled, solved = rare(net, times=times), ps.solve(net, times=times)
    for measure, estimate in sampled.items():
        assert_within(estimate, solved[measure].value)
    assert_within(sampled.curves["pfd_avg"][1], solved.curves["pfd_avg"][1].value)


@pytest.mark.thorough
def test_frequent_dd_failures_under_strategy_three():
    """Independent channels: the mean of the cube of one channel's curve."""
    options = {"lambda_du": 2e-6, "lambda_dd": 2e-4, "strategy": 3}
    points, weights = np.polynomial.legendre.leggauss(12)
    times = (np.arange(10)[:, None] + (points + 1) / 2).ravel() * 8760
    one = ps.solve(KooN(1, 1, **options).net(), times=times).curves["pfd_avg"].values
    assert_within(rare(KooN(1, 3, **options).net())["pfd_avg"], np.tile(weights, 10) @ one**3 / 20)


@pytest.mark.thorough
def test_wear_out():
    group = KooN(
        1, 3, lambda_du=0, wear_out=ps.Weibull(3, "20y"), wear_out_hidden=True, mission_time="2y"
    )
    exact = integrate.quad(lambda t: -(math.expm1(-((t / 20) ** 3)) ** 3), 0, 2, epsabs=0)[0] / 2
    assert_within(rare(group.net("10y"))["pfd_avg"], exact)


def test_laws_with_no_simple_hazard():
    net = net_with(horizon=1, a=0, b=0, c=0)
    laws = {"a": ps.LogNormal(2.3, 1), "b": ps.Gamma(2, 6), "c": ps.Uniform(0, 80)}
    for place, law in laws.items():
        net.transition(place, law, outputs=place, inhibitors=place)
    net.measure("all", ps.Reached("a and b and c"))
    assert_within(rare(net)["all"], stats.norm.cdf(-2.3) * stats.gamma.cdf(1, 2, scale=6) / 80)


def test_an_unbounded_queue_and_each_kind_of_measure():
    def watched(capacity):
        net = queue(1, ps.Exponential(3), capacity, horizon=20)
        net.transition("alarm", ps.Exponential(1), predicate="jobs >= 12")
        net.measure("alarms", ps.Firings("alarm"))
        for kind in (ps.Reached, ps.FinalValue, ps.Frequency):
            net.measure(kind.__name__, kind("jobs >= 12"))
        return net

    sampled, solved = (
        rare(watched(None), times=[5], precision=0.1),
        ps.solve(watched(50), times=[5]),
    )
    for name, estimate in sampled.items():
        assert_within(estimate, solved[name].value)
    assert_within(sampled.curves["Reached"][0], solved.curves["Reached"][0].value)


def many_units():
    failures = [1e-3 * (1 + i / 14) for i in range(14)]
    net = components(failures, [0.2] * 14, 200)
    net.measure("seven", ps.FinalValue(" + ".join(f"down{i}" for i in range(14)) + " >= 7"))
    chances = np.ones(1)
    for rate in failures:
        chances = np.convolve(chances, [0.2 / (0.2 + rate), rate / (0.2 + rate)])
    return net, chances[7:].sum()


@pytest.mark.thorough
def test_like_units_are_merged_when_the_states_are_too_many(monkeypatch, own_maps):
    monkeypatch.setattr(exploration, "MAX_STATES", 200)
    monkeypatch.setattr(run, "LEAST_FOR_PARTS", math.inf)  # As if the units were not independent.
    net, exact = many_units()
    estimate = rare(net, precision=None, histories=2000)["seven"]
    assert_within(estimate, exact)
    assert estimate.stderr < 0.1 * exact
    state_map = calibrating.calibration_of(lower(net), (0,), net.horizon).chain.map
    assert len(state_map) == 15  # One for each number of units that are down.


def test_it_says_so_when_it_finds_no_way(monkeypatch, own_maps):
    monkeypatch.setattr(exploration, "MAX_STATES", 2)
    result = ps.simulate(many_units()[0], rare=True, histories=100, seed=1)
    assert "plain sampling was used" in result.warnings[0] and result["seven"].bound == "upper"


def test_it_warns_when_few_histories_saw_the_event():
    result = ps.simulate(GROUPS["1oo4"].net(), rare=True, histories=10, seed=1)
    assert any("rough" in warning for warning in result.warnings)


def test_a_common_event_is_sampled_plainly():
    line = "simulate strategy-1 --seed 1 --json"
    assert petrisis(line + " --rare").json == petrisis(line).json


@pytest.mark.usefixtures("kept_sources")
@pytest.mark.thorough
def test_intervals_cover_the_exact_value():
    net, runs = KooN(1, 3, lambda_du=2e-6).net(), 200
    results = (ps.simulate(net, rare=True, histories=200, seed=seed) for seed in range(runs))
    covered = sum(
        r["pfd_avg"].interval[0] <= 1.316518009e-06 <= r["pfd_avg"].interval[1] for r in results
    )
    assert abs(covered / runs - 0.95) <= 3 * math.sqrt(0.95 * 0.05 / runs)


# In the last net the levels rise and fall so often that a history has very many copies.
@pytest.mark.parametrize(("seed", "histories"), [*((seed, 30_000) for seed in range(5)), (5, 3000)])
@pytest.mark.thorough
def test_any_levels_at_all_leave_the_estimates_unbiased(seed, histories, monkeypatch, own_maps):
    """Random levels on a random net with every law and rule, against plain sampling."""

    def at_random(found, *_, **__):
        rng, state_map = np.random.default_rng(seed), found.chain.map
        states = rng.choice([0.0, 1.0, 3.0], len(state_map), p=[0.6, 0.3, 0.1])
        firings = rng.choice([0.0, 1.0, 3.0], len(state_map.source))
        levels = importance.Levels(found.net, state_map, importance.Importance(states, firings), 1)
        return planning.Splitting(found, frozenset(found.outlooks), levels)

    monkeypatch.setattr(exploration, "MAX_STATES", 1000)  # Histories then also leave the map.
    monkeypatch.setattr(guard, "plan_splitting", at_random)
    monkeypatch.setattr(guard.Guard, "better_sampling", lambda *_: None)
    net = random_net(seed)
    net.transition("stir", ps.Weibull(1.5, 2), assertions="flag = not flag")  # So no net is still.
    split, plain = (
        ps.simulate(net, rare=True, seed=1, histories=histories, times=[2.5]),
        ps.simulate(net, rare=False, seed=2, histories=30_000, times=[2.5]),
    )
    assert split.method == "simulation with splitting"
    pairs = [(split[name], plain[name]) for name in split]
    for ours, theirs in pairs + [(split.curves[n][0], plain.curves[n][0]) for n in split.curves]:
        assert abs(ours.value - theirs.value) <= 4 * math.hypot(ours.stderr, theirs.stderr) + 1e-12


def test_a_source_may_take_its_code_from_one_with_other_levels():
    plan = Plan(lower(random_net(0)))
    table = LevelTable({0: 3}, [0, 1], [0, 2], [{0: StepUp(2, 1)}, {}])
    other = splitting_source(plan, frozenset(), LevelTable({}, [], [], []), record_visits=True)
    afresh = splitting_source(plan, frozenset(), table, record_visits=True)
    assert splitting_source(plan, frozenset(), table, record_visits=True, code_from=other) == afresh


def test_returns_to_the_usual_state_from_a_rare_one():
    net = components([1e-3] * 2, [1] * 2, 50)
    net.measure("restored", ps.Frequency("up0 or up1"))
    assert_within(rare(net)["restored"], ps.solve(net)["restored"].value)
