"""What a study keeps from one solve to the next must never change a value."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

import petrisis as ps
from petrisis import sis
from petrisis.exact import part_families
from petrisis.exact.part_families import reusing_parts
from petrisis.numerics.propagation import Propagator
from petrisis.numerics.quadrature import Times

GROUP = {"lambda_du": 2e-6, "lambda_dd": 2e-5, "lambda_s": 1e-5, "ccf": sis.BetaFactor(0.05)}
VARIANTS = [
    {},
    {"lambda_du": 7e-6, "mttr": 72},
    {"tau": "5 months"},
    {"mrt": 24, "p_human_error": 0.1},
    {"mrt": 24, "p_human_error": 0.3},
    {"test_duration": 4},
    {"test_duration": 9},
    {"p_tif": 1e-3},
    {"p_tif": 2e-3},
]


@pytest.mark.parametrize("horizon", ["3y", math.inf])
@pytest.mark.thorough
def test_each_study_gives_the_values_of_a_solve_from_nothing(horizon):
    for k, changes in [(1, each) for each in VARIANTS] + [(2, {})]:
        net = sis.KooN(k, 2, **GROUP | changes).net()
        afresh = ps.solve(net, horizon=horizon)
        with reusing_parts():
            reused = ps.solve(net, horizon=horizon)
        for name in ("pfd_avg", "pfh", "spurious_trip_rate"):
            assert reused[name].value == pytest.approx(afresh[name].value, rel=1e-9, abs=0)


def explorations_of_two_studies(monkeypatch):
    """How many parts a study explores after one that had other rates and dates."""
    with reusing_parts():
        ps.solve(sis.KooN(1, 2, **GROUP).net())
    explored = []
    explore = part_families.explore
    monkeypatch.setattr(
        part_families, "explore", lambda *a, **k: explored.append(a) or explore(*a, **k)
    )
    with reusing_parts():
        ps.solve(sis.KooN(1, 2, **GROUP | {"lambda_du": 1e-7, "tau": 5000}).net())
    return len(explored)


def test_a_later_study_finds_no_states_again(monkeypatch):
    assert explorations_of_two_studies(monkeypatch) == 0


def test_what_is_kept_is_dropped_when_it_takes_too_much_memory(monkeypatch):
    monkeypatch.setattr(part_families, "_MAX_KEPT_BYTES", 0)
    assert explorations_of_two_studies(monkeypatch) > 0


def test_a_kept_refusal_names_the_transitions_of_the_net_that_is_refused():
    def ageing_together(prefix, rate):
        net = ps.Net(horizon=100)
        up, down = net.place("up", 2), net.place("down")
        for name in ("a", "b"):
            net.transition(prefix + name, ps.Weibull(2, 50), inputs=up, outputs=down)
        net.transition("repair", ps.Exponential(rate), inputs=down, outputs=up)
        net.measure("down", ps.TimeAverage("down"))
        return net

    with reusing_parts():
        for prefix, rate in [("first_", 0.1), ("second_", 0.2)]:
            with pytest.raises(ps.SolveError, match=f"transition '{prefix}a'"):
                ps.solve(ageing_together(prefix, rate))


@pytest.mark.parametrize("rows", [3, 60])
@pytest.mark.parametrize("states", [5, 90])
def test_means_agree_with_the_matrix_exponential(states, rows):
    chance = np.random.default_rng(1)
    rates = np.roll(np.diag(10 ** chance.uniform(-5, 0, states)), 1, axis=1)
    starts = chance.dirichlet(np.ones(states), rows).T
    table = chance.random((states, 2))
    offsets = np.array([[0, 0.3, 17.5], [2, 900, 4000.25]])
    kinds = np.arange(rows) % 2
    found = Propagator(rates).means(starts, Times(np.zeros(rows), offsets[kinds]), table)
    generator = rates - np.diag(rates.sum(axis=1))
    carried = np.array([[expm(generator * span) @ table for span in row] for row in offsets])
    expected = np.einsum("sr,rpsq->qrp", starts, carried[kinds]).reshape(2, -1)
    assert found == pytest.approx(expected, rel=1e-10)
