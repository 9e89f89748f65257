import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.nets import repairable

import petrisis as ps
from petrisis.sis.comparison import compare
from petrisis.sis.plots import MAX_TEETH, plot_comparison, saw_tooth_times
from petrisis.views.figures import figure_bytes


@pytest.fixture(scope="module")
def result():
    return ps.simulate(ps.sis.strategy(2), histories=2000, seed=1, times=["7y", "0.5y", "3.5y"])


def texts(figure):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The system may have no Chinese font.
        svg = ElementTree.fromstring(figure_bytes(figure, "svg"))
    return {text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")}


def test_a_curve_is_drawn_in_order_of_time_within_its_band(result):
    curve = result.curves["pfd_avg"]
    figure = ps.plot(curve, unit="years")
    (axes,) = figure.axes
    assert isinstance(figure, Figure) and axes.get_xlabel() == "Time (years)"
    assert axes.lines[0].get_xydata().tolist() == [
        [year, curve.values[index]] for year, index in [(0.5, 1), (3.5, 2), (7, 0)]
    ]
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {*curve.low, *curve.high}


def test_an_exact_curve_has_no_band():
    points = tuple(ps.Estimate(value, 0, (value, value)) for value in (0.1, 0.2))
    (axes,) = ps.plot(ps.Curve("x", (0, 1), points)).axes
    assert not axes.collections and axes.get_legend() is None


def test_results_have_a_panel_for_each_measure(result):
    assert [axes.get_ylabel() for axes in ps.plot(result).axes] == list(result.curves)
    (axes,) = ps.plot({"one": result, "other": result}, "insert_tests").axes
    assert len(axes.lines) == 2


def test_bands_out_of_range_are_left_out(result):
    shown = texts(ps.plot(result, "pfd_avg", bands={"near": (0, 0.01), "far": (5, 6)}))
    assert "near" in shown and "far" not in shown


def test_texts_appear_as_typed(result, awkward):
    curves = dict.fromkeys(awkward.places, result.curves["pfd_avg"])
    figure = ps.plot(curves, title="$a^$", bands={"$b^$": (0, 1)})
    assert texts(figure) >= {*awkward.places, "$a^$", "$b^$"}
    game = ps.TokenGame(awkward)
    game.run(20)
    assert texts(ps.plot(game)) >= set(awkward.places)


def test_a_timeline_follows_the_trace():
    game = ps.TokenGame(repairable(failure=1), seed=1)
    dates = [firing.time for firing in game.run()]
    (axes,) = ps.plot(game, ["down", "mend"]).axes
    x, y = axes.lines[0].get_data()
    assert x.tolist() == [0, *dates, 10]
    assert (y > y.min()).tolist()[:-1] == [i % 2 == 1 for i in range(len(dates) + 1)]
    assert [segment[0, 0] for segment in axes.collections[1].get_segments()] == dates[1::2]


@pytest.mark.parametrize("name, start", [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_saving(result, tmp_path, name, start):
    ps.plot(result, "pfd_avg").save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda r: ps.plot(ps.simulate(repairable(), histories=8)), "times="),
        (lambda r: ps.plot(r, "pfd"), "did you mean"),
        (lambda r: ps.plot(r, unit="yeers"), "did you mean 'years'"),
        (lambda r: ps.plot(r, bands={"a": (2, 1)}), "bands must"),
        (lambda r: ps.plot({"a": 1}), "must be a curve"),
        (lambda r: ps.plot(repairable()), "plot takes"),
        (lambda r: ps.plot(ps.TokenGame(repairable())), "run it"),
    ],
)
def test_mistakes(result, call, cause):
    with pytest.raises(ps.ModelError, match=cause):
        call(result)


def test_the_saw_tooth_reaches_its_peak_just_before_each_test():
    data = {"lambda_du": 1e-4, "lambda_dd": 0, "tau": 1000, "horizon": 2500}
    times = saw_tooth_times(1000, 2500)
    comparison = compare(**data, histories=20_000, seed=1, times=times)
    figure = plot_comparison(comparison, sil_bands=True)
    peak = 1 - np.exp(-0.1)
    for line in figure.axes[0].lines[:3]:
        x, y = line.get_data()
        for date in (1000, 2000):
            before, after = y[np.isclose(x, date)]
            assert after == 0 and abs(before - peak) < 4 * np.sqrt(peak * (1 - peak) / 20_000)
    assert {"SIL 1", "SIL 2"} <= texts(figure)


def test_frequent_tests_do_not_ask_for_endless_points():
    times = saw_tooth_times("1 h", "100y")
    assert times[-1] == MAX_TEETH and len(times) < 600
