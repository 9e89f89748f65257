"""Checks on the value of an expression: made at once if possible, and otherwise left to the run."""

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError, within
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.scope import Scope
from petrisis.model.expressions.syntax_tree import (
    MAX_WHOLE,
    Call,
    Check,
    Defined,
    Node,
    Number,
    call,
    is_whole,
    reads_state,
)


def checked(scope: Scope, value: Node, condition: Node, message: str) -> Node:
    """The value, provided that the condition holds. `message` has `{}` where the value goes."""
    check = Check(value, condition, message)
    if reads_state(condition):
        return check
    if not reads_state(value):
        _evaluate_now(check)
    return computed(scope, value)


def computed(scope: Scope, node: Node) -> Node:
    """A constant in place of an expression that does not read the state."""
    if not isinstance(node, Call | Check | Defined) or reads_state(node):
        return node
    return scope.constant(_evaluate_now(node))


def checked_count(scope: Scope, written: Value, what: str) -> Node:
    """Lower a number of tokens or servers. `Net` has checked it already, unless it is a text."""
    if not isinstance(written, str):
        return Number(float(written))
    with within(what):
        scope.settled(written, "number")
    count = scope.read(written, "number")
    needs = [call(">=", count, 0), within_whole_range(count)]
    if not is_whole(count):
        needs.append(has_no_fraction(count))
    message = f"{what} must be a whole number from 0 to 2^53, not {{}}"
    return checked(scope, count, call("and", *needs), message)


def within_whole_range(node: Node) -> Node:
    """The condition that the value is small enough for whole numbers to be exact."""
    return call("<=", call("abs", node), MAX_WHOLE)


def has_no_fraction(node: Node) -> Node:
    """The condition that the value is a whole number."""
    return call("==", call("floor", node), node)


def _evaluate_now(node: Node) -> float:
    try:
        return evaluate(node)
    except Fault as fault:
        raise ModelError(str(fault)) from None
