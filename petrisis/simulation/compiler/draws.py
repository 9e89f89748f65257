"""Random draws in generated code: the same numbers as `model/streams.py` gives."""

import math

from petrisis.model.streams import MIX_LAST_SHIFT, MIX_ROUNDS, STEP
from petrisis.simulation.compiler.values import BOOL, FLOAT, INT, Slot, Value

_ONE = 0x3FF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
_FRACTION = 2**52 - 1
_TWO_TO_52 = 0x4330000000000000


def mix(bits: Value) -> Value:
    for shift, factor in MIX_ROUNDS:
        bits = (bits ^ bits >> shift) * factor
    return bits ^ bits >> MIX_LAST_SHIFT


def uniform_at(position: Value) -> Value:
    """In (0, 1]."""
    return 2 - (mix(position) >> 12 | _ONE).cast("bitcast", FLOAT)


def exponential_at(position: Value) -> Value:
    """-log(u), worked out here: it then runs in lanes, and is the same on every machine.

    With u = m 2^k and m near 1, log m = 2 atanh(s) for s = (m - 1) / (m + 1). Ten terms of
    that series are exact to rounding.
    """
    code = position.code
    shifted = uniform_at(position).cast("bitcast", INT) + (_ONE - _ROOT_HALF)
    m = ((shifted & _FRACTION) + _ROOT_HALF).cast("bitcast", FLOAT)
    minus_k = (2.0**52 + 1023) - (shifted >> 52 | _TWO_TO_52).cast("bitcast", FLOAT)
    s = (m - 1) / (m + 1)
    terms, power = [code.literal(FLOAT, -2 / (2 * i + 1)) for i in range(10)], s * s
    while len(terms) > 1:  # Pairwise, so that few steps wait for one another.
        pairs = zip(terms[::2], terms[1::2], strict=False)
        paired = [code.math("fma", high, power, low) for low, high in pairs]
        terms, power = paired + terms[2 * len(paired) :], power * power
    return code.math("fma", terms[0], s, minus_k * math.log(2))


class Stream:
    """`position` moves on at each draw. `key` is that of the history."""

    def __init__(self, position: Slot, key: Slot) -> None:
        self.position, self.key = position, key
        self.code = position.pointer.code

    def advance(self) -> Value:
        moved = self.position.get() + STEP
        self.position.set(moved)
        return moved + self.key.get()

    def uniform(self) -> Value:
        return uniform_at(self.advance())

    def exponential(self) -> Value:
        return exponential_at(self.advance())

    def normal(self) -> Value:
        radius = self.code.math("sqrt", 2 * self.exponential())
        return radius * self.code.math("cos", math.tau * self.uniform())

    def gamma(self, shape: Value) -> Value:
        code = self.code
        d = code.select(shape < 1, shape + 1, shape) - 1 / 3
        result, wanting = code.variable(0.0), code.variable(1, BOOL)
        with code.loop():
            code.leave_unless(code.selected(wanting.get()))
            with code.when(wanting.get(), skip=False):
                x, threshold = self.normal(), -self.exponential()
                root = 1 + x / code.math("sqrt", 9 * d)
                v = root * root * root
                result.set(d * v)
                wanting.set(
                    ~((v > 0) & (threshold < x * x / 2 + d * (1 - v + code.math("log", v))))
                )
        with code.when(shape < 1):
            result.set(result.get() * code.math("exp", -self.exponential() / shape))
        return result.get()

    def delay(self, law: str, arguments: list[Value]) -> Value:
        code = self.code
        match law, arguments:
            case "uniform", [low, high]:
                return low + (high - low) * self.uniform()
            case "weibull", [shape, scale]:
                return scale * code.math("pow", self.exponential(), 1 / shape)
            case "lognormal", [mu, sigma]:
                return code.math("exp", mu + sigma * self.normal())
            case "gamma", [shape, scale]:
                return scale * self.gamma(shape)
        low, mode, high = arguments
        u, width = self.uniform(), high - low
        rising = low + code.math("sqrt", u * width * (mode - low))
        falling = high - code.math("sqrt", (1 - u) * width * (high - mode))
        return code.select(u * width <= mode - low, rising, falling)
