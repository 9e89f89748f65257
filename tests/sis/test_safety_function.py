import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate
from support.reference import ROOT, assert_digits, assert_within, published_function, rows

import petrisis as ps
from petrisis import sis
from petrisis.exact import parts
from petrisis.exact.part_families import reusing_parts
from petrisis.model.notices import Notice, NoticeKind
from petrisis.sis.functions.architecture import constraints
from petrisis.sis.functions.resolving import hardware_of
from petrisis.studies.engines import Engine

pytestmark = pytest.mark.usefixtures("quick_compiling")

HEAVY = {
    "sensors": sis.KooN(
        1, 2, lambda_du=4e-5, lambda_dd=1e-3, mrt=100, tau="5 months", stagger=True
    ),
    "valve": sis.KooN(1, 1, lambda_du=3e-5, lambda_dd=2e-4, mttr=72, coverage=0.8, strategy=2),
}
SOUND = sis.KooN(1, 2, lambda_du=1e-7, ccf="beta 0.1")
CHANGES = ({}, {"tau": "1y"}, {"lambda_du": 1e-5}, {})


def verified(groups, studies=False, **options):
    return sis.SafetyFunction("f", groups, **{"target_sil": 2} | options).verify(
        seed=1, studies=studies
    )


@pytest.mark.parametrize("slide", ["11", "21"])
def test_the_published_example_by_annex_b(slide):
    function, printed = published_function(slide)
    found = function.verify(studies=False)
    ours = {part.name: part.annex_b for part in found.subsystems} | {"total": found.annex_b}
    assert {name: float(f"{value:.2e}") for name, value in ours.items()} == printed
    assert 0.9 < found.pfd_avg.value / found.annex_b < 1


def test_the_value_is_the_mean_of_the_combined_curve():
    found = verified(
        {"a": sis.KooN(1, 1, lambda_du=3e-5), "b": sis.KooN(1, 1, lambda_du=5e-5, tau="2y")}
    )

    def works(t):
        return np.exp(-3e-5 * (t % 8760) - 5e-5 * (t % 17520))

    mean = integrate.quad(works, 0, 17520, points=[8760])[0] / 17520
    assert_digits(found.pfd_avg, 1 - mean)
    assert_digits(found.pfh, 8e-5 * mean)
    assert sum(part.value.value for part in found.subsystems) > 1.1 * found.pfd_avg.value
    assert found.pfd_curve.values == pytest.approx(
        1 - works(found.pfd_curve.times * (1 + 1e-12)), abs=1e-9
    )


def test_it_agrees_with_one_chain_for_the_whole_function(monkeypatch):
    found = verified(HEAVY, horizon="2y")
    whole = found.function.net()
    monkeypatch.setattr(parts, "SMALL_MARKINGS", 100_000)
    solved, sampled = ps.solve(whole), ps.simulate(whole, histories=50_000, seed=1, rare=False)
    assert "parts" not in solved.method
    for name, ours in (("pfd_avg", found.pfd_avg), ("pfh", found.pfh)):
        assert_digits(ours, solved[name].value)
        assert_within(sampled[name], ours.value)


def test_wear_out_and_strategy_iii_with_replacement_are_exact():
    worn = sis.KooN(1, 2, lambda_du=0, wear_out=ps.Weibull(2, "9y"), wear_out_hidden=True)
    postponed = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5, strategy=3, mission_time="2y")
    found = verified({"worn": worn, "postponed": postponed}, horizon="3y")
    assert "simulated" not in str(found)
    both_worn = integrate.quad(lambda years: np.expm1(-((years / 9) ** 2)) ** 2, 0, 3)[0] / 3
    assert_digits(found.subsystems[0].value, both_worn, 1e-4)
    sampled = ps.simulate(found.function.net(), histories=50_000, seed=1, rare=False)
    assert_within(sampled["pfd_avg"], found.pfd_avg.value)


def test_parts_that_are_kept_between_solves_give_the_same_values():
    groups = [replace(HEAVY["sensors"], coverage=0.8, n=3, **changes) for changes in CHANGES]
    afresh = [ps.solve(group.net("2y")) for group in groups]
    with reusing_parts():
        reused = [ps.solve(group.net("2y")) for group in groups]
    for one, other in zip(afresh, reused, strict=True):
        assert "parts" in other.method
        for name in ("pfd_avg", "pfh"):
            assert_digits(other[name], one[name].value, 1e-9)


