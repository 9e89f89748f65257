"""Safety functions from short texts, for the tests."""

from petrisis import sis

YEAR = 8760


def function_of(*subsystems, **options):
    """IEC 61511 and SIL 1 by default, so that only the value decides."""
    defaults = {"target_sil": 1, "architecture": "IEC 61511"}
    return sis.SafetyFunction("f", subsystems, **defaults | options)


def verified(*subsystems, **options):
    return function_of(*subsystems, **options).verify(studies=False, seed=1)


def loaded(folder, text, **changes):
    path = folder / "function.toml"
    path.write_text(f"format = 1\n{text}", "utf-8")
    return sis.SafetyFunction.load(path, parameters=changes)
