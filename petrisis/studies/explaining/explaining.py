"""`explain`: choose the measure and the engine, and find the measure's value."""

import math
from dataclasses import replace

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError, SolveError, unknown
from petrisis.model.instants import horizon_of
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.model.lowering.time.reading import refuse_time
from petrisis.model.lowering.translation import lower
from petrisis.model.net import Net, NetBuilder, as_net, input_notices_of
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.model.results.estimate import Estimate
from petrisis.model.streams import chosen_seed
from petrisis.model.units import whole
from petrisis.states.graph import MAX_STATES
from petrisis.studies.explaining.evaluation import BATCHES, Engine, Sampler, Solver, stderr_of
from petrisis.studies.explaining.explanation import Explanation
from petrisis.studies.explaining.subject import Subject
from petrisis.systems.merging import following_every_event

HISTORIES = 100_000
_METHODS = ("auto", "solve", "simulate")
_USUAL_MEASURES = ("pfd_avg", "unavailability", "probability", "unreliability")
_LARGEST_RELATIVE_ERROR = 0.1  # As with about 100 histories that fail.
_MOST_STANDARD_ERRORS = 4  # By which two estimates of one value differ by chance.
_ROUNDING = 1e-9
_MAX_STATES_WITH_EVERY_EVENT = 20_000


def explain(
    net: Net | NetBuilder,
    measure: str | None = None,
    *,
    horizon: Value | None = None,
    top: int = 100,
    method: str = "auto",
    histories: int = HISTORIES,
    seed: int | None = None,
    max_states: int = MAX_STATES,
) -> Explanation:
    """Find why a system fails: cut sets, importance factors, sequences and sensitivities.

    The failure is the condition of the measure. Its events are the components of a `System`, or
    else the conditions on places that the measure reads, and the common causes among them.

    Parameters
    ----------
    net : Net, System or SafetyFunction
        What to explain.
    measure : str, optional
        The name of a measure. The default is the net's only measure, or else the first that it has
        of `pfd_avg`, `unavailability`, `probability` and `unreliability`. But it is `pfh` if that
        is the net's first measure, as it is for a safety function in high demand.
    horizon : float or str, optional
        The length of time to cover, in hours or with a unit. The default is the net's own horizon.
        `math.inf`, or no horizon at all, gives the long run.
    top : int, default 100
        How many cut sets and sequences to list at most.
    method : {"auto", "solve", "simulate"}, default "auto"
        By default the net is solved if that is possible, and simulated if not.
    histories : int, default 100,000
        The number of histories in each run, if the net is simulated. At least 100.
    seed : int, optional
        The seed of those runs. By default a new one is drawn, and the result records it.
    max_states : int, default 2,000,000
        The most markings to explore in each independent part, if the net is solved.

    Returns
    -------
    Explanation
        It has `cut_set_count`, `cut_sets`, `importance`, `sequences` and `sensitivity`, each of
        which is worked out when it is first used.

    Raises
    ------
    ModelError
        If the net or an argument is not valid, or if it is not clear which measure is meant.
    SolveError, LimitError
        If the net cannot be solved, and `method` or an infinite horizon rules out simulation.

    Examples
    --------
    >>> import petrisis as ps
    >>> plant = ps.System("cooling", horizon="1y")
    >>> for name in ("pump A", "pump B", "valve"):
    ...     _ = plant.component(name, probability=0.1 if "pump" in name else 0.001)
    >>> plant.fails("(pump A and pump B) or valve")
    >>> why = ps.explain(plant)
    >>> [cut_set.events for cut_set in why.cut_sets]
    [('pump A', 'pump B'), ('valve',)]
    >>> round(why.importance["valve"].birnbaum, 4)
    0.99
    """
    net = as_net(net)
    lowered = lower(net)
    refuse_time(lowered, "an explanation")
    net = net.copy()  # The sections are worked out later, and the caller's net may change.
    chosen = _chosen_measure(lowered, measure)
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    most = whole(top, "top", 1)
    end = math.inf if horizon is None and net.horizon is None else horizon_of(net, horizon)
    solver = Solver(whole(max_states, "max_states", 1))
    sampler = Sampler(whole(histories, "histories", BATCHES), chosen_seed(seed))
    can_sample = end < math.inf or chosen.kind == "time_to"
    if method == "simulate" and not can_sample:
        raise ModelError(f"simulating {chosen.name!r} needs a finite horizon")
    engine: Engine = sampler if method == "simulate" else solver
    try:
        value, notices = _value(engine, lowered, chosen, end)
    except (SolveError, LimitError):
        if method != "auto" or not can_sample:
            raise
        engine = sampler
        value, notices = _value(engine, lowered, chosen, end)
    whole_measure = Subject(net, lowered, chosen, end, horizon is None, engine, value, notices, {})
    subject = _with_every_event(whole_measure, sampler if method == "auto" and can_sample else None)
    _note_sampling(subject)
    _note_basis(subject)
    announce(notices)  # Those about the inputs were issued when the net was built.
    notices[:0] = input_notices_of(net, horizon)
    return Explanation(subject, whole_measure, most)


