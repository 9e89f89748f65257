"""What `verify` says to do, against closed forms and against the verdicts that follow from it."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import petrisis as ps
from petrisis import sis
from petrisis.sis.functions import studies
from petrisis.sis.functions.advice import gathering
from petrisis.sis.functions.advice.schedules import peaks_below

pytestmark = pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
YEAR = 8760


@pytest.fixture(autouse=True, scope="module")
def without_strategies():
    """They would take most of the time. The last test runs them by itself."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gathering, "strategies", lambda variants: ())
        yield


@pytest.fixture
def without_intervals(monkeypatch):
    monkeypatch.setattr(gathering, "interval_ranges", lambda variants, limit: ())


def verified(groups, **options):
    options = options if "target_pfd" in options else {"target_sil": 2, **options}
    return sis.SafetyFunction("f", groups, **options).verify(seed=1)


def survival(rate, hours):
    """The mean of exp(-rate t) over so many hours."""
    return -math.expm1(-rate * hours) / (rate * hours)


def pfd(rate, hours):
    return 1 - survival(rate, hours)


def pfd_of_pair(rate, hours):
    return 1 - 2 * survival(rate, hours) + survival(2 * rate, hours)


def shares(found):
    return {each.failures: each.share for each in found.cut_sets}


def value_with(path, **changes):
    return sis.SafetyFunction.load(path, parameters=changes).verify(studies=False)


# Cut sets.


@pytest.mark.parametrize("n", [2, 4])
def test_cut_sets_of_a_vote_with_common_causes(n, without_intervals):
    rate, beta, lone = 2e-6, 0.05, 1e-8
    group = sis.KooN(n - 1, n, lambda_du=rate, beta=beta, lambda_s=1e-6, mrt=1e-3)
    found = verified({"Valves": group, "PLC": sis.KooN(1, 1, lambda_du=lone)})
    whole = found.pfd_avg.value
    expected = {
        ("common cause of Valves, found by proof tests",): pfd(beta * rate, YEAR) / whole,
        ("PLC",): pfd(lone, YEAR) / whole,
        ("Valves channel 1", "Valves channel 2"): pfd_of_pair((1 - beta) * rate, YEAR) / whole,
    }
    assert {key: shares(found)[key] for key in expected} == pytest.approx(expected, rel=2e-3)
    assert len(found.cut_sets) == 2 + math.comb(n, 2)


def test_in_high_demand_the_shares_are_of_the_frequency():
    group = sis.KooN(1, 2, lambda_du=1e-8, lambda_dd=1e-7, beta=0.1, beta_dd=0.1, coverage=0.6)
    found = verified({"S": group}, demand_mode="high")
    rates = {
        "detected by diagnostics": 10,
        "found by proof tests": 0.6,
        "missed by proof tests": 0.4,
    }
    for words, rate in rates.items():
        share = shares(found)[f"common cause of S, {words}",]
        assert share * found.pfh.value == pytest.approx(rate * 1e-9, rel=2e-3)


def test_devices_are_named_by_their_channels(without_intervals):
    solenoid = sis.Device("Solenoid", lambda_du=6e-7)
    valve = sis.Device("Valve", lambda_du=1e-6, pst_interval="3 months", pst_coverage=0.5)
    air = sis.Device("Air", lambda_du=1e-8, shared=True)
    found = verified([sis.Group("Inlet", "1oo2", channel=[solenoid, valve, air], beta=0.1)])
    assert {
        ("Air (shared)",),
        ("Solenoid (Inlet channel 1)", "Valve (Inlet channel 2)"),
        ("common cause of Solenoid in Inlet, found by proof tests",),
        ("common cause of Valve in Inlet, found by partial strokes",),
    } < set(shares(found))
    assert sum(shares(found).values()) == pytest.approx(1, abs=0.01)


def test_a_large_vote_says_that_it_is_not_broken_down(without_intervals):
    found = verified({"S": sis.KooN(3, 6, lambda_du=1e-8)})
    assert shares(found) == {("S: 4 of its 6 channels (not broken down)",): 1}


# Inputs.

FILE = """format = 1
target_pfd = 6e-3
[device.PLC]
pfd_avg = 1e-4
[device.Valve]
lambda_d = 5e-7
dc = "50%"
[[subsystem]]
name = "Logic"
channel = "PLC"
[[subsystem]]
name = "Vent"
channel = "Valve"
tau = "2y"
[[subsystem]]
name = "Sensors"
voting = "1oo2"
lambda_du = 1e-6
beta = "10%"
"""


