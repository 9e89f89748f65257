"""The cut sets of a function, in an engineer's words."""

from collections import defaultdict
from dataclasses import replace

from petrisis.model.errors import LimitError, SolveError
from petrisis.model.expressions.names import rename
from petrisis.model.net import Net
from petrisis.model.notices import NoticeKind, prefixed, unannounced
from petrisis.sis.functions.advice.event_names import BY_MODES, event_names
from petrisis.sis.functions.advice.records import FunctionCutSet
from petrisis.sis.functions.advice.variants import Variants
from petrisis.sis.functions.building import build
from petrisis.sis.functions.cycles import span_of
from petrisis.sis.functions.hardware import Hardware, Node, Unit, Vote, modelled, voting_of
from petrisis.sis.koon.forms import counts_channels
from petrisis.sis.koon.koon import PER_CHANNEL, KooN, describe
from petrisis.studies.explaining.explaining import explain
from petrisis.studies.explaining.explanation import Explanation
from petrisis.studies.explaining.factors import CANDIDATES, CANDIDATES_ONE_BY_ONE

MOST_LISTED = 50
_MOST_CHANNELS = 5  # A larger vote among like devices is not broken down.
_MOST_SETS_OF_MODES = {"pfd_avg": CANDIDATES, "pfh": CANDIDATES_ONE_BY_ONE}
_MAX_STATES = 20_000
_HISTORIES = 100_000
_TOLERANCE = 1e-3  # The mismatch of cycles that is good enough for a share.
_SETTLINGS = 50  # In a net of whole cycles, the start from new has this small a part.


def cut_sets(variants: Variants) -> tuple[FunctionCutSet, ...]:
    """The heaviest. Subsystems that share nothing have their own, and are explained alone."""
    hardware, measure = variants.hardware, variants.evaluator.measure
    whole = variants.means(hardware)[measure].value
    if not whole:
        return ()
    parts = map(hardware.alone, hardware.subsystems) if variants.are_independent else [hardware]
    found = []
    for part in parts:
        weight = variants.means(part)[measure].value / whole
        for each in _of_part(part, variants) if weight else ():
            found.append(replace(each, share=each.share * weight, stderr=each.stderr * weight))
    return tuple(sorted(found, key=lambda each: -round(each.share, 9))[:MOST_LISTED])


def _of_part(part: Hardware, variants: Variants) -> list[FunctionCutSet]:
    """With shares of the part's own value."""
    [(name, root), *others] = part.subsystems.items()
    if isinstance(root, Unit) and not others and root.kind.group.n == 1:
        return [FunctionCutSet((name,), 1.0, 0.0)]
    roots = {name: _by_channels(root, part) for name, root in part.subsystems.items()}
    part = replace(part, subsystems=roots)
    why = None if not others and _is_counted(roots[name], part) else _explained(part, variants)
    if why is None:
        if others:
            return [_whole_subsystem(name, variants) for name in part.subsystems]
        return [FunctionCutSet((_any_failure_of(name, root),), 1.0, 0.0)]
    name_of = event_names(part)
    by_failures = defaultdict(list)
    for each in why.cut_sets:
        by_failures[tuple(sorted(set(map(name_of, each.events))))].append(each)
    return [
        FunctionCutSet(
            failures,
            share=min(1.0, sum(each.share for each in modes)),
            stderr=sum(each.stderr["share"] for each in modes),
        )
        for failures, modes in by_failures.items()
    ]


def _net_by_modes(part: Hardware, measure: str) -> Net:
    """A net whose events are failure modes.

    A common cause of whole devices would tie all their modes into one large chain. `explain`
    takes a definition for a device by its name, so the logic is repeated under other names.
    """
    built = build(part, Net(part.name), to_solve=True)
    names = {name: name for name in (*built.net.places, *built.net.written_parameters)}
    names |= {name: BY_MODES + name for name in built.net.definitions}
    for name, expression in list(built.net.definitions.items()):
        built.net.define(names[name], rename(expression, names))
    whole = replace(built.whole, failed=rename(built.whole.failed, names))
    return replace(built, whole=whole).with_measures([measure])


def _explained(part: Hardware, variants: Variants) -> Explanation | None:
    """None if the cut sets cannot be worked out, or only from too few histories."""
    evaluator = variants.evaluator
    try:
        with unannounced():
            why = explain(
                _net_by_modes(part, evaluator.measure),
                horizon=_horizon(part),
                top=_MOST_SETS_OF_MODES[evaluator.measure],
                histories=_HISTORIES,
                seed=evaluator.seed,
                max_states=_MAX_STATES,
            )
            has_cut_sets = bool(why.cut_sets)
    except (SolveError, LimitError):
        return None
    if not has_cut_sets or any(each.kind == NoticeKind.UNRELIABLE for each in why.warnings):
        return None
    evaluator.warnings.extend(prefixed("cut sets: ", notice) for notice in why.warnings)
    return why


def _horizon(part: Hardware) -> float:
    if not part.whole_cycles:
        return part.horizon
    span = span_of(part, _TOLERANCE)
    return span.hours * max(1, round(_SETTLINGS * span.settling / span.hours))


def _whole_subsystem(name: str, variants: Variants) -> FunctionCutSet:
    hardware, measure = variants.hardware, variants.evaluator.measure
    own, whole = (variants.means(each)[measure] for each in (hardware.alone(name), hardware))
    failure = _any_failure_of(name, hardware.subsystems[name])
    return FunctionCutSet((failure,), own.value / whole.value, own.stderr / whole.value)


def _any_failure_of(name: str, root: Node) -> str:
    voting = voting_of(root)
    if voting.n == 1:
        return f"{name} (not broken down)"
    return f"{name}: {voting.n - voting.k + 1} of its {voting.n} channels (not broken down)"


def _is_counted(root: Node, part: Hardware) -> bool:
    """Whether its net does not tell which channels have failed, or which a common cause hits."""
    if isinstance(root, Vote):
        return False
    group = modelled(root.kind, part)
    hits_some = group.du.has_partial_events() or group.dd.has_partial_events()
    is_large = group.n > _MOST_CHANNELS
    return hits_some or is_large or counts_channels(group, None, keeps_parts_apart=True)


def _by_channels(root: Node, part: Hardware) -> Node:
    """A small vote that would be counted, as one among single devices."""
    if isinstance(root, Vote) or not _is_counted(root, part):
        return root
    group = root.kind.group
    if group.n > _MOST_CHANNELS or describe(group).differing or group.switch_over:
        return root
    device = replace(root.kind, group=_one_channel(group))
    return Vote(
        name=root.name,
        title=root.name,
        voting=voting_of(root),
        channels=tuple((Unit(f"{root.name}.ch{n + 1}", device),) for n in range(group.n)),
        ccf=describe(group).du.common_cause,
        ccf_dd=describe(group).dd.common_cause,
        ccf_s=None,
        stagger=group.stagger,
        switch_coverage=1.0,
        shuts_down=True,
        given={},
    )


def _one_channel(group: KooN) -> KooN:
    lists = [name for name in PER_CHANNEL if isinstance(getattr(group, name), tuple)]
    first = {name: getattr(group, name)[0] for name in lists}
    return replace(group, k=1, n=1, ccf=None, ccf_dd=None, ccf_s=None, **first)