def _chosen_measure(net: LoweredNet, name: str | None) -> LoweredMeasure:
    measures = {measure.name: measure for measure in net.measures}
    if not measures:
        raise ModelError(f"net {net.name!r} has no measure to explain")
    if name is None:
        first = next(iter(measures))
        obvious = [first] if len(measures) == 1 or first == "pfh" else _USUAL_MEASURES
        name = next((each for each in obvious if each in measures), None)
        if name is None:
            raise ModelError(f"say which measure to explain: {', '.join(measures)}")
    if not isinstance(name, str) or name not in measures:
        raise unknown("measure", name, measures)
    return measures[name]


def _value(
    engine: Engine, net: LoweredNet, measure: LoweredMeasure, end: float
) -> tuple[Estimate, list[Notice]]:
    if isinstance(engine, Solver):
        return engine.answers(net, [measure], end)[0].estimate, []
    result = engine.guarded(net, measure, end)
    return result[measure.name], list(result.warnings)


def _with_every_event(subject: Subject, sampler: Sampler | None) -> Subject:
    """The subject in a net that never switches events off, which would falsify their factors.

    That net may have far more states. It is simulated if it is large and there is a `sampler`.
    """
    net = following_every_event(subject.net)
    if net is subject.net:
        return subject
    lowered = lower(net)
    measure = _chosen_measure(lowered, subject.measure.name)
    engine = subject.engine
    if sampler and isinstance(engine, Solver):
        try:
            quick = Solver(min(engine.max_states, _MAX_STATES_WITH_EVERY_EVENT))
            quick.answers(lowered, [replace(measure, kind="final_value")], subject.end)
        except (SolveError, LimitError):
            engine = sampler
            subject.remarks["engines"] = (
                "The measure and its sensitivities were solved. The rest was simulated, since "
                "following every event takes too many states."
            )
    return replace(subject, net=net, lowered=lowered, measure=measure, engine=engine)


def _note_sampling(subject: Subject) -> None:
    """Warn if the plain histories, on which the sections rest, do not give the measure's value."""
    if isinstance(subject.engine, Solver):
        return
    name, value = subject.measure.name, subject.value
    plain, stderr = float(subject.replicates[0]), stderr_of(subject.replicates)
    chance = _MOST_STANDARD_ERRORS * math.hypot(stderr, value.stderr)
    if plain == 0 or stderr > _LARGEST_RELATIVE_ERROR * abs(plain):
        subject.warn(
            NoticeKind.UNRELIABLE,
            f"{name}: too few histories had a failure, so the explanation and its errors are not "
            "reliable; ask for more histories",
        )
    elif abs(plain - value.value) > chance + _ROUNDING * abs(plain):
        subject.warn(
            NoticeKind.UNRELIABLE,
            f"{name}: the explanation rests on plain histories, which give {plain:.3g} in place of "
            f"{value.value:.3g}. They miss a rare cause, so its shares and errors are not "
            "reliable; ask for more histories",
        )


def _note_basis(subject: Subject) -> None:
    kind = subject.measure.kind
    if kind == "frequency":
        subject.remarks["basis"] = (
            "Shares and sensitivities are of the frequency. Probabilities and importance factors "
            "are of the share of time for which the system is failed."
        )
    if kind == "time_to":
        subject.remarks["basis"] = (
            f"Cut sets and importance factors are of the probability of a failure by time "
            f"{subject.end:g}."
        )
