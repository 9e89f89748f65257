import pytest
from support.commands import assert_refused, petrisis
from support.reference import ROOT

from petrisis import FileError, load, sis

SAVED = ROOT / "tests" / "data" / "function-format-1.toml"
SMALL = """format = 1
name = "Trip"
target_sil = 2

[[subsystem]]
name = "Valve"
voting = "1oo1"
element_type = "A"
lambda_d = "2000 FIT"
dc = "70%"
tau = "12 months"
"""


@pytest.fixture
def file(tmp_path):
    def written(text=SMALL, encoding="utf-8", name="f.toml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


def test_a_file_of_format_one_opens():
    valves = sis.SafetyFunction.load(SAVED).subsystems[2]
    rates = {"lambda_du": 1.4e-6, "lambda_s": 9e-7, "ccf": "beta 0.1", "ccf_s": "beta 0.1"}
    group = sis.KooN(1, 2, coverage=0.85, mttr=24, mrt=48, **rates)
    assert valves == sis.Subsystem("Valves", group, element_type="A")


def test_exit_codes_and_settings(file):
    met = petrisis(f"verify {file()} --json")
    assert (met.code, met.json["verdict"]) == (0, "met")
    assert met.json["measures"]["pfd_avg"]["value"] == pytest.approx(2.634e-3, rel=1e-3)
    for setting in ("target_sil=3", "tau=5y", "Valve.element_type=B", "demand_mode=high"):
        missed = petrisis(f"verify {file()} --no-studies --set {setting}")
        assert missed.code == 1 and "is NOT met" in missed.out and "systematic" in missed.out
    assert_refused(f"verify {file()} --set Vlave.tau=1y", "did you mean 'Valve'")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(file, encoding):
    text = SMALL.replace("Trip", "Déclenchement")
    typed = text.replace("\n", "\r\n").replace('"2000 FIT"', "2E-06").replace("1oo1", "1OO1")
    assert sis.SafetyFunction.load(file(typed, encoding, "F.TOML")) == sis.SafetyFunction.load(
        file(text)
    )


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("tau =", "tua =", 11, "did you mean 'tau'"),
        ('"70%"', "70", 10, "write '70%'"),
        ('"2000 FIT"', '"2,5e-6"', 9, "decimal comma"),
        ('"12 months"', '"12 FIT"', 11, "is a rate, but a duration"),
        ('"12 months"', "true", 11, "must be a number"),
        ("1oo1", "3oo2", 7, "K cannot exceed N"),
        ("1oo1", "one", 7, "such as '2oo3'"),
        ('"A"', '"C"', 8, "unknown element_type"),
        ("target_sil = 2", "target_sil = 5", 3, "at most 4"),
        ('dc = "70%"', "", 9, "go together"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(file, old, new, line, cause):
    outcome = petrisis(f"verify {file(SMALL.replace(old, new))}")
    assert outcome.code == 2 and f"f.toml, line {line}:" in outcome.err and cause in outcome.err


def test_a_net_and_a_function_are_not_mistaken_for_each_other():
    assert_refused(f"verify {ROOT}/models/2oo3.toml", "this is a net")
    with pytest.raises(FileError, match=r"SafetyFunction\.load"):
        load(SAVED)
