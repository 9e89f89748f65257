"""Decide how each measure is solved: on the chain of all that it reads, or part by part.

A small net is solved whole, which is quickest and keeps most digits. In a larger one, a measure
that reads several independent parts is combined from them, so their states add and do not
multiply. Any other measure is solved on the chain of what it reads.

In a study of many nets, small parts come first, since their states have been found already.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from petrisis.exact.combining import FEW_DATES, System
from petrisis.exact.estimates import Answer, Request, answers_to, sum_of_counts
from petrisis.exact.first_passages import by_first_passage, returning_cells
from petrisis.exact.methods import Refusal
from petrisis.exact.part_families import (
    MEAN_KINDS,
    is_reusing_parts,
    keeping_refusal,
    small_part,
    solved_parts,
)
from petrisis.exact.part_solutions import Part, TooManyOutcomes
from petrisis.exact.preparing import as_count
from petrisis.exact.problems import Problem, problems_of
from petrisis.model.errors import FiringError, LimitError, SolveError
from petrisis.model.expressions.evaluation import Fault
from petrisis.model.expressions.syntax_tree import ZERO
from petrisis.model.garbage import collector_paused
from petrisis.model.lowering.form import FIXED_LAWS, LoweredMeasure, LoweredNet
from petrisis.states.parts import Dependencies, signature_of
from petrisis.states.parts_expressions import Signatures
from petrisis.states.parts_logic import Decomposition, decompose, undivided
from petrisis.states.parts_nets import STOPPING_KINDS, as_measures, part_nets

SMALL_MARKINGS = 500  # A net with no more than these is solved whole.
SMALL_TRANSITIONS = 80  # With more, it is not worth looking.
FEW_TIMES_LARGER = 16  # A whole chain that is only so much larger than its largest part is quicker.
_MAX_STEP_AS_FIRINGS = 100  # A counter that goes up by more at a time is not shared out.

_Answers = dict[int, Answer]  # By the position of the measure.


def answers_for(net: LoweredNet, request: Request) -> list[Answer]:
    """The answer for each of a net's measures. A refusal lists the obstacles of them all."""
    with collector_paused():
        dependencies = Dependencies(net)
    solver = _Solver(dependencies, request)
    answers: _Answers = {}
    if is_reusing_parts():
        answers = solver.from_families()
    else:
        solver.check_what_is_unread()
    if len(answers) < len(net.measures):
        for cluster in solver.clusters():
            if unsolved := [position for position in cluster if position not in answers]:
                answers |= solver.cluster_answers(unsolved)
    if solver.obstacles:
        raise Refusal(solver.obstacles)
    return [answers[position] for position in range(len(net.measures))]


