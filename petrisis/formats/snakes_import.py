"""A net from SNAKES, whose colours are unfolded."""

from collections.abc import Mapping
from typing import Any

from petrisis.formats.coloured.unfolding import NEVER_ENABLED
from petrisis.formats.documents.source import some_of
from petrisis.model.delays import Delay
from petrisis.model.errors import ModelError, unknown
from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind, announce


def from_snakes(snakes_net: Any, *, delays: Mapping[str, Delay] | None = None) -> Net:
    """Make a net from a net of the SNAKES library.

    Coloured tokens are unfolded: the place `p` becomes a place `p.colour` for each colour that it
    can hold, and `p` is their total. A transition becomes one for each binding of its variables.
    Inhibitor arcs are kept, and a test arc becomes an input arc and an output arc.

    SNAKES evaluates the guards and the expressions of the net, which are Python code. So convert
    only a net that you trust.

    Parameters
    ----------
    snakes_net : snakes.nets.PetriNet
        The net to convert. Its current marking becomes the initial marking.
    delays : mapping of str to Delay, optional
        The delay of each timed transition, by its name in SNAKES. Each binding has that delay
        for itself. SNAKES has no time, so every other transition is immediate. By default, all
        are.

    Returns
    -------
    Net
        A net with the same behaviour, and with no measures. If all tokens are black, it has the
        same places, transitions and arcs.

    Raises
    ------
    ModelError
        If an input arc is a `Flush`, a variable is not bound by an input arc, or an expression
        raises an error; or if `delays` names a transition that the net does not have.
    LimitError
        If the colours have no end, or the unfolding is too large.

    Examples
    --------
    >>> import petrisis as ps
    >>> from snakes import nets
    >>> pumps = nets.PetriNet("pumps")
    >>> pumps.add_place(nets.Place("working", ["A", "B"]))
    >>> pumps.add_transition(nets.Transition("fail"))
    >>> pumps.add_input("working", "fail", nets.Variable("pump"))
    >>> net = ps.from_snakes(pumps, delays={"fail": ps.Exponential("2000 FIT")})
    >>> dict(net.transitions["fail.A"].inputs)
    {'working.A': 1}
    >>> net.definitions["working"]
    'working.A + working.B'
    """
    # Both of these load SNAKES, which is slow.
    from snakes import nets

    from petrisis.formats.coloured.snakes.exploring import unfold_snakes

    # A plugin of SNAKES makes its own copy of the classes, so `isinstance` alone is not enough.
    if not isinstance(snakes_net, nets.PetriNet) and not hasattr(snakes_net, "get_marking"):
        raise ModelError(f"expected a SNAKES PetriNet, not {snakes_net!r}")
    names = [str(transition.name) for transition in snakes_net.transition()]
    for name in delays or {}:
        if name not in names:
            raise unknown("transition", name, names)
    unfolding = unfold_snakes(snakes_net, delays or {})
    net = Net(str(snakes_net.name) or "net")
    for kind, name, arguments, _origin in unfolding.elements:
        add = net.define if kind == "definition" else getattr(net, kind)
        add(name, **arguments)
    if unfolding.never_enabled:
        text = f"{NEVER_ENABLED} ({some_of(unfolding.never_enabled)})"
        announce([Notice(NoticeKind.INPUT, text)])
    return net
