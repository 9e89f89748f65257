"""Random streams, in plain Python. The compiled engine draws the same numbers.

Each transition has a stream of its own in each history, derived from the seed and the two
indices. So a history can be run alone, in any order, and a change to one rate leaves the other
transitions' draws as they were. The generator is SplitMix64.
"""

import math
import secrets
from collections.abc import Callable

from petrisis.model.units import whole

MASK = 2**64 - 1
STEP = 0x9E3779B97F4A7C15
MIX_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
MIX_LAST_SHIFT = 31
CHOICES = -1  # The stream that decides among immediate transitions.


def mix(bits: int) -> int:
    bits &= MASK
    for shift, factor in MIX_ROUNDS:
        bits = (bits ^ bits >> shift) * factor & MASK
    return bits ^ bits >> MIX_LAST_SHIFT


def chosen_seed(seed: int | None) -> int:
    """The seed given, or a fresh one that is short enough to type again."""
    return secrets.randbits(32) if seed is None else whole(seed, "seed", 0, MASK)


def seed_key(seed: int) -> int:
    return mix(seed + STEP)


def stream_offset(stream: int) -> int:
    return mix(stream + 2)


def stream_start(seed: int, history: int, stream: int) -> int:
    return mix(seed_key(seed) + history * STEP) + stream_offset(stream) & MASK


class Stream:
    def __init__(self, position: int) -> None:
        self.position = position

    def uniform(self) -> float:
        """In (0, 1]."""
        self.position = self.position + STEP & MASK
        return 1 - (mix(self.position) >> 12) / 2**52

    def exponential(self) -> float:
        return -math.log(self.uniform())

    def normal(self) -> float:
        """Box and Muller's method."""
        return math.sqrt(2 * self.exponential()) * math.cos(math.tau * self.uniform())

    def gamma(self, shape: float) -> float:
        """Marsaglia and Tsang's method, from shape + 1 when the shape is below 1."""
        d = (shape + 1 if shape < 1 else shape) - 1 / 3
        while True:
            x, threshold = self.normal(), -self.exponential()
            root = 1 + x / math.sqrt(9 * d)
            v = root * root * root
            if v > 0 and threshold < x * x / 2 + d * (1 - v + math.log(v)):
                break
        return d * v * math.exp(-self.exponential() / shape) if shape < 1 else d * v

    def triangular(self, low: float, mode: float, high: float) -> float:
        u, width = self.uniform(), high - low
        if u * width <= mode - low:
            return low + math.sqrt(u * width * (mode - low))
        return high - math.sqrt((1 - u) * width * (high - mode))


DRAWS: dict[str, Callable[..., float]] = {
    "uniform": lambda s, low, high: low + (high - low) * s.uniform(),
    "weibull": lambda s, shape, scale: scale * math.pow(s.exponential(), 1 / shape),
    "lognormal": lambda s, mu, sigma: math.exp(mu + sigma * s.normal()),
    "gamma": lambda s, shape, scale: scale * s.gamma(shape),
    "triangular": Stream.triangular,
}
