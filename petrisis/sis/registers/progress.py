"""Say on standard error how many functions are verified."""

import sys
import time

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BEFORE_FIRST_LINE = 1.0


class Progress:
    """A terminal gets one line that changes. A log gets a plain line now and then."""

    def __init__(self, total: int, is_wanted: bool) -> None:
        self.total = total
        self.is_wanted = is_wanted and sys.stderr is not None
        self.is_terminal = self.is_wanted and sys.stderr.isatty()
        self.next_line = time.monotonic() + _SECONDS_BEFORE_FIRST_LINE
        self.shown = ""

    def show(self, done: int) -> None:
        text = f"Verified {done:,} of {self.total:,} functions"
        if self.is_terminal:
            print(f"\r{text}", end="", file=sys.stderr, flush=True)
            self.shown = text
        elif self.is_wanted and time.monotonic() >= self.next_line:
            print(text, file=sys.stderr, flush=True)
            self.next_line = time.monotonic() + _SECONDS_BETWEEN_LINES

    def close(self) -> None:
        if self.shown:
            print(f"\r{' ' * len(self.shown)}\r", end="", file=sys.stderr, flush=True)
