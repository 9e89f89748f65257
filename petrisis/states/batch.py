"""Expressions on many states at once. `model/expressions/evaluation.py` gives their meaning."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.syntax_tree import (
    MAX_WHOLE,
    Call,
    Cell,
    Check,
    Constant,
    Defined,
    Node,
    Number,
    can_fail,
    cells_in,
    definitions_in,
    is_risky,
)
from petrisis.model.firing_messages import firing_error
from petrisis.numerics.types import Array

_UNARY: dict[str, Callable[..., Any]] = {
    "neg": np.negative,
    "not": np.logical_not,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}
# These are applied from left to right, if there are more than two operands.
_BINARY: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "mod": np.mod,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


# The values of definitions that one batch keeps. With more, its states are taken in slices.
_MOST_KEPT_VALUES = 2**25


class _Outcome(NamedTuple):
    """What a definition comes to in each state. Where it is `faulty`, the value is arbitrary."""

    values: Array
    faulty: Array | None  # None if it has no fault in any state.

    def rows(self, chosen: Array) -> "_Outcome":
        return _Outcome(self.values[chosen], None if self.faulty is None else self.faulty[chosen])


class Batch:
    """Some states, as a column of numbers for each cell. Columns are fetched when needed."""

    def __init__(self, size: int, fetch: Callable[[int], Array]) -> None:
        self.size = size
        self._fetch = fetch
        self._columns: dict[int, Array] = {}
        self._outcomes: dict[Defined, _Outcome] = {}
        self._checked: dict[int, Any] = {}  # By id: the values whose checks are under way.
        # The batch that these states were chosen from, and their positions in it.
        self._origin: tuple[Batch, Array] | None = None

    @classmethod
    def of(cls, states: Array) -> "Batch":
        """The batch of an array with a row for each state."""
        return cls(len(states), lambda cell: states[:, cell].astype(float))

    def column(self, cell: int) -> Array:
        if cell not in self._columns:
            self._columns[cell] = self._fetch(cell)
        return self._columns[cell]

    def assign(self, cell: int, values: Array) -> None:
        """Give a cell new values, which all later expressions see."""
        self._columns[cell] = values
        self._outcomes.clear()
        self._origin = None

    def rows(self, chosen: Array) -> "Batch":
        """The batch of the states at these positions."""
        batch = Batch(len(chosen), lambda cell: self.column(cell)[chosen])
        batch._origin = self, chosen
        return batch

    def values(self, node: Node, owner: str) -> Array:
        """The value in each state. A fault is blamed on `owner`, such as "transition 't'"."""
        return self._blaming(owner, node, float)

    def holds(self, node: Node, owner: str) -> Array:
        """Whether the value is other than zero in each state. Faults are as in `values`."""
        return self._blaming(owner, node, bool)

    def _blaming(self, owner: str, node: Node, kind: type) -> Array:
        try:
            with np.errstate(all="ignore"):
                return self._for_each_state(node, kind)
        except Fault as fault:
            raise firing_error(owner, str(fault)) from None

    def _for_each_state(self, node: Node, kind: type) -> Array:
        value: Array = np.asarray(self._value(node), dtype=kind)
        return value if value.ndim else np.full(self.size, value)

    def _value(self, node: Node) -> Any:
        """The value as an array of any type, or as one number if it is the same in all states."""
        if isinstance(node, Cell):
            return self.column(node.index)
        if isinstance(node, Number | Constant):
            return node.value
        if id(node) in self._checked:
            return self._checked[id(node)]
        if isinstance(node, Check):
            return self._checked_value(node)
        if isinstance(node, Defined):
            values, faulty = self._outcome(node)
            if faulty is not None:
                self._refuse(node, faulty)
            return values
        assert isinstance(node, Call)
        return self._call(node)

    def _checked_value(self, node: Check) -> Any:
        """The condition nearly always contains the value, which is worked out only once."""
        value = self._checked[id(node.value)] = self._value(node.value)
        try:
            self._refuse(node, ~self._for_each_state(node.condition, bool))
        finally:
            self._checked.pop(id(node.value), None)
        return value

    def _outcome(self, node: Defined) -> _Outcome:
        """Work out a definition once, in all the states, and with it those that it needs."""
        if self._origin:
            origin, chosen = self._origin
            return origin._outcome(node).rows(chosen)
        if node not in self._outcomes:
            needed = definitions_in(node, known=self._outcomes)
            slice_size = max(1, _MOST_KEPT_VALUES // len(needed))
            if self.size > slice_size:
                self._outcomes[node] = self._outcome_by_slices(node, slice_size)
            else:
                for definition in needed:
                    self._outcomes[definition] = _Deferring(self).outcome_of(definition.value)
        return self._outcomes[node]

    def _outcome_by_slices(self, node: Defined, slice_size: int) -> _Outcome:
        values = np.zeros(self.size, bool if node.is_condition else float)
        faulty = np.zeros(self.size, bool)
        for start in range(0, self.size, slice_size):
            chosen = np.arange(start, min(start + slice_size, self.size))
            states = self.rows(chosen)
            states._origin = None
            outcome = states._outcome(node)
            values[chosen] = outcome.values
            if outcome.faulty is not None:
                faulty[chosen] = outcome.faulty
        return _Outcome(values, faulty if faulty.any() else None)

    def _call(self, node: Call) -> Any:
        if node.op == "and":
            return self._all_are(True, node.args)
        if node.op == "or":
            return ~self._all_are(False, node.args)
        if node.op == "if":
            condition, if_true, if_false = node.args
            holds = self._for_each_state(condition, bool)
            return np.where(holds, self._where(holds, if_true), self._where(~holds, if_false))
        args = [np.asarray(self._value(arg), dtype=float) for arg in node.args]
        if node.op == "at_least":
            needed, *conditions = args
            return sum((condition != 0).astype(float) for condition in conditions) >= needed
        result = _UNARY[node.op](args[0]) if node.op in _UNARY else reduce(_BINARY[node.op], args)
        if is_risky(node):
            failing = ~np.isfinite(result)
            if node.op == "mod":
                failing = failing | (abs(args[0]) > MAX_WHOLE)
            self._refuse(node, failing)
        return result

    def _all_are(self, truth: bool, operands: tuple[Node, ...]) -> Array:
        """Where every operand has this truth value. Each is needed only if those before have."""
        so_far = np.ones(self.size, bool)
        for operand in operands:
            so_far &= np.asarray(self._where(so_far, operand), dtype=bool) == truth
            if not so_far.any():
                break
        return so_far

    def _where(self, needed: Array, node: Node) -> Any:
        """The value where it is needed. Elsewhere it may be anything, but not an error."""
        if needed.all() or not can_fail(node):
            return self._value(node)
        result = np.zeros(self.size)
        chosen = np.flatnonzero(needed)
        if len(chosen):
            result[chosen] = self.rows(chosen)._value(node)
        return result

    def _refuse(self, node: Node, failing: Array) -> None:
        """Let the plain evaluator word the fault, from the first state that has it."""
        if self.size and failing.any():
            row = int(np.argmax(failing))
            cells = cells_in(node)
            state = [0.0] * (max(cells, default=0) + 1)
            for cell in cells:
                state[cell] = float(self.column(cell)[row])
            evaluate(node, state)
            raise Fault("a value is undefined")


class _Deferring(Batch):
    """Works out a definition for a batch. It notes faults, since the value may not be needed."""

    def __init__(self, batch: Batch) -> None:
        super().__init__(batch.size, batch.column)
        self._outcomes = batch._outcomes
        self._needed = np.ones(self.size, bool)
        self._faulty = np.zeros(self.size, bool)

    def outcome_of(self, node: Node) -> _Outcome:
        values = np.asarray(self._value(node))
        if not values.ndim:
            values = np.full(self.size, values)
        return _Outcome(values, self._faulty if self._faulty.any() else None)

    def _where(self, needed: Array, node: Node) -> Any:
        outer = self._needed
        self._needed = outer & needed
        value = self._value(node)
        self._needed = outer
        return value

    def _refuse(self, node: Node, failing: Array) -> None:
        self._faulty |= failing & self._needed
