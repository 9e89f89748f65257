"""The net of a group, which is built again when a new value needs other places or transitions."""

from collections.abc import Mapping
from typing import Any

from petrisis.model.errors import ModelError, UnknownNameError
from petrisis.model.net import Net
from petrisis.model.units import read_quantity
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.idle_inputs import idle_doubts
from petrisis.sis.koon.modes import undetected_modes
from petrisis.sis.koon.recipe import Recipe
from petrisis.sis.koon.settings import MODEL_SET_BY, SHORTHANDS
from petrisis.sis.prebuilt_net import Doubt, PrebuiltNet


class GroupNet(PrebuiltNet):
    """It has no recipe any more once it has a value that no argument of `KooN` can express."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        recipe.fill(self)
        self._recipe: Recipe | None = recipe
        self._group_inputs = (*recipe.defaults, *SHORTHANDS)
        self._outline_as_built = self._outline()
        self._damage_as_built = _mode_of_damage(recipe.group())

    def _outline(self) -> tuple[object, ...]:
        """Any change by the user shows in this, but for new values of the parameters."""
        tables = (self.places, self.variables, self.transitions, self.definitions, self.measures)
        elements = (list(table.items()) for table in tables)
        return (self.name, self.written_horizon, list(self.written_parameters), *elements)

    def _inputs(self, prefix: str) -> list[str]:
        own = super()._inputs(prefix) if self.written_parameters else []
        return own if prefix else list(dict.fromkeys([*self._group_inputs, *own]))

    def _changed(self, values: Mapping[str, Any]) -> tuple[PrebuiltNet, list[Doubt]]:
        recipe = self._recipe_with(values)
        missing = [name for name in values if name not in self.written_parameters]
        if recipe and self._recipe:
            other_modes = _nested_modes(recipe.group()) != _nested_modes(self._recipe.group())
            other_damage = _mode_of_damage(recipe.group()) not in (None, self._damage_as_built)
            is_as_built = self._outline() == self._outline_as_built
            if (missing or other_modes or other_damage) and is_as_built:
                net = GroupNet(recipe)
                arguments = [MODEL_SET_BY.get(name, name) for name in values]
                given = [name for name in arguments if name in recipe.given]
                return net, idle_doubts(recipe, net, given)
            if other_damage and not missing:
                raise ModelError(
                    "with p_test_failure, this coverage needs other transitions, and a net that "
                    "was extended cannot be built again; give it to KooN instead"
                )
        if missing:
            raise UnknownNameError(
                f"{missing[0]} is not a parameter of this net, which cannot be built again with "
                "it; give it to KooN instead"
            )
        changed, notices = super()._changed(values)
        assert isinstance(changed, GroupNet)
        changed._recipe = recipe
        return changed, notices

    def _is_outdated(self, doubt: Doubt, values: Mapping[str, Any], changed: Net) -> bool:
        argument = "wear_out" if doubt.name == "wear_scale" else MODEL_SET_BY.get(doubt.name)
        arguments = [MODEL_SET_BY.get(name, name) for name in values]
        if super()._is_outdated(doubt, values, changed) or {argument, doubt.name} & {*arguments}:
            return True
        # Whether an input has an effect rests on the other inputs too.
        recipe = changed._recipe if isinstance(changed, GroupNet) else None
        if doubt.cause == "unit" or recipe is None:
            return False
        return not idle_doubts(recipe, changed, [doubt.name])

    def _recipe_with(self, values: Mapping[str, Any]) -> Recipe | None:
        for name, value in values.items():
            is_expression = isinstance(value, str) and read_quantity(value) is None
            if is_expression and name in self.written_parameters:
                return None
        return self._recipe.with_values(values) if self._recipe else None


def _nested_modes(group: GroupDescription) -> list[tuple[str, bool, bool, bool]]:
    """Which tests find which DU failures, where that rests on the order of two coverages."""
    if group.insert_coverage is None:
        return []
    return [
        (m.name, m.found_by_proof_test, m.found_by_insert_test, m.found_by_partial_stroke)
        for m in undetected_modes(group)
    ]


def _mode_of_damage(group: GroupDescription) -> str | None:
    """The mode of the failures that tests cause, where it rests on the order of two coverages."""
    if group.insert_coverage is None:
        return None
    return next((mode.name for mode in undetected_modes(group) if mode.caused_by_tests), None)
