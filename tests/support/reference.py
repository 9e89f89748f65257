"""Reference values, and how an estimate is held against one."""

import csv
from pathlib import Path

from petrisis import sis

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


def published_function(slide):
    """The worked example of the 61508 Association, and its printed values by subsystem."""
    lines = [row for row in rows("safety-function-example.csv") if row["slide"] == slide]
    groups = {
        row["subsystem"]: sis.KooN(
            *map(int, row["architecture"].split("oo")), lambda_du=row["lambda_DU_per_h"],
            lambda_dd=row["lambda_DD_per_h"], ccf=sis.BetaFactor(row["beta"]),
            ccf_dd=sis.BetaFactor(row["beta_D"]), tau=row["T1_h"], coverage=row["PTC"],
            mttr=row["MTTR_h"], mrt=row["MRT_h_inferred"],
        )
        for row in lines[:-1]
    }  # fmt: skip
    printed = {row["subsystem"]: float(row["quoted_PFDavg"]) for row in lines}
    return sis.SafetyFunction(f"slide {slide}", groups, target_sil=2), printed
