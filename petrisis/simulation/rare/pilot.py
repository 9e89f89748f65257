"""Short runs of the real net, which correct the rates of its map."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from petrisis.model.errors import LimitError
from petrisis.model.lowering.form import LoweredNet
from petrisis.numerics.types import Array
from petrisis.simulation.compiler.interface import Plan, Source
from petrisis.simulation.compiler.late_sources import splitting_source
from petrisis.simulation.compiler.visits import Visits
from petrisis.simulation.kernel import Kernel, Runner
from petrisis.simulation.rare.chain import Chain
from petrisis.simulation.rare.evidence import Evidence
from petrisis.simulation.rare.importance import BOOSTS, Importance, Levels
from petrisis.simulation.rare.outlook import Outlook, outlook_of
from petrisis.simulation.rare.state_map import StateMap

# The pilot's histories are the same for every seed, and no run uses them. So an estimate owes
# nothing to the pilot's luck, and one pilot serves any number of runs.
_SEED = 0
_FIRST_HISTORY = 2**52

_MAX_ROUNDS = 12
_SETTLED = 1.5  # The rounds end when no measure changes by more than this factor.
_LEAST_FIRINGS = 100_000  # In a round.
_MOST_FIRINGS = 2_000_000
_LEAST_HISTORIES = 20
_MOST_HISTORIES = 400
_OPTIMISM = 1e6  # By how much dates that coincide can make a state likelier than the map says.
_MAX_PATH = 1000
_MOST_UNMAPPED = 0.5  # The share of their time that the copies of a round may spend off the map.
_NEGLIGIBLE = 1e-4  # The share of a measure that may rest on firings that were never seen.


@dataclass(frozen=True, eq=False)
class Calibration:
    """What the pilot found.

    Attributes
    ----------
    net
        The net that it ran, with any counters for milestones.
    outlooks
        By the index of the measure.
    seen
        The measures that left their baselines in some history of the pilot.
    refuted
        For each firing, whether the pilot found it far rarer than the map had it.
    unreached
        The transitions that neither the map nor the pilot came to.
    well_mapped
        Whether the map has the states that matter, and those in which copies spend their time.
    """

    net: LoweredNet
    chain: Chain
    outlooks: dict[int, Outlook]
    seen: frozenset[int]
    refuted: Array
    unreached: frozenset[int]
    well_mapped: bool


class Pilot:
    """`measures` are indices in the net, in the order of the map's columns."""

    def __init__(
        self, net: LoweredNet, measures: tuple[int, ...], state_map: StateMap, horizon: float
    ) -> None:
        self.plan = Plan(net)
        self.measures = measures
        self.map = state_map
        self.horizon = horizon
        self.chain = Chain.as_mapped(state_map, horizon)
        self.evidence = Evidence(net, self.chain, horizon)
        self.outlooks = self._outlooks()
        self.next_history = _FIRST_HISTORY
        self.budget = float(_LEAST_FIRINGS)
        self.unmapped_share = 0.0
        self.fired: set[int] = set()
        self.source: Source | None = None  # Of the last round.

    def calibrate(self) -> Calibration:
        plain = self._levels(self._importance(), boost=0.0)
        firings = self._run(plain, _MOST_HISTORIES)
        self.budget = float(np.clip(200 * firings, _LEAST_FIRINGS, _MOST_FIRINGS))
        histories = int(np.clip(self.budget / 3 / firings, _LEAST_HISTORIES, _MOST_HISTORIES))

        dates_may_coincide = len(np.unique(self.map.transition[self.evidence.dated])) > 1
        if dates_may_coincide:
            self._run(self._affordable(self._optimistic(), histories), histories)
        self._follow_the_measures(histories)
        self._test_the_unconfirmed(histories)
        return Calibration(
            net=self.plan.net,
            chain=self.chain,
            outlooks=self.outlooks,
            seen=frozenset(index for index in self.measures if self._was_seen(index)),
            refuted=self.evidence.refuted,
            unreached=self.map.untried - self.fired,
            well_mapped=self.map.trusted and self.unmapped_share < _MOST_UNMAPPED,
        )

    def _follow_the_measures(self, histories: int) -> None:
        """Split towards what the chain takes to matter, until it stops changing its mind."""
        for round_number in range(_MAX_ROUNDS):
            before = self.outlooks
            self._run(self._affordable(self._importance(), histories), histories)
            if round_number and all(map(_agree, before.values(), self.outlooks.values())):
                return

    def _test_the_unconfirmed(self, histories: int) -> None:
        """Send copies to the dates that have never come first, and would matter if they did."""
        before = np.inf
        for _ in range(_MAX_ROUNDS):
            outlooks = [outlook for outlook in self.outlooks.values() if outlook.size]
            shares = [
                abs(each.jumps.sizes[: len(self.map.source)]) / each.size for each in outlooks
            ]
            stakes = self.evidence.unconfirmed * sum(shares)
            ahead = self.chain.earned_from(self.map.by_source(self.chain.weight * stakes))
            if ahead[0] < _NEGLIGIBLE or ahead[0] > before / _SETTLED:
                return
            before = ahead[0]
            importance = Importance(np.maximum(ahead / ahead[0] - 1, 0.0), np.zeros_like(stakes))
            self._run(self._affordable(importance, histories), histories)

    def _outlooks(self) -> dict[int, Outlook]:
        return {
            index: outlook_of(self.chain, self.plan.net.measures[index], column, self.horizon)
            for column, index in enumerate(self.measures)
        }

    def _importance(self) -> Importance:
        return Importance.to(list(self.outlooks.values()))

    def _optimistic(self) -> Importance:
        """Send copies wherever the map may be far too hopeful, but only about one to each state."""
        importance = self._importance()
        rarity = 1 / np.maximum(_chance_of_reaching(self.chain), np.finfo(float).tiny) - 1
        states = np.minimum(importance.of_states * _OPTIMISM, rarity)
        return Importance(states, importance.of_firings)

    def _levels(self, importance: Importance, boost: float) -> Levels:
        return Levels(self.plan.net, self.map, importance, boost)

    def _affordable(self, importance: Importance, histories: int) -> Levels:
        """The highest levels at which so many histories fit in the budget."""
        levels = self._levels(importance, BOOSTS[0])
        allowed = max(self.budget / histories, 2 * levels.cost(self.chain))
        for boost in BOOSTS[BOOSTS <= 64]:
            higher = self._levels(importance, boost)
            if higher.cost(self.chain) > allowed:
                break
            levels = higher
        return levels

    def _run(self, levels: Levels, histories: int) -> float:
        """Run one round and learn from it. Return the firings of a history with its copies."""
        self.source = splitting_source(
            self.plan, frozenset(), levels.table(), record_visits=True, code_from=self.source
        )
        runner = Runner(Kernel.of(self.plan, self.source, (self.horizon,), _SEED, _MOST_FIRINGS))
        done = 0
        firings = 0.0
        # A history that splits without end is stopped. What it saw until then is still true.
        with suppress(LimitError):
            while done < histories and firings < 2 * self.budget:
                count = min(max(1, done // 2), histories - done)
                firings += runner.block(self.next_history + done, count).firings
                done += count
        self.next_history += histories
        visits = Visits.read(runner.visits(), len(self.map))
        self.evidence.add(visits, levels)
        self.fired.update(np.flatnonzero(visits.all_firings).tolist())
        self.unmapped_share = max(self.unmapped_share, visits.unmapped_share)
        self.chain = self.evidence.chain()
        self.outlooks = self._outlooks()
        return 1 + firings / done if done else _MOST_FIRINGS

    def _was_seen(self, index: int) -> bool:
        measure = self.plan.net.measures[index]
        fired = self.evidence.counts > 0
        if measure.kind == "firings":
            classes = self.map.alike[self.map.transition[fired]]
            return bool(np.isin(classes, self.map.alike[list(measure.transitions)]).any())
        return bool(self.map.increases[fired, self.measures.index(index)].any())


def _agree(before: Outlook, after: Outlook) -> bool:
    return before.size <= _SETTLED * after.size and after.size <= _SETTLED * before.size


def _chance_of_reaching(chain: Chain) -> Array:
    """Roughly, for each state: how often the rarest firing on the best way to it happens."""
    found = chain.map
    chance = np.zeros(len(found))
    chance[0] = 1.0
    for _ in range(_MAX_PATH):
        before = chance.copy()
        np.maximum.at(chance, found.target, np.minimum(chance[found.source], chain.flows))
        if np.array_equal(chance, before):
            break
    return chance
