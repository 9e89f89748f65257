"""The levels that splitting steers by, as tables, and the look-up of a state in them.

They form a hash table with open addressing. A state's key is the sum of some of its cells, each
times a factor. The key leads to a `Bucket`, and that to the state's `StateEntry`.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from petrisis.model.lowering.form import LoweredTransition
from petrisis.model.streams import mix
from petrisis.simulation.compiler import draws
from petrisis.simulation.compiler.hazards import AGEING_LAWS
from petrisis.simulation.compiler.records import Field, Layout, Record, array_of
from petrisis.simulation.compiler.values import INT, IRValue
from petrisis.simulation.compiler.visits import FIRST_STATE_ROW
from petrisis.simulation.compiler.workspace import (
    ClockField,
    Directory,
    DrawnLawField,
    Workspace,
    cell_address,
)

if TYPE_CHECKING:
    from petrisis.simulation.compiler.schedule import Schedule

MAX_LEVEL = 400  # The square of a smaller weight would underflow.
# A cell enters the key by the leading bits of its number, so a tiny rate counts and rounding does
# not. They are taken twice, since in a whole number most of them are zero.
KEY_SHIFTS = (20, 44)

# The high half of a mixed key chooses the bucket, and its low bits are its fingerprint.
_BUCKET_SHIFT = 32
_FINGERPRINT_MASK = 2**31 - 1


class StepUp(NamedTuple):
    """The level that a firing leads to, and the number of the state that it leads to."""

    level: int
    target: int


@dataclass(frozen=True)
class LevelTable:
    """The level of each explored state. The three lists have an item for each state."""

    factors: dict[int, int]  # For each cell that is part of the key, its factor.
    keys: list[int]
    levels: list[int]
    ups: list[dict[int, StepUp]]  # By the transition that leads up from the state.


@dataclass
class TableHead(Layout):
    """The start of the table. The `KeyTerm`s follow it, and then the `Bucket`s."""

    key_terms: Field  # How many there are.
    bucket_mask: Field  # One less than the number of buckets, which is a power of two.
    visits: Field  # Where `Visits` are recorded, in memories from the start. 0 if they are not.


@dataclass
class KeyTerm(Layout):
    cell: Field  # Its address.
    factor: Field


@dataclass
class Bucket(Layout):
    state: Field  # The position of a `StateEntry`, or 0 if the bucket is empty.
    fingerprint: Field


@dataclass
class StateEntry(Layout):
    """An explored state. Its `StepEntry`s follow it."""

    level: Field
    visit_row: Field
    steps: Field  # How many there are.


@dataclass
class StepEntry(Layout):
    """A firing that leads up from a state, and that copies can be made to take."""

    level: Field  # The level that it leads to.
    target: Field  # The position of the `StateEntry` of the state that it leads to.
    forcing: Field  # The position of the transition's `Forcing`.


class Method(IntEnum):
    """How copies are made to fire a transition."""

    BY_RATE = 0  # Exponential.
    BY_WEIGHT = 1  # Immediate.
    BY_AGE = 2  # Any other random law.


LAW_NUMBERS = {law: number for number, law in enumerate(AGEING_LAWS, start=1)}


@dataclass
class Forcing(Layout):
    """What is needed to make copies fire a transition. A field that the method lacks is 0."""

    firing_list: Field
    method: Field
    width: Field  # The address of a number that is 0 if the delay has only one possible value.
    clock: Field = 0  # By rate or by age: its address.
    weight: Field = 0  # By weight: its address.
    peers: Field = 0  # By weight: the position of its peers' firing lists, which identifies them.
    law: Field = 0  # By age: its number.


def level_records(table: LevelTable, schedule: "Schedule", visits: int) -> list[Record]:
    """The records of a level table. The first is the one that `look_up` starts from."""
    forcings = {}
    for transition in schedule.net.transitions:
        forcing = _forcing(transition, schedule)
        if forcing is not None:
            forcings[transition.index] = Record(forcing.items())
    states = [Record([]) for _ in table.keys]
    for number, state in enumerate(states):
        steps = [
            StepEntry(step.level, states[step.target], forcings[transition])
            for transition, step in table.ups[number].items()
            if transition in forcings
        ]
        entry = StateEntry(table.levels[number], FIRST_STATE_ROW + number, steps=len(steps))
        state.items = array_of([entry, *steps])
    terms = [KeyTerm(cell_address(cell), factor) for cell, factor in table.factors.items()]
    buckets = _buckets(table.keys, states)
    head = TableHead(key_terms=len(terms), bucket_mask=len(buckets) - 1, visits=visits)
    return [Record(array_of([head, *terms, *buckets])), *forcings.values(), *states]


def _forcing(transition: LoweredTransition, schedule: "Schedule") -> Forcing | None:
    """None if copies cannot be made to fire it; they are then made once it has fired."""
    firing_list = schedule.firing_lists[transition.index]
    one = schedule.program.address_of_number(1.0)
    if transition.immediate:
        site = schedule.peer_sites[transition.index]
        peers = site.group.firing_lists
        return Forcing(firing_list, Method.BY_WEIGHT, one, weight=site.weight_address, peers=peers)
    clock = schedule.clock_sites[transition.index].address
    if transition.law == "exponential":
        return Forcing(firing_list, Method.BY_RATE, one, clock=clock)
    if transition.law in AGEING_LAWS:
        width = clock + len(ClockField) + DrawnLawField.WIDTH
        law = LAW_NUMBERS[transition.law]
        return Forcing(firing_list, Method.BY_AGE, width, clock=clock, law=law)
    return None


def _buckets(keys: list[int], states: list[Record]) -> list[Bucket]:
    """Put each state in the first free bucket from its own on. More than half stay empty."""
    count = 1 << (2 * len(keys)).bit_length()
    empty = Bucket(state=0, fingerprint=0)
    buckets = [empty] * count
    for key, state in zip(keys, states, strict=True):
        mixed = mix(key)
        index = (mixed >> _BUCKET_SHIFT) % count
        while buckets[index] is not empty:
            index = (index + 1) % count
        buckets[index] = Bucket(state=state, fingerprint=mixed & _FINGERPRINT_MASK)
    return buckets


def look_up(space: Workspace) -> IRValue:
    """The position of the present state's entry, or 0. A wrong match would cost only efficiency."""
    code = space.code
    start = space.table(Directory.LEVEL_TABLE)
    head = space.read(TableHead, start)
    first_term = start + TableHead.size()
    first_bucket = first_term + head.key_terms * KeyTerm.size()

    key = code.variable(0, INT)
    with code.each(first_term, first_bucket, KeyTerm.size()) as position:
        term = space.read(KeyTerm, position)
        bits = (space.memory.item(term.cell).get() + 0.0).cast("bitcast", INT)  # No negative zero.
        fine, coarse = (bits >> shift for shift in KEY_SHIFTS)
        key.add((fine + coarse) * term.factor)

    mixed = draws.mix(key.get())
    index = code.variable((mixed >> _BUCKET_SHIFT) & head.bucket_mask)
    with code.loop():
        bucket = space.read(Bucket, first_bucket + index.get() * Bucket.size())
        holds_another = bucket.state.differs(0) & bucket.fingerprint.differs(
            mixed & _FINGERPRINT_MASK
        )
        code.leave_unless(holds_another)
        index.set((index.get() + 1) & head.bucket_mask)
    return bucket.state