def test_a_subsystem_that_cannot_be_solved_is_simulated_and_said_to_be():
    # Chance restarts the test clock of strategy III, so two clocks age in the channel.
    worn = sis.KooN(1, 1, lambda_du=1e-5, lambda_dd=2e-6, strategy=3, wear_out=ps.Weibull(2, "3y"))
    groups = {"valve": sis.KooN(1, 1, lambda_du=3e-5), "worn": worn}
    found = verified(groups, horizon="2y")
    whole = ps.simulate(found.function.net(), histories=50_000, seed=9, rare=False)["pfd_avg"]
    assert abs(found.pfd_avg.value - whole.value) < 4 * np.hypot(found.pfd_avg.stderr, whole.stderr)
    assert re.search(r"worn .* simulated", str(found)) and re.search(r"valve .* exact", str(found))
    assert found.to_dict() == verified(groups, horizon="2y").to_dict()


def with_every_group(function, **changes):
    parts = [replace(part, group=replace(part.group, **changes)) for part in function.subsystems]
    return replace(function, subsystems=parts)


def constraint(part, function):
    [only] = constraints(hardware_of(function).subsystems[part.name], function)
    return only


def one(group, element_type="A", sff=None):
    return [sis.Subsystem("s", group, element_type=element_type, sff=sff)]


def test_verdicts_and_what_limits_them():
    good = sis.KooN(1, 1, lambda_du=1e-7)
    assert verified(one(good, sff="95%"), target_sil=3).verdict == "met"
    capped = verified(one(good))
    assert capped.verdict == "not met" and capped.limited_by.startswith("The architecture of s")
    assert verified(one(replace(good, lambda_du=1e-5), sff=0.99)).verdict == "not met"
    wear = ps.Weibull(1, 1 / 2.2984e-6)  # PFDavg 0.01. Beside strategy III it must be simulated.
    borderline = sis.KooN(1, 1, lambda_du=0, lambda_dd=2e-6, strategy=3, wear_out=wear)
    assert verified(one(borderline, sff=0.99)).verdict == "undecided"
    high = verified(
        one(replace(good, lambda_du=5e-7), sff=0.99), demand_mode="high demand", target_sil="SIL 3"
    )
    assert high.verdict == "not met" and high.value.value == pytest.approx(5e-7, rel=0.01)


@pytest.mark.parametrize("row", rows("route-1h.csv"))
def test_route_1h(row):
    group = sis.KooN(1, 1 + int(row["HFT"]), lambda_du=1e-6)
    for sff in (float(row["SFF_from_inclusive"]), float(row["SFF_below"] or 1) - 1e-6):
        function = sis.SafetyFunction("f", one(group, row["element_type"], sff), target_sil=1)
        assert constraint(function.subsystems[0], function).sil == int(
            row["max_SIL_0_is_not_allowed"]
        )


@pytest.mark.parametrize("row", rows("iec-61511-min-hft.csv"))
def test_the_minimum_fault_tolerance(row):
    modes = {"any": ["low", "high"], "low_demand": ["low"]}.get(row["mode"], ["high", "continuous"])
    for mode, tolerance in ((mode, tolerance) for mode in modes for tolerance in range(4)):
        only = one(sis.KooN(2, 2 + tolerance, lambda_du=1e-6))
        function = sis.SafetyFunction(
            "f", only, target_sil=1, demand_mode=mode, architecture="IEC 61511"
        )
        allowed = constraint(only[0], function).sil >= int(row["SIL"])
        assert allowed == (tolerance >= int(row["min_HFT"]))


def test_a_safe_failure_fraction_of_exactly_ninety_percent():
    group = sis.KooN(1, 1, lambda_du=7e-7 * (1 - 0.9), lambda_dd=7e-7 * 0.9)
    assert verified({"s": group}).architecture_sil == 2


def test_the_longest_interval_and_the_strategies():
    function = sis.SafetyFunction(
        "f", one(sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=1e-4)), target_sil=2
    )
    found = function.verify()
    at, beyond = (
        with_every_group(function, tau=found.longest_interval * x).verify(studies=False)
        for x in (1, 1.002)
    )
    assert at.met and not beyond.met
    exact = [row for row in rows("strategies-exact.csv") if row["lambda_dd"] == "0.0001"]
    for ours, row in zip(found.strategies, exact, strict=True):
        values = [ours.value.value, ours.proof_tests.value, ours.insert_tests.value]
        assert values == pytest.approx(
            [float(row[k]) for k in ("pfd_avg", "proof_tests", "insert_tests")]
        )


