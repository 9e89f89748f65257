"""Solve the parts of a net that can be solved, and simulate only the others."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from petrisis.exact import estimates
from petrisis.exact.first_passages import by_first_passage
from petrisis.exact.methods import Refusal
from petrisis.exact.part_families import solved_parts
from petrisis.exact.parts import answers_for
from petrisis.exact.preparing import with_instant_delays
from petrisis.model.errors import FiringError, LimitError, SolveError
from petrisis.model.expressions.syntax_tree import cells_in, is_condition
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.results.result import Result
from petrisis.model.results.tables import first_few
from petrisis.simulation.crew import ExecutorLost
from petrisis.simulation.gathering import Stop
from petrisis.simulation.job import LEAST_FOR_PARTS, Job
from petrisis.simulation.parts.finding import OBSTACLES
from petrisis.simulation.parts.part import KnownPart, Part, Unsuitable, simulated_parts
from petrisis.simulation.parts.results import FEWEST_BATCHES, CutShort, by_parts, merged
from petrisis.simulation.parts.system import System, may_have_parts
from petrisis.simulation.run import simulated
from petrisis.states.parts import Dependencies, signature_of
from petrisis.states.parts_expressions import Signatures
from petrisis.states.parts_logic import Decomposition, decompose
from petrisis.states.parts_nets import part_nets

HYBRID = "solving and simulation, combining independent parts"
_PARTS_NAMED = 5
_PLACES_NAMED = 3  # Of one part.


def partly_solved(job: Job, max_states: int) -> Result | None:
    """The result for a net that cannot be solved whole, or None if no part of it can be."""
    if job.net.time_cell is not None:  # Only whole histories follow the time.
        return None
    division = _Division(job, max_states)
    if not division.answers and not division.systems:
        return None
    solved = replace(job.net, measures=tuple(job.net.measures[i] for i in division.answers))
    exact = estimates.result_of(solved, list(division.answers.values()), division.request)
    if not division.systems and not division.rest:
        return exact
    try:
        # No plain run has gone before, so even a rough estimate is the best that there is.
        whole = partial(_simulated_rest, job)
        sampled = by_parts(job, division.systems, division.rest, whole, FEWEST_BATCHES)
    except SolveError:  # A part's method has failed at the times that the others need.
        return None
    except CutShort as cut:
        raise _error_for(cut, job) from None
    result = merged(job.net, [sampled, exact])
    return replace(result, method=HYBRID, warnings=(*result.warnings, *division.notices()))


def _simulated_rest(job: Job, rest: Job) -> Result:
    """If precision is asked only of other measures, splitting for speed would gain nothing."""
    if job.rare and job.limits.target and not rest.limits.target:
        rest = replace(rest, rare=None)
    return simulated(rest)


def _error_for(cut: CutShort, job: Job) -> BaseException:
    if cut.stop is Stop.INTERRUPT:
        return KeyboardInterrupt()
    if cut.stop is Stop.EXECUTOR_LOST:
        return ExecutorLost(f"too few histories were finished: {cut.loss}")
    limit = f"the time limit of {job.limits.seconds:g} s"
    return LimitError(f"too few histories were finished within {limit}")


class _Division:
    """Sorts the measures, by their indices, into three kinds.

    Attributes
    ----------
    answers
        Those that are solved.
    systems
        Those that combine solved parts with simulated ones.
    rest
        Those for which all that they read is simulated.
    """

    def __init__(self, job: Job, max_states: int) -> None:
        self.job = job
        self.request = estimates.Request(job.request.horizon, job.request.times, max_states)
        self.answers: dict[int, estimates.Answer] = {}
        self.systems: dict[int, System] = {}
        self.rest: list[int] = []
        self._net = with_instant_delays(job.net)
        self._dependencies = Dependencies(self._net)
        self._signatures = Signatures()
        self._too_large: dict[Hashable, str] = {}  # Why, by the transitions of a net.
        self._parts: dict[str, str] = {}  # Why each simulated part is, by its name.
        self._wholes: dict[str, str] = {}  # The same for each measure of the rest.
        # A frequency comes first, since it is the likeliest to be simulated whole.
        measures = self._net.measures
        for index in sorted(range(len(measures)), key=lambda i: measures[i].kind != "frequency"):
            self._sort(index, measures[index])

    def notices(self) -> list[Notice]:
        """Say what was simulated, and why."""
        names = defaultdict(list)
        for name, reason in (self._parts | self._wholes).items():
            names[reason].append(name)
        lines = [
            f"{', '.join(first_few(own, _PARTS_NAMED))}, since {reason}"
            for reason, own in names.items()
        ]
        shown = "; ".join(first_few(lines, _PARTS_NAMED))
        return [Notice(NoticeKind.METHOD, f"only part of the net was solved; simulated: {shown}")]

    def _sort(self, index: int, measure: LoweredMeasure) -> None:
        with suppress(*OBSTACLES, SolveError):
            if system := self._system(measure):
                self.systems[index] = system
                return
        net = self._dependencies.net_for([measure])
        reason = self._too_large.get(_key(net))
        if reason is None:
            try:
                [self.answers[index]] = answers_for(net, self.request)
                return
            except (SolveError, LimitError, FiringError) as error:
                reason = self._reason(error, net)
        self.rest.append(index)
        table = "measure" if measure.section == "measures" else f"the {measure.section} of"
        self._wholes[f"{table} {measure.name!r}"] = reason

    def _system(self, measure: LoweredMeasure) -> System | None:
        """None unless some parts of the measure can be solved and others cannot."""
        is_long_enough = self.job.limits.histories >= LEAST_FOR_PARTS
        if not is_long_enough or not may_have_parts(measure, self.request.horizon):
            return None
        decomposition = decompose(self._dependencies, measure.expression)
        if decomposition is None:
            return None
        nets = part_nets(self._dependencies, decomposition, measure)
        found = self._known_or_reasons(nets, measure)
        try:
            return self._system_of(measure, decomposition, nets, found)
        except Unsuitable:
            series = self._series(measure, decomposition, found)
            if series is None:
                raise
        nets = part_nets(self._dependencies, series, measure)
        return self._system_of(measure, series, nets, self._known_or_reasons(nets, measure))

    def _series(
        self, measure: LoweredMeasure, fine: Decomposition, found: Sequence[KnownPart | str]
    ) -> Decomposition | None:
        """Larger parts: each operand of an `or` that cannot be solved, as one with two outcomes."""
        if not is_condition(measure.expression):
            return None
        unsolved = [
            fine.terms[index].expression
            for own, each in zip(fine.parts, found, strict=True)
            if isinstance(each, str)
            for index in own
        ]
        return by_first_passage(self._dependencies, measure.expression, cells_in(*unsolved))

    def _system_of(
        self,
        measure: LoweredMeasure,
        decomposition: Decomposition,
        nets: Sequence[LoweredNet],
        found: Sequence[KnownPart | str],
    ) -> System | None:
        parts: dict[int, Part] = {
            p: each for p, each in enumerate(found) if not isinstance(each, str)
        }
        reasons = {p: each for p, each in enumerate(found) if isinstance(each, str)}
        if not parts or not reasons or self._is_simulated_anyway(measure):
            return None
        parts |= zip(reasons, simulated_parts([nets[p] for p in reasons]), strict=True)
        system = System(measure, decomposition, [parts[p] for p in sorted(parts)], self.job.request)
        self._parts |= {_name_of(nets[position]): reason for position, reason in reasons.items()}
        return system

    def _is_simulated_anyway(self, measure: LoweredMeasure) -> bool:
        """Whether a run for its condition is needed already, and will meet a precision too."""
        conditions = (self._net.measures[index].expression for index in self.rest)
        is_shared = self._signatures.of(measure.expression) in map(self._signatures.of, conditions)
        return is_shared and self.job.limits.target is not None

    def _known_or_reasons(
        self, nets: Sequence[LoweredNet], measure: LoweredMeasure
    ) -> list[KnownPart | str]:
        """For each part, its solution or why it has none. Identical parts are solved once."""
        known: dict[Hashable, KnownPart] = {}
        found: list[KnownPart | str] = []
        for net in nets:
            signature = signature_of(net, self._signatures, leaving_out=set())
            reason = self._too_large.get(signature) or self._too_large.get(_key(net))
            if not reason and signature not in known:
                try:
                    known[signature] = self._solved(net, measure)
                except (SolveError, LimitError) as error:
                    reason = self._reason(error, net)
                    if isinstance(error, LimitError):
                        self._too_large[signature] = reason
            found.append(reason or known[signature])
        return found

    def _solved(self, net: LoweredNet, measure: LoweredMeasure) -> KnownPart:
        [part] = solved_parts([net], self.request.horizon, self.request.max_states)
        changes = part.family.changes_by_firing if measure.kind == "reached" else np.zeros((0, 2))
        curves = part.curves(with_changes=measure.kind == "frequency")
        return KnownPart(part.family.outcomes, curves, changes)

    def _reason(self, error: Exception, net: LoweredNet) -> str:
        """A search that ran into a limit is noted, because it is too slow to repeat."""
        if isinstance(error, Refusal):
            name, reason = next(iter(error.obstacles.items()))
            return f"no exact method fits transition {name!r} ({reason})"
        if isinstance(error, LimitError):
            self._too_large[_key(net)] = str(error)
        return str(error)


def _key(net: LoweredNet) -> Hashable:
    """Equal for two cuts of one net that have the same states."""
    stops = any(measure.kind in ("reached", "time_to") for measure in net.measures)
    return net.cell_names, tuple(t.name for t in net.transitions), net.measures if stops else ()


def _name_of(part: LoweredNet) -> str:
    """By the places and variables that the measure reads in it."""
    cells = sorted(cells_in(*(measure.expression for measure in part.measures)))
    names = first_few([repr(part.cell_names[cell]) for cell in cells], _PLACES_NAMED)
    return f"the part with {', '.join(names)}"
