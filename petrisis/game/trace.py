"""What fired in a game, and when."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

from petrisis.game.rules import Position
from petrisis.game.wording import firings_text, named_values, values_text
from petrisis.model.files import PathLike
from petrisis.model.notices import Notice
from petrisis.model.results.frames import data_frame
from petrisis.model.results.report import Report
from petrisis.model.results.tables import Rows
from petrisis.model.time_text import hours_text, time_text
from petrisis.model.version import VERSION

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = ("time", "transition", "chosen", "changes", "seed", "history")
_MOST_PRINTED = 200  # Of a longer trace, the start and the end are printed.


@dataclass(frozen=True, slots=True)
class Firing:
    """One firing of a transition in a token game.

    Attributes
    ----------
    time : float
        When it fired, in hours.
    transition : str
        The name of the transition.
    chosen : bool
        True if the player chose it with `fire`, and False if the rules chose it.

    Examples
    --------
    >>> import petrisis as ps
    >>> ps.TokenGame(ps.sis.strategy(1)).fire("t_DU").transition
    't_DU'
    """

    time: float
    transition: str
    chosen: bool = False


@dataclass(frozen=True, repr=False)
class Trace(Report, Sequence[Firing]):
    """The firings of a game, with all that `TokenGame.replay` needs to play them again.

    It is a sequence of `Firing`, and it prints as a table. `TokenGame.trace` gives one.

    Attributes
    ----------
    seed : int
        The seed of the game.
    history : int
        The number of its history.
    time : float
        The time at which the game stood, in hours. It may be later than the last firing.
    warnings : tuple of str
        Always empty. Every kind of result has this attribute.

    Examples
    --------
    >>> import petrisis as ps
    >>> game = ps.TokenGame(ps.sis.strategy(1))
    >>> firing = game.fire("t_DU")
    >>> [firing.transition for firing in game.trace]
    ['t_DU']
    """

    seed: int
    history: int
    time: float
    _firings: tuple[Firing, ...]
    _start: Position = field(compare=False)
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self._firings)

    @overload
    def __getitem__(self, index: int) -> Firing: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Firing]: ...
    def __getitem__(self, index: int | slice) -> Firing | Sequence[Firing]:
        return self._firings[index]

    def save(self, path: PathLike) -> None:
        """Write the trace to a file, which `TokenGame.replay` can read.

        Parameters
        ----------
        path : str or path
            The file is CSV if its name ends in `.csv`, and JSON otherwise.

        Raises
        ------
        FileError
            If the file cannot be written.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1))
        >>> firings = game.run("1y")
        >>> game.trace.save("trace.csv")
        >>> ps.TokenGame.replay(game.net, "trace.csv").time
        8760.0
        """
        if str(path).lower().endswith(".csv"):
            self.to_csv(path)
        else:
            self.to_json(path)

    def to_dict(self) -> dict[str, Any]:
        """Give the trace as plain dicts, lists and numbers.

        Returns
        -------
        dict
            The keys are `net`, `parameters`, `version`, `seed`, `history`, `time` and `firings`.
            Each firing has `time`, `transition`, `chosen` and `changes`, which holds the new
            value of each place and variable that it changed.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1))
        >>> firing = game.fire("t_DU")
        >>> game.trace.to_dict()["firings"][0]["changes"]["p_UF"]
        1
        """
        firings = [
            {
                "time": firing.time,
                "transition": firing.transition,
                "chosen": firing.chosen,
                "changes": changes,
            }
            for firing, changes in firings_with_changes(self)
        ]
        return {
            "net": self._start.net.name,
            "parameters": dict(parameters_of(self)),
            "version": VERSION,
            "seed": self.seed,
            "history": self.history,
            "time": self.time,
            "firings": firings,
        }

    def to_pandas(self) -> "DataFrame":
        """Convert the trace to a table of pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each firing, with the columns `time` in hours, `transition`, `chosen` and
            `changes`. The last is a text with the new value of each place and variable.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> game = ps.TokenGame(ps.sis.strategy(1))
        >>> firing = game.fire("t_DU")
        >>> game.trace.to_pandas()["transition"].tolist()
        ['t_DU']
        """
        rows = [
            [firing.time, firing.transition, firing.chosen, values_text(changes)]
            for firing, changes in firings_with_changes(self)
        ]
        return data_frame([["time", "transition", "chosen", "changes"], *rows])

    def _rows(self) -> Iterator[Sequence[object]]:
        """The last row has no transition: it gives the time at which the game stands."""
        yield COLUMNS
        for firing, changes in firings_with_changes(self):
            chosen = int(firing.chosen)
            changed = values_text(changes)
            yield firing.time, firing.transition, chosen, changed, self.seed, self.history
        yield self.time, "", "", "", self.seed, self.history

    def _heading(self) -> str:
        return (
            f"{self._start.net.name}: seed {self.seed}, history {self.history}, "
            f"{firings_text(len(self))} up to time {time_text(self.time)}"
        )

    def _tables(self) -> Iterator[Rows]:
        if not self._firings:
            return
        rows = [["Time", "Transition", "Changes"]]
        half = _MOST_PRINTED // 2
        for index, (firing, changes) in enumerate(firings_with_changes(self)):
            if index < half or index >= len(self) - half:
                name = f"{firing.transition} (chosen)" if firing.chosen else firing.transition
                rows.append([hours_text(firing.time), name, values_text(changes)])
            elif index == half:
                rows.append(["...", f"{len(self) - _MOST_PRINTED:,} more", ""])
        yield rows


def parameters_of(trace: Trace) -> Mapping[str, float]:
    """The values that the net's parameters had when the trace was made."""
    return trace._start.net.parameters


def firings_with_changes(trace: Trace) -> Iterator[tuple[Firing, dict[str, float]]]:
    """Each firing, and the new value of each place and variable that it changed."""
    position = trace._start.copy()
    transitions = {transition.name: transition for transition in position.net.transitions}
    for firing in trace:
        transition = transitions[firing.transition]
        before = {cell: position.cells[cell] for cell in sorted(transition.writes)}
        position.time = firing.time
        position.change_cells(transition)
        changed = [cell for cell, old in before.items() if position.cells[cell] != old]
        yield firing, named_values(position.net, position.cells, changed)
