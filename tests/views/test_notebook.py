"""What a notebook shows, the tables for pandas, and the example notebook."""

import ast
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure
from support.reference import ROOT

import petrisis as ps

SAW_PEAK = 1 - np.exp(-0.1)


def shown(item):
    """What IPython would send to the browser, by its media type."""
    formatter = DisplayFormatter()
    formatter.active_types = formatter.format_types
    return formatter.format(item)[0]


def hidden_failure(test, repair=None):
    net = ps.Net("valve", horizon=3500)
    up, down, found = net.place("up", 1), net.place("down"), net.place("found")
    net.transition("fail", ps.Exponential(1e-4), inputs=up, outputs=down)
    net.transition("test", test, inputs=down, outputs=found)
    net.transition("repair", repair, inputs=found, outputs=up)
    net.measure("pfd", ps.TimeAverage("up == 0"))
    return net


def drawn(source):
    return ps.plot(source).axes[0].lines[0].get_data()


def test_the_example_runs_and_shows_pictures_and_tables():
    notebook = json.loads((ROOT / "docs/example.ipynb").read_text("utf-8"))
    assert list(notebook["metadata"]) == ["kernelspec"]
    names, outputs = {}, []
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            assert cell["outputs"] == [] and cell["execution_count"] is None
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), "cell", "exec"), names)
            if (value := eval(ast.unparse(last), names)) is not None:
                outputs.append(shown(value))
    assert all({"text/html", "image/svg+xml", "image/png"} & set(each) for each in outputs)
    assert next(iter(names["why"].importance)) == "valve" and names["improved"] < names["why"].value


def test_a_model_that_is_large_or_unfinished_is_summed_up():
    large, unfinished = ps.Net("large"), ps.System("unfinished")
    for number in range(121):
        large.place(f"p{number}")
    unfinished.fails(unfinished.gate("top", "A and B"))
    for model in (large, unfinished, ps.Net("empty")):
        assert list(shown(model)) == ["text/plain"] and model.name in shown(model)["text/plain"]


def test_texts_stay_text_and_each_invariant_has_a_line():
    net = ps.Net("<b>x</b>", horizon=1)
    for name in ("<i>", "<u>"):
        net.transition(name, ps.Exponential(1), inputs=net.place(name, 1), outputs=name)
    net.measure("<i>", ps.Firings("<i>"))
    game = ps.TokenGame(net)
    game.fire("<i>")
    for item in (game, game.trace, ps.check(net), ps.solve(net, times=30)):
        page = shown(item)["text/html"]
        assert "&lt;i&gt;" in page and "<i>" not in page and "<b>" not in page
    assert "<li>&lt;i&gt; = 1</li><li>&lt;u&gt; = 1</li>" in shown(ps.check(net))["text/html"]


def test_a_long_curve_is_a_plot_but_prints_whole():
    result = ps.solve(hidden_failure(ps.Periodic(1000)), times=500)
    output = shown(result)
    assert "<img" in output["text/html"] and output["text/html"].count("<tr>") == 2
    assert output["text/plain"].count("\n") < 20 and str(result).count("\n") > 500
    assert "image/png" in shown(result.curves["pfd"])


def test_a_solved_saw_tooth_has_both_sides_of_each_date():
    net = hidden_failure(ps.Periodic(1000))
    result = ps.solve(net, times=12)
    net.remove("pfd")  # The plot is of the net as it was run.
    x, y = drawn(pickle.loads(pickle.dumps(result)))
    for date in (1000, 2000, 3000):
        assert y[np.isclose(x, date)] == pytest.approx([SAW_PEAK, 0], abs=1e-9)
    assert len(result.curves["pfd"]) == 12


def test_a_simulated_saw_tooth_has_both_sides_of_each_date():
    histories = 20_000
    x, y = drawn(
        ps.simulate(hidden_failure(ps.Periodic(1000)), histories=histories, times=12, seed=1)
    )
    for date in (1000, 2000, 3000):
        before, after = y[np.isclose(x, date)]
        assert after == 0 and abs(before - SAW_PEAK) < 4 * np.sqrt(SAW_PEAK / histories)


def test_a_repair_of_fixed_length_moves_the_drop():
    net = hidden_failure(ps.Periodic(1000), ps.Deterministic(50))
    x, y = drawn(ps.solve(net, horizon=1500, times=5))
    before, after = y[np.isclose(x, 1050)]
    assert (before, after) == pytest.approx((1 - np.exp(-0.105), np.exp(-0.1) - np.exp(-0.105)))