@pytest.fixture(scope="module")
def from_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("advice") / "f.toml"
    path.write_text(FILE)
    return path, sis.SafetyFunction.load(path).verify()


def test_each_effect_is_what_setting_that_input_gives(from_file):
    path, found = from_file
    names = {each.name for each in found.input_effects}
    assert {"Valve.lambda_d", "Valve.diagnostic_coverage", "Valve.tau", "Sensors.beta"} < names
    assert not any(name.startswith(("PLC", "Logic")) for name in names)
    for each in found.input_effects:
        changed = value_with(path, **{each.name: each.improved}).value.value
        assert each.change == pytest.approx(changed / found.value.value - 1, rel=0.015)


def test_a_coverage_counts_by_the_share_that_is_missed(without_intervals):
    found = verified({"V": sis.KooN(1, 1, lambda_du=1e-9, coverage=0.9)})
    # In units of lambda tau / 2, the value is 0.9 + 10 * 0.1.
    expected = {"V.lambda_du": -0.5, "V.tau": -0.45 / 1.9, "V.coverage": -0.45 / 1.9}
    changes = {each.name: each.change for each in found.input_effects}
    assert changes == pytest.approx(expected, rel=1e-4)


# Bands.


@pytest.mark.parametrize(("horizon", "pieces"), [(None, [YEAR]), ("1.5y", [YEAR, YEAR / 2])])
def test_time_in_bands_of_a_saw_tooth(horizon, pieces, without_intervals):
    rate = 2e-5
    found = verified({"V": sis.KooN(1, 2, lambda_du=rate)}, horizon=horizon)
    crossings = [-math.log(1 - math.sqrt(limit)) / rate for limit in (1e-4, 1e-3, 1e-2, 1e-1)]
    below = [sum(min(time, piece) for piece in pieces) / sum(pieces) for time in crossings]
    assert list(found.time_in_bands) == [4, 3, 2, 1, 0]
    assert list(found.time_in_bands.values()) == pytest.approx(np.diff([0, *below, 1]), abs=1e-4)


def test_a_test_of_four_hours_is_seen_in_the_bands(without_intervals):
    found = verified({"V": sis.KooN(1, 1, lambda_du=1e-7, test_duration=4)})
    assert found.time_in_bands[0] == pytest.approx(4 / YEAR, rel=1e-2)


# Intervals.


def test_the_longest_interval_of_each_subsystem():
    rates = {"A": 1e-6, "B": 4e-7}
    found = verified({name: sis.KooN(1, 1, lambda_du=rate) for name, rate in rates.items()})
    common, *own = found.intervals
    exact = brentq(lambda tau: pfd(1.4e-6, tau) - 0.01, 1, 1e6)
    assert 0.998 * exact < common.longest == found.longest_interval < exact
    for each, other in zip(own, "BA", strict=True):
        # Dates that never coincide leave the two independent over time.
        needed = 0.99 / survival(rates[other], YEAR)
        exact = brentq(lambda tau, r=rates[each.subsystem], s=needed: survival(r, tau) - s, 1, 1e6)
        assert 0.97 * exact < each.longest < exact


def test_every_answer_passes_when_it_is_typed_back(from_file):
    path, found = from_file
    common, logic, vent, sensors = found.intervals
    assert (common.certified, logic.present, logic.longest) == (("PLC",), (), None)
    for name, each in {"tau": common, "Vent.tau": vent, "Sensors.tau": sensors}.items():
        months = math.ceil(1.02 * each.longest / 730)
        at, beyond = (value_with(path, **{name: tau}) for tau in (each.longest, 730 * months))
        assert at.value.interval[1] < 6e-3 < beyond.value.value
    assert "figures of PLC do not follow the interval" in " ".join(str(found).split())
    data = json.loads(found.to_json())
    assert data["intervals"][2]["longest"] == vent.longest and data["cut_sets"][0]["failures"]


@pytest.mark.parametrize(
    ("options", "stays"),
    [
        ({"lambda_du": 2.4e-6, "beta": 0.02, "stagger": True}, ""),
        ({"lambda_du": 2e-6, "beta": 0.1, "full_test_interval": "2y"}, "The full tests stay"),
    ],
)
def test_no_test_is_needed_only_if_none_is_left(options, stays):
    found = verified({"V": sis.KooN(1, 2, **options)})
    assert found.intervals[0].is_capped and not found.intervals[0].needs_no_test
    text = " ".join(str(found).split())
    assert "No proof test is needed" not in text and stays in text


