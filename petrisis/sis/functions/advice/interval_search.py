"""Search for the proof test intervals at which a function stays below its limit."""

import math
from dataclasses import dataclass, replace

from petrisis.model.results.result import Estimate
from petrisis.sis.functions.advice.records import IntervalRange
from petrisis.sis.functions.advice.schedules import Schedule, peaks_below, with_short_cycle
from petrisis.sis.functions.advice.variants import RARELY_DOWN, Variants
from petrisis.sis.functions.cycles import span_of
from petrisis.sis.functions.hardware import RARE_TESTS, Hardware

_DAILY = 24.0  # The shortest interval that is tried, in hours.
_TINY = 1e-300  # Stands in for a value of zero, which has no logarithm.
_TOLERANCE = 1e-3  # The mismatch of cycles in a trial. It counts against the value.
_STANDARD_ERRORS = 5  # So far below the limit, a simulated value passes with other seeds too.

# On the way down, each interval is shorter by the factor that the last one failed by, with a
# margin, since the value is about proportional to the interval.
_STEP_MARGIN = 1.5
_LEAST_STEP = 3
_LARGEST_EXCESS = 30  # Keeps the exponential from overflowing.

# The share by which an answer may fall short: for one interval in all subsystems, without and
# with other dates to coincide with, and for that of one subsystem.
_FINE, _AMONG_DATES, _COARSE = 0.001, 0.005, 0.02
_NEARBY = 0.15  # Between trials that are so close, the curve is taken as straight.
_SECANT_STEPS = 5  # Then the curve may have a peak, and every other step halves the bracket.
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class _Trial:
    """The function's value at one proof test interval."""

    tau: float
    excess: float  # The logarithm of the highest that the value may be, over the limit.
    noise: float  # The value's relative standard error.

    @property
    def passes(self) -> bool:
        return self.excess < 0


def interval_ranges(variants: Variants, limit: float) -> tuple[IntervalRange, ...]:
    """The range for one interval in all subsystems, and then that for each."""
    hardware = variants.hardware
    common = _Search(Schedule(hardware, None), variants, limit).found()
    names = list(hardware.subsystems)
    if len(names) == 1:
        return common, replace(common, subsystem=names[0])
    return common, *(_Search(Schedule(hardware, name), variants, limit).found() for name in names)


