"""The net that users build."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import MappingProxyType

from petrisis.model.contents import Contents
from petrisis.model.delays import Delay, Exponential, Value
from petrisis.model.elements import VARIABLE_KINDS, Place, Transition, Variable, implied_kind
from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.expressions.dimensions import Dimensions
from petrisis.model.expressions.fractions import readings
from petrisis.model.expressions.names import check_label, check_name
from petrisis.model.expressions.scope import Scope
from petrisis.model.listing import describe
from petrisis.model.lowering.laws import check_literal_numbers
from petrisis.model.measures import Measure
from petrisis.model.notices import Notice
from petrisis.model.parameters import parameter_scope
from petrisis.model.pictures import Printer, svg_of
from petrisis.model.positions import GivenBends, GivenPosition, read_bends, read_position
from petrisis.model.removal import (
    NAMED_IN_EXPRESSIONS,
    Element,
    check_unused,
    elements_called,
    put_in_place_of,
    subnet_elements,
    tables_of,
)
from petrisis.model.subnets import RenamedSubnet, Shared, SharedParameters
from petrisis.model.units import Dimension, read_quantity, whole
from petrisis.model.written import Arcs, Group, Reader, check_unique, group_path, is_infinite

_MAX_PRIORITY = 2**31


class Net:
    """A stochastic Petri net with predicates and assertions.

    Add places before the transitions that have arcs to them. An expression may use a name
    that is declared later, because names are looked up when the net is run. Places, variables,
    parameters and definitions share one set of names. `print(net)` lists the whole net, and a
    notebook shows its diagram. An element that is replaced keeps its place in the order.

    A quantity with a unit, such as `"1y"` or `"150 FIT"`, is converted to hours or to a rate
    per hour. A plain number is used as it is.

    Parameters
    ----------
    name : str, default "net"
        The name that results and diagrams show.
    parameters : mapping of str to float or str, optional
        The value of each parameter: a number, a quantity, or an expression of other parameters.
    horizon : float or str, optional
        The length of a history, in hours. It may be an expression of parameters, or `math.inf`.
        By default the net has none: `simulate` must then be given one, and `solve` gives
        long-run values.

    Attributes
    ----------
    name : str
        The name of the net.

    Raises
    ------
    ModelError
        If a name, a value or the horizon is not valid.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump", {"rate": 1e-3, "mttr": "8 h"}, horizon="1y")
    >>> up = net.place("up", 1)
    >>> down = net.place("down")
    >>> fail = net.transition("fail", ps.Exponential("rate"), inputs=up, outputs=down)
    >>> repair = net.transition("repair", ps.Exponential(mean="mttr"), inputs=down, outputs=up)
    >>> name = net.measure("unavailability", ps.TimeAverage("down > 0"))
    >>> round(ps.solve(net)[name].value, 5)
    0.00793
    """

    def __init__(
        self,
        name: str = "net",
        parameters: Mapping[str, Value] | None = None,
        horizon: Value | None = None,
    ) -> None:
        self.name = check_name(name, "net")
        self._reader = Reader()
        self._contents = Contents()
        if not isinstance(parameters, Mapping | None):
            raise ModelError(f"parameters must map names to values, not {parameters!r}")
        # All the names come first, since a value may use any of them.
        for parameter in parameters or {}:
            self._reader.declare(parameter, "parameter")
        self._set_parameters(parameters or {})
        self.horizon = horizon

    def parameter(self, name: str, value: Value, *, replace: bool = False) -> str:
        """Add a parameter: a named value that stays the same during a run.

        Parameters
        ----------
        name : str
            A name that no parameter, place, variable or definition has yet.
        value : float or str
            A number, a quantity such as `"8 h"`, or an expression of other parameters.
        replace : bool, default False
            Whether to replace a parameter that has this name. By default that is an error.
            The new value is checked as in `with_parameters`.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or the value is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net(parameters={"tau": "1y"})
        >>> life = net.parameter("life", "10 * tau")
        >>> net.parameters[life]
        87600.0
        """
        self._reader.check_free(name, "parameter", replace)
        if name in self._contents.parameters:
            self._become(self.with_parameters(**{name: value}))
            return name
        self._set_parameters({name: value})
        self._reader.declare(name, "parameter")
        return name

    def place(
        self,
        name: str,
        tokens: int | str = 0,
        *,
        capacity: int | str | None = None,
        label: str | None = None,
        group: Group = None,
        position: GivenPosition = None,
        replace: bool = False,
    ) -> str:
        """Add a place. In an expression, its name stands for its number of tokens.

        Parameters
        ----------
        name : str
            A name that no parameter, place, variable or definition has yet.
        tokens : int or str, default 0
            The number of tokens at the start, or an expression of parameters.
        capacity : int or str, optional
            The most tokens that the place may hold, or an expression of parameters. A transition
            that would exceed it is not enabled. By default there is no limit.
        label : str, optional
            A description for diagrams and listings.
        group : str or list of str, optional
            A diagram draws each group as a box. A list names nested groups, the outermost first.
        position : (float, float), optional
            Where a diagram draws its centre, as `(x, y)` in points. As in an editor, x runs to
            the right and y runs down. By default the diagram chooses.
        replace : bool, default False
            Whether to replace a place that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, a count is not a whole number from 0 up, or the tokens exceed
            the capacity.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net()
        >>> net.place("spares", 2, capacity=5)
        'spares'
        """
        with within(f"place {name!r}"):
            tokens = self._reader.count(tokens, "tokens")
            if capacity is not None:
                capacity = self._reader.count(capacity, "capacity")
            if isinstance(tokens, int) and isinstance(capacity, int) and tokens > capacity:
                raise ModelError(f"its {tokens} tokens exceed its capacity of {capacity}")
            place = Place(
                name,
                tokens,
                capacity,
                check_label(label),
                group_path(group),
                read_position(position),
            )
        self._reader.declare(name, "place", replace)
        self._contents.places[name] = place
        return name

    def variable(
        self, name: str, initial: Value = 0, *, kind: str | None = None, replace: bool = False
    ) -> str:
        """Add a variable, which expressions can read and assertions can change.

        Parameters
        ----------
        name : str
            A name that no parameter, place, variable or definition has yet.
        initial : bool, int, float or str, default 0
            The value at the start, or an expression of parameters.
        kind : {"int", "float", "bool"}, optional
            What the variable may hold. The default is the type of `initial`, and `"float"` if
            that is an expression.
        replace : bool, default False
            Whether to replace a variable that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or the value or the kind is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net()
        >>> tested = net.variable("tested", False)
        >>> net.variables[tested].kind
        'bool'
        """
        with within(f"variable {name!r}"):
            value = initial if isinstance(initial, bool) else self._reader.value(initial, "value")
            was_rounded = isinstance(initial, int) and isinstance(value, float)
            if was_rounded and kind in (None, "int"):
                raise ModelError("overflow: a whole number must be below 2^53")
            if kind is None:
                kind = implied_kind(value)
            if kind not in VARIABLE_KINDS:
                raise unknown("kind", kind, VARIABLE_KINDS)
        self._reader.declare(name, "variable", replace)
        self._contents.variables[name] = Variable(name, value, kind)
        return name

    def define(self, name: str, expression: str, *, replace: bool = False) -> str:
        """Add a definition: a name for an expression, which any other expression may then use.

        A definition always has the value that its expression has in the present state. It is
        worked out once, however often it is used, so gates of a fault tree can be shared freely.
        If it reads only parameters, it may also stand in an initial value, a capacity, a
        parameter or the horizon.

        Parameters
        ----------
        name : str
            A name that no parameter, place, variable or definition has yet.
        expression : str
            An expression of places, variables, parameters and other definitions. Definitions
            that use each other in a circle are refused when the net is run.
        replace : bool, default False
            Whether to replace a definition that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or the expression is not well formed.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net()
        >>> pumps, valve = net.place("pumps", 2), net.place("valve", 1)
        >>> net.define("no flow", "pumps == 0 or valve == 0")
        'no flow'
        >>> net.measure("unavailability", ps.TimeAverage("no flow"))
        'unavailability'
        >>> net.definitions["no flow"]
        'pumps == 0 or valve == 0'
        """
        self._reader.check_free(name, "definition", replace)
        text = self._reader.expression(expression, f"definition {name!r}")
        self._reader.declare(name, "definition", replace)
        self._contents.definitions[name] = text
        return name

    def transition(
        self,
        name: str,
        delay: Delay | None = None,
        *,
        inputs: Arcs = None,
        outputs: Arcs = None,
        inhibitors: Arcs = None,
        predicate: str | None = None,
        assertions: str | Iterable[str] | None = None,
        priority: int = 0,
        weight: Value = 1,
        servers: Value = 1,
        memory: bool = False,
        label: str | None = None,
        group: Group = None,
        position: GivenPosition = None,
        bends: GivenBends = None,
        replace: bool = False,
    ) -> str:
        """Add a transition.

        Each kind of arc is given as one place, a list of places, or `{place: multiplicity}`.
        A multiplicity is a whole number or an expression.

        Parameters
        ----------
        name : str
            A name that no transition has yet.
        delay : Delay, optional
            A law such as `Exponential` or `Periodic`. By default the transition is immediate.
        inputs : str, list of str or mapping, optional
            The tokens that the transition needs, and takes when it fires.
        outputs : str, list of str or mapping, optional
            The tokens that it gives when it fires.
        inhibitors : str, list of str or mapping, optional
            It is enabled only while each of these places holds fewer tokens than the
            multiplicity.
        predicate : str, optional
            A condition that must also hold, such as `"failed < 2"`.
        assertions : str or list of str, optional
            Assignments to variables, such as `"tests = tests + 1"`. They run in order, after
            the tokens have moved.
        priority : int, default 0
            Of the transitions that could fire at one instant, the highest priority goes first.
            Immediate transitions always go before timed ones.
        weight : float or str, default 1
            The relative chance of being chosen among immediate transitions of one priority.
            It plays no part for a timed transition.
        servers : int, float or str, default 1
            For an exponential transition only. The rate is multiplied by the number of times
            that the inputs would allow it to fire, up to this number. It may be `math.inf` or
            `"infinite"`.
        memory : bool, default False
            If true, a delay that was interrupted is resumed when the transition is enabled
            again. Otherwise a new delay is drawn.
        label : str, optional
            A description for diagrams.
        group : str or list of str, optional
            A diagram draws each group as a box. A list names nested groups, the outermost first.
        position : (float, float), optional
            Where a diagram draws its centre, as `(x, y)` in points. As in an editor, x runs to
            the right and y runs down. By default the diagram chooses.
        bends : mapping, optional
            The points that arcs pass, by the kind of the arc and then by its place, such as
            `{"outputs": {"up": [(90, 20), (30, 20)]}}`. The kinds are `"inputs"`, `"outputs"` and
            `"inhibitors"`. The points run from the source of the arc to its target, without
            these two. By default the diagram chooses the way of each arc.
        replace : bool, default False
            Whether to replace a transition that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, an arc names an unknown place, or an argument is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net()
        >>> failed = net.place("failed")
        >>> working = net.place("working", 1)
        >>> found = net.variable("found")
        >>> net.transition(
        ...     "test", ps.Periodic("1y"), inputs=failed, outputs=working, assertions="found += 1"
        ... )
        'test'
        """
        check_unique(name, "transition", () if replace else self._contents.transitions)
        read = self._reader
        places = self._contents.places
        with within(f"transition {name!r}"):
            if memory not in (True, False):
                raise ModelError(f"memory must be True or False, not {memory!r}")
            law = read.delay(delay)
            arcs = {
                "inputs": read.arcs(inputs, "inputs", places),
                "outputs": read.arcs(outputs, "outputs", places),
                "inhibitors": read.arcs(inhibitors, "inhibitors", places),
            }
            transition = Transition(
                name=name,
                delay=law,
                inputs=arcs["inputs"],
                outputs=arcs["outputs"],
                inhibitors=arcs["inhibitors"],
                predicate=None if predicate is None else read.expression(predicate, "predicate"),
                assertions=read.assertions(assertions),
                priority=whole(priority, "priority", -_MAX_PRIORITY, _MAX_PRIORITY),
                weight=read.value(weight, "weight"),
                servers=read.servers(servers),
                memory=bool(memory),
                label=check_label(label),
                group=group_path(group),
                position=read_position(position),
                bends=read_bends(bends, arcs),
            )
            if transition.servers != 1 and not isinstance(delay, Exponential):
                raise ModelError("only an exponential transition can have several servers")
            check_literal_numbers(transition)
        self._contents.transitions[name] = transition
        return name

    def measure(self, name: str, measure: Measure, *, replace: bool = False) -> str:
        """Add a measure, which `simulate` and `solve` report under this name.

        Parameters
        ----------
        name : str
            A name that no measure has yet.
        measure : Measure
            A `TimeAverage`, `FinalValue`, `Firings`, `Frequency`, `Reached` or `TimeTo`.
        replace : bool, default False
            Whether to replace a measure that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or the measure is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.sis.strategy(2)
        >>> net.measure("ever hidden", ps.Reached("p_UF > 0"))
        'ever hidden'
        """
        check_unique(name, "measure", () if replace else self._contents.measures)
        with within(f"measure {name!r}"):
            self._contents.measures[name] = self._reader.measure(measure)
        return name

    def include(
        self,
        subnet: Net,
        prefix: str,
        *,
        places: Shared = None,
        variables: Shared = None,
        parameters: SharedParameters = None,
        measures: bool = True,
        replace: bool = False,
    ) -> None:
        """Add a copy of another net, in which each name becomes `prefix.name`.

        Places, variables and parameters can be shared with this net instead of copied. Give a
        name that both nets use, a list of such names, or
        `{name in the sub-net: name in this net}`. By default nothing is shared.

        The copied nodes keep their positions. A diagram moves the copy aside as a whole.

        Parameters
        ----------
        subnet : Net
            The net to copy. It is not changed, and its horizon plays no part.
        prefix : str
            The start of the new names. A diagram draws the copy as a box with this title.
        places : str, list of str or mapping, optional
            The places to share.
        variables : str, list of str or mapping, optional
            The variables to share.
        parameters : str, list of str or mapping, optional
            The parameters to share. A parameter may also be mapped to a number, a quantity, or
            an expression of this net's parameters.
        measures : bool, default True
            Whether to copy the measures too.
        replace : bool, default False
            Whether to replace a sub-net with this prefix if there is one. `remove` says what
            belongs to it.

        Raises
        ------
        ModelError
            If a shared name is unknown, a new name is taken, or a name that is still used would
            be lost. Nothing changes then.

        Examples
        --------
        >>> import petrisis as ps
        >>> pump = ps.Net("pump", {"rate": 1e-3})
        >>> up = pump.place("up", 1)
        >>> crew = pump.place("crew", 1)
        >>> station = ps.Net("station")
        >>> crew = station.place("crew", 1)
        >>> station.include(pump, "old", places=crew, parameters={"rate": 3e-3})
        >>> station.include(pump, "new", places=crew)
        >>> list(station.places)
        ['crew', 'old.up', 'new.up']
        >>> station.parameters
        {'old.rate': 0.003, 'new.rate': 0.001}
        """
        if not isinstance(subnet, Net):
            raise ModelError(f"include needs a Net, not {subnet!r}")
        check_name(prefix, "sub-net")
        # A net may include itself, so what is read must not be what grows.
        inner = subnet._contents.copy()
        old = subnet_elements(self._contents, prefix) if replace else []
        change = self._replacing(old) if old else self._all_or_nothing()
        with within(f"sub-net {prefix!r}"), change as outer:
            renamed = RenamedSubnet(
                inner,
                outer._contents,
                prefix,
                places=places,
                variables=variables,
                parameters=parameters,
            )
            outer._add_subnet(renamed, with_measures=measures)

    def remove(self, *names: str, kind: str | None = None) -> None:
        """Remove elements or included sub-nets. Results and games that exist do not change.

        A sub-net consists of the places and transitions that `include` added, and of all other
        elements whose names start with its prefix and a dot.

        Parameters
        ----------
        *names : str
            The names of the elements, or the prefixes of the sub-nets. They may use each other.
        kind : str, optional
            `"parameter"`, `"place"`, `"variable"`, `"definition"`, `"transition"`, `"measure"` or
            `"sub-net"`. It is needed only if elements of several kinds have one name.

        Raises
        ------
        ModelError
            If a name is unknown, or another element still uses it. Nothing is removed then.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net()
        >>> up = net.place("up", 1)
        >>> fail = net.transition("fail", ps.Exponential(0.1), inputs=up)
        >>> net.remove(fail, up)
        >>> len(net.places)
        0
        """
        elements = [each for name in names for each in elements_called(self._contents, name, kind)]
        self._become(self._without(elements), losing=elements)

    def with_parameters(self, /, **values: Value) -> Net:
        """Make a copy of the net in which some parameters have other values.

        Whatever is written in terms of those parameters follows them.

        Parameters
        ----------
        **values : float or str
            The new value of each parameter: a number, a quantity or an expression.

        Returns
        -------
        Net
            The copy. This net is not changed.

        Raises
        ------
        ModelError
            If a parameter is unknown or a value is not valid, such as a duration in place of
            a rate.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net(parameters={"tau": "1y", "life": "10 * tau"})
        >>> net.with_parameters(tau="6 months").parameters
        {'tau': 4380.0, 'life': 43800.0}
        """
        for name in values:
            if name not in self._contents.parameters:
                raise unknown("parameter", name, self._contents.parameters)
        other = self.copy()
        other._set_parameters(values)
        return other

    def copy(self) -> Net:
        """Make a copy that can be extended without changing this net.

        Returns
        -------
        Net
            A net that is equal to this one.

        Examples
        --------
        >>> import petrisis as ps
        >>> net = ps.Net()
        >>> other = net.copy()
        >>> spare = other.place("spare")
        >>> spare in net.places
        False
        """
        other = copy.copy(self)
        other._reader = copy.deepcopy(self._reader)
        other._contents = self._contents.copy()
        return other

    @property
    def parameters(self) -> Mapping[str, float]:
        """The value of each parameter, in hours or per hour if it was given a unit."""
        return scope_of(self).parameters

    @property
    def written_parameters(self) -> Mapping[str, Value]:
        """Each parameter as it was given: a number, a quantity or an expression."""
        return MappingProxyType(self._contents.parameters)

    @property
    def horizon(self) -> float | None:
        """The length of a history in hours, or None. It can be assigned, also as a text."""
        if self._contents.horizon is None:
            return None
        return self._horizon_hours(self._contents.horizon)

    @horizon.setter
    def horizon(self, horizon: Value | None) -> None:
        self._contents.horizon = None if horizon is None else self._read_horizon(horizon)

    @property
    def written_horizon(self) -> Value | None:
        """The horizon as it was given: a number, a quantity, an expression or None."""
        return self._contents.horizon

    @property
    def places(self) -> Mapping[str, Place]:
        """The places by name, in the order in which they were added. It is read-only."""
        return MappingProxyType(self._contents.places)

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The variables by name, in the order in which they were added. It is read-only."""
        return MappingProxyType(self._contents.variables)

    @property
    def definitions(self) -> Mapping[str, str]:
        """The expression of each definition by name, in the order of adding. It is read-only."""
        return MappingProxyType(self._contents.definitions)

    @property
    def transitions(self) -> Mapping[str, Transition]:
        """The transitions by name, in the order in which they were added. It is read-only."""
        return MappingProxyType(self._contents.transitions)

    @property
    def measures(self) -> Mapping[str, Measure]:
        """The measures by name, in the order in which they were added. It is read-only."""
        return MappingProxyType(self._contents.measures)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Net)
            and self.name == other.name
            and self._contents == other._contents
            # The order of transitions is part of the behaviour, since it breaks ties.
            and list(self.transitions) == list(other.transitions)
        )

    def __repr__(self) -> str:
        size = f"{len(self.places)} places, {len(self.transitions)} transitions"
        return f"<Net {self.name!r}: {size}>"

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(f"{self!r}\nprint(net) lists it, and draw(net) draws it or says why not.")

    def _repr_svg_(self) -> str | None:
        return svg_of(self)

    def __str__(self) -> str:
        return describe(self.name, self._contents)

    def _input_notices(self, with_horizon: bool) -> list[Notice]:
        """Only a prebuilt net knows what its inputs mean, and so which of them are doubtful."""
        return []

    def _set_parameters(self, values: Mapping[str, Value]) -> None:
        parameters = self._contents.parameters
        for name, value in values.items():
            what = f"parameter {name!r}"
            written = self._reader.value(value, what)
            dimension = self._lasting_dimension(parameters.get(name))
            if dimension and isinstance(written, str) and self._reader.is_quantity(written):
                with within(what):
                    written = Dimensions({}).settled(written, dimension)
            parameters[name] = written

    def _lasting_dimension(self, old_value: Value | None) -> Dimension | None:
        """The dimension that a parameter's new value must have: a rate stays a rate.

        A share is a plain number, which a quantity of any dimension may replace.
        """
        if not isinstance(old_value, str) or not self._reader.is_quantity(old_value):
            return None
        old = read_quantity(old_value)
        if old is None or old.dimension == "share" or len(readings(old_value)) > 1:
            return None
        return old.dimension

    def _read_horizon(self, horizon: Value) -> Value:
        """The horizon in the form in which it is stored. A text is worked out only on use."""
        if is_infinite(horizon):
            return math.inf
        written = self._reader.value(horizon, "horizon")
        if not isinstance(written, str):
            _check_horizon(written)
        elif self._reader.is_quantity(written):
            with within("horizon"):
                Dimensions({}).fitting(written, "duration")
        return written

    def _horizon_hours(self, written: Value) -> float:
        if not isinstance(written, str):
            return float(written)
        scope = scope_of(self)
        with within("horizon"):
            hours = scope.fixed(written, "duration")
        _check_horizon(hours)
        return hours

    def _add_subnet(self, subnet: RenamedSubnet, with_measures: bool) -> None:
        """Add each element as a user would. A transition is valid already, if its name is free."""
        for name, value in subnet.parameters():
            self.parameter(name, value)
        # The fields of an element are the arguments of the method that adds it.
        for place in subnet.places():
            self.place(**vars(place))
        for variable in subnet.variables():
            self.variable(**vars(variable))
        for name, expression in subnet.definitions():
            self.define(name, expression)
        for transition in subnet.transitions():
            check_unique(transition.name, "transition", self._contents.transitions)
            self._contents.transitions[transition.name] = transition
        if with_measures:
            for name, measure in subnet.measures():
                self.measure(name, measure)

    def _without(self, elements: Iterable[Element]) -> Net:
        """A copy that lacks these elements, whether or not others use them."""
        other = self.copy()
        tables = tables_of(other._contents)
        for kind, name in set(elements):
            del tables[kind][name]
            if kind in NAMED_IN_EXPRESSIONS:
                other._reader.forget(name)
        return other

    def _become(self, other: Net, losing: Collection[Element] = ()) -> None:
        """Take over a changed copy, with all that a subclass keeps, if it needs nothing lost."""
        if losing:
            check_unused(other._contents, losing)
        contents = self._contents
        # The mappings that the properties have handed out stay up to date.
        for kind, table in tables_of(contents).items():
            table.clear()
            table.update(tables_of(other._contents)[kind])
        vars(self).update(vars(other), _contents=contents)

    @contextmanager
    def _replacing(self, old: list[Element]) -> Iterator[Net]:
        """Give a copy without some elements. What is added to it takes their place."""
        other = self._without(old)
        yield other
        before, after = tables_of(self._contents), tables_of(other._contents)
        for kind, table in after.items():  # The order of the transitions breaks ties.
            put_in_place_of(table, before[kind], {each.name for each in old if each.kind == kind})
        self._become(other, losing=[each for each in old if each.name not in after[each.kind]])

    @contextmanager
    def _all_or_nothing(self) -> Iterator[Net]:
        """On an error, remove what was added. A copy to go back to would be slow in a large net."""
        tables = tables_of(self._contents).values()
        sizes = [len(table) for table in tables]
        names = len(self._reader.kinds)
        try:
            yield self
        except BaseException:
            self._reader.forget_after(names)
            for table, size in zip(tables, sizes, strict=True):
                while len(table) > size:
                    table.popitem()
            raise


class NetBuilder(ABC):
    """A model that can be given in place of its net, such as a `System`."""

    @abstractmethod
    def net(self) -> Net: ...


def as_net(model: Net | NetBuilder) -> Net:
    """Anything that is not a model is left for `lower` to refuse."""
    return model.net() if isinstance(model, NetBuilder) else model


def reader_of(net: Net) -> Reader:
    """The net's declared names and its checks of texts, for the package's own use."""
    return net._reader


def input_notices_of(net: Net, horizon: Value | None = None) -> list[Notice]:
    """The warnings from building a net that still hold, in a run that may have its own horizon."""
    return net._input_notices(with_horizon=horizon is None)


def scope_of(net: Net) -> Scope:
    """A new scope with the values and the dimensions of the net's parameters, but no cells."""
    return parameter_scope(net._contents)


def horizon_in_hours(net: Net, given: Value) -> float:
    """Read a horizon that is given for one run. It may use the net's parameters."""
    return net._horizon_hours(net._read_horizon(given))


def _check_horizon(hours: float) -> None:
    if hours <= 0:
        raise ModelError(f"the horizon must be positive, not {hours:g}")