class _Solver:
    """Measures are known by their positions. One that is refused gets no answer."""

    def __init__(self, dependencies: Dependencies, request: Request) -> None:
        self.dependencies = dependencies
        self.request = request
        self.measures = list(dependencies.net.measures)
        self.reads = [dependencies.read_by(measure) for measure in self.measures]
        self.obstacles: dict[str, str] = {}
        self.signatures = Signatures()
        self.known: dict[Hashable, list[Answer]] = {}  # By the signature of a net.
        self.decompositions: dict[Hashable, Decomposition | None] = {}
        self.small_parts: dict[Hashable, Part | None] = {}  # By the signatures of their terms.
        self.systems: dict[Hashable, System] = {}

    def check_what_is_unread(self) -> None:
        """Report a broken firing rule in a small net, even where no measure depends on it."""
        net = self.dependencies.net
        read = self.transitions_in(self.dependencies.cone(e for own in self.reads for e in own))
        if len(read) < len(self.dependencies.possible) <= SMALL_TRANSITIONS:
            with suppress(LimitError, SolveError):
                most = min(SMALL_MARKINGS, self.request.max_states)
                list(problems_of(net, self.request.horizon, most))

    def clusters(self) -> list[list[int]]:
        """Groups of measures that have nothing at all in common with the other groups."""
        labels = self.dependencies.clusters([element for own in self.reads for element in own])
        leaders: dict[int, int] = {}

        def leader(label: int) -> int:
            while leaders.setdefault(label, label) != label:
                leaders[label] = leaders[leaders[label]]
                label = leaders[label]
            return label

        for own in self.reads:
            for element in own:
                leaders[leader(labels[element])] = leader(labels[own[0]])
        clusters = defaultdict(list)
        for position, own in enumerate(self.reads):
            clusters[leader(labels[own[0]]) if own else None].append(position)
        return list(clusters.values())

    def cluster_answers(self, cluster: list[int]) -> _Answers:
        shares = {position: self.shares(self.measures[position]) for position in cluster}
        divisible = [p for p in cluster if shares[p] or self.decomposition(self.measures[p])]
        is_one_chain = not divisible and len(self.chains(cluster)) == 1
        if not is_one_chain and (answers := self.if_small(cluster)):
            return answers
        answers = {}
        whole = list(set(cluster) - set(divisible))
        for position in self.frequencies_first(divisible):
            with self.noting_obstacles():
                measure = self.measures[position]
                if shares[position]:
                    answers |= self.summed(position, shares[position])
                elif answer := self.combined(measure):
                    answers[position] = answer
                else:
                    whole.append(position)
        return answers | self.on_chains(sorted(whole))

    def frequencies_first(self, positions: Sequence[int]) -> list[int]:
        """The curves that a frequency needs serve the other measures too."""
        return sorted(positions, key=lambda position: self.measures[position].kind != "frequency")

    @contextmanager
    def noting_obstacles(self) -> Iterator[None]:
        """Go on after a refusal, so that the error lists the obstacles of all parts."""
        try:
            yield
        except Refusal as refusal:
            self.obstacles |= refusal.obstacles

    def transitions_in(self, elements: Sequence[int] | set[int]) -> frozenset[int]:
        first = self.dependencies.first_transition
        indices = (element - first for element in elements if element >= first)
        return frozenset(index for index in indices if index in self.dependencies.possible)

    # Studies, in which the states of small parts are known from other nets.

    def from_families(self) -> _Answers:
        """The answers for the means and frequencies whose parts are all small."""
        answers = {}
        systems: dict[Hashable, System | None] = {}
        for position in self.frequencies_first(range(len(self.measures))):
            measure = self.measures[position]
            if measure.kind not in MEAN_KINDS or measure.section != "measures":
                continue
            # The other ways may succeed where this one fails, and else they name the cause.
            with suppress(Fault, FiringError, LimitError, SolveError):
                key = self.signatures.of(measure.expression)
                if key not in systems:
                    systems[key] = self.small_system(measure)
                if system := systems[key]:
                    answers[position] = system.answer(measure, self.request)
        return answers

    def small_system(self, measure: LoweredMeasure) -> System | None:
        decomposition = self.decomposition(measure) or undivided(measure.expression)
        parts = []
        for own in decomposition.parts:
            terms = [decomposition.terms[index].expression for index in own]
            key = self.signatures.of(*terms)
            if key not in self.small_parts:
                self.small_parts[key] = self.small_part(as_measures(terms, measure.name))
            if (part := self.small_parts[key]) is None:
                return None
            parts.append(part)
        return System(decomposition, parts)

    def small_part(self, terms: list[LoweredMeasure]) -> Part | None:
        net = self.dependencies.net_for(terms)
        if not _has_few_dates(net, self.request.horizon):
            return None
        return small_part(net, self.request.max_states)

    # Whole chains.

    def if_small(self, cluster: list[int]) -> _Answers:
        """The answers from one chain for all these measures, if it is small and a method fits."""
        cone = self.dependencies.cone(e for position in cluster for e in self.reads[position])
        if len(self.transitions_in(cone)) <= SMALL_TRANSITIONS:
            with suppress(LimitError, FiringError, SolveError):
                return self.on_one_chain(cluster, only_if_small=True)
        return {}

    def chains(self, positions: list[int]) -> list[list[int]]:
        """Groups of measures. In each, one measure depends on all that the others depend on."""
        cones: list[set[int]] = []
        members: list[list[int]] = []
        cone_with: dict[int, int] = {}  # For an element, a cone that has it.
        for position in positions:
            own = self.reads[position]
            number = cone_with.get(own[0]) if own else None
            if number is None or not cones[number].issuperset(own):
                number = len(cones)
                cones.append(self.dependencies.cone(own))
                members.append([])
                cone_with |= dict.fromkeys(cones[number], number)
            members[number].append(position)
        groups: dict[frozenset[int], list[int]] = {}  # By their transitions.
        groups_with: dict[int | None, list[frozenset[int]]] = defaultdict(list)
        found = zip(map(self.transitions_in, cones), members, strict=True)
        for transitions, own in sorted(found, key=lambda pair: -len(pair[0])):
            candidates = min((groups_with[t] for t in transitions), key=len, default=list(groups))
            home = next((each for each in candidates if each >= transitions), None)
            if home is None:
                home = transitions
                for index in transitions:
                    groups_with[index].append(home)
            groups.setdefault(home, []).extend(own)
        return sorted(sorted(group) for group in groups.values())

    def on_chains(self, positions: list[int]) -> _Answers:
        answers: _Answers = {}
        for group in self.chains(positions):
            with self.noting_obstacles():
                answers |= self.on_one_chain(group)
        return answers

    def on_one_chain(self, positions: list[int], only_if_small: bool = False) -> _Answers:
        net = self.dependencies.net_for([self.measures[position] for position in positions])
        signature = signature_of(net, self.signatures, leaving_out=set())
        if signature not in self.known:
            self.known[signature] = _answers_on_chain(net, self.request, only_if_small)
        return dict(zip(positions, self.known[signature], strict=True))

    # Counts of firings, which add up.

    def shares(self, measure: LoweredMeasure) -> list[LoweredMeasure]:
        """A count for each part, if the measure counts firings in more than one."""
        increments = as_count(self.dependencies.net, measure) or {}
        if any(step % 1 or step > _MAX_STEP_AS_FIRINGS for step in increments.values()):
            return []
        first = self.dependencies.first_transition
        labels = self.dependencies.parts([first + index for index in increments])
        by_part: dict[int, list[int]] = defaultdict(list)
        for index, step in increments.items():
            by_part[labels[first + index]] += [index] * int(step)
        if len(by_part) < 2:
            return []
        return [
            replace(measure, kind="firings", expression=ZERO, transitions=tuple(counted))
            for counted in by_part.values()
        ]

    def summed(self, position: int, shares: list[LoweredMeasure]) -> _Answers:
        added = list(range(len(self.measures), len(self.measures) + len(shares)))
        self.measures += shares
        self.reads += map(self.dependencies.read_by, shares)
        answers = self.on_chains(added)
        if len(answers) < len(shares):
            return {}
        return {position: sum_of_counts(self.measures[position], list(answers.values()))}

    # Logic over several parts.

    def decomposition(self, measure: LoweredMeasure) -> Decomposition | None:
        key = self.signatures.of(measure.expression)
        if key not in self.decompositions:
            with collector_paused():
                self.decompositions[key] = decompose(self.dependencies, measure.expression)
        return self.decompositions[key]

    def system(self, measure: LoweredMeasure) -> System:
        request = self.request
        if measure.kind == "time_to":
            request = replace(request, horizon=math.inf)
        stops = measure.kind in STOPPING_KINDS
        key = (self.signatures.of(measure.expression), stops, request.horizon)
        if key not in self.systems:
            decomposition = self.decomposition(measure)
            assert decomposition is not None
            system = self.system_of(decomposition, measure, request)
            if stops and (series := self.series_of_groups(system, measure)):
                system = self.system_of(series, measure, request)
            self.systems[key] = system
        return self.systems[key]

    def system_of(
        self, decomposition: Decomposition, measure: LoweredMeasure, request: Request
    ) -> System:
        with collector_paused():
            nets = part_nets(self.dependencies, decomposition, measure)
        return System(decomposition, solved_parts(nets, request.horizon, request.max_states))

    def series_of_groups(self, system: System, measure: LoweredMeasure) -> Decomposition | None:
        """Larger parts, if repairs in the system's own parts can undo the condition."""
        returning = returning_cells(system.decomposition, system.parts)
        if not returning or system.is_never_undone:
            return None
        return by_first_passage(self.dependencies, measure.expression, returning)

    def combined(self, measure: LoweredMeasure) -> Answer | None:
        """The answer from the parts, or None if the whole chain is the better or only way."""
        stops = measure.kind in STOPPING_KINDS
        try:
            system = self.system(measure)
        except (Fault, FiringError, TooManyOutcomes):
            # Another part may guard a term that has no value.
            return None
        except (LimitError, SolveError):
            if stops:  # The whole may stop before a part gets that far.
                return None
            raise
        sizes = [len(part.family.process) for part in system.parts]
        fits_whole = math.prod(sizes) <= self.request.max_states
        if fits_whole and _is_mostly_one_part(system):
            return None
        try:
            if stops and not system.is_never_undone:
                return None
            return system.answer(measure, self.request)
        except Fault:
            return None
        except (LimitError, SolveError) as error:
            if stops or fits_whole:
                with suppress(LimitError, SolveError):
                    net = self.dependencies.net_for([measure])
                    return _answers_on_chain(net, self.request, only_if_small=False)[0]
            raise type(error)(f"measure {measure.name!r}: {error}") from None


