"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, overload

from petrisis.model.errors import ModelError, unknown
from petrisis.model.frozen import FrozenMap
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.model.results.estimate import Estimate, estimate_dict
from petrisis.model.results.frames import data_frame
from petrisis.model.results.report import Report
from petrisis.model.results.tables import Rows
from petrisis.model.time_text import horizon_text
from petrisis.model.version import VERSION
from petrisis.model.written import listed
from petrisis.numerics.cut_sets import MinimalCutSets
from petrisis.numerics.types import Array
from petrisis.studies.explaining import account
from petrisis.studies.explaining.evaluation import Sampler, one_thread, stderr_of
from petrisis.studies.explaining.factors import importance_of, likeliest_cut_sets
from petrisis.studies.explaining.findings import FACTORS, CutSet, FailureSequence, Importance
from petrisis.studies.explaining.sensitivity import sensitivities_of
from petrisis.studies.explaining.sequences import sequences_of
from petrisis.studies.explaining.subject import OBSTACLES, Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from petrisis.views.figures import Chart, GivenAxes

SECTIONS = ("cut_sets", "importance", "sequences", "sensitivity")
# For each section, what its entries are called, and their quantities.
_COLUMNS = {
    "cut_sets": ("cut set", ("probability", "share")),
    "importance": ("event", FACTORS),
    "sequences": ("sequence", ("share",)),
    "sensitivity": ("parameter", ("sensitivity",)),
}
_Found = TypeVar("_Found")


