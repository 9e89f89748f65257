"""How large an unfolding may be. The limits are met in the search, before a net is built."""

from petrisis.model.errors import LimitError

MAX_PLACES = 100_000
MAX_BINDINGS = 100_000
MAX_ARCS = 1_000_000
MAX_VARIABLES = 100  # Of one transition.
MAX_TRIES = 2_000_000  # Of a colour for a variable, whether the guard then holds or not.


class Tally:
    """Counts one kind of thing, and refuses to count past its limit."""

    def __init__(self, what: str, limit: int) -> None:
        self.what = what
        self.limit = limit
        self.count = 0

    def add(self, count: int = 1) -> None:
        self.count += count
        if self.count > self.limit:
            raise LimitError(f"the unfolding is past the limit of {self.limit:,} {self.what}")


def check_colour_count(count: int) -> None:
    """Refuse to list more colours than an unfolded net may have places."""
    if count > MAX_PLACES:
        raise LimitError(f"{count:,} colours are past the limit of {MAX_PLACES:,} for an unfolding")
