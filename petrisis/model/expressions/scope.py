"""Turn names into cells and constants, once the dimensions of a text have been checked."""

from collections.abc import Container, Iterable, Mapping

from petrisis.model.errors import ModelError, within
from petrisis.model.expressions.dimensions import Dimensions, Need
from petrisis.model.expressions.evaluation import Fault, evaluate
from petrisis.model.expressions.lexer import error_at
from petrisis.model.expressions.names import unknown_name
from petrisis.model.expressions.ordering import in_order_of_use, names_used
from petrisis.model.expressions.parser import parse_expression
from petrisis.model.expressions.powers import UNITLESS, of_bare_number, of_defined, of_named
from petrisis.model.expressions.syntax_tree import (
    TIME,
    Call,
    Cell,
    Constant,
    Defined,
    Measured,
    Name,
    Node,
    Number,
    as_condition,
    cells_in,
    is_condition,
    reads_state,
)


class Scope:
    """The names that an expression may use, and the constants met so far.

    `definitions` has the text of each definition, which is lowered when it is first needed.
    `state_names` are the net's places and variables, even where they may not be used.

    Attributes
    ----------
    parameters
        The value of each parameter.
    cells
        The cell of each place and variable. It is empty where only parameters may be used.
    places
        How many of the cells are places. They come first.
    powers
        The dimension of each name. A name has no unit until it is given one here.
    knows_time
        Whether the time may be read. It gets a cell, after all others, when it first is.
    constants
        The value of each `Constant` that this scope has made, by its index.
    """

    def __init__(
        self,
        parameters: Mapping[str, float],
        definitions: Mapping[str, str] | None = None,
        state_names: Container[str] = (),
    ) -> None:
        self.parameters = parameters
        self._definitions = definitions or {}
        self._defined: dict[str, Node] = {}
        self._conditions: set[str] = set()  # The definitions that are conditions.
        self._state_names = state_names
        self.cells: dict[str, Cell] = {}
        self.places = 0
        self.knows_time = False
        self.constants: list[float] = []
        self.powers = {name: of_named(of_bare_number(x)) for name, x in parameters.items()}
        self._place_names: set[str] = set()
        self.dimensions = Dimensions(self.powers, self._place_names, self._definitions)
        self._settled: dict[tuple[str, Need], str] = {}

    def add_cell(self, name: str, *, is_place: bool, whole: bool = True) -> None:
        """Declare the next place or variable. The places come first."""
        self.cells[name] = Cell(len(self.cells), whole)
        self.powers[name] = UNITLESS
        if is_place:
            self.places += 1
            self._place_names.add(name)

    def definitions(self) -> dict[str, Node]:
        """Every definition, lowered, each after those that it uses.

        A condition on parameters alone has become a constant. Here it is a condition again.
        """
        self._lower_definitions(self._definitions)
        return {
            name: as_condition(node) if name in self._conditions else node
            for name, node in self._defined.items()
        }

    def forget_constants(self) -> None:
        """Number the constants from zero again. What was lowered so far must not be used."""
        self.constants.clear()
        self._defined.clear()
        self._settled.clear()

    def settled(self, text: str, need: Need = None) -> str:
        """The reading of a text that fits its use. Wrong dimensions are an error."""
        if (text, need) not in self._settled:
            if len(self._defined) < len(self._definitions):
                self._lower_definitions(names_used(text, need))
            self._settled[text, need] = self.dimensions.settled(text, need)
        return self._settled[text, need]

    def read(self, written: float | str, need: Need = None) -> Node:
        """Lower a number or the text of an expression."""
        if isinstance(written, str):
            text = self.settled(written, need)
            return self.resolve(parse_expression(text), text)
        return Number(float(written))

    def fixed(self, written: float | str, need: Need = None) -> float:
        """The value of something that may depend on parameters only."""
        node = self.read(written, need)
        if reads_state(node):
            raise ModelError(f"{written!r} may use parameters, but {self._state_read(node)}")
        try:
            return evaluate(node)
        except Fault as fault:
            raise ModelError(f"{fault} in {written!r}") from None

    def _state_read(self, node: Node) -> str:
        time = self.time_cell
        return "not the time" if time and time.index in cells_in(node) else "no places or variables"

    @property
    def time_cell(self) -> Cell | None:
        """The cell of the present time, if any expression so far has read it."""
        return None if TIME in self._state_names else self.cells.get(TIME)

    def is_condition(self, text: str) -> bool:
        """Whether a text that was read is a condition, even if it has become a constant."""
        node = parse_expression(text)
        return node.name in self._conditions if isinstance(node, Name) else is_condition(node)

    def resolve(self, node: Node, text: str) -> Node:
        """Lower a tree that was parsed from a `settled` text, which errors quote."""
        if isinstance(node, Name):
            return self._resolve_name(node, text)
        if isinstance(node, Call):
            return self.fold(Call(node.op, tuple(self.resolve(arg, text) for arg in node.args)))
        return Number(node.value) if isinstance(node, Measured) else node

    def fold(self, node: Call) -> Node:
        """Work out an operation whose operands do not depend on the state.

        One that has no value is kept, since it may stand in a branch that is never taken.
        """
        if not all(isinstance(part, Number | Constant) for part in node.args):
            return node
        try:
            value = evaluate(node)
        except Fault:
            return node
        literal = all(isinstance(part, Number) for part in node.args)
        return Number(value) if literal else self.constant(value)

    def constant(self, value: float) -> Constant:
        """A new constant, for a value that follows from the parameters."""
        self.constants.append(value)
        return Constant(len(self.constants) - 1, value)

    def _lower_definitions(self, wanted: Iterable[str]) -> None:
        """Lower the definitions among these names, and those that they need."""
        texts = self._definitions
        for name in in_order_of_use(wanted, texts, definitions=texts, done=self._defined):
            with within(f"definition {name!r}"):
                self._check_state_is_known(texts[name])
                text = self.dimensions.settled(texts[name], None)
                value = self.resolve(parse_expression(text), text)
                self.powers[name] = of_defined(self.dimensions.powers_of(text))
            if self.is_condition(text):
                self._conditions.add(name)
            # A constant, a cell or another definition needs no node of its own.
            self._defined[name] = Defined(name, value) if isinstance(value, Call) else value

    def _check_state_is_known(self, text: str) -> None:
        if not self.cells:
            for name in names_used(text):
                if name in self._state_names:
                    raise ModelError(f"it reads {name!r}, but only parameters may be used here")

    def _resolve_name(self, node: Name, text: str) -> Node:
        if node.place_only:
            self._check_is_place(node, text)
        if node.name in self.cells:
            return self.cells[node.name]
        if node.name in self.parameters:
            return self.constant(self.parameters[node.name])
        if node.name in self._definitions:
            return self._defined[node.name]
        if node.name == TIME and self.knows_time:
            return self.cells.setdefault(TIME, Cell(len(self.cells), whole=False))
        if node.name == TIME and TIME not in self._state_names:
            raise error_at(text, node.start, "only parameters may be used here, not the time,")
        if node.hours:
            return Number(node.hours)
        raise unknown_name(text, node, [*self.cells, *self.parameters, *self._definitions])

    def _check_is_place(self, node: Name, text: str) -> None:
        cell = self.cells.get(node.name)
        if cell is None and node.name not in self.parameters and node.name not in self._defined:
            place_names = list(self.cells)[: self.places]
            raise unknown_name(text, node, place_names, "place")
        if cell is None or cell.index >= self.places:
            raise error_at(text, node.start, f"'#' needs a place, but {node.name!r} is none,")
