"""Each history's values, and the quantiles and plots that are made from them."""

import csv
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import engines

import petrisis as ps
from petrisis.model.results.quantiles import quantiles_of
from petrisis.simulation import gathering, keeping

pytestmark = pytest.mark.usefixtures("quick_compiling")


def pump():
    net = ps.Net("pump", horizon=100)
    up, down = net.place("up", 1), net.place("down")
    net.transition("fail", ps.Weibull(2, 80), inputs=up, outputs=down)
    net.transition("mend", ps.Exponential(0.1), inputs=down, outputs=up)
    for kind in (ps.TimeAverage, ps.TimeTo, ps.FinalValue, ps.Frequency, ps.Reached):
        net.measure(kind.__name__, kind("down"))
    net.measure("Firings", ps.Firings("fail"))
    return net


def test_each_sample_is_the_history_of_the_token_game(each_kernel):
    net = pump()
    result = ps.simulate(net, histories=43, seed=3, samples=True, times=[10, 50], details=True)
    for history in range(43):
        played = engines.played(net, 3, history)
        if not played["Reached"]:
            played["TimeTo"] = math.inf
        found = {name: values[history] for name, values in result.samples.items()}
        assert found == pytest.approx(played)


def test_samples_depend_on_no_worker_and_change_no_estimate():
    options = {"histories": 5001, "seed": 1}
    result = ps.simulate(pump(), workers=1, samples=True, **options)
    with ThreadPoolExecutor(2) as executor:
        remote = ps.simulate(pump(), executor=executor, samples=True, **options)
    assert remote.samples == result.samples == pickle.loads(pickle.dumps(result)).samples
    assert ps.simulate(pump(), workers=3, samples=True, **options).samples == result.samples
    assert ps.simulate(pump(), **options).measures == result.measures
    with pytest.raises(ValueError, match="read-only"):
        result.samples["Firings"].sort()


def test_a_run_that_ends_early_has_the_samples_of_its_estimates(monkeypatch):
    precise = ps.simulate(pump(), precision={"Firings": "1%"}, seed=1, samples=True)
    monkeypatch.setattr(keeping, "MAX_VALUES", 6000)
    full = ps.simulate(pump(), time_limit=60, seed=1, samples=True)

    def interrupt(run, gathered):
        if gathered.moments.histories > 100:
            raise KeyboardInterrupt

    monkeypatch.setattr(gathering.Run, "_is_over", interrupt)
    interrupted = ps.simulate(pump(), histories=1000, seed=1, samples=True)
    assert (precise.partial, full.partial, interrupted.interrupted) == (False, True, True)
    assert full.histories == 1000
    for result in (precise, full, interrupted):
        values = result.samples["TimeAverage"]
        assert len(values) == result.histories
        assert values.mean() == pytest.approx(result["TimeAverage"].value)


def test_a_rare_event_is_not_split_but_gets_its_warning():
    net = ps.Net("tank", horizon=100)
    net.place("burst")
    net.transition("bursts", ps.Exponential(1e-10), outputs="burst")
    net.measure("lost", ps.Reached("burst"))
    result = ps.simulate(net, histories=1000, seed=1, samples=True)
    assert result.method == "simulation"
    assert not result.samples["lost"].any()
    assert {warning.kind for warning in result.warnings} & {"unreliable", "bound"}


def test_refusals():
    with pytest.raises(ps.ModelError, match="rare=True"):
        ps.simulate(pump(), samples=True, rare=True)
    with pytest.raises(ps.ModelError, match="True or False"):
        ps.simulate(pump(), samples=1000)
    with pytest.raises(ps.LimitError, match="at most 8,333,333 histories"):
        ps.simulate(pump(), samples=True, histories=10**9)
    for result in (ps.solve(ps.sis.strategy(1)), ps.simulate(pump(), histories=8)):
        with pytest.raises(ps.ModelError, match="samples=True"):
            result.quantiles("TimeTo")
    result = ps.simulate(pump(), histories=8, samples=True)
    for levels in (0, 1, 90, [], math.nan):
        with pytest.raises(ps.ModelError, match="level"):
            result.quantiles("TimeTo", levels)


def test_quantiles_of_a_known_law_that_the_horizon_censors():
    result = ps.simulate(pump(), histories=50_000, seed=1, samples=True)
    law = stats.weibull_min(2, scale=80)
    *seen, beyond = quantiles = result.quantiles("TimeTo", [0.1, "50%", 0.7, 0.9])
    for level, estimate in zip([0.1, 0.5, 0.7], seen, strict=True):
        stderr = math.sqrt(level * (1 - level) / 50_000) / law.pdf(law.ppf(level))
        assert abs(estimate.value - law.ppf(level)) < 4 * stderr
        assert estimate.stderr == pytest.approx(stderr, rel=0.25)
    assert (beyond.value, beyond.interval, beyond.bound) == (100, (100, math.inf), "lower")
    assert [warning.kind for warning in quantiles.warnings] == ["bound"]


@pytest.mark.parametrize("law", [stats.lognorm(2), stats.poisson(3), stats.bernoulli(0.11)])
@pytest.mark.parametrize("histories", [10, 200])
def test_intervals_cover(law, histories):
    levels, runs = [0.1, 0.5, 0.9], 500
    truths = law.ppf(levels)
    covered = np.zeros(len(levels))
    for values in law.rvs((runs, histories), random_state=np.random.default_rng(1)):
        low, high = np.array([q.interval for q in quantiles_of("m", values, levels, 1)]).T
        covered += (low <= truths) & (truths <= high)
    assert (covered / runs > 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs)).all()


def test_the_ranks_are_those_of_the_sign_test():
    values = np.arange(1.0, 101)
    for level in (0.07, 0.5, 0.9):
        [estimate] = quantiles_of("m", values, level, 1)
        assert estimate.value == round(100 * level)
        assert estimate.interval == tuple(
            stats.quantile_test(values, p=level).confidence_interval()
        )
    too_few = quantiles_of("m", values, 0.99, 1)
    assert too_few[0].interval[1] == math.inf
    assert [warning.kind for warning in too_few.warnings] == ["unreliable"]


def test_the_csv_file_has_every_digit(tmp_path):
    samples = ps.simulate(pump(), histories=20, seed=1, samples=True).samples
    samples.to_csv(tmp_path / "values.csv")
    rows = list(csv.DictReader((tmp_path / "values.csv").read_text().splitlines()))
    assert samples == {name: [float(row[name]) for row in rows] for name in samples}


def test_plots_count_censored_histories_in_their_shares():
    result = ps.simulate(pump(), histories=500, seed=1, samples=True)
    met = result["Reached"].value
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert ps.histogram(result, "TimeTo", ax=left) is figure
    assert left.patches[0].get_data().values.sum() == pytest.approx(met)
    ps.exceedance(result, "TimeTo", ax=right)
    assert right.lines[0].get_xydata()[-1] == pytest.approx([100, 1 - met])
    bars = ps.histogram(result, "Reached").axes[0].patches[0].get_data()
    assert bars.values == pytest.approx([1 - met, met])
