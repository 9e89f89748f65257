"""The net of a system, which checks new parameter values and measures with what a system means."""

from petrisis.model.delays import Value
from petrisis.model.expressions.names import names_in
from petrisis.model.expressions.ordering import names_used
from petrisis.model.expressions.parser import parse_expression
from petrisis.model.expressions.syntax_tree import Call, walk
from petrisis.model.measures import Measure, Reached, TimeTo
from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.model.units import read_quantity
from petrisis.systems import inputs
from petrisis.systems.missing_units import unit_notices
from petrisis.systems.structure import closure

_SHARES = (".probability", ".fails_to_start", ".beta")
_NEGATING = ("not", "==", "!=", "<", "<=")


class SystemNet(Net):
    """In every other way it is an ordinary net."""

    def with_parameters(self, /, **values: Value) -> Net:
        net = super().with_parameters(**values)
        for name, value in values.items():
            is_plain = not isinstance(value, str) or read_quantity(value) is not None
            if name.endswith(_SHARES) and is_plain:
                inputs.share(value, name)
        old = self.written_parameters
        announce(
            unit_notices({name: values[name] for name in values if inputs.has_unit(old[name])})
        )
        return net

    def measure(self, name: str, measure: Measure, *, replace: bool = False) -> str:
        super().measure(name, measure, replace=replace)
        added = self.measures[name]
        if isinstance(added, Reached | TimeTo) and _negates_a_draw(self, added.expression):
            text = (
                f"measure {name!r} may count a failure that lasts no time: its condition negates "
                "a component with a `probability`, which counts as working until that is drawn"
            )
            announce([Notice(NoticeKind.INPUT, text)])
        return name


def _negates_a_draw(net: Net, expression: str) -> bool:
    """Whether the expression may hold only because a component has not yet failed at the start."""
    drawn = {name for name in net.definitions if f"{name}.fail at once" in net.transitions}
    if not drawn:
        return False
    reads = {name: names_used(text) for name, text in net.definitions.items()}
    used = closure(names_used(expression), reads) & reads.keys()
    negated = [
        node.name
        for text in (expression, *(net.definitions[name] for name in used))
        for call in walk(parse_expression(text))
        if isinstance(call, Call) and call.op in _NEGATING
        for node in names_in(call)
    ]
    return not drawn.isdisjoint(closure(negated, reads))
