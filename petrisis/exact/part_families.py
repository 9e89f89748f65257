"""Sort the nets of parts into families, so that no work is done twice.

Identical parts are solved once. Small parts that differ only in their rates and test dates, as
the components of a plant do, form a family, whose states and jumps are worked out once.
"""

import threading
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import NamedTuple

from petrisis.exact.methods import Refusal
from petrisis.exact.part_solutions import Family, Part, free_transitions
from petrisis.exact.problems import searched
from petrisis.model.errors import FiringError, LimitError
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.numerics.types import Array
from petrisis.states.graph import explore
from petrisis.states.parts import signature_of
from petrisis.states.parts_diagram import Summands, summands_of
from petrisis.states.parts_expressions import Signatures
from petrisis.states.parts_logic import Decomposition
from petrisis.states.parts_nets import STOPPING_KINDS

MEAN_KINDS = ("time_average", "frequency")  # The measures that a study takes from small parts.
_MAX_FAMILY_MARKINGS = 2000
_MAX_MARKINGS_KEPT_ALONE = 50_000
_PARTS_KEPT_ALONE = 12  # Besides the newest.
_MAX_TERMS_OF_KEPT_DIAGRAM = 200
# Past any of these, the families that are kept between studies are dropped.
_MAX_KEPT_SHAPES = 1000
_MAX_KEPT_SIGNATURES = 100_000
_MAX_KEPT_BYTES = 100_000_000


class _Shapes:
    """The small families and decision diagrams that have been met. They hold no rates."""

    def __init__(self) -> None:
        self.signatures = Signatures()
        self._families: dict[Hashable, Family | None] = {}
        self._summands: dict[Hashable, Summands] = {}

    def family(self, shape: Hashable, net: LoweredNet, max_states: int) -> Family | None:
        if (shape, max_states) not in self._families:
            self._families[shape, max_states] = _small_family(net, max_states)
        return self._families[shape, max_states]

    def summands(self, decomposition: Decomposition, outcomes: Sequence[Array]) -> Summands:
        key = (
            self.signatures.of_deep(decomposition.logic),
            tuple(map(tuple, decomposition.parts)),
            tuple(table.astype(float).tobytes() for table in outcomes),
        )
        if key not in self._summands:
            self._summands[key] = summands_of(decomposition, outcomes)
        return self._summands[key]

    def is_full(self) -> bool:
        shapes = len(self._families) + len(self._summands)
        if shapes > _MAX_KEPT_SHAPES or len(self.signatures) > _MAX_KEPT_SIGNATURES:
            return True
        families = sum(each.footprint() for each in self._families.values() if each)
        diagrams = sum(each.diagram.footprint() for each in self._summands.values())
        return families + diagrams > _MAX_KEPT_BYTES


class _Refused(NamedTuple):
    net: LoweredNet
    horizon: float
    obstacles: dict[str, str]


class _Store:
    """The members of small families, the latest other parts, and those that were refused."""

    def __init__(self, shapes: _Shapes) -> None:
        self.shapes = shapes
        self._members: dict[Hashable, Part] = {}
        self._alone: dict[Hashable, Part] = {}
        self._refused: dict[Hashable, _Refused] = {}

    def member(self, family: Family, numbers: Hashable, net: LoweredNet) -> Part:
        return self._members.setdefault((family, numbers), Part(family, net))

    def alone(self, signature: Hashable, net: LoweredNet, horizon: float, max_states: int) -> Part:
        """A part that is a family by itself."""
        key = (signature, horizon, max_states)
        if key in self._alone:
            return self._alone[key]
        with self.keeping_refusal(net, horizon, max_states):
            family = searched(Family, net, horizon, max_states, _stopping_condition(net))
        part = Part(family, family.graph.net)
        if len(family.graph) <= _MAX_MARKINGS_KEPT_ALONE:
            self._alone = dict(list(self._alone.items())[-_PARTS_KEPT_ALONE:]) | {key: part}
        return part

    @contextmanager
    def keeping_refusal(self, net: LoweredNet, horizon: float, max_states: int) -> Iterator[None]:
        """A refusal takes a long search, and holds for other rates and later horizons too."""
        rates = {each.index for each in free_transitions(net) if each.law == "exponential"}
        stopping = tuple(each for each in net.measures if each.kind in STOPPING_KINDS)
        behaviour = signature_of(replace(net, measures=stopping), self.shapes.signatures, rates)
        known = self._refused.get((behaviour, max_states))
        if known and known.horizon <= horizon:
            raise Refusal(_renamed(known.obstacles, known.net, net))
        try:
            yield
        except Refusal as refusal:
            self._refused[behaviour, max_states] = _Refused(net, horizon, refusal.obstacles)
            raise


