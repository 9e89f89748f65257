"""Regenerate the computed tables of the guide to mission time and of the validation page."""

import sys

from pages import ROOT, fill

import petrisis as ps
from petrisis.sis import KooN

sys.path.append(str(ROOT / "tests"))
from support.reference import published_function

YEARS = (20, 10, 5, 2, 1)
PLANT_LIFE = "20y"


def pfd(**options: object) -> str:
    net = KooN(1, 1, lambda_du=2e-6, **options).net(PLANT_LIFE)
    if "wear_out" not in options:
        return f"{ps.solve(net)['pfd_avg'].value:.2e}"
    found = ps.simulate(net, precision={"pfd_avg": "0.3%"}, seed=1, progress=False)
    return f"{found['pfd_avg'].value:.2e}"


def mission_time() -> dict[str, list[list[str]]]:
    worn = {"wear_out": ps.Weibull(4, "25y"), "wear_out_hidden": True}
    lives = [["Mission time", "Random failures only", "With `p_tif` 1%", "With wear-out"]]
    cover = [["Every", "Replacement", "Full test"]]
    for years in YEARS:
        life = f"{years}y"
        values = (pfd(mission_time=life, **extra) for extra in ({}, {"p_tif": 0.01}, worn))
        lives.append([f"{years} y", *values])
        remedies = ("mission_time", "full_test_interval")
        cover.append([f"{years} y", *(pfd(coverage=0.7, **{key: life}) for key in remedies)])
    return {"mission time": lives, "coverage": cover}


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
    return tables


PAGES = {"docs/guides/mission-time.md": mission_time, "docs/validation.md": published_example}

if __name__ == "__main__":
    for page, tables in PAGES.items():
        fill(page, tables())
