"""Expressions that give tokens: a number of each colour, as on an arc or in an initial marking."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from petrisis.formats.coloured.limits import check_colour_count
from petrisis.formats.coloured.sorts import Colour
from petrisis.formats.coloured.terms import Binding, Constant, Term, Tuple, variables_of

Tokens = Mapping[Colour, int]


@dataclass(frozen=True)
class Multiset:
    """`tokens` gives the tokens of a binding, and leaves out the colours of which it has none.

    `sure` has terms whose colours are among those tokens in every binding. It need not have all.
    It is `signed` if a number of tokens may be negative.
    """

    variables: frozenset[str]
    tokens: Callable[[Binding], Tokens]
    sure: tuple[Term, ...] = ()
    signed: bool = False


def one(term: Term) -> Multiset:
    """One token of the term's colour."""
    return Multiset(term.variables, lambda binding: {term.value(binding): 1}, (term,))


def one_of_each(colours: Iterable[Colour]) -> Multiset:
    tokens = dict.fromkeys(colours, 1)
    return Multiset(frozenset(), lambda binding: tokens)


def scaled(factor: Term, multiset: Multiset) -> Multiset:
    """So many times the tokens."""

    def tokens(binding: Binding) -> Tokens:
        times = factor.value(binding)
        found = multiset.tokens(binding)
        return {colour: times * count for colour, count in found.items()} if times else {}

    if isinstance(factor, Constant) and factor.colour > 0:
        return replace(multiset, tokens=tokens)
    return Multiset(variables_of([factor, multiset]), tokens, signed=True)


def added(parts: Sequence[Multiset], taken_away: Sequence[Multiset] = ()) -> Multiset:
    """The sum of the parts, less those that are taken away. A number may end up negative."""
    with_signs = [(1, part) for part in parts] + [(-1, part) for part in taken_away]

    def tokens(binding: Binding) -> Tokens:
        total: dict[Colour, int] = {}
        for sign, part in with_signs:
            for colour, count in part.tokens(binding).items():
                total[colour] = total.get(colour, 0) + sign * count
            check_colour_count(len(total))
        return {colour: count for colour, count in total.items() if count}

    variables = variables_of([*parts, *taken_away])
    if taken_away or any(part.signed for part in parts):
        return Multiset(variables, tokens, signed=True)  # Any token may be cancelled.
    return Multiset(variables, tokens, tuple(term for part in parts for term in part.sure))


def without_negatives(multiset: Multiset) -> Multiset:
    def tokens(binding: Binding) -> Tokens:
        return {colour: count for colour, count in multiset.tokens(binding).items() if count > 0}

    return Multiset(multiset.variables, tokens, multiset.sure)


def tuples(parts: Sequence[Multiset]) -> Multiset:
    """Every tuple that has one token of each part. A tuple of one part is that part."""
    if len(parts) == 1:
        return parts[0]

    def tokens(binding: Binding) -> Tokens:
        factors = [part.tokens(binding) for part in parts]
        check_colour_count(math.prod(map(len, factors)))
        counts = itertools.product(*[factor.values() for factor in factors])
        return dict(zip(itertools.product(*factors), map(math.prod, counts), strict=True))

    sure = (Tuple([part.sure[0] for part in parts]),) if all(part.sure for part in parts) else ()
    return Multiset(variables_of(parts), tokens, sure, any(part.signed for part in parts))