class _Kept(threading.local):
    """Each thread has its own, since a family fills its tables as it is used."""

    def __init__(self) -> None:
        self.shapes = _Shapes()
        self.store: _Store | None = None  # That of the study which is under way.


_kept = _Kept()


@contextmanager
def reusing_parts() -> Iterator[None]:
    """Keep small parts from one `solve` to the next, for a study of nets that differ little.

    Their families are kept for later studies too, until they take too much memory. They are found
    by all that decides their behaviour, so none can be out of date.
    """
    if _kept.shapes.is_full():
        _kept.shapes = _Shapes()
    outer, _kept.store = _kept.store, _Store(_kept.shapes)
    try:
        yield
    except BaseException:  # An interrupt may have left a table half filled.
        _kept.shapes = _Shapes()
        raise
    finally:
        _kept.store = outer


def is_reusing_parts() -> bool:
    return _kept.store is not None


def keeping_refusal(
    net: LoweredNet, horizon: float, max_states: int
) -> AbstractContextManager[None]:
    """In a study, refuse at once a net whose states are known to fit no method."""
    if _kept.store is None or any(each.kind not in MEAN_KINDS for each in net.measures):
        return nullcontext()
    return _kept.store.keeping_refusal(net, horizon, max_states)


def small_part(net: LoweredNet, max_states: int) -> Part | None:
    """The `Part` for a net, or None if it is not of a small family."""
    store = _kept.store or _Store(_Shapes())
    shape, numbers = _shape_and_numbers(net, store.shapes.signatures)
    family = store.shapes.family(shape, net, max_states)
    return store.member(family, numbers, net) if family else None


def summands_for(decomposition: Decomposition, parts: Sequence[Part]) -> Summands:
    """The decision diagram of some parts. A study keeps the small ones."""
    outcomes = [part.family.outcomes for part in parts]
    if _kept.store is None or len(decomposition.terms) > _MAX_TERMS_OF_KEPT_DIAGRAM:
        return summands_of(decomposition, outcomes)
    return _kept.store.shapes.summands(decomposition, outcomes)


def solved_parts(nets: Sequence[LoweredNet], horizon: float, max_states: int) -> list[Part]:
    """A `Part` for each net; the same object for identical ones. A refusal names all obstacles."""
    store = _kept.store or _Store(_Shapes())
    parts: dict[int, Part] = {}
    obstacles: dict[str, str] = {}
    for shape, members in _by_shape(nets, store.shapes.signatures).items():
        first, *_ = next(iter(members.values()))
        may_be_shared = len(members) > 1 or is_reusing_parts()
        shared = store.shapes.family(shape, nets[first], max_states) if may_be_shared else None
        for numbers, positions in members.items():
            net = nets[positions[0]]
            try:
                if shared:
                    part = store.member(shared, numbers, net)
                else:
                    part = store.alone((shape, numbers), net, horizon, max_states)
            except Refusal as refusal:
                for position in positions:
                    obstacles |= _renamed(refusal.obstacles, net, nets[position])
            else:
                parts |= dict.fromkeys(positions, part)
    if obstacles:
        raise Refusal(obstacles)
    return [parts[position] for position in range(len(nets))]


def _by_shape(
    nets: Sequence[LoweredNet], signatures: Signatures
) -> dict[Hashable, dict[Hashable, list[int]]]:
    """The positions of the nets, by their shape and then by their rates and dates."""
    families: dict[Hashable, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, net in enumerate(nets):
        shape, numbers = _shape_and_numbers(net, signatures)
        families[shape][numbers].append(position)
    return families


def _shape_and_numbers(net: LoweredNet, signatures: Signatures) -> tuple[Hashable, Hashable]:
    free = free_transitions(net)
    shape = signature_of(net, signatures, {transition.index for transition in free})
    return shape, tuple(tuple(transition.fixed_arguments or ()) for transition in free)


def _small_family(net: LoweredNet, max_states: int) -> Family | None:
    """The family of a net, if it is small and its states were found without regard to time."""
    with suppress(LimitError, FiringError, Refusal):
        most = min(max_states, _MAX_FAMILY_MARKINGS)
        family = Family(explore(net, most, until=_stopping_condition(net)))
        if family.is_scheduled:
            return family
    return None


def _stopping_condition(net: LoweredNet) -> LoweredMeasure | None:
    return next((measure for measure in net.measures if measure.kind == "reached"), None)


def _renamed(obstacles: dict[str, str], net: LoweredNet, twin: LoweredNet) -> dict[str, str]:
    """The obstacles in one net, under the names that they have in an identical one."""
    pairs = zip(net.transitions, twin.transitions, strict=True)
    return {other.name: obstacles[own.name] for own, other in pairs if own.name in obstacles}
