"""Decides which shapes get code of their own, and writes the functions of the shapes.

Compiling a shape takes as long as a few hundred thousand of its jobs do. So if a net has many
shapes, only those that many jobs share are compiled at first. Each of the others has a *stand-in*:
a shape of the same kind, which leaves its expressions to the interpreter. Few stand-ins serve
any number of shapes.

A long run then gets more shapes compiled: see `upgrades.py`. The tables and the memory serve both
versions of the code, which differ only in the function that each shape's number leads to.
"""

import pickle
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from functools import partial

from petrisis.model.expressions.syntax_tree import Node
from petrisis.simulation.compiler.code import Module
from petrisis.simulation.compiler.interface import Messages, Upgrade
from petrisis.simulation.compiler.interpreter import add_interpreter
from petrisis.simulation.compiler.jobs import Job, Shape, interpreted
from petrisis.simulation.compiler.program import Program, ShapeUse
from petrisis.simulation.compiler.records import Record
from petrisis.simulation.compiler.routines import Routines, RoutineWriter, StepKind
from petrisis.simulation.compiler.rules import Writes
from petrisis.simulation.compiler.workspace import JOB_PARAMETERS, JobHead

# A rough model of the time for writing and compiling a shape, on a slow processor.
_SECONDS_PER_SHAPE = 0.01
_SECONDS_PER_NODE = 4e-4

# What may be spent on shapes before the first history, and what a long run may spend later.
SECONDS_AT_FIRST = 0.8
SECONDS_LATER = 15.0
# If not all shapes can be compiled at first, those with fewer jobs are left for later.
_SHARED_FROM = 4


class ShapeCode:
    """The code for the shapes of a finished program. Making it adds the routines to the jobs."""

    def __init__(self, program: Program) -> None:
        self._messages = program.messages
        self._routines = Routines(program)
        self._uses = list(program.shapes.values())
        first = self._uses
        if _seconds_for(first) > SECONDS_AT_FIRST:
            shared = [use for use in self._uses if len(use.jobs) >= _SHARED_FROM]
            first = _most_shared(shared, SECONDS_AT_FIRST)
        compiled = {use.number for use in first}
        # By the number of a shape: what does its jobs at first, which may be that shape itself.
        self._doers = [
            use.shape if use.number in compiled else self._stand_in(use) for use in self._uses
        ]

    @property
    def records(self) -> list[Record]:
        """The routines, and each job's list of them."""
        return self._routines.records

    def finish(self, module: Module) -> tuple[str, Upgrade | None]:
        """Add the shapes to the rest of a kernel. Return its IR, and its upgrade if it has one."""
        names: dict[Shape, str] = {}
        for doer in self._doers:
            names.setdefault(doer, f"shape{len(names)}")
        for shape, name in names.items():
            _add_function(module, name, shape, self._messages)
        if self.records:
            kinds = [StepKind(*kind) for kind in self._routines.kinds]
            add_interpreter(module, kinds, self._messages)
        functions = [names[doer] for doer in self._doers]
        return _ir(module, functions, {}, self._messages), self._upgrade(module, functions)

    def _upgrade(self, module: Module, functions: list[str]) -> Upgrade | None:
        waiting = [use for use in self._uses if self._doers[use.number] is not use.shape]
        later = _most_shared(waiting, SECONDS_LATER)
        if not later or 2 * _seconds_for(later) < _seconds_for(waiting):
            return None  # Most of the work would still be interpreted.
        shapes = {use.number: use.shape for use in later}
        recipe = partial(_ir, module, functions, shapes, self._messages)
        return Upgrade(pickle.dumps(recipe), _seconds_for(later))

    def _stand_in(self, use: ShapeUse) -> Shape:
        """Write the routines of all the jobs of a shape, and return the shape that runs them."""
        for job in use.jobs:
            routines = _JobRoutines(self._routines, job)
            stand_in = use.shape.stand_in(routines)
            if not routines.listed:
                return use.shape  # It has no expressions.
            listed = Record([*routines.listed])
            job.items[JobHead.ROUTINES] = listed
            self.records.extend([listed, *routines.listed])
        return stand_in


class _JobRoutines:
    """The `jobs.Interpreting` of one job."""

    def __init__(self, routines: Routines, job: Record) -> None:
        self.listed: list[Record] = []
        self._writer: Callable[..., RoutineWriter] = partial(RoutineWriter, routines, job)

    def expression(self, node: Node, *, noted: bool = False) -> Node:
        return self._add(self._writer(noted=noted).of_expression(node))

    def firing(self, moves: Writes, assignments: Writes) -> Node:
        return self._add(self._writer().of_firing(moves, assignments))

    def _add(self, routine: Record) -> Node:
        self.listed.append(routine)
        return interpreted(len(self.listed) - 1)


def _seconds_for(uses: Iterable[ShapeUse]) -> float:
    return sum(_SECONDS_PER_SHAPE + _SECONDS_PER_NODE * use.nodes for use in uses)


def _most_shared(uses: Iterable[ShapeUse], seconds: float) -> list[ShapeUse]:
    """The shapes that can be compiled within so long, if those with most jobs go first."""
    chosen = []
    for use in sorted(uses, key=lambda use: (-len(use.jobs), use.nodes)):
        if (cost := _seconds_for([use])) <= seconds:
            chosen.append(use)
            seconds -= cost
    return chosen


def _add_function(module: Module, name: str, shape: Shape, messages: Messages) -> None:
    with module.function(name, JOB_PARAMETERS) as code:
        shape.emit(Job(code, messages))


def _ir(module: Module, functions: list[str], own: Mapping[int, Shape], messages: Messages) -> str:
    """The module with the table of each shape's function, and with new functions for some."""
    module = deepcopy(module)
    functions = functions.copy()
    for number, shape in own.items():
        functions[number] = f"own{number}"
        _add_function(module, functions[number], shape, messages)
    table = ", ".join(f"ptr @{name}" for name in functions)
    module.parts.append(f"@shapes = internal constant [{len(functions)} x ptr] [{table}]")
    return module.text()