def test_when_no_interval_will_do_and_when_any_will():
    assert (
        verified(one(sis.KooN(1, 1, lambda_du=2e-6, coverage=0.5)), True).longest_interval is None
    )
    assert verified(one(sis.KooN(1, 1, lambda_du=1e-9)), True).longest_interval == 87600


def test_spurious_trips_add_up():
    trips = {
        name: sis.KooN(1, n, lambda_du=1e-7, lambda_s=1e-6) for name, n in (("a", 1), ("b", 2))
    }
    assert verified(trips).spurious_trip_rate.value == pytest.approx(3e-6, rel=1e-4)
    assert verified(HEAVY, horizon="1y").spurious_trip_rate is None


def test_the_example_gives_what_its_comment_says():
    path = ROOT / "models" / "safety-function.toml"
    found = sis.SafetyFunction.load(path).verify(studies=False)
    assert f"SIL 2 is met, with a PFDavg of {found.pfd_avg.value:.3e}." in path.read_text()
    assert found.met and found.causes["common causes"] > 0.8


@pytest.mark.parametrize("worse", [{}, {"tau": "10y"}, {"coverage": 0.2}, {"p_tif": 0.1}])
def test_in_high_demand_a_worse_design_earns_no_pass(worse):
    found = verified(one(sis.KooN(1, 1, lambda_du=1.04e-6, **worse), sff=0.7), demand_mode="high")
    assert found.verdict == "not met" and found.value.value == pytest.approx(1.04e-6)


def test_no_interval_shorter_than_the_longest_fails():
    group = sis.KooN(1, 1, lambda_du=5e-7, coverage=0.9, mission_time="5y")
    found = verified(one(group, sff=0.7), True, horizon="25y")
    assert 4 * 8760 < found.longest_interval < 5 * 8760
    assert not with_every_group(found.function, tau="5y").verify(studies=False).met


def test_a_sound_group_gets_no_warning():
    assert verified(one(SOUND, sff=0.95)).warnings == ()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"tau": 12}, "tau is only 12 hours"),
        ({"mission_time": 20}, "mission_time is only 20 hours"),
        ({"tau": "20y"}, "tau is longer than the horizon"),
        ({"ccf": None}, "no common causes"),
        ({"lambda_s": 1e-7}, "sff is given as 95.0%, but its rates make it 50.0%"),
        ({"demand_rate": "2/year"}, "the mode is high demand"),
    ],
)
def test_likely_slips_are_warned_of(options, expected):
    warnings = verified(one(replace(SOUND, **options), sff=0.95), horizon="10y").warnings
    assert any(expected in notice and notice.kind == NoticeKind.INPUT for notice in warnings)


def test_a_study_keeps_each_new_warning_about_trust_whatever_its_words(monkeypatch):
    everywhere = Notice(NoticeKind.PARTIAL, "in every run")
    # Only the kinds that must be dropped have the word "partial".
    kept = (NoticeKind.PARTIAL, NoticeKind.UNRELIABLE, NoticeKind.BOUND)
    in_studies = [Notice(kind, f"doubt {number}") for number, kind in enumerate(kept)]
    in_studies += [Notice(kind, f"partial {kind}") for kind in NoticeKind if kind not in kept]
    run = Engine.run

    def run_with_warnings(engine, net):
        others = in_studies if net.parameters.get("s.tau", 8760) != 8760 else []
        return replace(run(engine, net), warnings=(everywhere, *others))

    monkeypatch.setattr(Engine, "run", run_with_warnings)
    found = verified(one(sis.KooN(1, 1, lambda_du=2e-6)), studies=True)
    assert [(notice.kind, notice) for notice in found.warnings] == [
        (NoticeKind.PARTIAL, "s: in every run"),
        (NoticeKind.PARTIAL, "in the studies of tests, s: doubt 0"),
        (NoticeKind.UNRELIABLE, "in the studies of tests, s: doubt 1"),
        (NoticeKind.BOUND, "in the studies of tests, s: doubt 2"),
    ]
