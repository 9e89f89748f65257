"""Lower the arguments of delay laws, and the weights of immediate transitions."""

from petrisis.model.delays import Delay, Value, bounds_of, need_of, within_argument
from petrisis.model.elements import Transition
from petrisis.model.errors import within
from petrisis.model.expressions.scope import Scope
from petrisis.model.expressions.syntax_tree import ONE, Node, call
from petrisis.model.lowering.checks import checked, computed

# Far enough below the largest number that a sum of weights cannot overflow.
_WEIGHT_LIMIT = 1e290
# The 95th percentile of the standard normal distribution.
_NORMAL_95 = 1.6448536269514722


def lower_weight(scope: Scope, written: Value) -> Node:
    """The weight, checked to be neither negative nor too large."""
    if written == 1:
        return ONE
    with within("weight"):
        weight = scope.read(written, "weight")
    is_small = call("<", weight, _WEIGHT_LIMIT)
    small_weight = checked(scope, weight, is_small, "overflow: the weight {} is too large")
    return checked(scope, small_weight, call(">=", weight, 0), "the weight is negative: {}")


def lower_law_arguments(scope: Scope, delay: Delay) -> dict[str, Node]:
    """The arguments that were given, by name, each checked against its bound."""
    given = {}
    for name, written in delay.arguments.items():
        with within_argument(name):
            given[name] = computed(scope, scope.read(written, need_of(name)))
    arguments = dict(given)
    for bound in bounds_of(delay):
        name = bound.argument
        if name in given:
            limit = given[bound.limit] if isinstance(bound.limit, str) else bound.limit
            condition = call(bound.comparison, given[name], limit)
            message = f"the {name} must {bound.requirement}, but it is {{}}"
            arguments[name] = checked(scope, given[name], condition, message)
    return arguments


def mu_and_sigma(scope: Scope, given: dict[str, Node]) -> tuple[Node, Node]:
    """The arguments that the engines take for a lognormal law, whichever pair was given."""
    if "sigma" in given:
        sigma = given["sigma"]
    else:
        sigma = computed(scope, call("/", call("log", given["error_factor"]), _NORMAL_95))
    if "mu" in given:
        return given["mu"], sigma
    if "median" in given:
        return computed(scope, call("log", given["median"])), sigma
    mu = call("+", call("log", given["mean"]), call("*", -0.5, sigma, sigma))
    return computed(scope, mu), sigma


def check_literal_numbers(transition: Transition) -> None:
    """Refuse at once what is wrong whatever the parameters, such as a rate of -1."""
    if not isinstance(transition.weight, str) and transition.weight != 1:
        lower_weight(Scope({}), transition.weight)
    delay = transition.delay
    if delay and not any(isinstance(value, str) for value in delay.arguments.values()):
        lower_law_arguments(Scope({}), delay)
