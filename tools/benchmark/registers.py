"""A register like a plant's, with three subsystems in each function. Its data are made up."""

import csv
import random
from pathlib import Path

HEADINGS = [
    "function", "target SIL", "subsystem", "voting", "beta (%)", "device", "type",
    "lambda_du (FIT)", "lambda_dd (FIT)", "lambda_s (FIT)", "tau (months)", "coverage (%)",
    "mission_time (years)", "pst_interval (months)", "pst_coverage (%)",
]  # fmt: skip
# The element type, and typical DU, DD and safe failure rates in FIT.
DEVICES = {
    "Transmitter": ("B", 80, 600, 250),
    "Safety PLC": ("B", 15, 1200, 900),
    "Solenoid": ("A", 300, 0, 700),
    "Valve": ("A", 1100, 0, 900),
}
VOTES = {
    "Sensors": ["1oo1", "1oo2", "2oo3", "2oo3", "2oo2"],
    "Logic": ["1oo1", "1oo1", "1oo2"],
    "Final elements": ["1oo1", "1oo2"],
}


def write_register(path: Path, functions: int = 200, seed: int = 1) -> Path:
    """No two functions have the same rates, so no result can be used twice."""
    chance = random.Random(seed)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS)
        for number in range(1, functions + 1):
            writer.writerows(_function_rows(f"SIF-{number:03}", chance))
    return path


def _function_rows(name: str, chance: random.Random) -> list[list[object]]:
    target = chance.choice([1, 1, 2, 2, 2, 3])
    channels = {
        "Sensors": ["Transmitter"],
        "Logic": ["Safety PLC"],
        "Final elements": chance.choice([["Valve"], ["Solenoid", "Valve"]]),
    }
    rows: list[list[object]] = []
    for subsystem, devices in channels.items():
        voting = chance.choice(VOTES[subsystem])
        beta = "" if voting in ("1oo1", "2oo2") else chance.choice([2, 5, 10])
        months = chance.choice([6, 12, 12, 24, 48])
        for device in devices:
            owners = [name, target, subsystem, voting, beta]
            rows.append([*owners, *_device_cells(device, months, chance)])
    return rows


def _device_cells(device: str, months: int, chance: random.Random) -> list[object]:
    element_type, *typical = DEVICES[device]
    rates = [round(rate * chance.uniform(0.5, 2)) for rate in typical]
    is_valve = device == "Valve"
    wear = [chance.choice([85, 90, 95]), 12] if is_valve and chance.random() < 0.5 else ["", ""]
    strokes = [3, 60] if is_valve and chance.random() < 0.3 else ["", ""]
    return [device, element_type, *rates, months, *wear, *strokes]
