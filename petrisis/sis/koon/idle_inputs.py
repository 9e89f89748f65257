"""Find the inputs of a group that have no effect, by looking at its net."""

from collections.abc import Iterable
from numbers import Real

from petrisis.model.errors import ModelError
from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind
from petrisis.model.units import read_quantity
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.modes import undetected_modes
from petrisis.sis.koon.recipe import Recipe
from petrisis.sis.koon.settings import MODEL_SET_BY
from petrisis.sis.names import INPUTS
from petrisis.sis.prebuilt_net import Doubt, parameters_holding
from petrisis.studies.inputs import idle_parameters, no_effect
from petrisis.systems.common_cause import BetaFactor

_BETA_OF = {model: beta for beta, model in MODEL_SET_BY.items()}


def idle_doubts(recipe: Recipe, net: Net, arguments: Iterable[str]) -> list[Doubt]:
    """A warning for each of these arguments that plays no part in the recipe's net."""
    holders = {name: parameters_holding(name, net.written_parameters) for name in arguments}
    idle = idle_parameters(net, [each for names in holders.values() for each in names])
    doubts = []
    for name, parameters in holders.items():
        if parameters:
            is_idle = all(each in idle for each in parameters)
        elif _BETA_OF.get(name) in net.written_parameters:
            is_idle = False  # Without the model, the net would not have that parameter.
        else:
            is_idle = _leaves_net_alone(recipe, net, name)
        if is_idle:
            notice = no_effect(_title(name, recipe.given[name]))
            doubts.append(Doubt(name, notice, "idle"))
        elif name == "beta_tif" and recipe.group().n == 1:
            text = "beta_tif has no effect, since a single channel has no common causes"
            doubts.append(Doubt(name, Notice(NoticeKind.INPUT, text), "needless"))
        elif name == "full_test_interval" and _proof_tests_find_all(recipe.group()):
            # These tests do fire, so the net's structure cannot show that they are needless.
            text = (
                "full_test_interval has no effect beyond that of a further proof test, since "
                "proof tests miss nothing at a coverage of 100%; the proof test interval is tau"
            )
            doubts.append(Doubt(name, Notice(NoticeKind.INPUT, text), "needless"))
    return doubts


def _leaves_net_alone(recipe: Recipe, net: Net, name: str) -> bool:
    """Whether another value of the argument gives the very same net."""
    value, default = recipe.given[name], recipe.defaults[name]
    is_quantity = isinstance(default, float | None) and isinstance(value, Real | str)
    number = read_quantity(str(value)) if is_quantity else None
    other = (number.value / 2 or 0.5) if number else default
    changed = recipe.with_arguments(**{name: other})
    try:
        return changed.group() != recipe.group() and changed.fill(Net()) == net
    except ModelError:
        return False


def _title(name: str, value: object) -> str:
    if isinstance(value, BetaFactor):
        return f"{_BETA_OF[name]} ({name}, {INPUTS[name].meaning})"
    return f"{name} ({INPUTS[name].meaning})"


def _proof_tests_find_all(group: GroupDescription) -> bool:
    if not group.full_test_interval or group.p_human_error:
        return False
    return all(mode.found_by_proof_test for mode in undetected_modes(group))
