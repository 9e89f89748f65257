"""The system that users build."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from petrisis.model.delays import Delay, Value
from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.expressions.names import check_name
from petrisis.model.measures import Frequency, TimeAverage
from petrisis.model.net import Net, NetBuilder, reader_of
from petrisis.model.notices import announce
from petrisis.model.pictures import Printer, svg_of
from petrisis.model.removal import Element, still_used
from petrisis.model.written import Reader
from petrisis.systems import arguments
from petrisis.systems.building import build
from petrisis.systems.common_cause import CommonCause, Parametric, from_text
from petrisis.systems.description import (
    CommonCauseGroup,
    Component,
    Dependency,
    Description,
    DynamicGate,
    Gate,
    Restriction,
    StaticGate,
    Stock,
    title,
)
from petrisis.systems.input_checks import input_notices
from petrisis.systems.removal import tables_of, users_of
from petrisis.systems.structure import Structure
from petrisis.systems.unit_names import with_clear_units

_MEASURES = {"unavailability": TimeAverage, "frequency": Frequency}


class System(NetBuilder):
    """Components, and the logic that says when their failures fail the whole.

    The name of a component or a gate is a condition that is true while it is failed. An element
    may use a name that is added later. All elements and parameters share one set of names.
    `net()` gives an ordinary net, to solve, simulate, draw or play. A notebook shows a system as
    its fault tree.

    Parameters
    ----------
    name : str, default "system"
        The name that results and diagrams show.
    parameters : mapping of str to float or str, optional
        The value of each parameter: a number, a quantity, or an expression of other parameters.
    horizon : float or str, optional
        The length of a history, in hours. By default there is none, and `solve` gives long-run
        values.

    Raises
    ------
    ModelError
        If a name, a value or the horizon is not valid.

    Examples
    --------
    >>> import petrisis as ps
    >>> plant = ps.System("cooling")
    >>> plant.component("pump A", failure="0.01/h", repair="25 h")
    'pump A'
    >>> plant.component("pump B", failure="0.01/h", repair="25 h")
    'pump B'
    >>> plant.fails("pump A and pump B")
    >>> round(ps.solve(plant.net())["unavailability"].value, 6)
    0.04
    """

    def __init__(
        self,
        name: str = "system",
        parameters: Mapping[str, Value] | None = None,
        horizon: Value | None = None,
    ) -> None:
        checked = Net(check_name(name, "system"), parameters, horizon)
        # Values may use only parameters, so this reader knows no other names.
        self._values = reader_of(checked)
        self._names = Reader()
        for parameter in checked.written_parameters:
            self._names.declare(parameter, "parameter")
        self._written = Description(
            name, checked.written_horizon, parameters=dict(checked.written_parameters)
        )

    @property
    def name(self) -> str:
        """The name of the system."""
        return self._written.name

    def parameter(self, name: str, value: Value, *, replace: bool = False) -> str:
        """Add a parameter, which several values can then share.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        value : float or str
            A number, a quantity such as `"8 h"`, or an expression of other parameters.
        replace : bool, default False
            Whether to replace a parameter that has this name. By default that is an error.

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
        >>> plant = ps.System()
        >>> tau = plant.parameter("tau", "1y")
        >>> plant.component("valve", failure="2000 FIT", test=tau)
        'valve'
        """
        with self._adding("parameter", name, replace):
            self._written.parameters[name] = self._values.value(value, "value")
        self._values.declare(name, "parameter", replace)
        return name

    def crew(self, name: str, size: int | str = 1, *, replace: bool = False) -> str:
        """Add a repair crew, which components can share.

        A repair is never interrupted. Of the components that wait, the one that was added to the
        system first is repaired first.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        size : int or str, default 1
            How many repairs it can do at once. It may be an expression of parameters.
        replace : bool, default False
            Whether to replace a crew that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or the size is not a whole number from 1 up.

        Examples
        --------
        >>> import petrisis as ps
        >>> plant = ps.System()
        >>> mechanics = plant.crew("mechanics", 2)
        >>> plant.component("pump", failure="1/y", repair="24 h", crew=mechanics)
        'pump'
        """
        with self._adding("crew", name, replace):
            self._written.crews[name] = self._values.count(size, "size", least=1)
        return name

    def stock(
        self,
        name: str,
        count: int | str,
        lead_time: Delay | Value | None = None,
        *,
        replace: bool = False,
    ) -> str:
        """Add a stock of spare parts. Each repair of a component that has this stock uses one.

        A new part is ordered as soon as a failure is known. Orders do not wait for one another.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        count : int or str
            The number of parts on the shelf at the start. With 0, each repair waits for its part.
        lead_time : float, str or Delay, optional
            The time from an order to its delivery. A single value is the mean of an exponential
            law, in hours. By default no part is ever delivered.
        replace : bool, default False
            Whether to replace a stock that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or an argument is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> plant = ps.System()
        >>> seals = plant.stock("seals", 2, lead_time="30 days")
        >>> plant.component("pump", failure="1/y", repair="24 h", stock=seals)
        'pump'
        """
        with self._adding("stock", name, replace):
            self._written.stocks[name] = Stock(
                name,
                self._values.count(count, "count"),
                arguments.law(self._values, lead_time, "lead_time"),
            )
        return name

    def component(
        self,
        name: str,
        *,
        failure: Delay | Value | None = None,
        probability: Value | None = None,
        repair: Delay | Value | None = None,
        test: Delay | Value | None = None,
        crew: str | None = None,
        stock: str | None = None,
        standby_for: str | None = None,
        dormancy: Value | None = None,
        fails_to_start: Value | None = None,
        net: Net | None = None,
        failed: str | None = None,
        replace: bool = False,
    ) -> str:
        """Add a component.

        A value is a number, a quantity or an expression of parameters. A number or a quantity
        becomes a parameter of the net, such as `valve.failure` or `valve.test`.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        failure : float, str or Delay, optional
            The law of the time to failure. A single value is a constant rate, per hour.
        probability : float or str, optional
            The probability that it is failed from the start. By default it starts working.
        repair : float, str or Delay, optional
            The law of the repair time. A single value is the mean of an exponential law, in
            hours. By default it stays failed; or, with `test`, a test restores it at once.
        test : float, str or Delay, optional
            The interval between tests in hours, or a law such as `Periodic`. A failure is then
            hidden until the next test. By default every failure is known at once.
        crew, stock : str, optional
            The crew and the stock of parts that a repair needs. By default it needs none.
        standby_for : str, optional
            It runs only while this condition holds, such as `"pump A"`, and is otherwise in
            standby. By default it always runs, unless it is a spare of a spare gate.
        dormancy : float or str, optional
            Its failure rate in standby, as a share of the rate while it runs. The default is 0,
            which is cold standby. If `failure` is not exponential, it must be 0 or 1.
        fails_to_start : float or str, optional
            The probability that it fails each time that it must leave standby. The default is 0.
        net : Net, optional
            A net that says all that the component does, in place of the arguments above.
        failed : str, optional
            With `net`, the condition on that net which holds while the component is failed.
        replace : bool, default False
            Whether to replace a component that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, a value is not valid, or the arguments do not go together.

        Examples
        --------
        >>> import petrisis as ps
        >>> plant = ps.System()
        >>> plant.component("pump A", failure=ps.Weibull(2, "5y"), repair="24 h")
        'pump A'
        >>> plant.component("pump B", failure="1/y", standby_for="pump A", fails_to_start="1%")
        'pump B'
        >>> plant.component("sensor", net=ps.sis.strategy(3), failed="p_DF or p_UF")
        'sensor'
        """
        read = self._values
        with self._adding("component", name, replace):
            if not isinstance(net, Net | None):
                raise ModelError(f"net must be a Net, not {net!r}")
            if net is not None and failed is not None:
                failed = reader_of(net).expression(failed, "failed")
            if standby_for is not None:
                arguments.condition(standby_for, "standby_for")
            component = Component(
                name,
                failure=arguments.law(read, failure, "failure"),
                probability=arguments.share(read, probability, "probability"),
                repair=arguments.law(read, repair, "repair"),
                test=arguments.law(read, test, "test"),
                crew=None if crew is None else check_name(crew, "crew"),
                stock=None if stock is None else check_name(stock, "stock"),
                standby_for=standby_for,
                dormancy=arguments.share(read, dormancy, "dormancy"),
                fails_to_start=arguments.share(read, fails_to_start, "fails_to_start"),
                net=None if net is None else net.copy(),
                failed=failed,
            )
            arguments.check_combination(component)
            self._written.components[name] = component
        return name

    def common_cause(
        self, name: str, members: Iterable[str], model: CommonCause | str, *, replace: bool = False
    ) -> str:
        """Add a group of components that one event can fail together.

        Each member keeps its whole failure rate, and the model says what share of it is common.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        members : list of str
            Two or more components. All have a constant failure rate, or all only a probability.
        model : str or a common cause model
            One of the models of `petrisis.sis`, such as `BetaFactor("10%")`, or a text such as
            `"beta 10%"` or `"mgl 0.1 0.3"`.
        replace : bool, default False
            Whether to replace a group that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, the model is not valid, or a member is in another group.

        Examples
        --------
        >>> import petrisis as ps
        >>> plant = ps.System()
        >>> pumps = [plant.component(name, failure="1/y") for name in ("A", "B")]
        >>> plant.common_cause("pumps", pumps, ps.sis.BetaFactor("10%"))
        'pumps'
        """
        groups = self._written.common_causes
        with self._adding("common cause", name, replace):
            names = arguments.names(members, "members", least=2)
            for other in (group for group in groups.values() if group.name != name):
                for member in set(names) & set(other.members):
                    raise ModelError(f"members: {member!r} is already in the group {other.name!r}")
            with within("model"):
                read = from_text(model) if isinstance(model, str) else model
                if not isinstance(read, Parametric):
                    raise ModelError(f"expected one such as BetaFactor('10%'), not {model!r}")
            groups[name] = CommonCauseGroup(name, names, read)
        return name

    def gate(self, name: str, expression: str, *, replace: bool = False) -> str:
        """Add a gate that is failed while a condition holds.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        expression : str
            A condition on components, gates and parameters, with `and`, `or`, `not`,
            `at_least(k, ...)` and all else that an expression may have.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or the expression is not a text. `net` checks the text itself.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().gate("no signal", "at_least(2, PT1, PT2, PT3)")
        'no signal'
        """
        with self._adding("gate", name, replace):
            text = arguments.condition(expression, "expression")
            self._keep_gate(self._written.gates, StaticGate(name, text))
        return name

    def pand(self, name: str, inputs: Iterable[str], *, replace: bool = False) -> str:
        """Add a priority AND gate. It is failed while all inputs are, if they failed in order.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        inputs : list of str
            Components or gates, in that order. Those that fail in one event count as in order.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or there are not two different inputs.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().pand("no changeover", ["switch", "mains"])
        'no changeover'
        """
        return self._add_dynamic_gate(name, "pand", inputs, replace)

    def por(self, name: str, inputs: Iterable[str], *, replace: bool = False) -> str:
        """Add a priority OR gate. It is failed while its first input is, if that failed first.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        inputs : list of str
            Components or gates. None of the others may have failed before the first.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or there are not two different inputs.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().por("leak under pressure", ["seal", "pump"])
        'leak under pressure'
        """
        return self._add_dynamic_gate(name, "por", inputs, replace)

    def spare(self, name: str, inputs: Iterable[str], *, replace: bool = False) -> str:
        """Add a spare gate. It uses the first input that it can, and is failed while it has none.

        An input that is not in use is in standby. Several gates may list the same spare, but
        only one can use it at a time.

        Parameters
        ----------
        name : str
            A name that is not yet taken.
        inputs : list of str
            The primary, and then the spares. Each is a component or a gate.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or there are not two different inputs.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().spare("line 1", ["pump 1", "spare pump"])
        'line 1'
        """
        return self._add_dynamic_gate(name, "spare", inputs, replace)

    def fdep(
        self, name: str, trigger: str, dependents: str | Iterable[str], *, replace: bool = False
    ) -> str:
        """Add a functional dependency: while the trigger is failed, it fails some components.

        They then need their own repair, which does not begin until the trigger works again.

        Parameters
        ----------
        name : str
            A name that is not yet taken. It cannot be the input of a gate.
        trigger : str
            A component or a gate.
        dependents : str or list of str
            Components. They fail just after the trigger, in this order.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or there is no dependent.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().fdep("overheating", "fan", ["CPU 1", "CPU 2"])
        'overheating'
        """
        return self._add_dependency(name, trigger, dependents, None, replace)

    def pdep(
        self,
        name: str,
        trigger: str,
        dependents: str | Iterable[str],
        probability: Value,
        *,
        replace: bool = False,
    ) -> str:
        """Add a probabilistic dependency: each failure of the trigger may fail some components.

        Parameters
        ----------
        name : str
            A name that is not yet taken. It cannot be the input of a gate.
        trigger : str
            A component or a gate.
        dependents : str or list of str
            Components. Either all of them fail, in this order, or none.
        probability : float or str
            The probability that they fail.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, there is no dependent, or the probability is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().pdep("surge", "supply", ["CPU 1", "CPU 2"], "20%")
        'surge'
        """
        with within(title("gate", name)):
            share = arguments.share(self._values, probability, "probability")
            if share is None:
                raise ModelError("probability must be a number, not None")
        return self._add_dependency(name, trigger, dependents, share, replace)

    def seq(self, name: str, inputs: Iterable[str], *, replace: bool = False) -> str:
        """Add a sequence enforcer: an input can fail only while the one before it is failed.

        Parameters
        ----------
        name : str
            A name that is not yet taken. It cannot be the input of a gate.
        inputs : list of str
            Components or gates, in the order in which they can fail.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or there are not two different inputs.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().seq("corrosion", ["coating", "pipe"])
        'corrosion'
        """
        return self._add_restriction(name, "seq", inputs, replace)

    def mutex(self, name: str, inputs: Iterable[str], *, replace: bool = False) -> str:
        """Add a mutual exclusion: while one input is failed, the others cannot fail.

        Parameters
        ----------
        name : str
            A name that is not yet taken. It cannot be the input of a gate.
        inputs : list of str
            Components or gates.
        replace : bool, default False
            Whether to replace a gate that has this name. By default that is an error.

        Returns
        -------
        str
            The name.

        Raises
        ------
        ModelError
            If the name is taken, or there are not two different inputs.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().mutex("valve modes", ["stuck open", "stuck closed"])
        'valve modes'
        """
        return self._add_restriction(name, "mutex", inputs, replace)

    def fails(self, expression: str) -> None:
        """Say when the whole system is failed. This replaces what an earlier call said.

        Parameters
        ----------
        expression : str
            A condition on components, gates and parameters.

        Raises
        ------
        ModelError
            If the expression is not a text. `net` checks the text itself.

        Examples
        --------
        >>> import petrisis as ps
        >>> ps.System().fails("no flow or valve")
        """
        self._written.fails = arguments.condition(expression, "fails")

    def remove(self, *names: str) -> None:
        """Remove elements or parameters. Nets that were built before do not change.

        Parameters
        ----------
        *names : str
            Their names. They may use each other.

        Raises
        ------
        ModelError
            If a name is unknown, or another element still uses it. Nothing is removed then.

        Examples
        --------
        >>> import petrisis as ps
        >>> plant = ps.System()
        >>> plant.remove(plant.component("pump", failure="1/y"))
        >>> plant == ps.System()
        True
        """
        kinds = self._names.kinds
        for name in names:
            if not isinstance(name, str) or name not in kinds:
                raise unknown("name", name, kinds)
        removed = [Element(kinds[name], name) for name in dict.fromkeys(names)]
        titles = set(map(str, removed))
        for element in removed:
            users = users_of(self._written, element.name, self._names)
            if others := [user for user in users if user not in titles]:
                raise still_used(element, others)
        for kind, name in removed:
            for table in tables_of(self._written, kind):
                table.pop(name, None)
            self._names.forget(name)
            if kind == "parameter":
                self._values.forget(name)

    def net(self) -> Net:
        """Build the net. Inputs that are probably mistakes give a `PetrisisWarning`.

        Returns
        -------
        Net
            A new net, with the measures `unavailability` (the share of time for which the system
            is failed) and `frequency` (its failures per hour). Each component and gate is a
            definition, and so is `failed`, which holds while the system is failed.

        Raises
        ------
        ModelError
            If a name is unknown, a gate is its own input, or a value is not valid.

        Examples
        --------
        >>> import petrisis as ps
        >>> plant = ps.System()
        >>> plant.fails(plant.component("pump", failure="1/(2 y)"))
        >>> net = plant.net()
        >>> name = net.measure("mttf", ps.TimeTo("failed"))
        >>> round(ps.solve(net)[name].value)
        17520
        """
        structure = Structure(description_of(self))
        net = build(structure, _MEASURES)
        announce(input_notices(structure))
        return net

    def __eq__(self, other: object) -> bool:
        # The order of the elements is part of the behaviour, since it breaks ties.
        return (
            isinstance(other, System)
            and self._written == other._written
            and list(self._written.components) == list(other._written.components)
        )

    def __repr__(self) -> str:
        size = f"{len(self._written.components)} components, {len(self._written.gates)} gates"
        return f"<System {self.name!r}: {size}>"

    def _repr_pretty_(self, printer: Printer, cycle: bool) -> None:
        printer.text(f"{self!r}\npetrisis.draw(system) draws its fault tree.")

    def _repr_svg_(self) -> str | None:
        return svg_of(self)

    @contextmanager
    def _adding(self, kind: str, name: str, replace: bool) -> Iterator[None]:
        """Take the name, unless there is an error inside."""
        self._names.check_free(name, kind, replace)
        with within(title(kind, name)):
            yield
        self._names.declare(name, kind, replace)

    def _keep_gate(self, table: dict[str, Any], gate: Gate | Dependency | Restriction) -> None:
        """A gate may replace one of another type, which is in another table."""
        for other in tables_of(self._written, "gate"):
            if other is not table:
                other.pop(gate.name, None)
        table[gate.name] = gate

    def _add_dynamic_gate(
        self, name: str, kind: Literal["pand", "por", "spare"], inputs: Iterable[str], replace: bool
    ) -> str:
        with self._adding("gate", name, replace):
            names = arguments.names(inputs, kind, least=2)
            self._keep_gate(self._written.gates, DynamicGate(name, kind, names))
        return name

    def _add_restriction(
        self, name: str, kind: Literal["seq", "mutex"], inputs: Iterable[str], replace: bool
    ) -> str:
        with self._adding("gate", name, replace):
            names = arguments.names(inputs, kind, least=2)
            self._keep_gate(self._written.restrictions, Restriction(name, kind, names))
        return name

    def _add_dependency(
        self,
        name: str,
        trigger: str,
        dependents: str | Iterable[str],
        probability: Value | None,
        replace: bool,
    ) -> str:
        with self._adding("gate", name, replace):
            check_name(trigger, "trigger")
            names = arguments.names(dependents, "dependents", least=1)
            dependency = Dependency(name, trigger, names, probability)
            self._keep_gate(self._written.dependencies, dependency)
        return name


def written_description(system: System) -> Description:
    """The system's own tables, with its conditions as they were typed. Do not change them."""
    return system._written


def description_of(system: System) -> Description:
    """The system as plain data, in which every condition can be parsed as it stands.

    That is, names such as `pump A` are in quotes. `Structure` checks what the names refer to.
    """
    written, read = system._written, system._names
    components = dict(written.components)
    for name, component in components.items():
        if component.standby_for is not None:
            with within(title("component", name)):
                condition = read.expression(component.standby_for, "standby_for")
            components[name] = dataclasses.replace(component, standby_for=condition)
    gates = dict(written.gates)
    for name, gate in gates.items():
        if isinstance(gate, StaticGate):
            gates[name] = StaticGate(name, read.expression(gate.expression, title("gate", name)))
    fails = None if written.fails is None else read.expression(written.fails, "fails")
    return with_clear_units(
        dataclasses.replace(written, components=components, gates=gates, fails=fails)
    )
