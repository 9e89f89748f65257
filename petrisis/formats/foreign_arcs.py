"""Gather the arcs that other tools list one by one."""

from collections import defaultdict

from petrisis.model.delays import Value


class Arcs:
    """`kind` is "inputs", "outputs" or "inhibitors"."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, str], dict[str, list[Value]]] = defaultdict(dict)

    def add(self, transition: str, kind: str, place: str, count: Value) -> None:
        self._counts[transition, kind].setdefault(place, []).append(count)

    def of(self, transition: str) -> dict[str, dict[str, Value]]:
        """Arcs side by side add up, and of two inhibitors the stricter one counts."""
        return {
            kind: {
                place: merged(counts, least=kind == "inhibitors")
                for place, counts in self._counts[transition, kind].items()
            }
            for kind in ("inputs", "outputs", "inhibitors")
        }


def merged(counts: list[Value], *, least: bool) -> Value:
    numbers = [count for count in counts if not isinstance(count, str)]
    if len(counts) == 1:
        return counts[0]
    if len(numbers) == len(counts):
        # A count that is wrong by itself must not hide in a sum.
        wrong = [count for count in numbers if count < 1 or count % 1]
        return wrong[0] if wrong else min(numbers) if least else sum(numbers)
    if least:
        return f"min({', '.join(map(bracketed, counts))})"
    return " + ".join(map(bracketed, counts))


def bracketed(value: Value) -> str:
    """As a part of another expression, where the `?` that may lead a text cannot stand."""
    return f"({value.lstrip().lstrip('? ')})" if isinstance(value, str) else str(value)
