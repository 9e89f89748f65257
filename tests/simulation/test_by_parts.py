"""A failure that needs many independent parts is combined from a simulation of each."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, stats
from support.nets import net_with
from support.reference import assert_within

import petrisis as ps
from petrisis.simulation.parts.batch_means import estimate_from

pytestmark = pytest.mark.usefixtures("quick_compiling")

BY_PARTS = "simulation, combining independent parts"
H, TAU, RATE = 1000.0, 250.0, 4e-4


def units(count, failure, repair=None):
    """The net, and the number of its units that are down."""
    net = net_with(horizon=H)
    for unit in range(count):
        up, down = net.place(f"up{unit}", 1), net.place(f"down{unit}")
        net.transition(f"fail{unit}", failure, inputs=up, outputs=down)
        if repair:
            net.transition(f"mend{unit}", repair, inputs=down, outputs=up)
    return net, " + ".join(f"down{unit}" for unit in range(count))


def one_out_of(count, **kinds):
    net, down = units(count, ps.Exponential(RATE), ps.Periodic(TAU))
    for name, kind in (kinds or {"u": ps.TimeAverage}).items():
        net.measure(name, kind(f"{down} == {count}"))
    return net


def all_down(time, count=12):
    return (-math.expm1(-RATE * (time % TAU))) ** count


def unavailability(count=12):
    return integrate.quad(all_down, 0, TAU, args=(count,), epsabs=0)[0] / TAU


def test_one_out_of_twelve_with_its_curve_and_frequency():
    net = one_out_of(12, u=ps.TimeAverage, w=ps.Frequency)
    net.measure("failures", ps.Firings("fail0"))
    result = ps.simulate(net, histories=20_000, seed=1, times=[990, 200, 250])
    assert result.method == BY_PARTS and not result.warnings and result.histories == 20_000
    assert list(result) == ["u", "w", "failures"]
    at_a_test = all_down(TAU * (1 - 1e-12))
    assert_within(result["u"], unavailability())
    assert_within(result["w"], at_a_test / TAU)
    assert_within(result["failures"], 4 * -math.expm1(-RATE * TAU))
    assert result["u"].stderr < 0.06 * result["u"].value
    assert_within(result.curves["u"][0], all_down(990))
    assert_within(result.curves["w"][0], (3 * at_a_test + all_down(990)) / 990)
    assert result.curves["u"][2].value == 0


@pytest.mark.thorough
def test_ageing_units_that_are_never_repaired():
    net, down = units(20, ps.Weibull(3, 4000))
    for name, kind in {"ever": ps.Reached, "end": ps.FinalValue, "w": ps.Frequency}.items():
        net.measure(name, kind(f"{down} >= 8"))
    result = ps.simulate(net, histories=20_000, seed=1)
    exact = stats.binom.sf(7, 20, -math.expm1(-((H / 4000) ** 3)))
    assert result.method == BY_PARTS and not result.warnings
    assert_within(result["ever"], exact)
    assert_within(result["end"], exact)
    assert_within(result["w"], exact / H)


def test_parts_that_are_rare_themselves_are_split():
    net, down = units(10, ps.Exponential(1e-8), ps.Exponential(0.1))
    net.measure("u", ps.TimeAverage(f"{down} >= 3"))
    result = ps.simulate(net, histories=4000, seed=1)

    def three_down(time):
        return stats.binom.sf(2, 10, 1e-7 * -math.expm1(-0.1 * time))

    assert result.method == BY_PARTS and not result.warnings
    assert_within(result["u"], integrate.quad(three_down, 0, H, epsabs=0)[0] / H)
    assert result["u"].stderr < 0.1 * result["u"].value


def test_a_short_outage_after_each_date_is_not_passed_over():
    """Only while the bypass is open, for a millionth of the time, can the system fail."""
    net, down = units(10, ps.Exponential(1e-5))
    net.place("closed", 1), net.place("open")
    net.transition("opens", ps.Deterministic(700), inputs="closed", outputs="open")
    net.transition("closes", ps.Deterministic(1e-3), inputs="open", outputs="closed")
    net.measure("u", ps.TimeAverage(f"open and {down} >= 4"))
    result = ps.simulate(net, histories=20_000, seed=1)
    assert result.method == BY_PARTS and not result.warnings
    assert_within(result["u"], 1e-6 * stats.binom.sf(3, 10, -math.expm1(-7e-3)))


@pytest.mark.usefixtures("kept_sources")
@pytest.mark.thorough
def test_the_intervals_cover_and_the_estimates_have_no_bias():
    net, exact = one_out_of(10), unavailability(10)
    found = [ps.simulate(net, histories=4000, seed=s, rare=True, workers=1)["u"] for s in range(40)]
    values = np.array([estimate.value for estimate in found])
    assert abs(values.mean() - exact) < 3.5 * stats.sem(values)
    assert sum(not each.interval[0] <= exact <= each.interval[1] for each in found) <= 6
    assert np.mean([each.stderr for each in found]) == pytest.approx(values.std(), rel=0.4)


def test_skewed_batches_of_growing_size_are_covered():
    random = np.random.default_rng(1)
    sizes = np.append(np.full(16, 16.0), 16 * (17 / 16) ** np.arange(14))
    batches = random.gamma(sizes / 16, 16 / sizes, (2000, len(sizes)))
    covered = [
        low <= 1 <= high for low, high in (estimate_from(b, sizes).interval for b in batches)
    ]
    assert 0.935 < np.mean(covered) < 0.985


@pytest.mark.thorough
def test_workers_and_executors_do_not_change_a_run_to_a_precision():
    options = {"precision": "10%", "seed": 2}
    result = ps.simulate(one_out_of(12), workers=1, **options)
    with ThreadPoolExecutor(2) as pool:
        assert result == ps.simulate(one_out_of(12), executor=pool, **options)
    assert result.method == BY_PARTS and not result.partial
    assert result["u"].interval == pytest.approx([result["u"].value] * 2, rel=0.1, abs=0)


def test_a_cap_on_the_histories_leaves_a_partial_result():
    result = ps.simulate(one_out_of(12), precision="0.1%", histories=12_345, seed=1)
    assert (result.method, result.histories, result.partial) == (BY_PARTS, 12_345, True)


@pytest.mark.parametrize(("after", "method"), [(10_000, BY_PARTS), (1000, "simulation")])
def test_an_interrupt_keeps_the_batches_or_else_the_plain_run(after, method, monkeypatch):
    from petrisis.simulation.parts.batches import Batches

    def interrupt(batches):
        if batches.done >= after:
            raise KeyboardInterrupt

    monkeypatch.setattr(Batches, "_keep_going", interrupt)
    result = ps.simulate(one_out_of(12), precision="0.01%", seed=1, rare=True)
    assert result.interrupted and result.partial and result.method == method


def test_a_time_limit_ends_the_run():
    result = ps.simulate(one_out_of(12), precision=1e-9, time_limit=1, seed=1, rare=True)
    assert result.partial and not result.interrupted


@pytest.mark.thorough
def test_a_run_that_must_be_plain_or_may_be_stays_so():
    assert ps.simulate(one_out_of(10), histories=2000, seed=1, rare=False).method == "simulation"
    code = (
        "import sys, petrisis as ps\n"
        "ps.simulate(ps.sis.strategy(2), histories=10_000, seed=1)\n"
        "assert not [name for name in sys.modules if '.parts' in name]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
