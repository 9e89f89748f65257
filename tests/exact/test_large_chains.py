"""The iterative solvers of large chains, against plain loops and closed forms."""

import numpy as np
import pytest
from scipy import sparse
from support.nets import components

from petrisis.exact.problems import uncounted_process
from petrisis.model.lowering.translation import lower
from petrisis.numerics import sweeps
from petrisis.numerics.steady_state import long_run
from petrisis.states.graph import explore


def swept_by_hand(weights, outflow, x, source, held):
    x = x.copy()
    states = list(range(len(x)))
    for state in states + states[::-1]:
        x[state] = 0 if state == held else (x @ weights[:, state] + source[state]) / outflow[state]
    return x


@pytest.mark.parametrize("by_levels", [False, True])
@pytest.mark.parametrize("held", [None, 0, 17, 59])
@pytest.mark.parametrize("density", [0.01, 0.1, 0.9])
def test_a_sweep_is_that_of_gauss_and_seidel(monkeypatch, by_levels, held, density):
    if by_levels:
        monkeypatch.setattr(sweeps, "_FEW_STATES", 0)
        monkeypatch.setattr(sweeps, "_LEAST_MEAN_WIDTH", 1)
    random = np.random.default_rng(1)
    weights = 10 ** random.uniform(-12, 3, (60, 60)) * (random.random((60, 60)) < density)
    np.fill_diagonal(weights, 0)
    outflow = weights.sum(axis=1) + 1e-9
    x, source = 10 ** random.uniform(-30, 0, (2, 60))
    sweeper = sweeps.sweeper_for(sparse.csr_array(weights), outflow)
    assert isinstance(sweeper, sweeps._ByLevels) == by_levels
    if held is not None:
        sweeper = sweeper.without(held)
    expected = swept_by_hand(weights, outflow, x, source, held)
    np.testing.assert_allclose(sweeper.sweep(x, source), expected, rtol=1e-12)


def whole_chain(failures, repairs):
    """The chain of all the components together, and which of them are down in each state."""
    process = uncounted_process(explore(lower(components(failures, repairs, 1))))
    return process, process.states[:, 1::2] == 1


@pytest.mark.parametrize(
    ("failures", "repairs"),
    [
        (np.geomspace(1e-7, 1e-3, 14), np.geomspace(1, 0.01, 14)),
        (np.array([1e-10, 1e-7] + [3600] * 12), np.array([1e-8, 1e-3] + [1800] * 12)),
    ],
    ids=["rare failures", "slow parts beside fast ones"],
)
def test_the_stated_error_of_a_large_long_run_holds(failures, repairs):
    process, down = whole_chain(failures, repairs)
    watched = [[0], [13], [0, 1, 2, 3]]
    rewards = np.column_stack([down[:, parts].all(axis=1) for parts in watched]).astype(float)
    found = long_run(process.chance.whole, process.start, np.ones(len(process)), rewards)
    expected = [np.prod((failures / (failures + repairs))[parts]) for parts in watched]
    assert found.relative_error < 1e-7
    np.testing.assert_allclose(found.means, expected, rtol=found.relative_error)


@pytest.mark.parametrize("failure", [1, 1e-3])
def test_the_mean_time_until_all_of_many_are_down(failure):
    count = 14
    process, down = whole_chain([failure] * count, [1] * count)
    working = (~down.all(axis=1)).astype(float)
    rates = sparse.diags_array(working).tocsr() @ process.chance.whole
    found = long_run(rates, process.start, np.ones(len(process)), working[:, None])
    expected = to_next = 0
    for failed in range(count):  # The number that are down is a process of births and deaths.
        to_next = (1 + failed * to_next) / ((count - failed) * failure)
        expected += to_next
    assert found.relative_error < 1e-7
    np.testing.assert_allclose(found.totals, [expected], rtol=found.relative_error)


def test_a_chain_keeps_narrow_indices():
    process, _ = whole_chain([1] * 9, [1] * 9)
    assert process.chance.whole.indices.dtype == np.int32
