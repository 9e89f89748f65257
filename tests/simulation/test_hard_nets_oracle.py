"""The exact answers of the generated nets agree with `solve`, or else with plain sampling."""

import pytest
from support.hard_nets import KINDS, hard_case, seeds_of

import petrisis as ps

pytestmark = pytest.mark.usefixtures("quick_compiling")

SOLVABLE = [
    "double failure", "triple failure", "KooN", "design fault", "early exponential",
    "repairable", "queue", "ordinary KooN", "strategy I", "strategy II", "strategy III",
]  # fmt: skip
# Compiling a net is what takes the time, so each law is tried either early or long, not both.
ALIKE = [
    "early lognormal", "early uniform", "long exponential", "long Weibull", "long gamma",
    "long triangular",
]  # fmt: skip


@pytest.mark.parametrize("kind", SOLVABLE)
def test_the_answers_agree_with_solve(kind):
    case = hard_case(*seeds_of(kind, 1))
    solved = {name: estimate.value for name, estimate in ps.solve(case.net).items()}
    assert solved == pytest.approx(case.exact, rel=1e-5, abs=0)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in SOLVABLE + ALIKE])
@pytest.mark.thorough
def test_the_answers_agree_with_sampling_when_the_rare_path_is_made_common(kind, unguarded):
    case = hard_case(*seeds_of(kind, 1), chance=0.2)
    result = ps.simulate(case.net, rare=False, histories=10_000, seed=1, workers=1)
    assert set(result) == set(case.exact)
    for name, exact in case.exact.items():
        assert abs(result[name].value - exact) <= 4 * result[name].stderr, name
