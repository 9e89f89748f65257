"""A game as the page sees it: the diagram once, then a state after each action."""

import html
import math
from collections.abc import Callable, Mapping
from importlib.resources import files
from string import Template
from typing import Any

from petrisis.game.outcomes import outcome
from petrisis.game.token_game import TokenGame, playthrough_of
from petrisis.game.trace import Firing
from petrisis.game.wording import value_text
from petrisis.model.errors import ModelError, PetrisisError, unknown
from petrisis.model.instants import LATER
from petrisis.model.time_text import hours_text, time_text
from petrisis.views.diagram import Diagram, draw
from petrisis.views.drawing import notation
from petrisis.views.drawing.painting import Overlay
from petrisis.views.drawing.paper import SCREEN
from petrisis.views.drawing.selection import Only
from petrisis.views.net_diagram import NetChoice, chosen_sketch, painted

MAX_FIRINGS = 20_000  # In one run, so that the page answers soon.
_TRACE_ROWS = 200


def asset(name: str) -> str:
    """The text of one of the page's own files."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


class Board:
    """A game with its HTML `page`.

    The diagram is drawn once, with no tokens and with a halo on every transition. For each
    state, the page's script adds the tokens and shows the halos of what is enabled.
    """

    def __init__(
        self, game: TokenGame, only: Only = None, reach: int = 0, layout: str = "author"
    ) -> None:
        self.game = game
        self._choice = NetChoice(only, reach, layout)
        net = game.net
        sketch = chosen_sketch(net, self._choice)
        self._places = {s.key: s.name for s in sketch.symbols if s.kind == "place"}
        self._transitions = {s.key: s.name for s in sketch.symbols if s.kind != "place"}
        blank = Overlay(dict.fromkeys(net.places, 0), enabled=net.transitions, legend=True)
        diagram = Diagram(net.name, *painted(net, sketch, blank, SCREEN))
        svg = diagram.svg.replace('"node enabled of-t', '"node halo of-t')
        self.page = Template(asset("page.html")).substitute(name=html.escape(net.name), diagram=svg)

    def picture(self) -> str:
        """The present state as an SVG file of its own."""
        choice = self._choice
        return draw(self.game, only=choice.only, reach=choice.reach, layout=choice.layout).svg

    def act(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """Do what the player asks. A refusal is part of the game: it comes with the state."""
        try:
            reply = {"message": self._perform(request), "refused": False}
        except PetrisisError as error:
            reply = {"message": str(error), "refused": True}
        return self.state() | reply

    def state(self) -> dict[str, Any]:
        """All that the page shows, as data for JSON."""
        game = self.game
        played = playthrough_of(game)
        marking = game.marking
        enabled = self._enabled()
        latest = played.latest_firings(_TRACE_ROWS)
        return {
            "time": time_text(game.time),
            "about": self._about(),
            "ended": self._has_ended(),
            "places": {key: _tokens(marking[name]) for key, name in self._places.items()},
            "transitions": self._transitions,
            "enabled": self._enabled_rows(enabled),
            "waiting": self._other_clock_rows(enabled),
            "variables": [[name, value_text(value)] for name, value in game.variables.items()],
            "definitions": [[name, value_text(value)] for name, value in game.definitions.items()],
            "firings": played.journal.firings,
            "trace": [[hours_text(f.time), f.transition, f.chosen] for f in latest],
            "undo": played.journal.length > 0,
            "redo": played.journal.undone > 0,
        }

    def _perform(self, request: Mapping[str, Any]) -> str:
        """Make the move, and return the message for the player."""
        actions: dict[str, Callable[[], str]] = {
            "step": lambda: self._step(within_horizon=bool(request.get("within"))),
            "fire": lambda: _fired(self.game.fire(request.get("transition", ""))),
            "run": lambda: self._run(request.get("until")),
            "undo": lambda: _done(self.game.undo, "Undone."),
            "redo": lambda: _done(self.game.redo, "Redone."),
            "reset": lambda: _done(self.game.reset, "Back at the start."),
        }
        action = str(request.get("action"))
        if action not in actions:
            raise unknown("action", action, actions)
        return actions[action]()

    def _step(self, within_horizon: bool) -> str:
        horizon = self.game.net.horizon if within_horizon else None
        if horizon and self.game.time <= horizon < math.inf and not self._has_firing_by(horizon):
            self.game.run()
            return "This is the horizon, where a simulation ends the history."
        if firing := self.game.step():
            return _fired(firing)
        raise ModelError("Nothing will ever fire again.")

    def _run(self, until: Any) -> str:
        if isinstance(until, str):
            until = until.strip() or None  # An empty box means the horizon.
        firings = self.game.run(until, max_firings=MAX_FIRINGS)
        return outcome(self.game, until, firings)

    def _about(self) -> str:
        facts = [f"seed {self.game.seed}", f"history {self.game.history}"]
        if horizon := self.game.net.horizon:
            facts.append(f"horizon {time_text(horizon)}")
        return ", ".join(facts)

    def _has_ended(self) -> bool:
        """Whether the game has reached its horizon, with nothing left to fire there."""
        horizon = self.game.net.horizon
        if not horizon or self.game.time * LATER < horizon:
            return False
        return not self._has_firing_by(horizon)

    def _enabled(self) -> list[str]:
        try:
            return self.game.enabled()
        except PetrisisError:  # The next action will meet the same fault, and report it.
            return []

    def _has_firing_by(self, time: float) -> bool:
        try:
            return playthrough_of(self.game).has_firing_by(time)
        except PetrisisError:  # Let a step be tried, which reports the fault.
            return True

    def _enabled_rows(self, enabled: list[str]) -> list[list[str]]:
        """Each enabled transition and when it is due, soonest first."""
        clocks = self.game.clocks
        soonest_first = sorted(enabled, key=lambda name: clocks.get(name, math.inf))
        return [[name, self._due_text(name, clocks)] for name in soonest_first]

    def _other_clock_rows(self, enabled: list[str]) -> list[list[str]]:
        """The clocks that wait behind an immediate transition, and those that are paused."""
        rows = []
        for name, due in self.game.clocks.items():
            if name not in enabled:
                rows.append([name, hours_text(due)])
        for name, left in self.game.paused_clocks.items():
            rows.append([name, f"paused, {hours_text(left)} left"])
        return rows

    def _due_text(self, name: str, clocks: Mapping[str, float]) -> str:
        if self.game.net.transitions[name].delay is None:
            return "now"
        return hours_text(clocks[name]) if name in clocks else "never"


def _tokens(count: int) -> dict[str, Any]:
    """How the page draws so many tokens: a few as bullets, and more as a number."""
    if count in notation.BULLETS:
        return {"count": count, "bullets": notation.BULLETS[count], "radius": notation.TOKEN_RADIUS}
    text = notation.count_text(count)
    return {"count": count, "bullets": [], "text": text, "size": notation.count_size(text)}


def _fired(firing: Firing) -> str:
    return f"{firing.transition} fired at {time_text(firing.time)}."


def _done(action: Callable[[], None], message: str) -> str:
    action()
    return message
