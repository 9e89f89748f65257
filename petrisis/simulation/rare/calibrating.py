"""The two looks at a net's states: a quick one, and a thorough one with a pilot run.

Neither depends on the seed, so both are kept for later runs of the same net.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from petrisis.model.expressions.evaluation import evaluate
from petrisis.model.garbage import collector_paused
from petrisis.model.lowering.form import FIXED_LAWS, LoweredNet, LoweredTransition
from petrisis.simulation.rare.chain import Chain
from petrisis.simulation.rare.exploration import Relevant, explore, explore_thoroughly
from petrisis.simulation.rare.importance import Importance
from petrisis.simulation.rare.milestones import (
    Milestones,
    has_heavy_tail,
    with_counter,
    with_surrogate_counter,
)
from petrisis.simulation.rare.pilot import Calibration, Pilot
from petrisis.simulation.rare.totals import with_increases

_THOROUGH_SECONDS = 4.0  # By the model of the work in `exploration`.
_MAX_COUNTERS = 8
_CAN_BE_HEAVY = ("lognormal", "weibull", "gamma")
_MATTERS_FROM = 3.0  # A refuted firing matters if it would make the measure this many times more.
_MAIN_RIVAL = 0.1  # A rival is a delay with this share of what averts such a firing.


@lru_cache(maxsize=4)
def first_guess(
    net: LoweredNet, measures: tuple[int, ...], horizon: float, seconds: float
) -> Chain:
    """The chain with a surrogate rate for each delay. It needs no compiling."""
    with collector_paused():
        net = with_increases(net)
        relevant = Relevant.to([net.measures[index] for index in measures], net)
        for milestones in _for_heavy_tails(relevant.moving, horizon)[:_MAX_COUNTERS]:
            relevant = _with_counter(relevant, milestones)
        return Chain.as_mapped(explore(relevant, horizon, seconds), horizon)


@lru_cache(maxsize=4)
def calibration_of(net: LoweredNet, measures: tuple[int, ...], horizon: float) -> Calibration:
    """The chain with measured rates, and with milestones on the delays that need them."""
    # Each copy would repeat the firings that no measure can see, so they are left out.
    net = with_increases(Relevant.to(net.measures, net).net)
    relevant = Relevant.to([net.measures[index] for index in measures], net)
    state_map = explore_thoroughly(relevant, horizon, _THOROUGH_SECONDS)
    found = Pilot(net, measures, state_map, horizon).calibrate()

    counters = _milestones(found, horizon)
    if not counters:
        return found
    for milestones in counters:
        relevant = _with_counter(relevant, milestones)
        net = with_counter(net, milestones)
    state_map = explore_thoroughly(relevant, horizon, _THOROUGH_SECONDS)
    return Pilot(net, measures, state_map, horizon).calibrate()


def _with_counter(relevant: Relevant, milestones: Milestones) -> Relevant:
    counter = len(relevant.net.initial)
    net = with_surrogate_counter(relevant.net, milestones)
    return replace(relevant, net=net, cells=relevant.cells | {counter})


def _for_heavy_tails(transitions: Sequence[LoweredTransition], horizon: float) -> list[Milestones]:
    """Without a pilot, only laws with fixed arguments can be judged."""
    counters = [
        Milestones.of(transition, arguments, horizon)
        for transition in transitions
        if transition.law in _CAN_BE_HEAVY
        and (arguments := transition.fixed_arguments)
        and has_heavy_tail(transition.law, arguments, horizon)
    ]
    return [milestones for milestones in counters if milestones.ages]


def _milestones(found: Calibration, horizon: float) -> list[Milestones]:
    """For the random delays that hold back an important firing, or have heavy tails."""
    rivals = _rivals(found)
    counters = []
    for index in np.unique(found.chain.map.transition).tolist():
        transition = found.net.transitions[index]
        if transition.immediate or transition.law in FIXED_LAWS:
            continue
        arguments = _usual_arguments(found, index)
        if index in rivals or has_heavy_tail(transition.law, arguments, horizon):
            counters.append(Milestones.of(transition, arguments, horizon))
    return [milestones for milestones in counters if milestones.ages][:_MAX_COUNTERS]


def _rivals(found: Calibration) -> set[int]:
    """The transitions that nearly always came first, where an important firing was expected."""
    chain = found.chain
    state_map = chain.map
    importance = Importance.to(list(found.outlooks.values()))
    before = 1 + importance.of_states[state_map.source]
    matters = importance.of_firings > _MATTERS_FROM * before
    rivals: set[int] = set()
    for held_back in np.unique(state_map.transition[found.refuted & matters]):
        threat = matters & (state_map.transition == held_back)
        threatened = state_map.by_source(threat.astype(float)) > 0
        # What takes the threat away counts. What merely happens meanwhile does not.
        ends_threat = 1 - chain.chance_of_resting_in(threatened)[state_map.target]
        averting = chain.flows * threatened[state_map.source] * ends_threat
        by_transition = np.bincount(state_map.transition, averting)
        rivals.update(np.flatnonzero(by_transition > _MAIN_RIVAL * averting.sum()).tolist())
    return rivals


def _usual_arguments(found: Calibration, index: int) -> list[float]:
    """The arguments of a law in the state from which its transition fires most often."""
    state_map = found.chain.map
    own = np.flatnonzero(state_map.transition == index)
    state = state_map.states[state_map.source[own[found.chain.flows[own].argmax()]]]
    cells = state.astype(float).tolist()
    return [evaluate(node, cells) for node in found.net.transitions[index].arguments]