class _Search:
    """Trials are over whole cycles. An answer is then checked as the verdict would check it."""

    def __init__(self, schedule: Schedule, variants: Variants, limit: float) -> None:
        self.schedule = schedule
        self.variants = variants
        self.limit = limit
        self.measure = variants.evaluator.measure
        self.cap = schedule.hardware.horizon
        self.floor = max(min(_DAILY, self.cap), math.floor(schedule.hours_of_turns) + 1.0)
        is_rarely_down = self.measure == "pfd_avg" and limit <= RARELY_DOWN
        self.adds = bool(schedule.subsystem) and variants.are_independent and is_rarely_down
        self.horizon_binds = False  # Whether a horizon that was given has proved the harder test.

    def found(self) -> IntervalRange:
        schedule = self.schedule
        can_search = schedule.varied and self.limit > 0 and self.floor <= self.cap
        longest = self.longest() if can_search else None
        is_capped = longest is not None and longest == self.cap
        return IntervalRange(
            subsystem=schedule.subsystem,
            present=schedule.present,
            longest=longest,
            shortest=self.shortest(longest) if longest and schedule.tests_do_harm else None,
            is_capped=is_capped,
            needs_no_test=is_capped and self.passes_untested(),
            other_tests=schedule.other_tests,
            certified=tuple(kind.name for kind in schedule.certified),
            shared=tuple(kind.name for kind in schedule.shared),
        )

    # Values.

    def judged(self, tau: float, value: Estimate) -> _Trial:
        worst = max(value.interval[1], value.value + _STANDARD_ERRORS * value.stderr, _TINY)
        noise = value.stderr / value.value if value.value else 0.0
        return _Trial(tau, math.log(worst / self.limit), noise)

    def trial(self, tau: float) -> _Trial:
        variant = self.schedule.at(tau, self.measure)
        value_of = self.variants.summed if self.adds else self.variants.value
        # The intervals just below this one get no credit for a short cycle, so neither does it.
        restarting = replace(variant.repeating(), longest_cycle=0)
        cycles = self.judged(tau, value_of(restarting, _TOLERANCE))
        return _worse(cycles, self.verdict(tau)) if self.horizon_binds else cycles

    def verdict(self, tau: float) -> _Trial:
        """By the verdict's own rule, or by a sum that cannot be lower than that."""
        variant = self.schedule.at(tau, self.measure)
        if self.adds and _has_exact_span(variant):
            bound = self.judged(tau, self.variants.summed(variant))
            if not bound.noise:
                return bound
        return self.judged(tau, self.variants.value(variant))

    def confirmed(self, tau: float) -> _Trial:
        trial = self.trial(tau)
        if not trial.passes:
            return trial
        verdict = self.verdict(tau)
        self.horizon_binds |= not verdict.passes and not self.schedule.hardware.whole_cycles
        return _worse(trial, verdict)

    def passes_untested(self) -> bool:
        """The figures of a certificate rest on tests, which cannot be taken out of them."""
        if self.schedule.subsystem or self.schedule.certified:
            return False
        untested = self.schedule.untested()
        values = map(self.variants.value, (untested.repeating(), untested))
        return all(self.judged(self.cap, value).passes for value in values)

    # The longest interval.

    def longest(self) -> float | None:
        """The value does not rise steadily with the interval, and no shorter one may fail."""
        best = ceiling = self.confirmed(self.cap)
        while True:
            if not ceiling.passes:
                passing = self.passing_below(ceiling)
                if passing is None:
                    return None
                best = self.confirmed(self.narrowed(*self.between_jumps(passing, ceiling)).tau)
            failing = self.failing_peak(best) if best.passes else best
            if failing is None:
                return best.tau
            ceiling = failing

    def failing_peak(self, best: _Trial) -> _Trial | None:
        schedule, tau = self.schedule, best.tau
        life = schedule.assumed_life()
        # Just short of an assumed life, that life is rounded up to two intervals.
        if life and self.floor < life <= tau and not (last := self.trial(life - 1)).passes:
            return last
        periods = schedule.fixed_periods(schedule.at(tau, self.measure), of_others_too=False)
        periods |= {self.cap} if self.horizon_binds else set()
        peaks = {peak for period in periods for peak in peaks_below(tau, period, -best.excess)}
        peaks |= schedule.last_strokes(tau)
        check = self.trial if schedule.hardware.whole_cycles else self.confirmed
        trials = (check(peak) for peak in sorted(peaks) if self.floor <= peak < tau)
        return next((trial for trial in trials if not trial.passes), None)

    def passing_below(self, failing: _Trial) -> _Trial | None:
        present = float(math.floor(self.schedule.present[0]))
        if self.floor <= present < failing.tau:
            trial = self.trial(present)
            if trial.passes:
                return trial
            failing = failing if self.schedule.tests_do_harm else trial
        if self.schedule.tests_do_harm:
            return self.passing_in_valley(failing.tau)
        while failing.tau > self.floor:
            step = max(_LEAST_STEP, _STEP_MARGIN * math.exp(min(failing.excess, _LARGEST_EXCESS)))
            guess = max(self.floor, failing.tau / step)
            trial = self.trial(self.convenient(guess, max(self.floor, guess / 2)))
            if trial.passes:
                return trial
            failing = trial
        return None

    def passing_in_valley(self, ceiling: float) -> _Trial | None:
        """A golden section search for the lowest value, which ends at the first pass."""
        low, high = self.floor, ceiling
        best = None
        while high > low * (1 + _COARSE) + 2:
            is_below = best is not None and best.tau / low > high / best.tau
            guess = _between(low, high, 1 - _GOLDEN if is_below else _GOLDEN)
            trial = self.trial(float(round(guess)))
            if trial.passes:
                return trial
            if best and trial.tau == best.tau:
                break
            if best:
                best, worse = sorted([best, trial], key=lambda each: each.excess)
                low, high = (low, worse.tau) if worse.tau > best.tau else (worse.tau, high)
            best = best or trial
        return None

    def between_jumps(self, passing: _Trial, failing: _Trial) -> tuple[_Trial, _Trial]:
        """Tighten a bracket until it has no interval at which the assumed life jumps."""
        life = self.schedule.assumed_life()
        last_unrounded = math.floor(RARE_TESTS * life) if life else 0
        for tau in (last_unrounded + 1.0, float(last_unrounded)):
            if passing.tau < tau < failing.tau:
                trial = self.trial(tau)
                passing, failing = (trial, failing) if trial.passes else (passing, trial)
        return passing, failing

    # The shortest interval.

    def shortest(self, longest: float) -> float | None:
        failing = self.confirmed(self.floor)
        if failing.passes:
            return self.floor if self.floor > _DAILY else None
        passing = self.trial(longest)
        while True:
            best = self.confirmed(self.narrowed(passing, failing).tau)
            if best.passes or best.tau == longest:
                return best.tau
            failing = best

    # Closing in on the limit.

    def narrowed(self, passing: _Trial, failing: _Trial) -> _Trial:
        """The secant method on logarithms, in which the curve is nearly straight."""
        previous, latest = passing, failing
        steps = 0
        while True:
            precision = max(self.precision(passing.tau), passing.noise)
            low, high = sorted([passing.tau, failing.tau])
            if high <= low * (1 + precision) + 1 or math.ceil(high) - math.floor(low) < 2:
                return passing
            crossing = _crossing(previous, latest)
            is_known = _distance(previous.tau, latest.tau) < _NEARBY
            steps += 1
            if crossing is None or not low <= crossing <= high:
                crossing = _between(low, high, 0.5)
            elif is_known and _distance(crossing, passing.tau) < precision:
                return passing
            elif steps > _SECANT_STEPS and steps % 2:
                crossing = _between(low, high, 0.5)
            # Aim a little to the passing side, since only a pass can end the search.
            side = -1 if passing.tau < failing.tau else 1
            aims = [crossing * (1 + side * share * precision) for share in (0.2, 0.8)]
            tau = self.convenient(max(aims), min(aims))
            trial = self.trial(min(max(tau, math.floor(low) + 1.0), math.ceil(high) - 1.0))
            passing, failing = (trial, failing) if trial.passes else (passing, trial)
            previous = min(previous, latest, key=lambda each: _distance(each.tau, trial.tau))
            latest = trial

    def periods(self, tau: float) -> set[float]:
        return self.schedule.fixed_periods(self.schedule.at(tau, self.measure), of_others_too=True)

    def precision(self, tau: float) -> float:
        if self.schedule.subsystem:
            return _COARSE
        return _AMONG_DATES if self.periods(tau) else _FINE

    def convenient(self, longest: float, shortest: float) -> float:
        periods = self.periods(max(longest, self.floor))
        return max(self.floor, with_short_cycle(longest, shortest, periods))


def _has_exact_span(hardware: Hardware) -> bool:
    return not hardware.whole_cycles or not span_of(hardware).mismatch


def _worse(one: _Trial, other: _Trial) -> _Trial:
    return max(one, other, key=lambda trial: trial.excess)


def _between(low: float, high: float, share: float) -> float:
    return float(low * (high / low) ** share)


def _distance(one: float, other: float) -> float:
    return abs(math.log(one / other))


def _crossing(one: _Trial, other: _Trial) -> float | None:
    """Where the line through two trials reaches the limit. None if that is far from both."""
    rise = other.excess - one.excess
    if abs(one.excess) >= _LARGEST_EXCESS * abs(rise):
        return None
    return _between(one.tau, other.tau, -one.excess / rise)
