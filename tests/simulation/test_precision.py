import pytest
from support.commands import petrisis
from support.nets import repairable

import petrisis as ps
from petrisis.simulation import precision


def width(estimate):
    return (estimate.interval[1] - estimate.interval[0]) / 2 / estimate.value


@pytest.mark.parametrize("share", [0.04, 0.01])
def test_a_run_ends_soon_after_every_measure_is_precise_enough(share):
    result = ps.simulate(ps.sis.strategy(1), precision=share, seed=1)
    assert 0.8 * share < width(result["pfd_avg_du"]) <= share and not result.partial


def test_the_seed_still_decides_the_result():
    net = ps.sis.strategy(3)
    one, three = (ps.simulate(net, precision="2%", seed=4, workers=n) for n in (1, 3))
    assert one == three == ps.simulate(net, histories=one.histories, seed=4)


def test_only_the_chosen_measures_count():
    result = petrisis("simulate strategy-2 --precision insert_tests=1% --seed 1 --json").json
    low, high = result["measures"]["pfd_avg"]["interval"]
    assert result["histories"] < 30_000 and high / low > 1.04


def test_progress_foresees_the_number_of_histories():
    forecasts = []
    result = ps.simulate(
        repairable(), precision=0.0005, seed=1, progress=lambda *x: forecasts.append(x)
    )
    informed = [total for done, total in forecasts if done > 10_000]
    assert informed == pytest.approx([result.histories] * len(informed), rel=0.1) and informed


@pytest.mark.parametrize("limit", [{"histories": 1000}, {"time_limit": "0.5 s"}])
def test_a_limit_gives_a_partial_result(limit):
    ps.simulate(repairable(), histories=1)  # So that compiling takes none of the time.
    result = ps.simulate(repairable(), precision=1e-9, seed=1, **limit)
    assert result.partial and not result.interrupted and "was not reached" in result.warnings[0]


def test_an_event_that_is_never_seen_does_not_run_for_ever(monkeypatch):
    monkeypatch.setattr(precision, "_GIVE_UP_FIRINGS", 1e6)
    result = ps.simulate(repairable(1e-15), precision=0.1, seed=1, rare=False)
    assert result.partial and result["unavailability"].bound == "upper"


def test_a_precision_of_five_is_taken_for_a_slip():
    with pytest.raises(ps.ModelError, match="write '5%'"):
        ps.simulate(repairable(), precision=5)


@pytest.mark.usefixtures("kept_sources")
@pytest.mark.thorough
def test_frequent_short_outages_do_not_end_a_plain_run_before_hidden_failures_show():
    net, runs = ps.sis.KooN(2, 2, lambda_du=2e-8, lambda_dd=5e-5).net(), 60
    exact = ps.solve(net)["pfd_avg"].value
    options = {"precision": {"pfd_avg": 0.1}, "rare": False}
    results = (ps.simulate(net, seed=seed, **options) for seed in range(runs))
    covered = sum(r["pfd_avg"].interval[0] <= exact <= r["pfd_avg"].interval[1] for r in results)
    assert covered / runs >= 0.95 - 3 * (0.95 * 0.05 / runs) ** 0.5
    short = ps.simulate(net, histories=200, seed=1, rare=False)
    assert short.warnings[0].startswith("pfd_avg: ")
    # Most such runs see no DU failure, and are then too low by two standard errors.
    rarer = ps.simulate(net.with_parameters(lambda_du=3e-9), histories=500, seed=1, rare=False)
    assert "du_fail' leads to is too rare" in rarer.warnings[0]
