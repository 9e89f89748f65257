"""The states of a group's channels, and whether its net should only count them."""

import math

from petrisis.model.errors import ModelError, unknown
from petrisis.sis.koon.description import GroupDescription
from petrisis.sis.koon.modes import Mode, undetected_modes
from petrisis.sis.koon.populations import StatesByMode

# A group is drawn channel by channel for as long as that can be solved in good time.
SMALL_GROUP = 3
_MOST_STATES_OF_SMALL_GROUP = 20_000
_MOST_STATES_OF_LARGE_GROUP = 300
_MOST_COUNTING_PLACES = 72  # Counting needs a place for each combination of the modes' states.
_MANY_COUNTED_STATES = 500  # One chain of more states is slower to solve than several small parts.


def dangerous_states(group: GroupDescription, channel: int) -> StatesByMode:
    """The states that each dangerous mode of a channel can be in."""
    modes = {m.name: _undetected_states(group, m, channel) for m in undetected_modes(group)}
    if group.dd.occur:
        modes["dd"] = ["ok", "failed"]
    if group.has_own_tif:
        modes["tif"] = ["new", "ok", "failed"]
    return modes


def _undetected_states(group: GroupDescription, mode: Mode, channel: int) -> list[str]:
    states = ["ok", "failed"]
    can_be_found = mode.found_by_proof_test or group.full_test_interval or group.demand_rate
    if can_be_found and group.mrt.of(channel):
        states.append("repair")
    if mode.found_by_proof_test and group.p_human_error:
        states.append("missed")
    if mode.caused_by_tests:
        states += ["passed", "damaged"]
    return states


def counts_channels(
    group: GroupDescription, form: str | None, *, keeps_parts_apart: bool = False
) -> bool:
    """Whether the form is "counts". With `keeps_parts_apart`, the quicker one to solve is taken."""
    if form is None:
        return group.is_countable and _counting_pays(group, keeps_parts_apart)
    if form not in ("channels", "counts"):
        raise unknown("form", form, ["channels", "counts"])
    if form == "counts" and not group.is_countable:
        raise ModelError(
            "channels can be counted only if identical, tested together, and ageless, "
            "in a vote that does not react to detected failures"
        )
    return form == "counts"


def _counting_pays(group: GroupDescription, keeps_parts_apart: bool) -> bool:
    combinations = math.prod(len(states) for states in dangerous_states(group, 1).values())
    if combinations > _MOST_COUNTING_PLACES:
        return False
    if group.du.has_partial_events() or group.dd.has_partial_events():
        return True
    if group.n <= SMALL_GROUP:
        return bool(_states_of_largest_part(group) ** group.n > _MOST_STATES_OF_SMALL_GROUP)
    if keeps_parts_apart and _counting_ties_small_parts(group, combinations):
        return False
    states_of_channel = 2 * combinations if group.safe.occur else combinations
    return bool(states_of_channel**group.n > _MOST_STATES_OF_LARGE_GROUP)


def _counting_ties_small_parts(group: GroupDescription, combinations: int) -> bool:
    """Counting makes one chain of all the modes, which are otherwise solved apart."""
    n = group.n
    are_small = _states_of_largest_part(group) ** n <= _MOST_STATES_OF_LARGE_GROUP
    return bool(are_small) and math.comb(n + combinations - 1, n) > _MANY_COUNTED_STATES


def _states_of_largest_part(group: GroupDescription) -> int:
    """For one channel. Its modes are solved apart, unless demands or insert tests tie them."""
    sizes = {mode: len(states) for mode, states in dangerous_states(group, 1).items()}
    modes = undetected_modes(group)
    tied = [mode.name for mode in modes if group.demand_rate or mode.found_by_insert_test]
    if group.has_insert_tests:
        tied.append("dd")
    return max([math.prod(sizes[mode] for mode in tied), *sizes.values()])
