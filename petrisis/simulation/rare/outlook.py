"""What a chain says of one measure: how often each firing happens, and how far it moves it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from petrisis.model.lowering.form import LoweredMeasure
from petrisis.numerics.types import Array
from petrisis.simulation.rare.chain import Chain
from petrisis.simulation.rare.totals import INCREASE
from petrisis.simulation.rare.unseen import Jumps

_USUAL_SHARE = 0.01  # A condition that holds for more of the time than this is not rare itself.
_USUAL_WAY = 0.02  # The least share of the firings from a state that one of its usual ways has.


@dataclass(frozen=True, eq=False)
class Outlook:
    """A measure is its `baseline`, the value that it usually has, plus the departures from that.

    All amounts are in the unit in which the measure is reported.

    Attributes
    ----------
    mean
        The measure's mean, by the chain.
    size
        The mean of the departures, whatever their signs.
    jumps
        By how much the value that a history is expected to end with changes: at each firing, and
        then, for each state, when the history ends there.
    state_importance, firing_importance
        The departures still to come from each state, and with each firing, over `size`.
    """

    baseline: float
    mean: float
    size: float
    jumps: Jumps
    state_importance: Array
    firing_importance: Array


class _Rewards(NamedTuple):
    in_states: Array  # For each unit of time.
    on_firings: Array
    on_ending: Array
    on_arrival: Array  # Already earned by the last firing, but not yet counted by the kernel.


# A run looks at its chain more than once, and solving it may take longer than the histories do.
_known: WeakKeyDictionary[Chain, dict[Hashable, Outlook]] = WeakKeyDictionary()


def outlook_of(
    chain: Chain, measure: LoweredMeasure, column: int, horizon: float, near: float | None = None
) -> Outlook:
    """The baseline is the value that is nearest to `near`, or else the one that lasts longest."""
    values = chain.map.values[:, column]
    baseline = 0.0
    if measure.kind in ("time_average", "final_value"):
        baseline = _baseline(chain, values, near)
    if measure.kind == INCREASE:
        baseline = float(values[0])
    known = _known.setdefault(chain, {})
    question = (measure.kind, measure.transitions, column, baseline, horizon)
    if question not in known:
        known[question] = _outlook(chain, measure, column, baseline, horizon)
    return known[question]


def _outlook(
    chain: Chain, measure: LoweredMeasure, column: int, baseline: float, horizon: float
) -> Outlook:
    found = chain.map
    if measure.kind in ("reached", "time_to"):
        chain = chain.stopped_in(found.values[:, column] != 0)
    rewards = _rewards(chain, measure, column, baseline, horizon)

    gains = _earned(chain, rewards, sign=1)
    losses = _earned(chain, rewards, sign=-1)
    departures = gains + losses
    with_firing = abs(rewards.on_firings) + departures[found.target]
    size = float(departures[0])
    unit = size or 1.0
    return Outlook(
        baseline=baseline,
        mean=baseline + float(gains[0] - losses[0]),
        size=size,
        jumps=_jumps(chain, rewards, gains - losses, with_firing < departures[found.source]),
        state_importance=(departures + rewards.on_arrival) / unit,
        firing_importance=with_firing / unit,
    )


def _earned(chain: Chain, rewards: _Rewards, sign: int) -> Array:
    """From each state, the rewards of one sign that are still to come, without that sign."""
    in_states = rewards.in_states + chain.ending * rewards.on_ending
    on_firings = chain.weight * np.maximum(sign * rewards.on_firings, 0)
    return chain.earned_from(np.maximum(sign * in_states, 0) + chain.map.by_source(on_firings))


def _jumps(chain: Chain, rewards: _Rewards, expected: Array, leads_back: Array) -> Jumps:
    found = chain.map
    at_firings = rewards.on_firings + expected[found.target] - expected[found.source]
    is_usual = chain.weight >= _USUAL_WAY * found.by_source(chain.weight)[found.source]
    # The real horizon is not random, so the end moves nothing but a value that is read there.
    at_end = np.where(rewards.on_ending == 0, 0.0, rewards.on_ending - expected)
    way_in = np.zeros(len(found), int)
    by_flow = np.argsort(chain.flows, kind="stable")
    way_in[found.target[by_flow]] = found.transition[by_flow]  # The last write is kept.
    return Jumps(
        flows=np.concatenate([chain.flows, chain.occupancy * chain.ending]),
        sizes=np.concatenate([at_firings, at_end]),
        transitions=np.concatenate([found.transition, way_in]),
        returns=np.concatenate([is_usual & leads_back, np.zeros(len(found), bool)]),
        names=found.names,
    )


def _baseline(chain: Chain, values: Array, near: float | None) -> float:
    tangible = ~chain.map.vanishing
    if not tangible.any():
        return 0.0
    distinct, which = np.unique(values[tangible], return_inverse=True)
    if near is None:
        return float(distinct[np.bincount(which, chain.occupancy[tangible]).argmax()])
    return float(distinct[abs(distinct - near).argmin()])


def _rewards(
    chain: Chain, measure: LoweredMeasure, column: int, baseline: float, horizon: float
) -> _Rewards:
    found = chain.map
    tangible = ~found.vanishing
    values = found.values[:, column] - baseline
    in_states = on_ending = on_arrival = np.zeros(len(found))
    on_firings = np.zeros(len(found.source))
    match measure.kind:
        case "time_average":
            in_states = values * tangible / horizon
        case "final_value":
            on_ending = values
        case "increase":
            on_firings = found.increases[:, column]
        case "time_to":
            in_states = (1 - values) * tangible
        case "reached":
            on_firings = (1 - values[found.source]) * values[found.target]
        case "firings":
            counted_classes = found.alike[list(measure.transitions)]
            on_firings = np.isin(found.alike[found.transition], counted_classes).astype(float)
        case "frequency":
            ends_inside = chain.chance_of_resting_in(values)
            from_outside = tangible[found.source] * (1 - values[found.source])
            on_firings = from_outside * ends_inside[found.target] / horizon
            # The kernel counts an entry once time passes, so a copy must last until then.
            time = chain.occupancy * tangible
            if time @ values < _USUAL_SHARE * time.sum():
                on_arrival = ends_inside / horizon
    return _Rewards(in_states, on_firings, on_ending, on_arrival)
