"""Tell the states that show something new, so that a search follows them however unlikely they are.

A search for the likeliest states alone spends its budget on combinations of frequent events. It
would never come to the two rare failures that, together, cost the most.
"""

from collections.abc import Sequence

import numpy as np

from petrisis.model.expressions.syntax_tree import Call, Node, call, can_fail, walk
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.numerics.types import Array
from petrisis.states.batch import Batch

_MAX_COUNTS = 500


class Novelty:
    """A state is new if a cell, a measure, or the progress towards a condition sets a record."""

    def __init__(self, net: LoweredNet, measures: Sequence[LoweredMeasure], first: Array) -> None:
        expressions = [measure.expression for measure in measures]
        expressions += [transition.enabled for transition in net.transitions]
        counts = (_progress(node) for node in walk(*expressions))
        self._counts = list(dict.fromkeys(filter(None, counts)))[:_MAX_COUNTS]
        self._highest = self._features(first)[0]
        self._lowest = self._highest

    def record_setters(self, states: Array, chances: Array) -> Array:
        """The positions of the states that set records: for each record, the likeliest one."""
        if not len(states):
            return np.zeros(0, np.intp)
        likeliest_first = np.argsort(-chances, kind="stable")
        features = self._features(states[likeliest_first])
        highest, lowest = features.max(axis=0), features.min(axis=0)
        setters = [
            (features == highest).argmax(axis=0)[highest > self._highest],
            (features == lowest).argmax(axis=0)[lowest < self._lowest],
        ]
        self._highest = np.maximum(self._highest, highest)
        self._lowest = np.minimum(self._lowest, lowest)
        return np.asarray(likeliest_first[np.concatenate(setters)])

    def _features(self, states: Array) -> Array:
        """A column for each cell and each count. A new low in one is a record, as a new high is."""
        batch = Batch.of(states)
        counts = [batch.values(count, "a condition") for count in self._counts]
        columns = [states, *(count[:, None] for count in counts)]
        return np.concatenate(columns, axis=1, dtype=np.float32)


def _progress(node: Node) -> Node | None:
    """For a condition on several things, an expression that says how near it is to holding."""
    if not isinstance(node, Call) or len(node.args) < 2 or can_fail(node):
        return None
    if node.op == "+":
        return node
    if node.op in ("and", "or", "at_least"):
        return call("+", *(call("!=", operand, 0) for operand in node.args))
    return None
