"""Cut a net into a net for each part of a decomposed measure."""

from collections.abc import Sequence

from petrisis.model.expressions.syntax_tree import Call, Node
from petrisis.model.lowering.form import LoweredMeasure, LoweredNet
from petrisis.states.parts import Dependencies
from petrisis.states.parts_logic import Decomposition

STOPPING_KINDS = ("reached", "time_to")  # What happens after their condition holds is no matter.


def as_measures(terms: Sequence[Node], name: str) -> list[LoweredMeasure]:
    """The terms of a part, as the measures of its net."""
    return [LoweredMeasure(name, "final_value", term) for term in terms]


def part_nets(
    dependencies: Dependencies, decomposition: Decomposition, measure: LoweredMeasure
) -> list[LoweredNet]:
    """A net for each part, whose measures are its terms.

    For one of the `STOPPING_KINDS`, each has a further measure of the kind "reached". That is no
    term, but says that the part has made the condition true by itself, so its future is no matter.
    """
    terms = [term.expression for term in decomposition.terms]
    nets = []
    for own, sufficient in zip(decomposition.parts, decomposition.sufficient(), strict=True):
        measures = as_measures([terms[index] for index in own], measure.name)
        if measure.kind in STOPPING_KINDS:
            until = Call("or", tuple(terms[index] for index in sufficient))
            measures.append(LoweredMeasure(measure.name, "reached", until))
        nets.append(dependencies.net_for(measures))
    return nets
