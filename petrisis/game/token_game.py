"""Play a net one firing at a time."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

from petrisis.game.journal import MoveKind
from petrisis.game.playthrough import Playthrough
from petrisis.game.questions import Question
from petrisis.game.reasons import reasons
from petrisis.game.recordings import Recorded, Recording, recording_of
from petrisis.game.state_table import state_rows
from petrisis.game.trace import Firing, Trace
from petrisis.game.wording import defined_value, named_values
from petrisis.model.delays import Value
from petrisis.model.errors import FiringError, LimitError, ModelError, PetrisisError, unknown
from petrisis.model.frozen import FrozenMap
from petrisis.model.instants import LATER, horizon_of
from petrisis.model.lowering.form import LoweredTransition
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net, NetBuilder, as_net
from petrisis.model.pictures import Printer, svg_of
from petrisis.model.results.tables import aligned, first_few, html_facts, html_paragraph
from petrisis.model.streams import chosen_seed
from petrisis.model.time_text import hours_text
from petrisis.model.units import quantity, read_quantity, whole

MAX_FIRINGS = 1_000_000
MAX_FIRINGS_WITHOUT_END = 100_000  # Most nets never stop firing, and the user should learn so soon.
# The relative tolerance on times in a replay: another system's maths library may round otherwise.
_REPLAY_TOLERANCE = 1e-9
_KEPT_QUESTIONS = 256
_MOST_DISPLAYED = 40  # Of the places, of the variables and of the enabled transitions.


class _Goal(NamedTuple):
    """What ends a run, as far as `until` says: a time, a condition, or neither."""

    time: float | None = None
    is_reached: Callable[[], object] = lambda: False


class TokenGame:
    """One history of a net, played one firing at a time.

    `step` and `run` follow the firing rules. With `fire`, you choose the transition yourself.
    A notebook shows the present state.

    Parameters
    ----------
    net : Net or System
        The net to play. The game keeps its own copy.
    seed : int, optional
        The seed of the random numbers. By default a new one is drawn.
    history : int, default 0
        Which history of `simulate(net, seed=seed)` to play, counted from 0.

    Attributes
    ----------
    net : Net
        The game's copy of the net.
    seed : int
        The seed that was given or drawn.
    history : int
        The number of the history.

    Examples
    --------
    >>> import petrisis as ps
    >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
    >>> game.fire("t_DU")
    Firing(time=0.0, transition='t_DU', chosen=True)
    >>> game.marking["p_UF"]
    1
    """

    def __init__(self, net: Net | NetBuilder, seed: int | None = None, *, history: int = 0) -> None:
        net = as_net(net)
        self._lowered = lower(net)
        self.net = net.copy()
        self.seed = chosen_seed(seed)
        self.history = whole(history, "history", 0)
        self._by_name = {transition.name: transition for transition in self._lowered.transitions}
        self._playthrough = Playthrough(self._lowered, self.seed, self.history)
        self._questions: dict[tuple[str, str], Question] = {}

    @classmethod
    def replay(cls, net: Net | NetBuilder, trace: Recorded) -> Self:
        """Play a trace again, and check each of its firings against the net.

        Parameters
        ----------
        net : Net or System
            The net on which the trace was made.
        trace : Trace, dict or path
            A trace, the result of its `to_dict`, or the JSON or CSV file that it was saved to.

        Returns
        -------
        TokenGame
            The game at the end of the trace.

        Raises
        ------
        ModelError
            If it is not a trace, or does not fit the net.
        FileError
            If the file cannot be read.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
        >>> firings = game.run("2y")
        >>> ps.TokenGame.replay(game.net, game.trace).time
        17520.0
        """
        recording = recording_of(trace)
        game = cls(net, recording.seed, history=recording.history)
        where = "its end"
        try:
            for number, firing in enumerate(recording.firings, 1):
                where = f"firing {number}, of {firing.transition!r} at time {firing.time:g}"
                game._replay_firing(firing)
            where = "its end"
            last_wait = MoveKind.END_OF_RUN if recording.firings else MoveKind.WAIT
            game._replay_wait(recording.time, last_wait)
        except PetrisisError as error:
            hint = _other_parameters_hint(recording, game._lowered.parameters)
            raise ModelError(f"the trace does not fit the net at {where}: {error}{hint}") from None
        return game

    @property
    def time(self) -> float:
        """The present time of the game, in hours."""
        return self._playthrough.position.time

    @property
    def marking(self) -> Mapping[str, int]:
        """The number of tokens in each place."""
        cells = self._playthrough.position.cells  # The places come first, then the variables.
        counts = zip(self.net.places, cells, strict=False)
        return FrozenMap(((name, int(count)) for name, count in counts), "place")

    @property
    def variables(self) -> Mapping[str, float]:
        """The value of each variable, as an int, a float or a bool."""
        cells = self._playthrough.position.cells
        first = len(self.net.places)
        indices = range(first, first + len(self.net.variables))
        return FrozenMap(named_values(self._lowered, cells, indices), "variable")

    @property
    def definitions(self) -> Mapping[str, float | None]:
        """The value of each definition, as an int, a float or a bool; None if it has none now."""
        position = self._playthrough.position
        nodes = self._lowered.definitions
        values = {name: defined_value(position, nodes[name]) for name in self.net.definitions}
        return FrozenMap(values, "definition")

    @property
    def clocks(self) -> Mapping[str, float]:
        """The time, in hours, at which each running clock is due, soonest first."""
        running = {}
        for transition in self._lowered.timed:
            due = self._playthrough.position.clocks[transition.index].due
            if due < math.inf:
                running[transition.name] = due
        soonest_first = sorted(running, key=lambda name: running[name])
        return FrozenMap({name: running[name] for name in soonest_first}, "running clock")

    @property
    def paused_clocks(self) -> Mapping[str, float]:
        """The delay, in hours, that is left to each disabled transition with `memory`."""
        paused = {}
        for transition in self._lowered.timed:
            left = self._playthrough.position.clocks[transition.index].left
            if left is not None and transition.law != "exponential":
                paused[transition.name] = left
        return FrozenMap(paused, "paused clock")

    @property
    def trace(self) -> Trace:
        """The firings so far, as a `Trace`, which prints as a table and can be saved."""
        played = self._playthrough
        return Trace(self.seed, self.history, self.time, played.firings(), played.start)

    def value(self, expression: str) -> float:
        """Work out an expression in the present state.

        Parameters
        ----------
        expression : str
            An expression of the net's places, variables, parameters and definitions.

        Returns
        -------
        float or bool
            Its value. A condition gives True or False.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.TokenGame(ps.sis.strategy(1)).value("p_UF > 0")
        False
        """
        return question_about(self, expression, "expression").answer(self._playthrough.position)

    def enabled(self) -> list[str]:
        """List the transitions that may fire next.

        Returns
        -------
        list of str
            The enabled immediate transitions of the highest priority. If there are none, the
            enabled timed transitions.

        Examples
        --------
        >>> import petrisis as ps
        >>> "t_DU" in ps.TokenGame(ps.sis.strategy(1)).enabled()
        True
        """
        position = self._playthrough.position
        ready = position.contenders() or filter(position.is_enabled, self._lowered.transitions)
        return [transition.name for transition in ready]

    def why_not(self, name: str) -> list[str]:
        """Say what keeps a transition from firing.

        Parameters
        ----------
        name : str
            The name of the transition.

        Returns
        -------
        list of str
            A sentence for each cause. The list is empty if the transition may fire.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.TokenGame(ps.sis.strategy(1)).why_not("t_UR")[0]
        "the input arc from 'p_UF' needs 1 token, and the place holds 0"
        """
        position = self._playthrough.position
        return reasons(position, self._transition(name), self.net.transitions[name])

    def fire(self, name: str) -> Firing:
        """Fire an enabled transition of your choice, now, whatever its clock says.

        No time passes. A `Periodic` transition that is fired early keeps its next date.

        Parameters
        ----------
        name : str
            The name of the transition.

        Returns
        -------
        Firing
            The firing, marked as `chosen`.

        Raises
        ------
        FiringError
            If the transition is not enabled. The message gives the causes.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.TokenGame(ps.sis.strategy(1)).fire("t_DD")
        Firing(time=0.0, transition='t_DD', chosen=True)
        """
        if causes := self.why_not(name):
            raise FiringError(f"transition {name!r} is not enabled: {'; '.join(causes)}")
        return self._playthrough.fire_chosen(self._by_name[name])

    def step(self) -> Firing | None:
        """Let the rules choose the next firing, and move the time on to it.

        Returns
        -------
        Firing or None
            The firing, or None if nothing will ever fire.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
        >>> game.step().time == game.time
        True
        """
        return self._playthrough.step()

    def run(
        self,
        until: Value | Callable[[Self], object] | None = None,
        *,
        horizon: Value | None = None,
        max_firings: int | None = None,
    ) -> list[Firing]:
        """Let the rules play until a time, or until a condition holds.

        Parameters
        ----------
        until : float, str or callable, optional
            A time, in hours or with a unit. Or a condition: an expression on the state, or a
            function that takes the game. By default the run goes on to the horizon.
        horizon : float or str, optional
            The latest time at which the run ends, in hours or with a unit. The default is the
            net's horizon, unless `until` is a time.
        max_firings : int, optional
            The most firings in this run. The default is 1,000,000, or 100,000 if no time ends
            the run.

        Returns
        -------
        list of Firing
            What fired during this run.

        Raises
        ------
        LimitError
            If the run needs more than `max_firings` firings. Those made so far stay made.
        ModelError
            If the time is in the past.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1), seed=1)
        >>> firings = game.run("6 months")
        >>> game.time
        4380.0
        """
        goal = self._goal(until)
        end = self._end_of_run(goal, horizon)
        if max_firings is None:
            max_firings = MAX_FIRINGS if end < math.inf else MAX_FIRINGS_WITHOUT_END
        most = whole(max_firings, "max_firings", 1)
        firings: list[Firing] = []
        while not goal.is_reached():
            if len(firings) == most and self._playthrough.has_firing_by(end):
                advice = "a nearer time" if end < math.inf else "a time, since there is no horizon"
                raise LimitError(
                    f"stopped after {most:,} firings in one run, the last of "
                    f"{firings[-1].transition!r} at time {self.time:g}; run to {advice}"
                )
            firing = self._playthrough.step(end)
            if firing is None:
                self._playthrough.wait(end, MoveKind.END_OF_RUN if firings else MoveKind.WAIT)
                break
            firings.append(firing)
        return firings

    def undo(self, moves: int = 1) -> None:
        """Take back the last moves. The time and the clocks go back too.

        Parameters
        ----------
        moves : int, default 1
            How many. A move is one firing, or a whole run in which nothing fired.

        Raises
        ------
        ModelError
            If fewer moves were made.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1))
        >>> firing = game.step()
        >>> game.undo()
        >>> game.time
        0.0
        """
        self._playthrough.undo(whole(moves, "moves", 0))

    def redo(self, moves: int = 1) -> None:
        """Make again the moves that `undo` or `reset` took back. Any other move forgets them.

        Parameters
        ----------
        moves : int, default 1
            How many.

        Raises
        ------
        ModelError
            If fewer moves were taken back.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1))
        >>> firing = game.step()
        >>> game.undo()
        >>> game.redo()
        >>> game.trace[-1] == firing
        True
        """
        self._playthrough.redo(whole(moves, "moves", 0))

    def reset(self) -> None:
        """Go back to the start of the same history.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1))
        >>> firings = game.run("2y")
        >>> game.reset()
        >>> game.time, len(game.trace)
        (0.0, 0)
        """
        self._playthrough.go_back_to(0)

    def __repr__(self) -> str:
        game = f"seed {self.seed}, history {self.history}, time {hours_text(self.time)}"
        return f"<TokenGame of {self.net.name!r}: {game}>"

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text("\n".join([self._heading(), *aligned(self._state())]))

    def _repr_html_(self) -> str:
        diagram = svg_of(self) or ""
        return html_paragraph(self._heading()) + html_facts(self._state()) + diagram

    def _heading(self) -> str:
        return f"{self.net.name}: seed {self.seed}, history {self.history}"

    def _state(self) -> list[list[str]]:
        rows = state_rows(
            self.time, self.marking, self.variables, self.definitions, _MOST_DISPLAYED
        )
        enabled = ", ".join(first_few(self.enabled(), _MOST_DISPLAYED))
        return [*rows, ["Enabled", enabled or "nothing"]]

    def _transition(self, name: str) -> LoweredTransition:
        if not isinstance(name, str) or name not in self._by_name:
            raise unknown("transition", name, self._by_name)
        return self._by_name[name]

    def _goal(self, until: Value | Callable[[Self], object] | None) -> _Goal:
        """Read the `until` of a run."""
        if until is None:
            return _Goal()
        if callable(until):
            return _Goal(is_reached=lambda: until(self))
        if not isinstance(until, str) or read_quantity(until):
            return _Goal(time=quantity(until, "until", "duration"))
        question = question_about(self, until, "until")
        question.refuse_time("give the time itself, or horizon=")
        if question.is_condition or question.reads_state:
            return _Goal(is_reached=lambda: question.answer(self._playthrough.position))
        return _Goal(time=question.answer(self._playthrough.position))  # Such as "2 * tau".

    def _end_of_run(self, goal: _Goal, horizon: Value | None) -> float:
        """The earlier of the goal's time and `horizon`. With neither, the net's horizon."""
        limits = []
        if goal.time is not None:
            limits.append(goal.time)
        if horizon is not None:
            limits.append(horizon_of(self.net, horizon))
        end = min(limits) if limits else (self.net.horizon or math.inf)
        if end * LATER < self.time:
            what = "until" if limits else "the horizon"
            raise ModelError(f"{what}: {end:g} is in the past; the time is {self.time:g}")
        return end

    def _replay_firing(self, firing: Firing) -> None:
        """Make the next firing of a trace, or say what happens in its place."""
        self._transition(firing.transition)  # An unknown name is the clearest error to give.
        if firing.chosen:
            self._replay_wait(firing.time, MoveKind.WAIT)
            self.fire(firing.transition)
            return
        made = self.step()
        if made is None:
            raise ModelError("nothing can fire")
        if made.transition != firing.transition or not self._is_now(firing.time):
            raise ModelError(f"{made.transition!r} fires at time {made.time:g}")

    def _replay_wait(self, time: float, kind: MoveKind) -> None:
        """Let time pass in which, according to a trace, nothing fired."""
        if self._is_now(time):
            return
        if time < self.time or self._playthrough.has_firing_by(time):
            raise ModelError(f"time cannot go from {self.time:g} to {time:g} with no firing")
        self._playthrough.wait(time, kind)

    def _is_now(self, time: float) -> bool:
        return math.isclose(time, self.time, rel_tol=_REPLAY_TOLERANCE)


def playthrough_of(game: TokenGame) -> Playthrough:
    """The inside of a game, for the package's own views and studies."""
    return game._playthrough


def question_about(game: TokenGame, text: object, what: str) -> Question:
    """Read an expression on a game's state. `what` names it in an error."""
    if not isinstance(text, str):
        return Question(game.net, game._lowered, text, what)  # This refuses it.
    # Reading one takes time in proportion to the net, and a program may ask at every step.
    asked = game._questions
    if (text, what) not in asked:
        if len(asked) == _KEPT_QUESTIONS:
            asked.clear()
        asked[text, what] = Question(game.net, game._lowered, text, what)
    return asked[text, what]


def _other_parameters_hint(recording: Recording, parameters: Mapping[str, float]) -> str:
    """Name the parameters that had other values when a trace was made, if there are any."""
    different = [
        f"{name} = {value:g}"
        for name, value in recording.parameters.items()
        if parameters.get(name) != value
    ]
    return f"; it was made with {', '.join(different)}" if different else ""