@pytest.mark.parametrize("rate", [2.2e-7, 2.4e-7])
def test_replacement_alone_may_be_enough(rate):
    found = verified({"V": sis.KooN(1, 1, lambda_du=rate, full_test_interval="1y")})
    assert ("No proof test is needed" in str(found)) == (pfd(rate, 10 * YEAR) < 0.01)


def test_the_jump_of_the_assumed_life_ends_the_range():
    # The value is lambda (tau + life) / 4, with a life of 10 years up to 6, and then of two tau.
    group = sis.KooN(1, 1, lambda_du=1e-9, coverage=0.5)
    assert verified({"V": group}, target_pfd=1e-9 * 17 * YEAR / 4).longest_interval == 6 * YEAR
    # Ten years pass as well, but nine do not.
    longest = verified({"V": group}, target_pfd=1e-9 * 24 * YEAR / 4).longest_interval
    assert longest == pytest.approx(8 * YEAR, rel=6e-3)


def test_tests_that_take_time_leave_a_window():
    rate, duration = 1e-6, 24
    group = sis.KooN(1, 1, lambda_du=rate, test_duration=duration, tau="6 months")
    common, _ = verified({"V": group}).intervals

    def excess(tau):
        return 1 - (1 - duration / tau) * survival(rate, tau - duration) - 0.01

    shortest, longest = brentq(excess, 100, 7000), brentq(excess, 7000, 1e5)
    assert shortest <= common.shortest < 1.003 * shortest
    assert 0.997 * longest < common.longest <= longest


def test_failures_from_the_start_count_in_high_demand():
    group = sis.KooN(1, 1, lambda_du=5e-7, p_tif=0.006)
    found = verified({"V": group}, demand_mode="high")
    assert found.value.value < found.function.limit and found.longest_interval is None


def test_the_peaks_that_are_tried_include_every_one_that_could_fail():
    def value(p, q):
        """One channel, with tau = p/q of its life, in units of lambda times that life over 2."""
        dates = np.union1d(np.arange(q + 1) * p, np.arange(p + 1) * q) / q
        return (np.diff(dates) ** 2).sum() / p

    fractions = [(p, q) for p in range(1, 9) for q in range(1, 25) if math.gcd(p, q) == 1]
    values = {p / q: value(p, q) for p, q in fractions}
    for p in range(21, 300, 7):
        tau, limit = p / 101, value(p, 101)
        failing = [peak for peak, own in values.items() if peak < tau and own > limit]
        tried = list(peaks_below(tau, 1, margin=0))
        assert not failing or any(values.get(peak, 0) > limit for peak in tried)


# Strategies.


def test_a_slight_effect_of_strategy_three_is_bounded_and_not_simulated(
    monkeypatch, without_intervals
):
    monkeypatch.setattr(gathering, "strategies", studies.strategies)
    sensors = sis.KooN(1, 2, lambda_du=1e-7, lambda_dd=1e-6, beta=0.05)
    function = sis.SafetyFunction(
        "f", {"S": sensors, "V": sis.KooN(1, 1, lambda_du=1e-6)}, target_sil=2, horizon="3y"
    )
    third = function.verify().strategies[2]
    assert third.as_strategy_two == ("S",) and not third.value.stderr
    alone = sis.KooN(1, 1, lambda_du=1e-7, lambda_dd=1e-6, strategy=3).net("3y")
    assert third.proof_tests.value == pytest.approx(2 * ps.solve(alone)["proof_tests"].value + 3)
    low, high = third.value.interval
    assert low < pfd(1e-6 + 0.05e-7, YEAR) < high < 1.001 * low


def test_the_sil_bands_follow_tests_that_start_anew_in_each_life():
    valve = sis.Device("valve", lambda_du=1e-7, tau=15001, mission_time="5y")
    other = sis.Device("other", lambda_du=1e-12, mission_time="10y")
    found = sis.SafetyFunction("f", [valve, other], target_sil=4).verify()
    # Each of the three intervals in a life passes 1e-3 after the same time.
    below = 3 * -math.log1p(-1e-3) / 1e-7 / 43800
    assert found.time_in_bands[2] == pytest.approx(1 - below, abs=1e-3)
