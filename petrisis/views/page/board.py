"""A game as the page sees it: the diagram once, then a state after each action."""

import html
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.resources import files
from string import Template
from typing import Any

from petrisis.game.outcomes import outcome
from petrisis.game.state import shown
from petrisis.game.token_game import TokenGame
from petrisis.game.trace import Firing
from petrisis.model.errors import ModelError, PetrisisError, unknown
from petrisis.model.instants import LATER
from petrisis.views.diagram import diagram_of, draw
from petrisis.views.drawing import notation
from petrisis.views.drawing.painting import Overlay
from petrisis.views.drawing.parts import Only, part_of

MAX_FIRINGS = 20_000  # In one run, so that the page answers soon.
_TRACE_ROWS = 200


def asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class Board:
    """The diagram has no tokens and a mark on every transition; the page shows what applies."""

    def __init__(self, game: TokenGame, only: Only = None, reach: int = 0) -> None:
        self.game, self._only, self._reach = game, only, reach
        net = game.net
        sketch = notation.sketch_of(net, part_of(net, only, reach))
        self._symbols = sketch.symbols
        blank = Overlay(dict.fromkeys(net.places, 0), enabled=net.transitions, legend=True)
        svg = diagram_of(net, sketch, blank).svg.replace('"node enabled of-t', '"node halo of-t')
        self.page = Template(asset("page.html")).substitute(name=html.escape(net.name), diagram=svg)

    def picture(self) -> str:
        return draw(self.game, only=self._only, reach=self._reach).svg

    def act(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """Do what the player asks. A refusal is part of the game: it comes with the state."""
        actions: dict[str, Callable[[], str]] = {
            "step": lambda: self._step(bool(request.get("within"))),
            "fire": lambda: _fired(self.game.fire(request.get("transition", ""))),
            "run": lambda: self._run(request.get("until")),
            "undo": lambda: _done(self.game.undo, "Undone."),
            "redo": lambda: _done(self.game.redo, "Redone."),
            "reset": lambda: _done(self.game.reset, "Back at the start."),
        }
        try:
            action = str(request.get("action"))
            if action not in actions:
                raise unknown("action", action, actions)
            message, refused = actions[action](), False
        except PetrisisError as error:
            message, refused = str(error), True
        return self.state() | {"message": message, "refused": refused}

    def _step(self, within_horizon: bool) -> str:
        horizon = self.game.net.horizon if within_horizon else None
        if horizon and self.game.time <= horizon < math.inf and not self._is_due(horizon):
            self.game.run()
            return "This is the horizon, where a simulation ends the history."
        if firing := self.game.step():
            return _fired(firing)
        raise ModelError("Nothing will ever fire again.")

    def _run(self, until: Any) -> str:
        goal = until.strip() or None if isinstance(until, str) else until
        return outcome(self.game, goal, self.game.run(goal, max_firings=MAX_FIRINGS))

    def state(self) -> dict[str, Any]:
        game, marking, clocks = self.game, self.game.marking, self.game.clocks
        count, recent = game._recent(_TRACE_ROWS)
        try:
            enabled = game.enabled()
        except PetrisisError:  # The next action will meet the same fault, and report it.
            enabled = []
        horizon = game.net.horizon
        return {
            "time": shown(game.time),
            "about": f"seed {game.seed}, history {game.history}"
            + (f", horizon {shown(horizon)}" if horizon else ""),
            "ended": bool(horizon and game.time * LATER >= horizon and not self._is_due(horizon)),
            "places": {s.key: _tokens(marking[s.name]) for s in self._symbols if s.kind == "place"},
            "transitions": {s.key: s.name for s in self._symbols if s.kind != "place"},
            "enabled": [[name, self._due(name, clocks)] for name in _soonest(enabled, clocks)],
            "waiting": [[name, shown(due)] for name, due in clocks.items() if name not in enabled]
            + [[name, f"paused, {shown(left)} left"] for name, left in game.paused_clocks.items()],
            "variables": [[name, shown(value)] for name, value in game.variables.items()],
            "firings": count,
            "trace": [[shown(f.time), f.transition, f.chosen] for f in recent],
            "undo": game._journal.length > 0,
            "redo": game._journal.undone > 0,
        }

    def _is_due(self, time: float) -> bool:
        with suppress(PetrisisError):
            return self.game._has_firing_by(time)
        return True

    def _due(self, name: str, clocks: Mapping[str, float]) -> str:
        if self.game.net.transitions[name].delay is None:
            return "now"
        return shown(clocks[name]) if name in clocks else "never"


def _soonest(names: list[str], clocks: Mapping[str, float]) -> list[str]:
    return sorted(names, key=lambda name: clocks.get(name, math.inf))


def _tokens(count: int) -> dict[str, Any]:
    if count in notation.BULLETS:
        return {"count": count, "bullets": notation.BULLETS[count], "radius": notation.TOKEN_RADIUS}
    text = notation.count_text(count)
    return {"count": count, "bullets": [], "text": text, "size": notation.count_size(text)}


def _fired(firing: Firing) -> str:
    return f"{firing.transition} fired at time {shown(firing.time)}."


def _done(action: Callable[[], None], message: str) -> str:
    action()
    return message
