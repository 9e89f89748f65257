"""The errors that the library raises on purpose, and helpers that word them."""

import difflib
from collections.abc import Iterable

# A misspelt name gets a suggestion if it is at least so similar to a known one, from 0 to 1.
_LEAST_SIMILARITY = 0.5
_MOST_CHARACTERS_COMPARED = 200  # Comparing long texts is slow.
_MOST_NAMES_LISTED = 12


class PetrisisError(Exception):
    """The base class of every error that petrisis raises on purpose.

    The message names the element at fault and the cause.

    Examples
    --------
    >>> import petrisis as ps
    >>> try:
    ...     ps.Net().place("spares", -1)
    ... except ps.PetrisisError as error:
    ...     print(error)
    place 'spares': tokens must be at least 0, not -1
    """


class ModelError(PetrisisError, ValueError):
    """A net, an expression or an argument is not valid. It is also a `ValueError`.

    Examples
    --------
    >>> import petrisis as ps
    >>> try:
    ...     ps.Net().transition("fail", ps.Exponential("8 h"))
    ... except ps.ModelError as error:
    ...     print(error)
    transition 'fail': rate: '8 h' is a duration, but a rate is needed
    """


class UnknownNameError(ModelError, KeyError):
    """A look-up by name found nothing. It is both a `ModelError` and a `KeyError`.

    Examples
    --------
    >>> import petrisis as ps
    >>> try:
    ...     ps.Net(parameters={"tau": "1y"}).parameters["tua"]
    ... except KeyError as error:
    ...     print(error)
    unknown parameter 'tua'; did you mean 'tau'?
    """

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would show the message in quotes.


class KeywordError(UnknownNameError, TypeError):
    """A keyword of a prebuilt model is unknown or missing. For Python, that is a `TypeError`."""


class FiringError(PetrisisError):
    """A net broke a firing rule while it ran.

    Examples are a division by zero, a negative delay, and a loop of firings in which no time
    passes.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net()
    >>> share = net.variable("share", 0.0)
    >>> split = net.transition("split", ps.Deterministic(1), assertions="share = 1 / share")
    >>> try:
    ...     ps.TokenGame(net).step()
    ... except ps.FiringError as error:
    ...     print(error)
    transition 'split': division by zero (at time 1)
    """


class SolveError(PetrisisError):
    """No exact method fits a net, or the one that fits did not converge.

    `simulate` does not have these limits.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net(horizon="1y")
    >>> sound = net.place("sound", tokens=1)
    >>> wear = net.transition("wear", ps.Weibull(2, "1y"), inputs=sound)
    >>> corrode = net.transition("corrode", ps.Weibull(3, "2y"), inputs=sound)
    >>> name = net.measure("faults", ps.Firings(wear, corrode))
    >>> try:
    ...     result = ps.solve(net)
    ... except ps.SolveError:
    ...     print("This net must be simulated.")
    This net must be simulated.
    """


class FileError(PetrisisError):
    """A file cannot be read or written, or what it holds is not valid.

    The message names the file, and the line if that is known.

    Examples
    --------
    >>> import petrisis as ps
    >>> try:
    ...     ps.load("missing.toml")
    ... except ps.FileError as error:
    ...     print("missing.toml" in str(error))
    True
    """


class LimitError(PetrisisError):
    """The work that was asked for is past a stated limit.

    Examples
    --------
    >>> import petrisis as ps
    >>> try:
    ...     ps.Net().parameter("long", "1 + " * 300_000 + "1")
    ... except ps.LimitError as error:
    ...     print(error)
    an expression may have 1,000,000 characters, not 1,200,001
    """


class PetrisisWarning(UserWarning):
    """A result needs care. The same text is in the result's `warnings`.

    The wording of a warning may change between versions, so a program should test its `kind`.

    Attributes
    ----------
    kind : str or None
        What the warning is about. It is None only in a warning that petrisis did not make.

        - `"partial"`: the work ended before it had done all that was asked.
        - `"unreliable"`: a value or its interval rests on too little evidence.
        - `"bound"`: only a bound on a value is known.
        - `"infinite"`: a value is infinite.
        - `"method"`: another method was used than the one that was asked for.
        - `"formula"`: a formula was used outside its range, or leaves something out.
        - `"input"`: an input is possible, but is probably not what was meant.
        - `"file"`: something in a file was guessed, changed or left out.
        - `"omitted"`: this warning counts further ones that are not shown.

    Examples
    --------
    This failure is too rare to be seen in 100 histories, so only a bound on it is known.

    >>> import petrisis as ps
    >>> import warnings
    >>> net = ps.Net("pump", horizon="1 h")
    >>> fail = net.transition("fail", ps.Exponential("1 FIT"))
    >>> name = net.measure("failures", ps.Firings(fail))
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", ps.PetrisisWarning)
    ...     result = ps.simulate(net, histories=100, seed=1, rare=False)
    >>> print(caught[0].message.kind)
    bound
    """

    kind: str | None = None


def within(element: str) -> "_Within":
    """Start the message of any `ModelError` raised inside with the element at fault."""
    return _Within(element)


class _Within:
    """Every element of a net passes through several, and a generator would cost four times more."""

    __slots__ = ("element",)

    def __init__(self, element: str) -> None:
        self.element = element

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ModelError):
            raise ModelError(f"{self.element}: {error}") from None


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the nearest known name, or nothing.

    Names with a common prefix, such as `pump.failure` and `pump.repair`, look alike whatever they
    mean. So they are all offered, and none is preferred for its spelling.
    """
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = str(name)[:_MOST_CHARACTERS_COMPARED].casefold()
    prefix, dot, _ = folded.rpartition(".")
    siblings = [by_folded[each] for each in by_folded if dot and each.startswith(prefix + dot)]
    if 1 < len(siblings) <= _MOST_NAMES_LISTED:
        return f"; did you mean one of {', '.join(map(repr, siblings))}?"
    nearest = difflib.get_close_matches(folded, by_folded, n=1, cutoff=_LEAST_SIMILARITY)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> UnknownNameError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    hint = suggestion(name, names)
    if not hint and 0 < len(names) <= _MOST_NAMES_LISTED:
        hint = f"; known: {', '.join(names)}"
    return UnknownNameError(f"unknown {kind} {name!r}{hint}")