def _has_few_dates(net: LoweredNet, horizon: float) -> bool:
    """With many, a whole chain is quicker, since it squares the cycles that repeat."""
    clocks = [each.fixed_arguments for each in net.timed if each.law in FIXED_LAWS]
    periods = [arguments[0] for arguments in clocks if arguments and arguments[0]]
    span = horizon if horizon < math.inf else max(periods, default=0)
    return span <= FEW_DATES * min(periods, default=math.inf)


def _is_mostly_one_part(system: System) -> bool:
    """Whether one large chain with a calendar is joined only by a few states."""
    families = [part.family for part in system.parts]
    if not all(family.has_only_calendars for family in families):
        return False
    largest = max(families, key=lambda family: len(family.process))
    whole = math.prod(len(family.process) for family in families)
    return not largest.is_scheduled and whole <= FEW_TIMES_LARGER * len(largest.process)


def _answers_on_chain(net: LoweredNet, request: Request, only_if_small: bool) -> list[Answer]:
    """The answers for all the measures of a net."""
    if only_if_small:  # Know that every problem is small before any is solved.
        most = min(SMALL_MARKINGS, request.max_states)
        problems = iter(list(problems_of(net, request.horizon, most, plain_search=True)))
        return _answers_to_all(problems, net, request)
    with keeping_refusal(net, request.horizon, request.max_states):
        return _answers_to_all(problems_of(net, request.horizon, request.max_states), net, request)


def _answers_to_all(problems: Iterator[Problem], net: LoweredNet, request: Request) -> list[Answer]:
    answers = {}
    for problem in problems:
        for measure, answer in zip(problem.measures, answers_to(problem, request), strict=True):
            answers[measure.section, measure.name, measure.transitions] = answer
        del problem  # Free its matrices before the next one is built.
    return [answers[each.section, each.name, each.transitions] for each in net.measures]
