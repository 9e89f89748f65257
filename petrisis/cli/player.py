"""The commands of the token game in a terminal. Each returns the text to print."""

from collections.abc import Callable
from typing import NamedTuple

import petrisis as ps
from petrisis.cli.values import read_count
from petrisis.game.outcomes import outcome
from petrisis.game.state_table import state_rows
from petrisis.game.trace import Firing
from petrisis.game.wording import value_text
from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.results.tables import aligned
from petrisis.model.time_text import hours_text


class Usage(NamedTuple):
    """A command's line in the help."""

    argument: str  # In square brackets if it may be left out, and empty if there is none.
    purpose: str

    @property
    def needs_argument(self) -> bool:
        return bool(self.argument) and not self.argument.startswith("[")


# Each is the method of `Player` of that name.
COMMANDS = {
    "step": Usage("[N]", "Let the rules choose the next firing, or the next N"),
    "fire": Usage("NAME", "Fire a transition now; its name or its number alone will do"),
    "run": Usage("[TIME | CONDITION]", "Let time run until then, by default to the horizon"),
    "undo": Usage("[N]", "Take back firings"),
    "redo": Usage("[N]", "Make them again"),
    "reset": Usage("", "Go back to the start"),
    "why": Usage("NAME", "Say why a transition is not enabled"),
    "show": Usage("[EXPRESSION]", "Show the state, or the value of an expression"),
    "clocks": Usage("", "Show when each timed transition is due"),
    "trace": Usage("", "List what has fired"),
    "save": Usage("FILE", "Write the trace as .json or .csv"),
    "replay": Usage("FILE", "Go to the end of a saved trace"),
    "history": Usage("N", "Start history N of the simulation with this seed"),
    "find": Usage(
        "CONDITION", "Go to where it first holds in a history; again for the next history"
    ),
    "draw": Usage("FILE", "Draw this state as .svg, .png, .pdf or .dot"),
    "plot": Usage("FILE", "Plot the timeline so far as .svg, .png or .pdf"),
    "help": Usage("", "List the commands"),
}
_ALIASES = {"s": "step", "u": "undo", "?": "help", "state": "show", "until": "run"}
_MOST_FIRINGS_SHOWN = 20
_MOST_STEPS = 1_000_000
_QUOTES = "'\"`"


