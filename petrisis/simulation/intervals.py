"""95% intervals. They are closed forms, so that a simulation need not import SciPy."""

import math
from functools import lru_cache

from petrisis.simulation.sample import Sample

Z = 1.959963984540054  # The 97.5% point of the normal law.
_STUDENT_FOR_FEW = {1: 12.706205, 2: 4.302653, 3: 3.182446, 4: 2.776445}
_SKEWED_BELOW = 200  # With fewer events than this, the mean is too skewed for Student's interval.


def interval_of(sample: Sample) -> tuple[float, float]:
    """The interval that suits the values seen, which must not all be equal."""
    histories, mean, stderr = sample.histories, sample.mean, sample.stderr
    if _is_zeros_and_ones(sample):
        return wilson(mean, histories)
    if sample.least == 0 and mean > 0 and sample.hits < min(_SKEWED_BELOW, histories / 2):
        return skewed(mean, stderr, sample.most / histories)
    # An availability is the mirror image: a few histories fall short of 1.
    shortfall = 1 - mean
    if math.isclose(sample.most, 1) and 0 < shortfall < min(0.5, stderr * _SKEWED_BELOW**0.5):
        least_short, most_short = skewed(shortfall, stderr, (1 - sample.least) / histories)
        return 1 - most_short, 1 - least_short
    half_width = student(histories - 1) * stderr
    return mean - half_width, mean + half_width


def _is_zeros_and_ones(sample: Sample) -> bool:
    total = sample.mean * sample.histories
    return sample.least == 0 and sample.most == 1 and math.isclose(sample.hits, total)


@lru_cache(maxsize=1)  # All the points of a run's curves ask for the same.
def student(degrees: int) -> float:
    """The 97.5% point of Student's t, by Fisher's expansion. Good to three decimals."""
    if degrees in _STUDENT_FOR_FEW:
        return _STUDENT_FOR_FEW[degrees]
    first = (Z**3 + Z) / 4
    second = (5 * Z**5 + 16 * Z**3 + 3 * Z) / 96
    third = (3 * Z**7 + 19 * Z**5 + 17 * Z**3 - 15 * Z) / 384
    fourth = (79 * Z**9 + 776 * Z**7 + 1482 * Z**5 - 1920 * Z**3 - 945 * Z) / 92160
    return Z + first / degrees + second / degrees**2 + third / degrees**3 + fourth / degrees**4


def unseen_bound(histories: int) -> float:
    """The largest probability that gives no event at all one time in twenty: about 3 / n."""
    return -math.expm1(math.log(0.05) / histories)


def wilson(share: float, histories: int) -> tuple[float, float]:
    """Wilson's interval for a probability."""
    pull = Z * Z / histories
    centre = (share + pull / 2) / (1 + pull)
    half_width = Z * math.sqrt((share * (1 - share) + pull / 4) / histories) / (1 + pull)
    return max(0.0, centre - half_width), min(1.0, centre + half_width)


def skewed(mean: float, stderr: float, largest: float) -> tuple[float, float]:
    """For a mean made of a few positive terms, of which `largest` is the greatest.

    This is Fay and Feuer's gamma interval: its top allows for one more such term.
    """
    top = _gamma_point(mean + largest, math.hypot(stderr, largest), Z)
    return _gamma_point(mean, stderr, -Z), top


def _gamma_point(mean: float, deviation: float, z: float) -> float:
    """The point of a gamma law that matches a normal score, by Wilson and Hilferty's formula."""
    spread = deviation / mean / 3
    return mean * max(0.0, 1 - spread * spread + z * spread) ** 3
