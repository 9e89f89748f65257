"""A voted group as plain data, for the builders and the formulas to read.

Every value has been checked. Rates are per hour, and durations are in hours.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from petrisis.model.delays import Weibull
from petrisis.systems.common_cause import CommonCause, checked_rates

TEN_YEARS = 87600.0
OnDetected = Literal["repair", "trip", "shutdown"]


def geometric_mean(rates: Sequence[float]) -> float:
    """Equal rates give that very rate, with no rounding error."""
    if len(set(rates)) == 1:
        return rates[0]
    return math.prod(rate ** (1 / len(rates)) for rate in rates)


@dataclass(frozen=True)
class PerChannel:
    """A quantity that has a value for each channel. `name` is the argument that gave it."""

    name: str
    values: tuple[float, ...]

    @property
    def differs(self) -> bool:
        return len(set(self.values)) > 1

    @property
    def shared(self) -> float:
        """The value of every channel, where they are known to be identical."""
        assert not self.differs
        return self.values[0]

    def of(self, channel: int | None) -> float:
        """The value of a channel, counted from 1. None stands for all, if they are identical."""
        return self.shared if channel is None else self.values[channel - 1]


@dataclass(frozen=True)
class Failures:
    """One class of failures: dangerous undetected (DU), dangerous detected (DD), or safe."""

    rate: PerChannel  # A channel's whole rate, common causes included.
    common_cause: CommonCause | None
    suffix: str  # Ends the names of the model's parameters in a net, as in `beta_dd`.

    @property
    def occur(self) -> bool:
        return any(self.rate.values)

    @property
    def base_rate(self) -> float:
        """What common causes are a share of: for different channels, the geometric mean."""
        return geometric_mean(self.rate.values)

    def event_rates(self) -> list[float]:
        """For j from 1 to N, the rate of the event that hits one given set of j channels."""
        n = len(self.rate.values)
        if not self.common_cause:
            return [self.base_rate] + [0.0] * (n - 1)
        return checked_rates(self.common_cause, n, self.base_rate)

    def has_partial_events(self) -> bool:
        """Whether an event can hit several channels without hitting them all."""
        return any(self.event_rates()[1:-1])


@dataclass(frozen=True)
class Placing:
    """How one device stands in a larger vote, which also brings the demands.

    Attributes
    ----------
    first_test
        The date of its first proof test, as a share of `tau`.
    waits
        Whether its tests wait for those of other channels, for as long as the parameter `wait`.
    is_switched_out
        Whether a safe failure that diagnostics find takes it out of a 1oo2D vote.
    """

    first_test: float = 1.0
    waits: bool = False
    is_switched_out: bool = False


@dataclass(frozen=True, kw_only=True)
class GroupDescription:
    """The fields mean what the arguments of `KooN` mean.

    `assumed_life` stands in for a `mission_time`, but ends only what proof tests cannot find.
    `restarting` has those of the `renewal_intervals` at which the proof tests' dates start anew.
    """

    k: int
    n: int
    du: Failures
    dd: Failures
    safe: Failures
    tau: PerChannel
    mttr: PerChannel
    mrt: PerChannel
    strategy: int
    stagger: bool
    coverage: float
    insert_coverage: float | None
    full_test_interval: float | None
    demand_rate: float
    mission_time: float | None
    p_tif: float
    beta_tif: float
    p_test_failure: float
    p_human_error: float
    wear_out: Weibull | None
    wear_out_hidden: bool
    pst_interval: float | None
    pst_coverage: float | None
    test_duration: float
    on_detected: OnDetected
    switch_over: bool
    switch_coverage: float
    assumed_life: float | None = None
    restarting: tuple[float, ...] = ()

    @property
    def voting(self) -> str:
        return f"{self.k}oo{self.n}{'D' if self.switch_over else ''}"

    @property
    def life(self) -> float:
        """The default horizon: the mission time, or else ten years."""
        return self.mission_time or TEN_YEARS

    @property
    def renewal_intervals(self) -> list[float]:
        """The intervals of full tests and of replacements, which both clear every DU failure."""
        return [interval for interval in (self.full_test_interval, self.mission_time) if interval]

    @property
    def differing(self) -> list[PerChannel]:
        """The quantities in which the channels differ."""
        quantities = (self.du.rate, self.dd.rate, self.safe.rate, self.tau, self.mttr, self.mrt)
        return [quantity for quantity in quantities if quantity.differs]

    @property
    def diagnostic_coverage(self) -> float:
        """The share of dangerous failures that are detected, in the worst channel."""
        pairs = zip(self.dd.rate.values, self.du.rate.values, strict=True)
        return min(dd / (dd + du) if dd else 0.0 for dd, du in pairs)

    @property
    def has_own_tif(self) -> bool:
        """Whether a channel can have a test-independent failure that the others do not have."""
        return self.p_tif > 0 and self.beta_tif < 1

    @property
    def is_plain_vote(self) -> bool:
        """Whether only the number of sound channels decides if the group fails or trips."""
        reacts = self.on_detected != "repair" and self.dd.occur
        return not (reacts or self.switch_over or self.test_duration)

    @property
    def has_insert_tests(self) -> bool:
        return self.strategy != 1 and self.dd.occur

    @property
    def postpones_tests(self) -> bool:
        """Whether a DD failure moves its channel's next proof test, as in strategy III."""
        return self.strategy == 3 and self.dd.occur

    @property
    def has_own_schedules(self) -> bool:
        """Whether each channel has a test clock of its own."""
        in_turns = (self.stagger or self.test_duration > 0) and self.n > 1
        return self.postpones_tests or in_turns or self.tau.differs

    @property
    def is_countable(self) -> bool:
        """Whether the channels are interchangeable, so that a net need only count them."""
        are_distinct = self.differing or self.has_own_schedules or self.wear_out
        return self.is_plain_vote and not are_distinct
