"""One history as a timeline: a lane for each place, variable and transition."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petrisis.game.token_game import TokenGame, playthrough_of
from petrisis.game.trace import firings_with_changes
from petrisis.game.wording import firings_text, value_text
from petrisis.model.errors import LimitError, ModelError, unknown
from petrisis.views.figures import COLOURS, GivenAxes, as_typed, panels_on
from petrisis.views.time_axis import TimeAxis, label_time

MAX_LANES = 100
_LONGEST_NAME = 48

_PLACE_COLOUR = COLOURS[0]
_FIRING_COLOUR = COLOURS[1]
_VARIABLE_COLOUR = COLOURS[2]

# In inches.
_WIDTH = 9
_MARGINS_HEIGHT = 1.6
_LANE_HEIGHT = 0.3

# Lanes are one unit apart on the y axis, from 0 downward. These are in that unit.
_STEPS_HEIGHT = 0.7
_HALF_MARK_HEIGHT = 0.3

Steps = list[tuple[float, float]]  # Each time at which a value changed, and the new value.


class _Lanes(NamedTuple):
    steps: dict[str, Steps]  # By place or variable.
    firing_times: dict[str, list[float]]  # By transition.


def timeline(
    game: TokenGame, names: list[str] | None, time: TimeAxis, ax: GivenAxes
) -> tuple[Figure, Axes]:
    """Plot a game so far. Without `names`, it shows what changed or fired."""
    if not (game.time or game.trace):
        raise ModelError("nothing has happened in this game yet: run it before plotting it")
    lanes = _chosen_lanes(game, names)
    labels = [_shortened(name) for name in (*lanes.steps, *lanes.firing_times)]
    if len(labels) > MAX_LANES:
        raise LimitError(
            f"a timeline may have {MAX_LANES} lanes, not {len(labels):,}: "
            "choose some with names=[...]"
        )
    chart, (axes,) = panels_on(ax, _WIDTH, _MARGINS_HEIGHT + _LANE_HEIGHT * len(labels))
    for row, (name, steps) in enumerate(lanes.steps.items()):
        colour = _PLACE_COLOUR if name in game.net.places else _VARIABLE_COLOUR
        _, last_value = steps[-1]
        _draw_steps(axes, -row, [*steps, (game.time, last_value)], time, colour)
    for row, times in enumerate(lanes.firing_times.values(), start=len(lanes.steps)):
        _draw_firings(axes, -row, times, time)
    _label_axes(axes, labels, time)
    return chart, axes


def _all_lanes(game: TokenGame) -> _Lanes:
    net = playthrough_of(game).net
    initial = zip(net.cell_names, net.initial, strict=True)
    steps = {name: [(0.0, value)] for name, value in initial}
    firing_times = defaultdict(list)
    for firing, changes in firings_with_changes(game.trace):
        firing_times[firing.transition].append(firing.time)
        for name, value in changes.items():
            steps[name].append((firing.time, float(value)))
    return _Lanes(steps, {name: firing_times[name] for name in game.net.transitions})


def _chosen_lanes(game: TokenGame, names: list[str] | None) -> _Lanes:
    steps, firing_times = _all_lanes(game)
    if names is None:
        changed = {name: lane for name, lane in steps.items() if len(lane) > 1}
        fired = {name: times for name, times in firing_times.items() if times}
        return _Lanes(changed or steps, fired)
    for name in names:
        if name not in steps and name not in firing_times:
            raise unknown("place, variable or transition", name, [*steps, *firing_times])
    return _Lanes(
        {name: steps[name] for name in names if name in steps},
        {name: firing_times[name] for name in names if name in firing_times},
    )


def _draw_steps(axes: Axes, lane: int, steps: Steps, time: TimeAxis, colour: str) -> None:
    """A value over time, scaled to its lane. A state that is left at once shows as a spike."""
    times, values = np.array(steps).T
    low = min(0.0, values.min())
    high = max(0.0, values.max())
    scale = _STEPS_HEIGHT / ((high - low) or 1)
    bottom = lane - _STEPS_HEIGHT / 2
    x = times / time.divisor
    y = bottom + (values - low) * scale
    zero = bottom - low * scale
    axes.fill_between(x, zero, y, step="post", color=colour, alpha=0.25, linewidth=0)
    axes.step(x, y, where="post", color=colour, linewidth=1.1)
    least = _four_digits(values.min())
    most = _four_digits(values.max())
    _note(axes, lane, least if least == most else f"{least} to {most}")


def _four_digits(value: float) -> str:
    return value_text(float(f"{value:.4g}"))


def _draw_firings(axes: Axes, lane: int, times: list[float], time: TimeAxis) -> None:
    """A mark at each firing of a transition."""
    x = np.array(times) / time.divisor
    bottom = lane - _HALF_MARK_HEIGHT
    top = lane + _HALF_MARK_HEIGHT
    axes.vlines(x, bottom, top, color=_FIRING_COLOUR, linewidth=1.3)
    axes.axhline(lane, color="#dddddd", linewidth=0.6, zorder=0)
    _note(axes, lane, firings_text(len(times)))


def _label_axes(axes: Axes, labels: list[str], time: TimeAxis) -> None:
    axes.set_yticks([-row for row in range(len(labels))], labels, **as_typed())
    axes.set(ylim=(0.3 - max(1, len(labels)), 0.7))
    axes.margins(x=0.01)
    label_time(axes, axes, time)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.6)


def _note(axes: Axes, lane: int, text: str) -> None:
    """Write a text to the right of a lane."""
    beside = axes.get_yaxis_transform()
    axes.text(1.01, lane, text, transform=beside, va="center", fontsize=8, color="#555555")


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
