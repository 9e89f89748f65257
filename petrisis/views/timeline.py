"""One history as a timeline: a lane for each place, variable and transition."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from petrisis.game.state import shown
from petrisis.game.token_game import TokenGame
from petrisis.model.errors import LimitError, ModelError, unknown
from petrisis.views.figures import COLOURS, Chart, as_typed, new_chart
from petrisis.views.time_axis import TimeAxis

MAX_LANES = 100
_LONGEST_NAME = 48

Steps = list[tuple[float, float]]


def timeline(game: TokenGame, names: list[str] | None, time: TimeAxis) -> Chart:
    """Without `names`, it shows what changed or fired."""
    if not (game.time or game.trace):
        raise ModelError("nothing has happened in this game yet: run it before plotting it")
    steps, firings = _lanes(game, names)
    count = len(steps) + len(firings)
    if count > MAX_LANES:
        raise LimitError(
            f"a timeline may have {MAX_LANES} lanes, not {count:,}: choose some with names=[...]"
        )
    chart, (axes,) = new_chart(9, 1.2 + 0.3 * count)
    for lane, (name, points) in enumerate(steps.items()):
        colour = COLOURS[0] if name in game.net.places else COLOURS[2]
        _draw_steps(axes, -lane, [*points, (game.time, points[-1][1])], time, colour)
    for lane, dates in enumerate(firings.values(), len(steps)):
        x = np.array(dates) / time.divisor
        axes.vlines(x, -lane - 0.3, -lane + 0.3, color=COLOURS[1], linewidth=1.3)
        axes.axhline(-lane, color="#dddddd", linewidth=0.6, zorder=0)
        _note(axes, -lane, f"{len(dates):,} firing{'s' * (len(dates) != 1)}")
    labels = [_short(name) for name in (*steps, *firings)]
    axes.set_yticks([-lane for lane in range(count)], labels, **as_typed())
    axes.set(ylim=(0.3 - max(1, count), 0.7), xlabel=time.label)
    axes.margins(x=0.01)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.6)
    return chart


def _lanes(
    game: TokenGame, names: list[str] | None
) -> tuple[dict[str, Steps], dict[str, list[float]]]:
    net = game._lowered
    steps = {name: [(0.0, x)] for name, x in zip(net.cell_names, net.initial, strict=True)}
    dates = defaultdict(list)
    for firing, changes in game.trace._with_changes():
        dates[firing.transition].append(firing.time)
        for name, value in changes.items():
            steps[name].append((firing.time, float(value)))
    if names is None:
        changed = {name: points for name, points in steps.items() if len(points) > 1}
        return changed or steps, {t: dates[t] for t in game.net.transitions if t in dates}
    for name in names:
        if name not in steps and name not in game.net.transitions:
            raise unknown("place, variable or transition", name, [*steps, *game.net.transitions])
    fired = {name: dates[name] for name in names if name in game.net.transitions}
    return {name: steps[name] for name in names if name in steps}, fired


def _draw_steps(axes: Axes, lane: int, points: Steps, time: TimeAxis, colour: str) -> None:
    """A state that is left at once still shows, as a spike."""
    times, values = np.array(points).T
    low, high = min(0.0, values.min()), max(0.0, values.max())
    scale = 0.7 / ((high - low) or 1)
    x, y, zero = (
        times / time.divisor,
        lane - 0.35 + (values - low) * scale,
        lane - 0.35 - low * scale,
    )
    axes.fill_between(x, zero, y, step="post", color=colour, alpha=0.25, linewidth=0)
    axes.step(x, y, where="post", color=colour, linewidth=1.1)
    ends = dict.fromkeys(shown(float(f"{end:.4g}")) for end in (values.min(), values.max()))
    _note(axes, lane, " to ".join(ends))


def _note(axes: Axes, lane: int, text: str) -> None:
    beside = axes.get_yaxis_transform()
    axes.text(1.01, lane, text, transform=beside, va="center", fontsize=8, color="#555555")


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