class Explanation(Report):
    """Why a measure has its value. `explain` returns it.

    Each section is worked out when it is first used. Printing or converting uses them all. A
    section that is past a limit is left empty, with a warning.

    Attributes
    ----------
    net : str
        The name of the net.
    measure : str
        The name of the measure.
    value : Estimate
        The value of the measure.
    horizon : float
        The horizon in hours. It is `math.inf` for the long run.
    histories : int or None
        The number of histories in each run. None if the net was solved.
    seed : int or None
        The seed of those runs. None if the net was solved.
    warnings : tuple of str
        What needs care in the sections that have been worked out so far.

    Examples
    --------
    >>> import petrisis as ps
    >>> why = ps.explain(ps.sis.strategy(2))
    >>> why.measure, why.cut_set_count
    ('pfd_avg', 2)
    """

    def __init__(self, subject: Subject, whole_measure: Subject, top: int) -> None:
        self._subject = subject
        self._whole_measure = whole_measure  # The same, but its net may switch idle events off.
        self._top = top
        sampler = subject.engine if isinstance(subject.engine, Sampler) else None
        self.net: str = subject.net.name
        self.measure: str = subject.measure.name
        self.value: Estimate = subject.value
        self.horizon: float = subject.horizon
        self.histories: int | None = sampler.histories if sampler else None
        self.seed: int | None = sampler.seed if sampler else None
        self.warnings: tuple[Notice, ...] = tuple(subject.notices)

    @cached_property
    def cut_set_count(self) -> int | None:
        """The number of minimal cut sets, or None if they were left out."""
        return self._minimal.count() if self._minimal else None

    @cached_property
    def cut_sets(self) -> tuple[CutSet, ...]:
        """The likeliest minimal cut sets, with the largest share first."""
        minimal = self._minimal
        if minimal is None:
            return ()
        found = self._worked_out(
            "cut sets", lambda: likeliest_cut_sets(self._subject, minimal, self._top)
        )
        return tuple(found or ())

    @cached_property
    def importance(self) -> Mapping[str, Importance]:
        """The importance factors of each event by its name, with the most critical first."""
        found = None
        if self._has_events:
            found = self._worked_out("importance factors", lambda: importance_of(self._subject))
        return FrozenMap(found or {}, "event")

    @cached_property
    def sequences(self) -> tuple[FailureSequence, ...]:
        """The likeliest orders of firings that lead to the failure, largest share first."""
        if not self._has_events:
            return ()
        found = self._worked_out(
            "sequences", lambda: sequences_of(self._subject, lambda: self.cut_sets, self._top)
        )
        return tuple(found or ())

    @cached_property
    def sensitivity(self) -> Mapping[str, float]:
        """By parameter, the per cent by which the measure moves if the parameter rises by 1%."""
        values = {name: float(each[0]) for name, each in self._sensitivities.items()}
        return FrozenMap(values, "parameter")

    @cached_property
    def sensitivity_stderr(self) -> Mapping[str, float]:
        """The standard error of each sensitivity. It is 0 if the net was solved."""
        errors = {name: stderr_of(each) for name, each in self._sensitivities.items()}
        return FrozenMap(errors, "parameter")

    def to_dict(self) -> dict[str, Any]:
        """Convert the explanation to plain dicts, lists and numbers.

        Returns
        -------
        dict
            The attributes and the sections, by name. `remarks` has the sentences that the printed
            account gives on how to read them.

        Examples
        --------
        >>> import petrisis as ps
        >>> data = ps.explain(ps.sis.strategy(2)).to_dict()
        >>> list(data["cut_sets"][0])
        ['events', 'probability', 'share', 'stderr']
        """
        return {
            "net": self.net,
            "measure": self.measure,
            "value": estimate_dict(self.value),
            "horizon": self.horizon,
            "histories": self.histories,
            "seed": self.seed,
            "cut_set_count": self.cut_set_count,
            "cut_sets": [
                {"events": list(each.events), **_numbers_of(each)} for each in self.cut_sets
            ],
            "importance": {name: _numbers_of(each) for name, each in self.importance.items()},
            "sequences": [
                {"transitions": list(each.transitions), **_numbers_of(each)}
                for each in self.sequences
            ],
            "sensitivity": dict(self.sensitivity),
            "sensitivity_stderr": dict(self.sensitivity_stderr),
            "remarks": list(self._subject.remarks.values()),
            "version": VERSION,
            "warnings": [str(warning) for warning in self.warnings],
        }

    def to_pandas(self, section: str | None = None) -> DataFrame:
        """Convert the explanation, or one section of it, to a table of pandas.

        Parameters
        ----------
        section : {"cut_sets", "importance", "sequences", "sensitivity"}, optional
            By default the table is that of `to_csv`, with a row for each number of each section.

        Returns
        -------
        pandas.DataFrame
            A section has a row for each entry, and a column for each quantity. If the net was
            simulated, each quantity also has a column such as `share stderr`.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.explain(ps.sis.strategy(2)).to_pandas("importance").index.tolist()
        ['p_UF > 0', 'p_DF > 0']
        """
        if section is None:
            return data_frame(self._rows())
        if section not in SECTIONS:
            raise unknown("section", section, SECTIONS)
        label, quantities = _COLUMNS[section]
        errors = quantities if self.histories else ()
        rows: list[list[object]] = [[label, *quantities, *(f"{each} stderr" for each in errors)]]
        for name, values, stderr in self._entries(section):
            rows.append([name, *map(values.get, quantities), *map(stderr.get, errors)])
        return data_frame(rows, index=[label])

    @overload
    def plot(self, sections: str | Iterable[str] | None = None, *, ax: None = None) -> Chart: ...
    @overload
    def plot(
        self, sections: str | Iterable[str] | None = None, *, ax: Axes | Iterable[Axes]
    ) -> Figure: ...
    def plot(
        self, sections: str | Iterable[str] | None = None, *, ax: GivenAxes = None
    ) -> Chart | Figure:
        """Plot the ten largest entries of each section as ranked bars.

        Parameters
        ----------
        sections : str or list of str, optional
            Any of `"cut_sets"`, `"importance"`, `"sequences"` and `"sensitivity"`. By default all
            are plotted. The bars of the importance show the criticality.
        ax : matplotlib.axes.Axes, or a list with one for each panel, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        Chart
            A matplotlib figure with a panel for each section that is not empty. With `ax`, it is
            the figure of those axes.

        Raises
        ------
        ModelError
            If a section is unknown, or all are empty.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.explain(ps.sis.strategy(2)).plot("importance").save("why.svg")
        """
        from petrisis.studies.explaining.bars import ranked_bars

        names = SECTIONS if sections is None else listed(sections)
        for name in names:
            if name not in SECTIONS:
                raise unknown("section", name, SECTIONS)
        bars = {name: self._bars(name)[: account.PRINTED] for name in names}
        if not any(bars.values()):
            raise ModelError(f"the explanation of {self.measure!r} has nothing to plot")
        return ranked_bars(f"{self.net}: {self.measure} = {self.value}", bars, ax)

    @cached_property
    def _has_events(self) -> bool:
        subject = self._subject

        def has_events() -> bool:
            if subject.plain_logic is None:
                text = f"{self.measure!r} is not a condition on the state"
                subject.warn(NoticeKind.PARTIAL, f"{text}, so it has only sensitivities")
            return subject.plain_logic is not None

        return bool(self._worked_out("events", has_events))

    @cached_property
    def _minimal(self) -> MinimalCutSets | None:
        def minimal() -> MinimalCutSets:
            logic = self._subject.logic
            assert logic
            if not logic.has_no_negations:
                self._subject.remarks["coherence"] = (
                    "The logic may not be coherent. A cut set names only events that hold, and "
                    "fails the system if no other event holds."
                )
            return MinimalCutSets(logic.diagram, is_coherent=logic.has_no_negations)

        return self._worked_out("cut sets", minimal) if self._has_events else None

    @cached_property
    def _sensitivities(self) -> dict[str, Array]:
        subject = self._whole_measure
        return self._worked_out("sensitivities", lambda: sensitivities_of(subject)) or {}

    def _worked_out(self, what: str, work: Callable[[], _Found]) -> _Found | None:
        """The result of some work, or None with a warning. Its other warnings are issued too."""
        found = None
        try:
            with one_thread():
                found = work()
        except OBSTACLES as error:
            self._subject.warn(NoticeKind.PARTIAL, f"the {what} are left out: {error}")
        new = [each for each in dict.fromkeys(self._subject.notices) if each not in self.warnings]
        self.warnings += tuple(new)
        announce(new)
        return found

    def _bars(self, section: str) -> list[account.Bar]:
        if section == "cut_sets":
            return [
                account.Bar(account.cut_set_label(each), each.share, each.stderr["share"])
                for each in self.cut_sets
            ]
        if section == "importance":
            return [
                account.Bar(name, each.criticality, each.stderr["criticality"])
                for name, each in self.importance.items()
            ]
        if section == "sequences":
            return [
                account.Bar(account.sequence_label(each), each.share, each.stderr["share"])
                for each in self.sequences
            ]
        errors = self.sensitivity_stderr
        return [account.Bar(name, value, errors[name]) for name, value in self.sensitivity.items()]

    def _heading(self) -> str:
        how = f"{self.histories:,} histories, seed {self.seed}" if self.histories else "solved"
        return f"{self.net}: {self.measure} = {self.value} ({horizon_text(self.horizon)}, {how})"

    def _tables(self) -> Iterator[Rows | str]:
        if (count := self.cut_set_count) is not None:
            yield (
                "There is 1 minimal cut set."
                if count == 1
                else f"There are {count:,} minimal cut sets."
            )
        if self.cut_sets:
            yield account.cut_set_table(self.cut_sets)
        if self.importance:
            yield account.importance_table(self.importance)
            yield from account.rest_of(len(self.importance), "events")
        if self.sequences:
            yield account.sequence_table(self.sequences)
        if self.sensitivity:
            yield account.sensitivity_table(self.sensitivity, self.sensitivity_stderr)
            yield from account.rest_of(len(self.sensitivity), "parameters")
        yield from self._subject.remarks.values()

    def _rows(self) -> Iterator[list[object]]:
        """A row for each number."""
        yield ["table", "name", "quantity", "value", "stderr"]
        yield ["measures", self.measure, "value", self.value.value, self.value.stderr]
        if self.cut_set_count is not None:
            yield ["measures", self.measure, "cut_set_count", self.cut_set_count, 0.0]
        for section in SECTIONS:
            for name, values, errors in self._entries(section):
                for quantity, value in values.items():
                    yield [section, name, quantity, value, errors[quantity]]

    def _entries(self, section: str) -> Iterator[tuple[str, dict[str, float], Mapping[str, float]]]:
        """The name of each entry of a section, its quantities, and their standard errors."""
        entries: Iterable[tuple[str, CutSet | Importance | FailureSequence]] = ()
        if section == "cut_sets":
            entries = ((account.cut_set_label(each), each) for each in self.cut_sets)
        elif section == "importance":
            entries = self.importance.items()
        elif section == "sequences":
            entries = ((account.sequence_label(each), each) for each in self.sequences)
        else:
            for name, value in self.sensitivity.items():
                yield name, {section: value}, {section: self.sensitivity_stderr[name]}
        for name, entry in entries:
            yield name, {each: getattr(entry, each) for each in entry.stderr}, entry.stderr


def _numbers_of(entry: CutSet | Importance | FailureSequence) -> dict[str, Any]:
    return {name: getattr(entry, name) for name in entry.stderr} | {"stderr": dict(entry.stderr)}
