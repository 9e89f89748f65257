"""Search for the longest proof test interval at which a function stays below its limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from petrisis.sis.functions.evaluating import Evaluator
from petrisis.sis.functions.hardware import Hardware, with_every_device
from petrisis.sis.koon.koon import describe

_DAILY = 24.0  # The shortest interval that is tried, in hours.
_TINY = 1e-300  # Stands in for a value of zero, which has no logarithm.

# On the way down, each interval is shorter by the factor that the last one failed by, with a
# margin, since the value is about proportional to the interval.
_STEP_MARGIN = 1.5
_LEAST_STEP = 4
_LARGEST_EXCESS = 30  # Keeps the exponential from overflowing.

_CLOSE_ENOUGH = 1.001  # The ratio of a failing interval to a passing one.
_MAX_TRIES = 20
_END_MARGIN = 0.02  # A trial stays this share of the bracket away from its ends.
_DAMPING = 0.7  # Weakens an end that stays, or false position would creep up from one side.

# The ratios of tau to a renewal interval at which the dates of both coincide often.
_COINCIDING_RATIOS = (1 / 8, 1 / 7, 1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3)
_LOOK_BACK = 4  # Peaks are sought down to the interval that was found, divided by this.


@dataclass(frozen=True)
class _Trial:
    """The function's value at one proof test interval."""

    tau: float
    excess: float  # The logarithm of the top of the value's interval, over the limit.
    noise: float  # The value's relative standard error.

    @property
    def passes(self) -> bool:
        return self.excess < 0


def longest_interval(hardware: Hardware, limit: float, evaluator: Evaluator) -> float | None:
    """The longest `tau`, common to all subsystems, at which the value is surely below the limit.

    It is in whole hours, or the horizon if no test is needed, or None if daily tests fail too.
    """

    def trial_at(tau: float) -> _Trial:
        value = evaluator.value(with_every_device(hardware, tau=tau).repeating(), 1e-3)
        _, worst = value.interval
        noise = value.stderr / value.value if value.value else 0.0
        return _Trial(tau, math.log(max(worst, _TINY) / limit), noise)

    # The value does not rise steadily with tau. It peaks where proof tests fall on the dates of
    # full tests or replacements, and so are wasted. No shorter interval may fail either.
    ceiling = hardware.horizon
    while True:
        longest = _longest_up_to(ceiling, trial_at)
        if longest is None:
            return None
        peaks = _wasteful_intervals(hardware, longest)
        failing_peak = next((tau for tau in peaks if not trial_at(tau).passes), None)
        if failing_peak is None:
            return longest
        ceiling = failing_peak


def _wasteful_intervals(hardware: Hardware, below: float) -> list[float]:
    """The intervals, shortest first, at which many proof tests fall on the dates of renewals."""
    taus: set[float] = set()
    for kind in hardware.kinds():
        for renewal in describe(kind.group).renewal_intervals:
            if renewal < hardware.horizon:
                taus.update(renewal * ratio for ratio in _COINCIDING_RATIOS)
    shortest = max(below / _LOOK_BACK, _DAILY)
    return sorted(tau for tau in taus if shortest < tau < below)


def _longest_up_to(ceiling: float, trial_at: Callable[[float], _Trial]) -> float | None:
    """Step down from the ceiling to an interval that passes, and then narrow the bracket."""
    failing = trial_at(ceiling)
    if failing.passes:
        return ceiling
    while failing.tau > _DAILY:
        step = max(_LEAST_STEP, _STEP_MARGIN * math.exp(min(failing.excess, _LARGEST_EXCESS)))
        trial = trial_at(max(_DAILY, float(math.floor(failing.tau / step))))
        if trial.passes:
            return _narrowed(trial, failing, trial_at)
        failing = trial
    return None


def _narrowed(passing: _Trial, failing: _Trial, trial_at: Callable[[float], _Trial]) -> float:
    """False position on logarithms, in which the curve is nearly straight."""
    low, low_excess = passing.tau, passing.excess
    high, high_excess = failing.tau, failing.excess
    close_enough = max(_CLOSE_ENOUGH, 1 + passing.noise)
    for _ in range(_MAX_TRIES):
        if high <= low * close_enough + 1:
            break
        position = _clamped(low_excess / (low_excess - high_excess), _END_MARGIN, 1 - _END_MARGIN)
        guess = round(low * (high / low) ** position)
        trial = trial_at(float(_clamped(guess, low + 1, math.ceil(high) - 1)))
        if trial.passes:
            low, low_excess = trial.tau, trial.excess
            high_excess *= _DAMPING
        else:
            high, high_excess = trial.tau, trial.excess
            low_excess *= _DAMPING
    return low


def _clamped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
