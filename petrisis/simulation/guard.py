"""Choose how a run samples, and change that where its intervals would mislead."""

from collections.abc import Iterable
from typing import Protocol

from petrisis.model.notices import Notice, NoticeKind
from petrisis.simulation.estimates import Estimator
from petrisis.simulation.inspection import Inspection
from petrisis.simulation.moments import Moments
from petrisis.simulation.rare.pilot import Calibration
from petrisis.simulation.rare.planning import Splitting, plan_splitting, rare_measures
from petrisis.simulation.rare.screening import few_histories_decide
from petrisis.simulation.rare.unseen import SOUND
from petrisis.simulation.request import Request, Sampling

LEAST_TO_SPLIT = 100  # With fewer histories, splitting itself gives only rough intervals.
_MAX_CHANGES = 3
_HARDER = 16  # The factor on the boost, when splitting has not been enough.
# If one history in so many of a run has had no event, the whole run will have too few.
_TELLING_SHARE = 16


class Parts(Protocol):
    """Knows which measures of a net can be estimated from its independent parts."""

    def are_many(self, index: int) -> bool:
        """Whether the measure needs so many parts together that a map of them would be slow."""

    def can_estimate(self, index: int) -> bool:
        """Whether the parts give the measure at all."""


class Guard:
    """`sampling` is how the histories are made now. `rare` is as for `simulate`.

    With a `fixed_size`, the run has a given number of histories, and not a precision or a time.
    Once `for_parts` has the index of a measure, the run should give way to one of the `parts`.
    """

    def __init__(
        self,
        request: Request,
        estimator: Estimator,
        rare: bool | None,
        fixed_size: bool,
        parts: Parts | None = None,
    ) -> None:
        self.parts = parts
        self.for_parts: list[int] = []
        self.request = request
        self.estimator = estimator
        self.net = request.plan.net
        self.rare = rare
        self.fixed_size = fixed_size
        self.inspection = Inspection(request, estimator)
        self.notes: list[Notice] = []
        self.changes = 0

    def first_sampling(self, histories: int) -> Sampling:
        """Plain, unless splitting was asked for and will pay in a run of about this size."""
        if self.rare and self.parts:
            self._hand_over(filter(self.parts.are_many, self.inspection.own_measures()))
        if (
            self.rare
            and not self.for_parts
            and (splitting := self._splitting_on_request(histories))
        ):
            return self.request.split_sampling(splitting)
        return self.request.plain_sampling()

    def better_sampling(
        self, sampling: Sampling, moments: Moments, histories: int
    ) -> Sampling | None:
        """Look at a run under way, which will have so many histories. None if it should go on."""
        if histories < LEAST_TO_SPLIT or self.for_parts:
            return None
        if not sampling.splitting and self._hand_over(self._plainly_rare(moments, histories)):
            return None
        suspects = [i for i in self.inspection.suspects(moments) if self._can_split(i)]
        if not suspects or not (found := self.inspection.calibrate(suspects)):
            return None
        if self.rare is False:
            return None
        unsafe = {
            i for i in suspects if not self.inspection.is_safe(i, sampling, moments, histories)
        }
        splitting = None
        if self.changes < _MAX_CHANGES:
            splitting = self._stronger_splitting(found, sampling.splitting, unsafe, histories)
        if self._hand_over(self._beyond_splitting(unsafe, splitting)) or not splitting:
            return None
        self.changes += 1
        return self.request.split_sampling(splitting)

    def is_too_early(self, moments: Moments, histories: int) -> bool:
        """Whether a few more plain histories will settle what a long exploration would."""
        if not self.parts or histories <= _TELLING_SHARE * moments.histories:
            return False
        return any(map(self.parts.are_many, self._never_seen(moments)))

    def _hand_over(self, measures: Iterable[int]) -> bool:
        """Leave to the parts those of these measures that they can estimate, if there are any."""
        if self.parts:
            self.for_parts = sorted(filter(self.parts.can_estimate, measures))
        return bool(self.for_parts)

    def _never_seen(self, moments: Moments) -> list[int]:
        return [
            i for i in self.inspection.own_measures() if not self.estimator.sample(i, moments).hits
        ]

    def _plainly_rare(self, moments: Moments, histories: int) -> list[int]:
        """The measures of many parts for which the sample alone shows that the run will not do."""
        if not self.parts:
            return []
        if histories == moments.histories:
            samples = {
                index: self.estimator.sample(index, moments)
                for index in self.inspection.own_measures()
            }
            rare = [i for i, each in samples.items() if few_histories_decide(each, SOUND.events)]
        else:
            rare = self._never_seen(moments)
        return [i for i in rare if self.parts.are_many(i) and not self.estimator.is_settled(i)]

    def _beyond_splitting(self, unsafe: set[int], splitting: Splitting | None) -> list[int]:
        """The unsafe measures for which splitting has given up, is badly mapped, or is slow."""
        if not self.parts:
            return []
        helped = splitting.measures if splitting and splitting.calibration.well_mapped else ()
        own = unsafe.intersection(self.inspection.own_measures())
        return [index for index in own if index not in helped or self.parts.are_many(index)]

    def _splitting_on_request(self, histories: int) -> Splitting | None:
        everything = range(len(self.net.measures))
        wanted = [
            i
            for i in self.inspection.own_measures() or everything
            if not self.estimator.is_settled(i)
        ]
        possible = [index for index in wanted if self._can_split(index)]
        if wanted and not possible:
            self._note_plain("splitting does not apply to TimeTo, nor to what reads the time")
        found = self.inspection.calibrate(possible) if possible else None
        if self.inspection.fault:
            self._note_plain(f"a marking is at fault ({self.inspection.fault})")
        if not found:
            return None
        rare = rare_measures(found)
        splitting = plan_splitting(found, rare, histories, fixed_size=False)
        lost = any(outlook.size == 0 for outlook in found.outlooks.values())
        if not splitting and lost and not found.chain.map.trusted:
            self._note_plain("the net has too many likely states to find a way to the event")
        return splitting

    def _stronger_splitting(
        self, found: Calibration, present: Splitting | None, unsafe: set[int], histories: int
    ) -> Splitting | None:
        if not unsafe:
            return None
        already = present.measures if present else frozenset()
        boost = present.levels.boost if present else 0.0
        splitting = plan_splitting(
            found,
            already | unsafe,
            histories,
            fixed_size=self.fixed_size and not self.rare,
            least_boost=_HARDER * boost if unsafe & already else boost,
        )
        if not splitting or (splitting.measures <= already and splitting.levels.boost <= boost):
            return None
        return splitting

    def _can_split(self, index: int) -> bool:
        """The states of the map have no time, so they cannot guide what depends on it."""
        is_time_to = self.net.measures[index].kind == "time_to"
        return not is_time_to and not self.estimator.depends_on_time(index)

    def _note_plain(self, reason: str) -> None:
        self.notes.append(Notice(NoticeKind.METHOD, f"{reason}, so plain sampling was used"))
