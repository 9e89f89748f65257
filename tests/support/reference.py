"""Reference values, and how an estimate is held against one."""

import csv
from pathlib import Path

ROOT = Path(__file__).parents[2]


def rows(name):
    with (ROOT / "tests" / "data" / name).open(newline="") as file:
        return list(csv.DictReader(file))


def assert_within(estimate, exact, standard_errors=4):
    """A measure that does not vary must be right to rounding."""
    allowed = standard_errors * estimate.stderr + 1e-9 * abs(exact)
    assert abs(estimate.value - exact) <= allowed, f"{estimate} against {exact}"


def assert_digits(estimate, exact, relative=1e-6):
    """A solved value is right, and its own estimate of error is not far too hopeful."""
    miss = abs(estimate.value - exact)
    assert miss <= relative * abs(exact), f"{estimate.value} against {exact}"
    assert miss <= 10 * estimate.error + 1e-13 * abs(exact), f"{estimate!r} misses by {miss}"
