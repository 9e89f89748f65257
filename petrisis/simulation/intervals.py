"""95% intervals. They are closed forms, so that a simulation need not import SciPy."""

import math

Z = 1.959963984540054
_SMALL_T = {1: 12.706205, 2: 4.302653, 3: 3.182446, 4: 2.776445}


def student(degrees: int) -> float:
    """The 97.5% point of Student's t, by Fisher's expansion. Good to three decimals."""
    if degrees in _SMALL_T:
        return _SMALL_T[degrees]
    first = (Z**3 + Z) / 4
    second = (5 * Z**5 + 16 * Z**3 + 3 * Z) / 96
    third = (3 * Z**7 + 19 * Z**5 + 17 * Z**3 - 15 * Z) / 384
    fourth = (79 * Z**9 + 776 * Z**7 + 1482 * Z**5 - 1920 * Z**3 - 945 * Z) / 92160
    return Z + (first + (second + (third + fourth / degrees) / degrees) / degrees) / degrees


def unseen_bound(histories: int) -> float:
    """The largest probability that gives no event at all one time in twenty: about 3 / n."""
    return -math.expm1(math.log(0.05) / histories)


def wilson(share: float, histories: int) -> tuple[float, float]:
    """For a probability."""
    pull = Z * Z / histories
    centre = (share + pull / 2) / (1 + pull)
    half = Z * math.sqrt((share * (1 - share) + pull / 4) / histories) / (1 + pull)
    return max(0.0, centre - half), min(1.0, centre + half)


def skewed(mean: float, stderr: float, largest: float) -> tuple[float, float]:
    """For a mean made of a few positive terms, of which `largest` is the greatest.

    This is Fay and Feuer's gamma interval: its top allows for one more such term.
    """
    top = _gamma_point(mean + largest, math.hypot(stderr, largest), Z)
    return _gamma_point(mean, stderr, -Z), top


def _gamma_point(mean: float, deviation: float, z: float) -> float:
    """Wilson and Hilferty's cube."""
    spread = deviation / mean / 3
    return mean * max(0.0, 1 - spread * spread + z * spread) ** 3
