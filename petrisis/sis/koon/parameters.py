"""A group's values as parameters of its net, so that a sweep can change them."""

from dataclasses import dataclass

from petrisis.model.expressions.scope import Scope
from petrisis.model.net import Net
from petrisis.sis.koon.description import Failures, GroupDescription, PerChannel
from petrisis.sis.koon.modes import Boundary, Mode
from petrisis.systems.common_cause import Parametric, parameters_of, split_by_formula
from petrisis.systems.terms import Amount, Term

_LONGEST_EXPRESSION = 30  # Characters. A longer one would crowd the diagram.
_NEGLIGIBLE_SHARE = 1e-12  # So small a share of a rate is only a rounding error.


@dataclass(frozen=True)
class EventRates:
    """How common causes divide a rate.

    `by_size[j - 1]` is the rate of the event that hits one given set of j channels.
    """

    base: Amount
    by_size: list[Amount]

    @property
    def independent(self) -> Amount:
        return self.by_size[0]


class Parameters:
    """Adds each of the group's values to the net when it is first used."""

    def __init__(self, group: GroupDescription, net: Net) -> None:
        self.group = group
        self.net = net
        self._event_rates: dict[str, EventRates] = {}

    def named(self, name: str, value: Amount | str) -> Term:
        """The parameter of this name, which is added with this value if it is new."""
        if name not in self.net.written_parameters:
            self.net.parameter(name, str(value) if isinstance(value, Term) else value)
        return Term(name)

    def of_channel(self, quantity: PerChannel, channel: int | None) -> Term:
        """Identical channels share a parameter. Different ones have one each, such as `tau_2`."""
        name = f"{quantity.name}_{channel}" if quantity.differs else quantity.name
        return self.named(name, quantity.of(channel))

    def share(self, mode: Mode) -> Amount:
        """The mode's share of its class of failures."""
        return self._boundary(mode.upper) - self._boundary(mode.lower)

    def _boundary(self, boundary: Boundary) -> Amount:
        # A coverage of 0 or 1 leaves a mode out of the net, so it cannot be changed there.
        if boundary.parameter and 0 < boundary.value < 1:
            return self.named(boundary.parameter, boundary.value)
        return boundary.value

    def independent_rate(self, failures: Failures, channel: int | None) -> Amount:
        """The rate at which a channel fails by itself."""
        if not failures.common_cause or self.group.n == 1:
            return self.of_channel(failures.rate, channel)
        events = self.event_rates(failures)
        if not failures.rate.differs:
            return events.independent
        common = events.base - events.independent
        if isinstance(events.base, Term):
            return self.of_channel(failures.rate, channel) - common
        return failures.rate.of(channel) - common

    def event_rates(self, failures: Failures) -> EventRates:
        name = failures.rate.name
        if name not in self._event_rates:
            self._event_rates[name] = self._split(failures)
        return self._event_rates[name]

    def _split(self, failures: Failures) -> EventRates:
        model = failures.common_cause
        if not isinstance(model, Parametric):
            # How a user's model depends on the rate is unknown, so the rate is no parameter.
            return EventRates(failures.base_rate, list(failures.event_rates()))
        base = self._base_rate(failures.rate)
        values = [
            self.named(name + failures.suffix, value)
            for name, value in parameters_of(model).items()
        ]
        independent, *common = split_by_formula(model, values, self.group.n, base)
        independent_value = Scope(self.net.parameters).fixed(str(independent))
        if abs(independent_value) < _NEGLIGIBLE_SHARE * failures.base_rate:
            independent = Term(f"max(0, {independent})")  # Rounding may take it below zero.
        by_size = [
            self._shortened(f"{failures.rate.name}_x{size}", rate)
            for size, rate in enumerate([independent, *common], 1)
        ]
        return EventRates(base, by_size)

    def _base_rate(self, rate: PerChannel) -> Term:
        if not rate.differs:
            return self.named(rate.name, rate.shared)
        n = self.group.n
        roots = [f"{self.of_channel(rate, channel)}^(1/{n})" for channel in range(1, n + 1)]
        return self.named(f"{rate.name}_mean", " * ".join(roots))

    def _shortened(self, name: str, amount: Amount) -> Amount:
        """A long expression becomes a parameter of its own."""
        return self.named(name, amount) if len(str(amount)) > _LONGEST_EXPRESSION else amount
