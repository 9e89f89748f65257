"""What a group's net was built from, so that it can be checked, and built again with changes."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from petrisis.model.delays import Value, Weibull
from petrisis.model.net import Net
from petrisis.sis.koon.building import fill
from petrisis.sis.koon.description import TEN_YEARS, GroupDescription
from petrisis.sis.koon.settings import MODEL_SET_BY
from petrisis.systems import inputs
from petrisis.systems.common_cause import PDS, BetaFactor

_OF_ONE_CHANNEL = re.compile(r"(?P<name>\w+)_(?P<channel>[0-9]+)")


@dataclass(frozen=True)
class Recipe:
    """`given` has the keyword arguments of `KooN` that the user gave.

    `describe` checks such arguments. It comes from `KooN`, which stands above this module.
    """

    describe: Callable[..., GroupDescription]
    defaults: Mapping[str, Any]
    given: Mapping[str, Any]
    horizon: Value | None
    form: str | None

    def group(self) -> GroupDescription:
        return self.describe(**self.given)

    def fill(self, net: Net) -> Net:
        """Build the group in an empty net."""
        group = self.group()
        net.name = group.voting
        # Given by name, the horizon follows later changes to the net's parameter.
        life = "mission_time" if group.mission_time else TEN_YEARS
        net.horizon = life if self.horizon is None else self.horizon
        return fill(net, group, self.form)

    def with_arguments(self, **arguments: Any) -> Self:
        return replace(self, given={**self.given, **arguments})

    def with_values(self, values: Mapping[str, Any]) -> Self | None:
        """The recipe with new values of its net's parameters. None if no argument holds one."""
        recipe = self
        if "wear_shape" in values and "wear_scale" in values:
            law = Weibull(values["wear_shape"], values["wear_scale"])
            recipe = recipe.with_arguments(wear_out=law)
        for name, value in values.items():
            arguments = recipe._arguments_for(name, value)
            if arguments is None:
                return None
            recipe = recipe.with_arguments(**arguments)
        return recipe

    def _arguments_for(self, name: str, value: Any) -> dict[str, Any] | None:
        if name in self.defaults:
            return {name: value}
        if name in MODEL_SET_BY:
            model = self.given.get(MODEL_SET_BY[name]) or BetaFactor(0)
            if isinstance(model, BetaFactor | PDS):
                return {MODEL_SET_BY[name]: type(model)(inputs.share(value, name))}
        if law := self.given.get("wear_out"):
            if name == "wear_shape":
                return {"wear_out": Weibull(value, law.scale)}
            if name == "wear_scale":
                return {"wear_out": Weibull(law.shape, value)}
        match = _OF_ONE_CHANNEL.fullmatch(name)
        if match and isinstance(self.given.get(match["name"]), tuple | list):
            each = list(self.given[match["name"]])
            each[int(match["channel"]) - 1] = value
            return {match["name"]: tuple(each)}
        return None
