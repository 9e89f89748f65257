"""Find the bindings of one transition, as the colours that its input places can hold turn up.

This is a join of relations, one variable at a time. The next variable is always the one with the
fewest candidates, so that little time goes into bindings that fail.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator

from petrisis.formats.coloured.description import Place, Transition
from petrisis.formats.coloured.guards import NEVER, Guard
from petrisis.formats.coloured.limits import MAX_VARIABLES, Tally
from petrisis.formats.coloured.sorts import Colour
from petrisis.formats.coloured.terms import Binding, Term, variables_of
from petrisis.model.errors import LimitError

_Key = tuple[Colour, ...]  # The colours of some variables, in a fixed order.
_Index = dict[_Key, dict[Colour, None]]  # A dict serves as a set that keeps its order.


class Relation:
    """The bindings of a pattern on an input arc for which its place can hold the token."""

    def __init__(self, place: Place, pattern: Term) -> None:
        self.place = place
        self.pattern = pattern
        self.variables = pattern.variables
        self._order = sorted(pattern.variables)
        self._rows: dict[_Key, Binding] = {}
        # By the variables that are known, and the one that is asked for.
        self._indexes: dict[tuple[tuple[str, ...], str], _Index] = {}

    def add(self, row: Binding) -> None:
        self._rows[_key(row, self._order)] = row
        for (known, asked), index in self._indexes.items():
            index[_key(row, known)][row[asked]] = None

    def excludes(self, binding: Binding) -> bool:
        """Whether the binding has all the variables, and needs a token that cannot be there."""
        return binding.keys() >= self.variables and _key(binding, self._order) not in self._rows

    def candidates(self, variable: str, binding: Binding) -> Collection[Colour]:
        """The colours of a variable in the rows that agree with the binding."""
        known = tuple([name for name in self._order if name in binding])
        index = self._indexes.get((known, variable))
        if index is None:
            index = self._indexes[known, variable] = defaultdict(dict)
            for row in self._rows.values():
                index[_key(row, known)][row[variable]] = None
        return index.get(_key(binding, known), ())


class BindingSearch:
    """Gives each binding once, as soon as its guard may hold and its patterns have tokens."""

    def __init__(self, transition: Transition, tries: Tally) -> None:
        if len(transition.variables) > MAX_VARIABLES:
            raise LimitError(f"it is past the limit of {MAX_VARIABLES} variables")
        self.transition = transition
        self.relations = _relations_of(transition)
        self._tries = tries
        self._variables = sorted(transition.variables)
        self._seen: set[_Key] = set()
        in_patterns = variables_of(self.relations)
        self._domains = {
            name: self._domain(name) for name in self._variables if name not in in_patterns
        }

    def at_start(self) -> Iterator[Binding]:
        """The bindings that wait for no pattern."""
        if not self.relations:
            yield from self._completions({}, self.transition.guard.given({}))

    def with_token(self, relation: Relation, colour: Colour) -> Iterator[Binding]:
        """The bindings that become possible now that the relation's place can hold a colour."""
        row: Binding = {}
        if not relation.pattern.match(colour, row):
            return
        if any(row[name] not in self.transition.variables[name] for name in row):
            return
        guard = self.transition.guard.given(row)
        if guard is NEVER:
            return
        relation.add(row)
        if not any(other.excludes(row) for other in self.relations):
            yield from self._completions(row, guard)

    def _domain(self, variable: str) -> Collection[Colour]:
        """The colours of a variable's sort that the guard does not rule out by themselves."""
        guard = self.transition.guard
        colours = list(self.transition.variables[variable].colours())
        self._tries.add(len(colours))
        return dict.fromkeys(each for each in colours if guard.given({variable: each}) is not NEVER)

    def _completions(self, binding: Binding, guard: Guard) -> Iterator[Binding]:
        """`guard` is what the binding has left undecided."""
        if guard is NEVER:
            return
        if len(binding) == len(self._variables):
            key = _key(binding, self._variables)
            if key not in self._seen:  # One token can match several patterns.
                self._seen.add(key)
                yield binding
            return
        unbound = [name for name in self._variables if name not in binding]
        sources = {name: self._sources(name, binding, guard) for name in unbound}
        variable = min(unbound, key=lambda name: len(sources[name][0]))
        shortest, *others = sources[variable]
        self._tries.add(len(shortest))
        for colour in shortest:
            if all(colour in other for other in others):
                extended = {**binding, variable: colour}
                yield from self._completions(extended, guard.given(extended))

    def _sources(self, variable: str, binding: Binding, guard: Guard) -> list[Collection[Colour]]:
        """Collections that must each have the variable's colour, with the shortest first."""
        sources = [
            relation.candidates(variable, binding)
            for relation in self.relations
            if variable in relation.variables
        ]
        if variable in self._domains:
            sources.append(self._domains[variable])
        allowed = guard.candidates(variable, binding)
        if allowed is not None:
            sources.append(allowed)
        return sorted(sources, key=len)


def _relations_of(transition: Transition) -> list[Relation]:
    """Further patterns with the same place and variables would cost more than they rule out."""
    relations: dict[tuple[Place, frozenset[str]], Relation] = {}
    for arc in transition.inputs:
        for term in arc.sure:
            if term.is_pattern and (arc.place, term.variables) not in relations:
                relations[arc.place, term.variables] = Relation(arc.place, term)
    return list(relations.values())


def _key(binding: Binding, variables: Collection[str]) -> _Key:
    return tuple([binding[name] for name in variables])