def test_a_clock_of_fixed_delays_has_dates_too():
    _, y = drawn(ps.solve(ps.sis.strategy(1, lambda_dd=0), times=11).curves["pfd_avg"])
    assert y.max() == pytest.approx(1 - np.exp(-2e-6 * 8760), rel=1e-3)


def test_very_many_teeth_keep_their_height():
    _, y = drawn(ps.solve(hidden_failure(ps.Periodic(1)), horizon=1000, times=8))
    assert y.max() == pytest.approx(1e-4, rel=1e-3) and len(y) < 900


def test_every_plot_draws_on_given_axes():
    net, figure = ps.load("repair-crew"), Figure()
    axes = figure.subplots(2, 3).flat
    game = ps.TokenGame(net, seed=1)
    game.run(100)
    result = ps.solve(net, times=5)
    assert ps.plot(result, ax=axes[:2]) is figure
    ps.plot(game, ax=axes[2])
    ps.sweep(net, mttr=["1 day", "2 days"]).plot(ax=axes[3])
    ps.explain(ps.sis.strategy(1)).plot("importance", ax=axes[4])
    assert [each.has_data() for each in figure.axes] == [True] * 5 + [False]
    assert axes[0].get_xlabel() == "Time (hours)" and axes[3].get_xlabel() == "mttr (hours)"
    with pytest.raises(ps.ModelError, match="one Axes for each panel"):
        ps.plot(result, ax=axes[5])


def test_a_second_curve_on_the_same_axes_is_in_view():
    axes = Figure().subplots()
    for height in (1, 5):
        curve = ps.Curve("x", (0, 1), (ps.Estimate(height, 0, (height, height)),) * 2)
        ps.plot({height: curve}, ax=axes)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["1", "5"]
    assert axes.get_ylim()[0] == 0 and axes.get_ylim()[1] >= 5
    assert axes.lines[0].get_color() != axes.lines[1].get_color()


def test_tables_hold_the_numbers():
    net = ps.load("repair-crew")
    result = ps.simulate(net, histories=200, seed=1, times=3, samples=True, details=True)
    table = result.to_pandas()
    assert list(table) == ["value", "stderr", "low", "high"] and list(table.index) == list(result)
    assert (table.to_numpy() == result.to_numpy()).all()
    curve = result.curves["availability"]
    assert curve.to_pandas()["high"].to_dict() == dict(zip(curve.times, curve.high, strict=True))
    assert result.to_pandas("curves").loc["availability"].equals(curve.to_pandas())
    assert result.to_pandas("firings").loc["start", "value"] == result.firings["start"].value
    assert result.samples.to_pandas().mean().tolist() == pytest.approx(table["value"].tolist())
    quantiles = result.quantiles("availability")
    assert quantiles.to_pandas().loc[0.5, "value"] == quantiles[1].value
    sweep = ps.sweep(net, crews=[1, 2])
    assert sweep.to_pandas()["availability"].tolist() == sweep.values("availability").tolist()
    for item in (result, result.samples, curve, sweep):
        with pytest.raises(ps.ModelError, match="to_pandas"):
            pd.DataFrame(item)
    assert dict(result) == dict(result.measures) and np.array(sweep)[1] is sweep[1]
    assert pd.Series([result, result])[1] is result


def test_a_trace_has_a_row_for_each_firing():
    game = ps.TokenGame(ps.sis.strategy(1), seed=1)
    times = [firing.time for firing in game.run()]
    assert game.trace.to_pandas()["time"].tolist() == times == list(pd.DataFrame(game.trace).time)


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        ps.check(ps.Net()).to_pandas()


def test_an_estimate_is_formatted_and_compared_by_its_value():
    estimate = ps.Estimate(0.0123, 0.001, (0.01, 0.014))
    assert f"{estimate:.2e} {estimate}" == f"1.23e-02 {estimate!s}"
    assert f"{estimate:>20}" == str(estimate).rjust(20)
    assert f"{ps.Estimate(0, 0, (0, 3e-5), bound='upper'):.0e}" == "< 3e-05"
    assert 0.01 < estimate <= 0.0123 and np.float64(1) > estimate
    assert max(estimate, estimate.scaled(2)).value == 0.0246
    assert estimate != 0.0123 and len({estimate, estimate.scaled(1)}) == 1
    with pytest.raises(TypeError):
        estimate < "1"  # noqa: B015
