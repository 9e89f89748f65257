"""Unfolding a ring of 3,000 colours, beside one of 300, from each kind of coloured net."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from snakes import nets
from timing import Figure, at_most, in_turns, in_units, rounded

import petrisis as ps
from petrisis.model.expressions.parser import parse_expression

SIZES = (300, 3_000)
MAX_RATIO = 15  # Linear growth gives 10. Trying every pair of colours would give 100.

# In both files, `meet` takes the tokens x and y, and only its guard says that y follows x.
PNPRO = """<project name="ring" version="121"><gspn name="ring"><nodes>
<color-class name="C" definition="circular c{{1..{size}}}"/>
<color-var name="x" domain="C"/><color-var name="y" domain="C"/>
<place name="P" domain="C" marking="&lt;All&gt;"/><place name="Q" domain="C"/>
<transition name="meet" type="EXP" guard="{guard}"/>
</nodes><edges>
<arc tail="P" head="meet" kind="INPUT" mult="&lt;x&gt; + &lt;y&gt;"/>
<arc tail="meet" head="Q" kind="OUTPUT" mult="&lt;x&gt;"/>
</edges></gspn></project>"""

_SORT = '<usersort declaration="C"/>'
_X = '<variable refvariable="x"/>'
_Y = '<variable refvariable="y"/>'
PNML = f"""<pnml><net id="ring" type="http://www.pnml.org/version-2009/grammar/symmetricnet">
<declaration><structure><declarations>
<namedsort id="C"><cyclicenumeration>{{colours}}</cyclicenumeration></namedsort>
<variabledecl id="x">{_SORT}</variabledecl><variabledecl id="y">{_SORT}</variabledecl>
</declarations></structure></declaration>
<place id="P"><type><structure>{_SORT}</structure></type>
<hlinitialMarking><structure><all>{_SORT}</all></structure></hlinitialMarking></place>
<place id="Q"><type><structure>{_SORT}</structure></type></place>
<transition id="meet"><condition><structure><equality><subterm>{_Y}</subterm>
<subterm><successor><subterm>{_X}</subterm></successor></subterm>
</equality></structure></condition></transition>
<arc id="in" source="P" target="meet"><hlinscription><structure>
<add><subterm>{_X}</subterm><subterm>{_Y}</subterm></add></structure></hlinscription></arc>
<arc id="out" source="meet" target="Q"><hlinscription><structure>{_X}</structure></hlinscription>
</arc></net></pnml>"""

Unfold = Callable[[], ps.Net]


def from_pnpro(folder: Path, size: int, guard: str = "y == x++") -> Unfold:
    path = folder / f"{size}.pnpro"
    path.write_text(PNPRO.format(size=size, guard=guard), encoding="utf-8")
    return partial(ps.load, path)


def from_pnml(folder: Path, size: int) -> Unfold:
    path = folder / f"{size}.pnml"
    colours = "".join(f'<feconstant id="c{colour}"/>' for colour in range(size))
    path.write_text(PNML.format(colours=colours), encoding="utf-8")
    return partial(ps.load, path)


def from_snakes(_folder: Path, size: int) -> Unfold:
    """A guard in Python cannot be looked into, so a place lists the pairs."""
    x, y = nets.Variable("x"), nets.Variable("y")
    ring = nets.PetriNet("ring")
    ring.add_place(nets.Place("P", range(size)))
    ring.add_place(nets.Place("Pairs", [(each, (each + 1) % size) for each in range(size)]))
    ring.add_transition(nets.Transition("meet"))
    ring.add_input("P", "meet", nets.MultiArc([x, y]))
    ring.add_input("Pairs", "meet", nets.Tuple([x, y]))
    return partial(ps.from_snakes, ring)


def processor_seconds(unfold: Unfold, transitions: int) -> float:
    parse_expression.cache_clear()  # Or later rounds would not parse any expression.
    start = time.process_time()
    net = unfold()
    assert len(net.transitions) == transitions
    return time.process_time() - start


def seconds_to_refuse(unfold: Unfold) -> float:
    start = time.process_time()
    try:
        unfold()
    except ps.LimitError:
        return time.process_time() - start
    raise AssertionError("the net was not refused")


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for name, ring in {"PNML": from_pnml, "PNPRO": from_pnpro, "SNAKES": from_snakes}.items():
            runs = [partial(processor_seconds, ring(Path(folder), size), size) for size in SIZES]
            small, large = in_turns(*runs, rounds=3)
            times = f"{rounded(small)}, {rounded(large)} s"
            yield Figure(f"From {name}, 300 and 3,000 transitions", times)
            yield at_most("The time for 3,000, over that for 300", large / small, MAX_RATIO)
        refusal = seconds_to_refuse(from_pnpro(Path(folder), 10_000, guard="y != x"))
        yield Figure("Refusing 100 million bindings", in_units(refusal, "s"))
