"""Regenerate the computed tables of the guide to mission time and of the validation page."""

import sys

import numpy as np
from pages import ROOT, fill

import petrisis as ps
from petrisis.sis import KooN

sys.path.append(str(ROOT / "tests"))
from support.published_cases import cases
from support.reference import published_function

LAMBDA_DU = 2e-6
PLANT_YEARS = 20
MISSION_YEARS = (20, 10, 5, 2, 1)
WEAR_SHAPE, WEAR_SCALE_YEARS = 4, 25


def channel(**options: object) -> ps.Net:
    return KooN(1, 1, lambda_du=LAMBDA_DU, **options).net(f"{PLANT_YEARS}y")


def solved(**options: object) -> float:
    return ps.solve(channel(**options))["pfd_avg"].value


def with_wear_out(mission_years: int) -> float:
    """PFDavg with a wear-out failure that tests cannot find."""
    law = ps.Weibull(WEAR_SHAPE, f"{WEAR_SCALE_YEARS}y")
    return solved(mission_time=f"{mission_years}y", wear_out=law, wear_out_hidden=True)


def mission_time() -> dict[str, list[list[str]]]:
    lives = [["Mission time", "Random failures only", "With `p_tif` 1%", "With wear-out"]]
    remedies = [["Every", "Replacement", "Full test"]]

    def row(years: int, *values: float) -> list[str]:
        return [f"{years} y", *(f"{value:.2e}" for value in values)]

    for years in MISSION_YEARS:
        period = f"{years}y"
        random_only = solved(mission_time=period)
        with_tif = solved(mission_time=period, p_tif=0.01)
        lives.append(row(years, random_only, with_tif, with_wear_out(years)))
        replaced = solved(coverage=0.7, mission_time=period)
        fully_tested = solved(coverage=0.7, full_test_interval=period)
        remedies.append(row(years, replaced, fully_tested))
    return {"mission time": lives, "coverage": remedies}


def published_example() -> dict[str, list[list[str]]]:
    tables = {}
    for slide in ("11", "21"):
        function, printed = published_function(slide)
        found = function.verify(studies=False)
        values = [(part.name, part.annex_b, part.value) for part in found.subsystems]
        rows = [["Subsystem", "Printed", "Our Annex B", "The nets", "Nets over Annex B"]]
        for name, formula, net in [*values, ("total", found.annex_b, found.pfd_avg)]:
            numbers = (f"{x:.2e}" for x in (printed[name], formula, net.value))
            rows.append([name.replace("_", " "), *numbers, f"{net.value / formula - 1:+.1%}"])
        tables[f"slide {slide}"] = rows
    return tables | {"real functions": real_functions()}


def real_functions() -> list[list[str]]:
    rows = [["Case", "Reference", "petrisis", "Difference"]]
    for case in cases():
        reference = np.format_float_scientific(case.reference, trim="-")
        difference = round(case.ours() / case.reference - 1, 3) + 0  # Zero gets no minus sign.
        rows.append([case.title, reference, f"{case.ours():.3e}", f"{difference:+.1%}"])
    return rows


PAGES = {"docs/guides/mission-time.md": mission_time, "docs/validation.md": published_example}

if __name__ == "__main__":
    for page, tables in PAGES.items():
        fill(page, tables())