class Player:
    """Plays a game by typed commands. Some of them replace `game` with another one."""

    def __init__(self, game: ps.TokenGame) -> None:
        self.game = game
        self._last_found: tuple[str, int] | None = None  # A condition, and the history found.

    def obey(self, line: str) -> str:
        """Carry out a line that is not empty: a command, or a transition's name or number."""
        transitions = self.game.net.transitions
        if line.isdecimal() or (line in transitions and line not in COMMANDS):
            return self.fire(line)
        word, *arguments = line.split(maxsplit=1)
        command = _ALIASES.get(word.lower(), word.lower())
        if command not in COMMANDS:
            raise unknown("command or transition", line, [*COMMANDS, *transitions])
        usage = COMMANDS[command]
        if arguments and not usage.argument:
            raise ModelError(f"{command} takes nothing after it")
        if not arguments and usage.needs_argument:
            raise ModelError(f"write it as: {command} {usage.argument}")
        method: Callable[..., str] = getattr(self, command)
        return method(*arguments)

    def opening(self) -> str:
        """Which game this is, what has fired in it, and its state."""
        game = self.game
        heading = f"{game.net.name}: seed {game.seed}, history {game.history}"
        return "\n".join([heading, *_firing_lines(list(game.trace)), self.show()])

    def step(self, count: str = "1") -> str:
        firings: list[Firing] = []
        for _ in range(_count(count, "step")):
            firing = self.game.step()
            if firing is None:
                return self._report(firings, "Nothing will ever fire again.")
            firings.append(firing)
        return self._report(firings)

    def fire(self, name: str) -> str:
        return self._report([self.game.fire(self._transition(name))])

    def run(self, until: str | None = None) -> str:
        goal = None if until is None else until.removeprefix("until ")
        firings = self.game.run(goal)
        return self._report(firings, outcome(self.game, goal, firings))

    def undo(self, count: str = "1") -> str:
        self.game.undo(_count(count, "undo"))
        return self.show()

    def redo(self, count: str = "1") -> str:
        self.game.redo(_count(count, "redo"))
        return self.show()

    def reset(self) -> str:
        self.game.reset()
        return self.show()

    def why(self, name: str) -> str:
        if name not in self.game.net.transitions:
            name = name.removeprefix("not ")  # As in "why not t_DU".
        name = self._transition(name)
        causes = "".join(f"\n  {cause}" for cause in self.game.why_not(name))
        return f"{name} is not enabled:{causes}" if causes else f"{name} is enabled."

    def show(self, expression: str | None = None) -> str:
        game = self.game
        if expression:
            return value_text(game.value(expression))
        everything = len(game.net.places) + len(game.net.variables)
        rows = state_rows(game.time, game.marking, game.variables, game.definitions, everything)
        enabled = "  ".join(f"[{number}] {name}" for number, name in enumerate(game.enabled(), 1))
        return "\n".join(aligned([*rows, ["Enabled", enabled or "nothing"]]))

    def clocks(self) -> str:
        game = self.game
        rows = [
            [name, hours_text(due), hours_text(due - game.time)]
            for name, due in game.clocks.items()
        ]
        rows += [[name, "paused", hours_text(left)] for name, left in game.paused_clocks.items()]
        if not rows:
            return "No clock runs."
        return "\n".join(aligned([["Clock", "Due at", "Left"], *rows]))

    def trace(self) -> str:
        return str(self.game.trace)

    def save(self, path: str) -> str:
        self.game.trace.save(_unquoted(path))
        return f"Wrote {path}."

    def replay(self, path: str) -> str:
        self.game = ps.TokenGame.replay(self.game.net, _unquoted(path))
        return self.opening()

    def history(self, number: str) -> str:
        history = read_count(number, "history", least=0)
        self.game = ps.TokenGame(self.game.net, self.game.seed, history=history)
        return self.opening()

    def find(self, condition: str) -> str:
        is_repeated = self._last_found == (condition, self.game.history)
        start = self.game.history + 1 if is_repeated else 0
        self.game = ps.find_history(self.game.net, condition, seed=self.game.seed, start=start)
        self._last_found = (condition, self.game.history)
        return self.opening()

    def draw(self, path: str) -> str:
        ps.draw(self.game).save(_unquoted(path))
        return f"Wrote {path}."

    def plot(self, path: str) -> str:
        ps.plot(self.game).save(_unquoted(path))
        return f"Wrote {path}."

    def help(self) -> str:
        rows = [
            [f"{command} {usage.argument}", usage.purpose] for command, usage in COMMANDS.items()
        ]
        return "\n".join(aligned([*rows, ["quit", "Leave"]]))

    def _transition(self, typed: str) -> str:
        """A name, which may be in quotes, or a number in the list of what is enabled."""
        if typed in self.game.net.transitions:
            return typed
        if not typed.isdecimal():
            return _unquoted(typed)
        numbered = {str(number): name for number, name in enumerate(self.game.enabled(), 1)}
        if typed not in numbered:
            raise ModelError(
                f"no enabled transition has the number {typed}; there are {len(numbered)}"
            )
        return numbered[typed]

    def _report(self, firings: list[Firing], *notes: str) -> str:
        """What fired, any notes, and the state that follows."""
        return "\n".join([*_firing_lines(firings), *notes, self.show()])


def _firing_lines(firings: list[Firing]) -> list[str]:
    """A line for each of the last few firings, after one that counts any earlier ones."""
    lines = []
    earlier = len(firings) - _MOST_FIRINGS_SHOWN
    if earlier > 0:
        lines.append(f"  ... {earlier:,} earlier; `trace` lists them")
    for firing in firings[-_MOST_FIRINGS_SHOWN:]:
        lines.append(f"  {firing.transition} fired at {hours_text(firing.time)}")
    return lines


def _count(text: str, command: str) -> int:
    with within(command):
        return read_count(text, "the count", least=1, most=_MOST_STEPS)


def _unquoted(text: str) -> str:
    is_quoted = len(text) > 2 and text[0] in _QUOTES and text[-1] == text[0]
    return text[1:-1] if is_quoted else text
