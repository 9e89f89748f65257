"""Arithmetic that writes an expression, so that one formula serves for numbers and for nets."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum


class Precedence(IntEnum):
    """How tightly an expression binds. A higher one needs no brackets inside a lower one."""

    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


@dataclass(frozen=True)
class Term:
    """A term that is multiplied by 0 becomes the number 0, so that a missing event shows."""

    text: str
    precedence: Precedence = Precedence.ATOM

    def __str__(self) -> str:
        return self.text

    def __add__(self, other: Amount) -> Amount:
        return self if other == 0 else _joined(self, "+", other, Precedence.SUM)

    def __radd__(self, other: float) -> Amount:
        return self if other == 0 else _joined(other, "+", self, Precedence.SUM)

    def __sub__(self, other: Amount) -> Amount:
        return self if other == 0 else _joined(self, "-", other, Precedence.SUM)

    def __rsub__(self, other: float) -> Amount:
        return _joined(other, "-", self, Precedence.SUM)

    def __mul__(self, other: Amount) -> Amount:
        if other == 0:
            return 0
        return self if other == 1 else _joined(self, "*", other, Precedence.PRODUCT)

    def __rmul__(self, other: float) -> Amount:
        if other == 0:
            return 0
        return self if other == 1 else _joined(other, "*", self, Precedence.PRODUCT)

    def __truediv__(self, other: Amount) -> Amount:
        return self if other == 1 else _joined(self, "/", other, Precedence.PRODUCT)

    def __pow__(self, power: int) -> Amount:
        if power == 0:
            return 1
        if power == 1:
            return self
        return Term(f"{_operand(self, Precedence.ATOM)}^{power}", Precedence.POWER)


Amount = Term | float


def greatest(amounts: Iterable[Amount]) -> Amount:
    """The largest of some amounts that are not negative."""
    return _extreme(max, [amount for amount in amounts if amount != 0] or [0])


def least(amounts: Iterable[Amount]) -> Amount:
    return _extreme(min, list(amounts))


def _extreme(choose: Callable[[list[float]], float], amounts: list[Amount]) -> Amount:
    numbers = [amount for amount in amounts if not isinstance(amount, Term)]
    rivals: list[Amount] = list(dict.fromkeys(a for a in amounts if isinstance(a, Term)))
    if numbers:
        rivals.append(choose(numbers))
    if len(rivals) == 1:
        return rivals[0]
    texts = (_operand(rival, Precedence.SUM) for rival in rivals)
    return Term(f"{choose.__name__}({', '.join(texts)})")


def _joined(left: Amount, sign: str, right: Amount, precedence: Precedence) -> Term:
    # a - (b - c) and a / (b / c) need their brackets, though both signs bind equally.
    on_the_right = precedence + 1 if sign in ("-", "/") else precedence
    return Term(f"{_operand(left, precedence)} {sign} {_operand(right, on_the_right)}", precedence)


def _operand(amount: Amount, least_precedence: int) -> str:
    """The text of an amount, in brackets if it binds less tightly than its position needs."""
    if not isinstance(amount, Term):
        return f"{amount:.15g}"
    return amount.text if amount.precedence >= least_precedence else f"({amount.text})"
